"""How each method did over all of a sweep's runs."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

from trunkline.catalogue import entry
from trunkline.core.options import OPTION_NAMES
from trunkline.core.result import Result
from trunkline.core.run import relative_gap
from trunkline.lp_reference import lp_reference
from trunkline.results import beats
from trunkline.sweeps.rows import SweepRow

#: Options that change how a problem is solved, and not what its optimum is.
_EFFORT = ("time_limit", "gap", "seed", "threads", "solver", "start")
#: An objective within this share of the best is as good.
TIE = 1e-6
#: The seconds added to each time before the geometric mean is taken, so that the quickest runs do not rule it.
SHIFT = 1.0


@dataclass(frozen=True)
class MethodSummary:
    """One method over a sweep. Gaps are fractions, over the runs that have a solution, and None without one.

    ``cases`` counts the cases, each under each setting that changes the problem, and ``cases_solved`` those on
    which some run has a solution. ``wins`` counts the runs that no other method beat under the same settings.
    """

    method: str
    cases: int
    cases_solved: int
    runs: int
    runs_solved: int
    mean_gap: float | None
    worst_gap: float | None
    lp_gap: float | None
    wins: int
    seconds: float | None


class Standing(NamedTuple):
    """A run beside the others. ``instance`` stands for its problem, and ``trial`` for that with all its settings."""

    row: SweepRow
    instance: Hashable
    trial: Hashable
    gap: float | None
    lp_gap: float | None
    #: Its gap to the best solution of its trial.
    behind: float | None
    #: The method of a run on the same instance that proved this solution impossible.
    contradicted_by: str | None


def standings(problem: str, rows: Sequence[SweepRow]) -> list[Standing]:
    """Set each run against the best bound, and the LP, of any run on the same problem."""
    kind = entry(problem).problem_class
    defining = {*OPTION_NAMES, *(parameter.name for parameter in kind.parameters)} - set(_EFFORT)
    tightest, best = (min, max) if kind.maximise else (max, min)

    def instance_of(row: SweepRow) -> Hashable:
        return row.case, row.failure, *(value for name, value in row.settings.items() if name in defining)

    def trial_of(row: SweepRow) -> Hashable:
        return row.case, row.failure, *row.settings.values()

    found = []
    for instance, own in _grouped(rows, instance_of).items():
        prover = tightest(
            (row for row in own if row.bound is not None), key=lambda r: r.bound or 0, default=None
        )
        denier = next((row.method for row in own if row.status == "infeasible"), None)
        bound, lp = prover.bound if prover else None, _lp_value(problem, own)
        for trial, rivals in _grouped(own, trial_of).items():
            leading = best((row.objective for row in rivals if row.objective is not None), default=None)
            for row in rivals:
                by = denier if row.objective is not None else None
                if prover and row.objective is not None and beats(kind, row.objective, prover.bound or 0.0):
                    by = prover.method
                gaps = (relative_gap(row.objective, other) for other in (bound, lp, leading))
                found.append(Standing(row, instance, trial, next(gaps), next(gaps), next(gaps), by))
    return found


def summaries(found: Sequence[Standing]) -> tuple[MethodSummary, ...]:
    """Return a row a method."""
    methods: dict[str, list[Standing]] = defaultdict(list)
    for standing in found:
        methods[standing.row.method].append(standing)
    return tuple(_summary(method, own) for method, own in methods.items())


def _summary(method: str, own: Sequence[Standing]) -> MethodSummary:
    solved = [standing for standing in own if standing.row.objective is not None]
    gaps = [standing.gap for standing in solved if standing.gap is not None]
    lp_gaps = [standing.lp_gap for standing in solved if standing.lp_gap is not None]
    times = [math.log(standing.row.seconds + SHIFT) for standing in own if standing.row.seconds is not None]
    return MethodSummary(
        method=method,
        cases=len({standing.instance for standing in own}),
        cases_solved=len({standing.instance for standing in solved}),
        runs=len(own),
        runs_solved=len(solved),
        mean_gap=fmean(gaps) if gaps else None,
        worst_gap=max(gaps, default=None),
        lp_gap=fmean(lp_gaps) if lp_gaps else None,
        wins=sum(standing.behind is not None and standing.behind <= TIE for standing in solved),
        seconds=math.exp(fmean(times)) - SHIFT if times else None,
    )


def _grouped(rows: Iterable[SweepRow], key: Callable[[SweepRow], Hashable]) -> dict[Hashable, list[SweepRow]]:
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return groups


def _lp_value(problem: str, rows: Sequence[SweepRow]) -> float | None:
    """Choose the relaxation as ``compare`` does. Of its runs, one that solved it stands last, and so counts."""
    ordered = sorted(rows, key=lambda row: bool(row.figures.get("relaxation_solved")))
    return lp_reference(
        [
            Result(problem=problem, method=r.method, status=r.status, bound=r.bound, details=r.figures)
            for r in ordered
        ]
    ).value
