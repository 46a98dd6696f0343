"""Writing SNDlib's native format for solutions."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from trunkline.core.errors import InputError, some
from trunkline.core.problems.base import Problem
from trunkline.core.problems.purchasing import Purchasing
from trunkline.core.result import Result

_HEADER = "?SNDlib native format; type: solution; version: 1.0"
_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]*")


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
    return problem


def solution_text(problem: Purchasing, result: Result) -> str:
    """Return a result that holds a solution of the problem, as the text of a solution file."""
    lines = [_HEADER, f"# {problem.objective_name} {result.objective!r}"]
    if problem.options.scale != 1:
        lines.append(f"# for {problem.options.scale!r} times the network's demands")
    lines += ["", "LINK-CONFIGURATIONS (", *_configurations(problem, result), ")"]
    lines += ["", "ROUTINGS NOS (", *_routings(problem, result), ")", ""]
    return "\n".join(lines)


def _configurations(problem: Purchasing, result: Result) -> Iterator[str]:
    """Yield every link's capacities and counts. What is installed is one module, and no capacity may recur."""
    ids, prices = problem.case.links.ids, problem.prices
    installed = problem.installed[problem.network.forward_channel].tolist()
    counts = {link: Counter({size: 1} if size else {}) for link, size in zip(ids, installed, strict=True)}
    for row in result.details.get("purchases", ()):
        counts[row["link"]][row["capacity"]] += row["count"]
    if modules := result.details.get("modules"):  # a count a link, of its only type
        for link, size in zip(prices.link.tolist(), prices.capacity.tolist(), strict=True):
            counts[ids[link]][size] += modules.get(ids[link], 0)
    for link, own in counts.items():
        pairs = "".join(f"{_number(size)} {_number(count)} " for size, count in own.items() if count)
        yield f"  {link} ( {pairs})"


def _routings(problem: Purchasing, result: Result) -> Iterator[str]:
    """Yield each demand's paths, with their flows in the demand's routing unit."""
    unit = dict(zip(problem.demands.ids, problem.demands.bandwidth.tolist(), strict=True))
    paths: dict[str, list[str]] = {}
    for route in result.routes:
        value = float(f"{route.flow / unit[route.demand]:.15g}")  # or three circuits of 0.1 would not be 3
        paths.setdefault(route.demand, []).append(f"    {_number(value)} ( {' '.join(route.links)} )")
    for demand, lines in paths.items():
        yield from (f"  {demand} (", *lines, "  )")


def _number(value: float) -> str:
    return np.format_float_positional(float(value), trim="0")
