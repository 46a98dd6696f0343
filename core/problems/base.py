"""What the problems have in common: a case with its options applied, and the paths it allows."""

import os
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from trunkline.core.arrays import Bools, Floats, Index, Ints
from trunkline.core.case import Case, ListedPaths
from trunkline.core.certificate import PricedBound
from trunkline.core.errors import InputError, InvalidSolutionError, some, suggest
from trunkline.core.graph import plain_distances
from trunkline.core.graph.listing import Listing, listing_of
from trunkline.core.graph.network import Network
from trunkline.core.options import VARIANTS, Options, Parameter
from trunkline.core.result import Result
from trunkline.core.runtime.console import for_printing
from trunkline.core.solution import Solution
from trunkline.core.tabular import Tabulator

if TYPE_CHECKING:
    from trunkline.core.graph.candidates import Candidates
    from trunkline.core.graph.router import Router

DEFAULT_PATH_COUNT = 8


def core_count() -> int:
    """Return how many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def number_labels(labels: Sequence[str]) -> tuple[tuple[str, ...], Ints]:
    """Return the distinct labels in order of appearance, and each label's position among them."""
    position = {label: i for i, label in enumerate(dict.fromkeys(labels))}
    return tuple(position), np.array([position[label] for label in labels], np.int64)


def _rounded(values: Floats, digits: int = 15) -> Floats:
    return np.array([float(f"{value:.{digits}g}") for value in values.tolist()])


@dataclass(frozen=True)
class Description:
    """What a result says of a solution besides its objective.

    ``load`` and ``capacity`` are one a channel, and so is each column of ``links``. ``fields`` go to the top
    level of the result, and ``warnings`` to its warnings. ``flow``, if given, replaces the routes' flows.
    """

    load: Floats
    capacity: Floats
    links: Mapping[str, Any] = field(default_factory=dict)
    fields: Mapping[str, Any] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    flow: Floats | None = None


@dataclass(frozen=True)
class Obstacle:
    """A proof of infeasibility, with the fields that it adds to a result."""

    message: str
    fields: Mapping[str, Any]


class Problem(ABC):
    """A case with its options applied.

    ``demands`` are the case's demands that ask for something, and ``flow`` is what each asks for in capacity
    units. ``usable`` marks the channels that may carry traffic, and ``notes`` says what was assumed.
    """

    name: ClassVar[str]
    objective_name: ClassVar[str]
    maximise: ClassVar[bool] = False
    default_gap: float = 1e-6
    #: Settings of the problem itself, given like a method's with ``--param``.
    parameters: ClassVar[tuple[Parameter, ...]] = ()
    #: The values that it takes of ``--routing``, ``--purchase`` and ``--protection``, with the default first.
    variants: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    tells_hours_apart: ClassVar[bool] = False
    #: Whether the k shortest paths bind when neither the case nor the options choose paths.
    defaults_to_candidates: ClassVar[bool] = False
    #: The tables that the problem adds to a workbook, each named after the field or link column that it holds.
    tables: ClassVar[Mapping[str, Tabulator]] = {}
    #: The fields and link columns of ``describe`` that an earlier release did not write, so a result may lack.
    added_fields: ClassVar[tuple[str, ...]] = ()
    #: Those of the form 1 − x, which ``verify`` compares absolutely since rounding leaves no digit of a small one.
    fractions: ClassVar[tuple[str, ...]] = ()
    #: The link column, if any, in which methods show the prices that prove their bound.
    price_column: ClassVar[str | None] = None

    def __init__(self, case: Case, options: Options) -> None:
        self.case = case
        self.options = options
        self.notes = list(case.notes)
        self.threads = options.threads or core_count()
        self.settings = {p.name: p.parse(options.params.get(p.name, p.default)) for p in self.parameters}
        self.variant = self._variant()
        #: The share of its capacity that a channel may carry.
        self.fullest = options.max_utilisation or 1.0
        self.network = Network(case.nodes, case.links, options.links or "shared")
        self.usable: Bools = np.ones(self.network.channel_count, bool)
        if not len(case.demands):
            raise InputError(f"{case.name} has no demands: add them with --demands FILE, uniform or gravity")

        asked = self._asked()
        kept = np.flatnonzero((asked > 0) & (case.demands.source != case.demands.target))
        if not np.isfinite(asked.sum()):
            raise InputError(f"{case.name}: the demands are too large to add up")
        if not len(kept):
            raise InputError(f"{case.name}: every demand is zero, so there is nothing to route")
        self.demands = case.demands.take(kept)
        self.flow: Floats = asked[kept]
        limit = np.where(self.demands.max_hops > 0, self.demands.max_hops, self.network.node_count)
        limit = np.minimum(limit, options.max_hops or self.network.node_count)
        #: Each demand's hop limit; 0 where none can bind.
        self.max_hops: Ints = np.where(limit >= self.network.node_count - 1, 0, limit)

        restricted = options.paths or case.lists_paths or self.defaults_to_candidates
        self.all_paths = options.all_paths or not restricted
        if not self.tells_hours_apart and len(set(self.demands.hour)) > 1:
            self.notes.append(f"{self.name} knows no hours: the demands of all hours are carried at once")
        self._note_unlisted_pairs()

    @for_printing
    def __repr__(self) -> str:
        return f"<{self.name} problem on {self.case.name}>"

    @abstractmethod
    def evaluate(self, solution: Solution) -> float:
        """Return the objective of a solution, or raise InvalidSolutionError naming what is wrong."""

    @abstractmethod
    def describe(self, solution: Solution) -> Description:
        """Return loads, capacities and the problem's own result fields for a valid solution."""

    def read_back(self, routes: Solution, result: Result) -> Solution:
        """Add to a stored result's routes the decisions that ``describe`` wrote, or raise InvalidSolutionError."""
        return routes

    def decided(self, answer: Any) -> Solution | None:
        """Return the solution that a user's heuristic means, where that is not routes; or raise InputError."""
        return None

    def settle_ties(self, description: Description, result: Result) -> Description:
        """Put in a description the stored result's own choices, wherever only rounding decides between them."""
        return description

    @property
    def priced_hours(self) -> Sequence[str] | None:
        """The hours, if the prices of ``bound_from`` are a matrix of hours × channels."""
        return None

    def bound_from(self, prices: Floats) -> PricedBound:
        """Return the bound that prices prove, by code that no method uses, or raise InvalidSolutionError."""
        raise InvalidSolutionError(f"malformed certificate: prices prove nothing of {self.name}")

    def overload_from(self, lengths: Floats) -> Mapping[str, Any]:
        """Return the result fields that follow if lengths prove infeasibility, or raise InvalidSolutionError."""
        raise InvalidSolutionError(f"malformed certificate: lengths prove nothing of {self.name}")

    def plain_obstacle(self) -> Mapping[str, Any] | None:
        """Return the fields of ``obstacle``, found again by code that no method uses; None if there is none."""
        cut_off = self.plain_cut_off()
        return {"saturation": 0.0, "cut_off_demands": cut_off} if cut_off else None

    def plain_cut_off(self) -> list[str]:
        """Return the demands that have no allowed path, by code that no method uses."""
        distance = self.plain_distances(np.ones(self.network.channel_count))
        return [self.demands.ids[d] for d in np.flatnonzero(np.isinf(distance))]

    def plain_distances(self, weight: Floats, group: Ints | None = None) -> Floats:
        """Return what ``router(group).shortest(weight)`` gives as distances, by code that no method uses."""
        distance = np.empty(len(self.flow))
        for row, own in enumerate(np.atleast_2d(np.where(self.usable, weight, np.inf))):
            chosen = slice(None) if group is None else group == row
            if self.all_paths:
                distance[chosen] = plain_distances.over_all_paths(self.network, self.requests[chosen], own)
            else:
                listed = self.candidates
                first, last = listed.first[chosen], listed.last[chosen]
                distance[chosen] = plain_distances.over_listed_paths(listed.paths, first, last, own)
        return distance

    def channels_of(self, result: Result) -> list[int]:
        """Return the channel of each of a stored result's links, or raise InvalidSolutionError."""
        try:
            return [self.network.channel(link.id, link.direction) for link in result.links]
        except InputError as error:
            raise InvalidSolutionError(f"the result's links do not match the case: {error}") from None

    @property
    def scope(self) -> str:
        """The paths over which solutions are sought and bounds hold."""
        return "all paths" if self.all_paths else "candidate paths"

    @cached_property
    def requests(self) -> Ints:
        """Source, target and hop limit, a row a demand."""
        return np.column_stack([self.demands.source, self.demands.target, self.max_hops])

    @cached_property
    def listing(self) -> Listing:
        """The case's listed paths that hold for each demand, by its class and hour."""
        return listing_of(self.case, self.demands)

    @cached_property
    def candidates(self) -> "Candidates":
        """The listed or k shortest paths, which bind. With ``all_paths``, the k shortest, which do not."""
        from trunkline.core.graph.candidates import find_candidates

        weight = np.where(self.usable, self.distance, np.inf)
        listed: ListedPaths | Listing = {} if self.options.paths or self.all_paths else self.listing
        count = self.options.paths or DEFAULT_PATH_COUNT
        return find_candidates(self.network, self.requests, listed, weight, count, self.threads)

    @cached_property
    def distance(self) -> Floats:
        """What ranks the k shortest paths, one a channel: length, else cost, else one a hop."""
        links = self.case.links
        known = [column for column in (links.length, links.cost) if not np.isnan(column).any()]
        return self.by_channel(known[0] if known else np.ones(len(links)))

    @cached_property
    def obstacle(self) -> Obstacle | None:
        """What makes the problem infeasible on the face of it, such as a demand with no allowed path."""
        distance = self.router().distances(np.ones(self.network.channel_count))
        cut_off = np.flatnonzero(np.isinf(distance))
        if not len(cut_off):
            return None
        message = f"No allowed path, over links with capacity, serves {some(map(self.demand_name, cut_off))}."
        return Obstacle(
            message, {"saturation": 0.0, "cut_off_demands": [self.demands.ids[d] for d in cut_off]}
        )

    def require_no_obstacle(self) -> None:
        """Raise InputError if there is so plainly no solution that no model can be built."""
        if self.obstacle:
            raise InputError(f"{self.case.name}: there is no model to build. {self.obstacle.message}")

    def router(self, group: Ints | None = None, threads: int | None = None) -> "Router":
        """Return a shortest-path finder for this problem's demands and scope."""
        from trunkline.core.graph.router import Router

        candidates = None if self.all_paths else self.candidates
        return Router(self.network, self.requests, self.usable, candidates, threads or self.threads, group)

    def by_channel(self, link_values: Floats) -> Floats:
        """Spread one value a link over the channels."""
        return link_values[self.network.channel_link]

    def derated(self, capacity: Floats) -> Floats:
        """Return the part of some capacities that may be filled. Rounding keeps 0.7 × 155 at 108.5."""
        return capacity if self.fullest == 1 else _rounded(capacity * self.fullest)

    def nominal(self, capacity: Floats) -> Floats:
        """Return the capacities that were ``derated`` to these."""
        return capacity if self.fullest == 1 else _rounded(capacity / self.fullest, 13)

    def loads(self, solution: Solution) -> Floats:
        """Return the load of each channel."""
        return solution.paths.loads(solution.flow, self.network.channel_count)

    def demand_name(self, demand: Index) -> str:
        """Return a demand's id with its two ends."""
        nodes, demands = self.case.nodes.ids, self.demands
        return f"{demands.ids[demand]} ({nodes[demands.source[demand]]} to {nodes[demands.target[demand]]})"

    def _variant(self) -> dict[str, str]:
        """Return the value of each of ``variants``. One that the problem lacks is noted, or if it protects, refused."""
        chosen = {}
        for name in VARIANTS:
            given, values = getattr(self.options, name), self.variants.get(name)
            if values and given not in (None, *values):
                raise InputError(
                    f"--{name} must be {' or '.join(values)} for {self.name}, not {given!r}{suggest(given, values)}"
                )
            if values:
                chosen[name] = given or values[0]
            elif name == "protection" and given not in (None, "none"):
                raise InputError(f"{self.name} gives no protection, but --protection is {given!r}")
            elif name != "protection" and given not in (None, self.case.defaults.get(name)):
                self.notes.append(f"--{name} is not used by {self.name}")
        return chosen

    def _asked(self) -> Floats:
        """Return what each of the case's demands asks for, in capacity units."""
        return self.case.demands.value * self.case.demands.bandwidth * self.options.scale

    def _capacities(self) -> Floats:
        """Return each channel's capacity, filled in from ``--capacity``, and close those that have none."""
        capacity = self.case.links.capacity
        missing = np.isnan(capacity)
        if missing.any() and self.options.capacity is None:
            which = "the links" if missing.all() else f"links {self._link_names(missing)}"
            raise InputError(f"{self.case.name}: {which} have no capacity: supply one with --capacity X")
        if not missing.any() and self.options.capacity is not None:
            self.notes.append("--capacity is not used: every link has its own")
        capacity = self.by_channel(np.where(missing, self.options.capacity or 0.0, capacity))
        self.usable = capacity > 0
        return capacity

    def _costs(self) -> Floats:
        """Return each channel's unit cost: the ``cost`` column, else length, else one a hop."""
        links = self.case.links
        missing = np.isnan(links.cost)
        if not missing.any():
            return self.by_channel(links.cost)
        if not missing.all():
            raise InputError(
                f"{self.case.name}: links {self._link_names(missing)} have no cost, but others do"
            )
        if np.isnan(links.length).any():
            self.notes.append("the links have no costs, and not all have lengths: each hop costs 1")
            return np.ones(self.network.channel_count)
        self.notes.append("the links have no costs: their lengths stand in")
        return self.by_channel(links.length)

    def _message_length(self) -> float:
        """Return ``--message-length``, with a note where the case's unit means that it is not in bits."""
        length, (amount, _, period) = self.options.message_length, self.case.unit.partition("/")
        if period and self.case.unit != "bit/s":
            self.notes.append(
                f"traffic is in {self.case.unit}, so --message-length {length:g} means {length:g} {amount}"
                + ("" if period == "s" else f", and queueing delays are in units of one {period}")
            )
        return length

    def _link_names(self, chosen: Bools) -> str:
        return some(map(self.network.link_label, np.flatnonzero(chosen)))

    def _note_unlisted_pairs(self) -> None:
        if self.all_paths or self.options.paths or not self.case.lists_paths:
            return
        tables, table = self.listing
        asked = set(
            zip(self.demands.source.tolist(), self.demands.target.tolist(), table.tolist(), strict=True)
        )
        unlisted = {(s, t) for s, t, own in asked if (s, t) not in tables[own] and (t, s) not in tables[own]}
        if unlisted:
            when = " for some class or hour" if self.case.specific_paths else ""
            self.notes.append(
                f"{len(unlisted)} pairs have no listed paths{when}: their {DEFAULT_PATH_COUNT} shortest stand in"
            )
