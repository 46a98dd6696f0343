"""Measures ``design`` on SNDlib and Canad, and prints Markdown tables.

    python benchmarks/design.py [SECTION ...]

All sections take about an hour on two cores. Run nothing beside it. The cases are read from ``../shared``.
"""

import resource
import statistics
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

from measure import locate, measure
from run import COLUMNS, Rows, cells, main, runs

import trunkline
from trunkline.core.result import percent, show

#: Each row's case, SNDlib's model, and the optimum or best cost that is published, if any.
REFERENCE = [
    ("dfn-gwin", "U-U-M-N-C-A-N-N", 38_752),
    ("germany50", "U-U-M-N-C-A-N-N", 628_490),
    ("germany50", "D-B-M-N-C-A-N-N", 473_840),
    ("zib54", "U-U-E-N-C-A-N-N", 10_334_015.82),
    ("cost266", "U-U-E-N-C-A-N-N", 25_148_940.56),
    ("ta1", "U-U-M-N-C-A-N-N", 7_518_328.2),
    ("ta2", "U-U-E-N-C-A-N-N", 37_871_728.59),
    ("janos-us", "D-D-M-N-C-A-N-N", 1_493_300),
    ("dfn-bwin", "D-B-E-N-C-A-N-N", 73_623.79),
    ("france", "U-U-M-N-C-A-N-N", 20_200),
    ("polska", "U-U-M-N-C-A-N-N", None),
    ("atlanta", "D-B-M-N-C-A-N-N", None),
    ("newyork", "D-B-M-N-C-A-N-N", None),
    ("pioro40", "U-U-M-Y-I-A-N-N", None),
    ("dfn-gwin", "U-U-M-N-S-A-N-N", None),
    ("pdh", "U-U-E-N-S-A-N-N", None),
    ("sun", "D-D-M-N-S-A-N-N", None),
    ("r01.1", None, 74_079),
    ("r04.7", None, 68_291.67),
    ("r06.9", None, 423_316),
    ("c33", None, 423_848),
    ("c41", None, 429_398),
    ("c37", None, 94_213),
    ("c46", None, 115_525),
    ("c50", None, 93_922),
    ("c57", None, 47_603),
    ("c62", None, 133_976),
]


def reference() -> Rows:
    """``auto`` beside the textbook MIP in HiGHS, for 60 s each."""
    own = ["`auto`", "over published", "bound", "gap", "seconds", "MB"]
    yield ["case", *own, "`exact`", "gap", "seconds", "`auto` matches it at, s"]
    for name, code, published in REFERENCE:
        file, options = (f"{name}.txt", {"sndlib_model": code}) if code else (f"{name}.dow", {})
        auto, exact = (measure("design", file, method, **options) for method in ("auto", "exact"))
        over = f"{round(auto.objective / published - 1, 4) + 0.0:+.2%}" if published else "–"
        to_beat = (exact.objective or float("inf")) * (1 + 1e-9)
        matched = next(
            (f"{at:.1f}" for at, cost in auto.details["costs_by_time"] if cost <= to_beat), "never"
        )
        (cost, *rest), (rival, _, gap, seconds, _) = cells(auto), cells(exact)
        yield [f"{name} {code or ''}".strip(), cost, over, *rest, rival, gap, seconds, matched]


def listed_problems() -> list[tuple[str, str]]:
    """Return the network and code of each of SNDlib's problems."""
    lines = (line.partition(":") for line in Path(locate("problems.txt")).read_text().splitlines())
    return [(network, code) for network, _, codes in lines for code in codes.split()]


def _unprotected() -> list[tuple[str, str]]:
    return [problem for problem in listed_problems() if problem[1].endswith("-N")]


def _attempt(problem: tuple[str, str, float]) -> tuple[str, float, float, float]:
    """Return the status, gap, seconds past the limit and peak megabytes. A design is verified, without its bound."""
    network, code, limit = problem
    case = trunkline.read(locate(f"{network}.txt"), sndlib_model=code)
    result = trunkline.solve("design", case, time_limit=limit, threads=1)
    details = {name: value for name, value in result.details.items() if name != "certificate"}
    design = replace(result, status="feasible", bound=None, gap=None, bound_scope=None, details=details)
    faults = trunkline.verify("design", case, result if result.objective is None else design)
    faults += [warning for warning in result.warnings if "failed" in warning or "CONTRADICTION" in warning]
    print(network, code, result.summary(), *faults, file=sys.stderr, flush=True)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    gap = float("inf") if result.gap is None else result.gap
    return "wrong" if faults else result.status, gap, result.seconds - limit, megabytes


def problems() -> Rows:
    """Every unprotected problem, on one thread and two at a time, for 5 s; brain for 60 s."""
    chosen = [(network, code, 60 if network == "brain" else 5) for network, code in _unprotected()]
    yield from attempts(
        chosen, "routing", lambda code: {"C": "`split`", "I": "`whole`", "S": "`single`"}[code[8]]
    )


def attempts(chosen: Sequence[tuple[str, str, float]], heading: str, group_of: Callable[[str], str]) -> Rows:
    """Solve each network under its code for its seconds, and sum the outcomes up by groups of codes."""
    groups = defaultdict(list)
    with ProcessPoolExecutor(2) as pool:
        for (_, code, _), found in zip(chosen, pool.map(_attempt, chosen), strict=True):
            groups[group_of(code)].append(found)
    groups["all"] = [found for group in groups.values() for found in group]
    yield [
        heading,
        "problems",
        "outcomes",
        "median gap",
        "nine in ten under",
        "worst",
        "most seconds over",
        "MB",
    ]
    for name, group in groups.items():
        statuses, gaps, late, megabytes = zip(*group, strict=True)
        gaps = [gap for status, gap in zip(statuses, gaps, strict=True) if status != "infeasible"]
        outcomes = ", ".join(f"{count} {status}" for status, count in Counter(statuses).most_common())
        spread = statistics.median(gaps), statistics.quantiles(gaps, n=10)[-1], max(gaps)
        yield [
            name,
            str(len(group)),
            outcomes,
            *map(percent, spread),
            f"{max(late):.2f}",
            f"{max(megabytes):.0f}",
        ]


def generated() -> Rows:
    """A generated case with set-up costs and 4,950 demands, for 60 s."""
    yield COLUMNS
    yield from runs("design", ("design", {"nodes": 100}), ["auto"], "100 nodes")


def multihour() -> Rows:
    """``multihour --all-paths`` on each network, for 30 s."""
    yield ["network", "objective", "gap", "seconds"]
    for network in dict(_unprotected()):
        found = measure("multihour", f"{network}.txt", all_paths=True, time_limit=30)
        yield [network, show(found.objective), percent(found.gap), f"{found.seconds:.1f}"]


if __name__ == "__main__":
    main(sys.argv[1:], reference, problems, generated, multihour)
