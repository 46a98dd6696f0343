"""Writing SNDlib's native format for solutions."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from trunkline.core.errors import InputError, some
from trunkline.core.problems.base import Problem
from trunkline.core.problems.design import Design
from trunkline.core.problems.protection.base import Protection
from trunkline.core.problems.purchasing import Purchasing
from trunkline.core.result import Result, Route, route_from

_HEADER = "?SNDlib native format; type: solution; version: 1.0"
_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]*")
#: The states that are not named after a failed link: nothing has failed, and any link of a demand's path has.
_NORMAL, _BACKUP = "NOS", "DEFAULT_BACKUP"


def require_writable(problem: Problem, file: str) -> Purchasing:
    """Return the problem if the format can hold its solutions, or raise InputError."""
    cannot = f"cannot write {file}: an SNDlib solution"
    if not isinstance(problem, Purchasing):
        raise InputError(f"{cannot} lists modules, and {problem.name} buys none")
    if len(problem.hours) > 1:
        raise InputError(f"{cannot} knows no hours, and the case has {len(problem.hours)}")
    if faults := [
        f"{cannot}'s ids have only A-Z, a-z and digits, and after the first also _ and -: rename {kind} {unfit}"
        for kind, ids in (("links", problem.case.links.ids), ("demands", problem.demands.ids))
        if (unfit := some(repr(name) for name in ids if not _ID.fullmatch(name)))
    ]:
        raise InputError(*faults)
    if isinstance(problem, Design) and problem.protection and (faults := _beyond(problem.protection)):
        raise InputError(*(f"{cannot} {fault}" for fault in faults))
    return problem


def _beyond(protection: Protection) -> list[str]:
    """Say what the format cannot hold of a protection."""
    ids, faults = protection.problem.case.links.ids, []
    if risks := some(protection.failures.names[len(ids) :]):
        faults.append(f"knows only failures of one link, and the case has {risks}: write .json or .xlsx")
    if protection.lenient and protection.exposed.any():
        faults.append(f"protects every demand, but {protection.exposure_in_words()}: write .json or .xlsx")
    if taken := some(repr(name) for name in ids if name.upper() in (_NORMAL, _BACKUP)):
        faults.append(
            f"names a failure after its link, and keeps {_NORMAL} and {_BACKUP}: rename links {taken}"
        )
    return faults


def solution_text(problem: Purchasing, result: Result) -> str:
    """Return a result that holds a solution of the problem, as the text of a solution file."""
    lines = [_HEADER, f"# {problem.objective_name} {result.objective!r}"]
    if problem.options.scale != 1:
        lines.append(f"# for {problem.options.scale!r} times the network's demands")
    lines += ["", "LINK-CONFIGURATIONS (", *_configurations(problem, result), ")"]
    unit = dict(zip(problem.demands.ids, problem.demands.bandwidth.tolist(), strict=True))
    for state, routes in _states(problem, result):
        lines += ["", f"ROUTINGS {state} (", *_routings(routes, unit), ")"]
    return "\n".join([*lines, ""])


def _states(problem: Purchasing, result: Result) -> Iterator[tuple[str, Iterable[Route]]]:
    """Yield each state with the whole routing of each demand that moves. SNDlib leaves the others as they were."""
    yield _NORMAL, result.routes
    if backups := result.details.get("backups"):
        yield _BACKUP, map(route_from, backups)
    for failure in result.details.get("failures") or ():
        if len(failure["failed"]) != 1:
            raise InputError(f"the result is for shared risks, which {problem.case.name} does not have")
        link, routes = failure["failed"][0], list(map(route_from, failure["routes"]))
        if routes and problem.variant["protection"] == "shared":
            moved = {route.demand for route in routes}
            kept = [route for route in result.routes if route.demand in moved and link not in route.links]
            routes = _merged([*kept, *routes])
        if routes:
            yield link, routes


def _merged(routes: Iterable[Route]) -> list[Route]:
    """Add up the flows that a demand has on one path."""
    flows: dict[tuple[str, tuple[str, ...]], float] = {}
    for route in routes:
        key = route.demand, tuple(route.links)
        flows[key] = flows.get(key, 0.0) + route.flow
    return [Route(demand, links, flow) for (demand, links), flow in flows.items()]


def _configurations(problem: Purchasing, result: Result) -> Iterator[str]:
    """Yield every link's capacities and counts. What is installed is one module, and no capacity may recur."""
    ids, prices = problem.case.links.ids, problem.prices
    installed = problem.nominal(problem.installed[problem.network.forward_channel]).tolist()
    counts = {link: Counter({size: 1} if size else {}) for link, size in zip(ids, installed, strict=True)}
    for row in result.details.get("purchases", ()):
        counts[row["link"]][row["capacity"]] += row["count"]
    if modules := result.details.get("modules"):  # a count a link, of its only type
        for link, size in zip(prices.link.tolist(), problem.nominal(prices.capacity).tolist(), strict=True):
            counts[ids[link]][size] += modules.get(ids[link], 0)
    for link, own in counts.items():
        pairs = "".join(f"{_number(size)} {_number(count)} " for size, count in own.items() if count)
        yield f"  {link} ( {pairs})"


def _routings(routes: Iterable[Route], unit: dict[str, float]) -> Iterator[str]:
    """Yield each demand's paths, with their flows in the demand's routing unit."""
    paths: dict[str, list[str]] = {}
    for route in routes:
        value = float(f"{route.flow / unit[route.demand]:.15g}")  # or three circuits of 0.1 would not be 3
        paths.setdefault(route.demand, []).append(f"    {_number(value)} ( {' '.join(route.links)} )")
    for demand, lines in paths.items():
        yield from (f"  {demand} (", *lines, "  )")


def _number(value: float) -> str:
    return np.format_float_positional(float(value), trim="0")
