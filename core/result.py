"""The answer of one method, and its JSON form."""

import json
import math
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from trunkline.core.errors import InputError
from trunkline.core.html_table import html_table
from trunkline.core.runtime.console import for_printing
from trunkline.core.runtime.garbage import uncollected

FORMAT = 1
STATUSES = ("optimal", "feasible", "bound", "infeasible", "unknown")
_ROUTES_A_PIECE = 500
#: The characters that JSON writes as they are, and the quotation mark.
_UNESCAPED = bytes(code for code in range(32, 127) if code != ord("\\"))


@dataclass(frozen=True)
class Route:
    """``flow`` of a demand on the given links, in order from its source."""

    demand: str
    links: tuple[str, ...]
    flow: float


@dataclass(frozen=True)
class LinkLoad:
    """One channel. ``details`` holds the problem's own columns, such as ``price`` or ``modules``.

    ``source`` and ``target`` are the nodes that it goes from and to. A result of the first release lacks them.
    """

    id: str
    direction: str
    load: float
    capacity: float | None
    details: Mapping[str, Any] = field(default_factory=dict)
    source: str | None = field(default=None, compare=False)
    target: str | None = field(default=None, compare=False)

    @property
    def label(self) -> str:
        """The link's id with the channel's ends."""
        if self.source is None or self.target is None:
            return self.id if self.direction == "both" else f"{self.id} ({self.direction})"
        return link_label(self.id, self.source, self.target, directed=self.direction != "both")


def link_label(link: str, source: str, target: str, *, directed: bool = False) -> str:
    """Name a link so that it can be found on a map."""
    return f"{link} ({source} {'to' if directed else '-'} {target})"


def noteworthy(links: Iterable[LinkLoad], count: int) -> list[LinkLoad]:
    """Return the channels to show first: those with the highest prices, and then the busiest."""
    busiest = sorted(links, key=lambda link: (-round(link.details.get("utilisation") or 0, 4), -link.load))
    return sorted(busiest, key=lambda link: -(link.details.get("price") or 0))[:count]


@dataclass(frozen=True, repr=False, kw_only=True)
class Result:
    """A solution, a proven bound and the gap between them. What is not known is ``None``.

    ``details`` holds the fields that a problem or method adds; in JSON they stand beside the others.
    ``history`` is a list of ``{"seconds", "objective", "bound"}``.
    """

    problem: str
    method: str
    case: str = ""
    status: str
    objective: float | None = None
    bound: float | None = None
    bound_scope: str | None = None
    gap: float | None = None
    seconds: float = 0.0
    message: str | None = None
    interrupted: bool = False
    warnings: tuple[str, ...] = ()
    routes: tuple[Route, ...] = ()
    links: tuple[LinkLoad, ...] = ()
    history: tuple[Mapping[str, float | None], ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    versions: Mapping[str, str] = field(default_factory=dict)
    details: Mapping[str, Any] = field(default_factory=dict)

    @for_printing
    def summary(self) -> str:
        """Return the answer and its gap in a sentence."""
        head = f"{self.problem} on {self.case or 'the case'}, by {self.method} in {self.seconds:.2f} s: "
        bound = f"bound {show(self.bound)} over {self.bound_scope}"
        if self.objective is not None:
            proof = "no bound" if self.bound is None else f"{bound}, gap {percent(self.gap)}"
            return f"{head}{self.status}, objective {show(self.objective)}, {proof}."
        if self.status == "bound":
            return f"{head}{bound}, no routes."
        return f"{head}{self.status}." + (f" {self.message}" if self.message else "")

    def __repr__(self) -> str:
        return f"<Result {self.summary()}>"

    def _repr_html_(self) -> str:
        links = noteworthy(self.links, 10)
        own = [name for name in ("utilisation", "price") if links and name in links[0].details]
        rows = [
            [link.label, show(link.load), show(link.capacity)]
            + [
                show(link.details["price"]) if name == "price" else f"{link.details[name] or 0:.1%}"
                for name in own
            ]
            for link in links
        ]
        title = f"{len(links)} of {len(self.links):,} channels, the {'dearest and ' * ('price' in own)}busiest first"
        table = html_table([["link", "load", "capacity", *own], *rows], title) if rows else ""
        notes = "".join(f"<p>Warning: {escape(warning)}</p>" for warning in self.warnings)
        return f"<p><b>{escape(self.summary())}</b></p>{notes}{table}"

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON document as plain Python values."""
        own = {item.name: getattr(self, item.name) for item in fields(self) if item.name != "details"}
        own["warnings"], own["history"] = list(self.warnings), list(self.history)
        own["routes"] = route_rows(self.routes)
        own["links"] = [
            {"id": c.id, "direction": c.direction, "load": c.load, "capacity": c.capacity, **c.details}
            | ({} if c.source is None else {"source": c.source, "target": c.target})
            for c in self.links
        ]
        return {"format": FORMAT} | own | {name: v for name, v in self.details.items() if name not in own}

    def to_json(self) -> str:
        """Return the JSON document as text."""
        return "".join(json_pieces(self))

    @classmethod
    def from_dict(cls, document: Any, origin: str = "result") -> "Result":
        """Rebuild a result from its JSON document, keeping fields that this release does not know."""
        if not isinstance(document, dict) or "format" not in document:
            raise InputError(f"{origin}: not a Trunkline result: it has no 'format' field")
        if document["format"] != FORMAT:
            raise InputError(f"{origin}: result format {document['format']!r} needs a later Trunkline")
        if "results" in document and "status" not in document:
            raise InputError(f"{origin}: this is a comparison of several results, not one result")
        known = {item.name for item in fields(cls)} - {"details"}
        own = {name: value for name, value in document.items() if name in known and value is not None}
        try:
            for name in ("objective", "bound", "gap", "seconds"):
                if name in own:
                    own[name] = _number(own[name], name)
            with uncollected():
                own["routes"] = tuple(map(route_from, own.get("routes", ())))
            own["links"] = tuple(map(_link, own.get("links", ())))
            own["warnings"], own["history"] = tuple(own.get("warnings", ())), tuple(own.get("history", ()))
            own["options"] = dict(own.get("options", {}))
            if document["status"] not in STATUSES:
                raise ValueError(f"unknown status {document['status']!r}")
            own["problem"], own["method"] = str(document["problem"]), str(document.get("method", ""))
        except KeyError as error:
            raise InputError(f"{origin}: the field {error} is missing") from None
        except (TypeError, ValueError, AttributeError, OverflowError) as error:
            raise InputError(f"{origin}: malformed result: {error}") from None
        return cls(**own, details={k: v for k, v in document.items() if k not in known and k != "format"})

    @classmethod
    def load(cls, path: str | Path) -> "Result":
        """Read a result from a JSON file."""
        return cls.from_dict(read_json(path), str(path))


def json_pieces(result: Result) -> Iterator[str]:
    """Yield a result's JSON document in pieces, so that a million routes are never held as text at once."""
    for number, (name, value) in enumerate(replace(result, routes=()).to_dict().items()):
        yield f"{', ' if number else '{'}{json.dumps(name)}: "
        if name != "routes":
            yield json.dumps(value, allow_nan=False)
            continue
        yield "["
        for at in range(0, len(result.routes), _ROUTES_A_PIECE):
            yield ", " * bool(at) + _routes_text(result.routes[at : at + _ROUTES_A_PIECE])
        yield "]"
    yield "}"


def _routes_text(routes: Sequence[Route]) -> str:
    """Write routes as ``json`` does. Where no link's id needs an escape, joining them is several times as fast."""
    with suppress(TypeError):
        links = ['", "'.join(route.links) for route in routes]
        joined, hops = "".join(links), sum(len(route.links) for route in routes)
        quotes = joined.count('"') == 2 * (hops - len(routes)) and all(route.links for route in routes)
        if quotes and joined.isascii() and not joined.encode().translate(None, _UNESCAPED):
            flows = json.dumps([route.flow for route in routes], allow_nan=False)[1:-1].split(", ")
            return ", ".join(
                f'{{"demand": {json.dumps(route.demand)}, "links": ["{names}"], "flow": {flow}}}'
                for route, names, flow in zip(routes, links, flows, strict=True)
            )
    return json.dumps(route_rows(routes), allow_nan=False)[1:-1]


def _sharing_names(row: dict[str, Any]) -> dict[str, Any]:
    """Keep one copy of each link id, where the parser makes one for every hop of every route."""
    if isinstance(row.get("links"), list) and "flow" in row:
        with suppress(TypeError):
            row["links"] = list(map(sys.intern, row["links"]))
    return row


def read_json(path: str | Path) -> Any:
    """Read a JSON file, or raise InputError."""
    try:
        with uncollected():
            return json.loads(Path(path).read_bytes(), object_hook=_sharing_names)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}") from None
    except (ValueError, RecursionError):
        raise InputError(f"{path}: not a JSON file") from None


def _number(value: Any, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, not {value!r}")
    return float(value)


def route_rows(routes: Iterable[Route]) -> list[dict[str, Any]]:
    """Return routes as JSON holds them."""
    return [{"demand": route.demand, "links": list(route.links), "flow": route.flow} for route in routes]


def route_from(row: Mapping[str, Any]) -> Route:
    """Read a route's JSON object, or raise KeyError, TypeError, ValueError or OverflowError."""
    if not isinstance(row["links"], list):
        raise TypeError(f"a route's links must be a list, not {row['links']!r}")
    return Route(str(row["demand"]), tuple(map(str, row["links"])), _number(row["flow"], "flow"))


def _link(row: Mapping[str, Any]) -> LinkLoad:
    details = {name: v for name, v in row.items() if name not in ("id", "direction", "load", "capacity")}
    named = isinstance(row.get("source"), str) and isinstance(row.get("target"), str)
    ends = (details.pop("source"), details.pop("target")) if named else ()
    capacity = None if row.get("capacity") is None else _number(row["capacity"], "capacity")
    return LinkLoad(
        str(row["id"]), str(row["direction"]), _number(row["load"], "load"), capacity, details, *ends
    )


def plain(value: Any) -> Any:
    """Turn arrays, tuples and NumPy numbers into what JSON holds, with ``None`` for NaN and infinity."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(name): plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def show(value: float | None) -> str:
    """Write a number for people, to about eight digits."""
    if value is None:
        return "–"
    return f"{value:,.0f}" if 1e8 <= abs(value) < 1e15 else f"{value:,.8g}"


def percent(fraction: float | None) -> str:
    """Write a gap for people."""
    if fraction is None:
        return "–"
    return f"{100 * fraction:.2f}%" if abs(fraction) >= 1e-3 else f"{100 * fraction:.4f}%"
