"""Judges a routing scheme by simulating its calls, beside what the flow equations predict."""

import json
import math
import os
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from scipy.special import stdtrit

from trunkline.core.arrays import Floats
from trunkline.core.errors import InputError, InvalidSolutionError, some
from trunkline.core.options import Options, Parameter
from trunkline.core.problems.named_routes import solution_of
from trunkline.core.problems.sequence import SequenceRouting
from trunkline.core.result import FORMAT, Result, plain, show
from trunkline.core.runtime.clock import CLOCK
from trunkline.core.runtime.console import for_printing
from trunkline.core.solution import Solution
from trunkline.core.teletraffic import calls as simulator
from trunkline.preparation import CaseLike
from trunkline.verification.restoring import restore

DEFAULT_CALLS = 10_000_000
_CALLS = Parameter("--calls", DEFAULT_CALLS, "calls to simulate", low=1000, high=1e13)


@dataclass(frozen=True)
class Estimate:
    """A figure as predicted and as simulated, with the simulation's 95% confidence interval."""

    predicted: float
    simulated: float | None
    low: float | None
    high: float | None


@dataclass(frozen=True, repr=False)
class Simulation:
    """``objective`` is revenue and ``carried`` erlangs; ``demands`` holds each pair's blocking by id."""

    case: str
    method: str
    calls: int
    seed: int
    objective: Estimate
    carried: Estimate
    blocking: Estimate
    demands: dict[str, Estimate]
    warnings: tuple[str, ...]

    @for_printing
    def summary(self) -> str:
        """Return the simulated and the predicted throughput in a sentence."""
        carried = self.carried
        spread = "" if carried.high is None else f" ± {carried.high - (carried.simulated or 0):.2g}"
        return (
            f"{self.method} on {self.case}, {self.calls:,} calls: {show(carried.simulated)}{spread} erlangs "
            f"carried; the flow equations predict {show(carried.predicted)}."
        )

    def __repr__(self) -> str:
        return f"<Simulation {self.summary()}>"

    def to_json(self) -> str:
        """Return the JSON document as text."""
        document = asdict(self)
        document["demands"] = [{"id": name, "blocking": row} for name, row in document["demands"].items()]
        return json.dumps({"format": FORMAT} | plain(document))


def simulate(
    case: CaseLike, result: Result | str | os.PathLike[str], *, calls: float = DEFAULT_CALLS, **options: Any
) -> Simulation:
    """Simulate the scheme of a ``sequence`` result, call by call.

    Parameters
    ----------
    calls
        About how many calls to count, after a warm-up. A large network gets more, so that the intervals hold.
    **options
        Override the result's own: ``seed``, ``time_limit``, or ``scale`` to try the scheme under another load.

    Examples
    --------
    >>> import trunkline
    >>> result = trunkline.solve("sequence", "example:mesh")
    >>> carried = simulate("example:mesh", result, calls=1_000_000).carried
    >>> abs(carried.simulated / carried.predicted - 1) < 0.01
    True
    """
    return judge(*restored(case, result, options), calls, options)


def restored(
    case: CaseLike, result: Result | str | os.PathLike[str], options: dict[str, Any]
) -> tuple[SequenceRouting, Result]:
    """Return the problem that a ``sequence`` result answers, and the result, or raise InputError."""
    stored = result if isinstance(result, Result) else Result.load(os.fspath(result))
    if stored.problem != "sequence" or stored.objective is None:
        raise InputError("simulate needs a solution of the problem sequence, such as 'solve sequence' gives")
    problem = restore("sequence", case, stored, options)
    assert isinstance(problem, SequenceRouting)
    return problem, stored


def judge(problem: SequenceRouting, stored: Result, calls: float, options: dict[str, Any]) -> Simulation:
    """Simulate a result's scheme on its problem."""
    try:
        solution = solution_of(problem, stored.routes)
        problem.evaluate(solution)
    except InvalidSolutionError as error:
        raise InputError("the result does not belong to this case:", *error.faults) from None

    warnings = _caveats(problem)
    arrived, carried = _batches(problem, solution, _CALLS.parse(calls), Options.of(options).time_limit)
    if len(arrived) < simulator.BATCHES:
        warnings.append(
            f"stopped after {len(arrived)} of {simulator.BATCHES} batches, so the intervals are wider"
        )
    predicted = np.array([row["carried"] for row in problem.describe(solution).fields["demands"]])
    offered, total = problem.flow, float(problem.flow.sum())

    # Each figure is a ratio of counts times the known offered load, which takes the noise of arrivals out.
    def weighted(weight: Floats) -> Estimate:
        return _ratio(float(weight @ predicted), carried @ weight * (weight @ offered), arrived @ weight)

    lost = arrived - carried
    return Simulation(
        case=problem.case.name,
        method=stored.method,
        calls=int(arrived.sum()),
        seed=problem.options.seed,
        objective=weighted(problem.revenue),
        carried=weighted(np.ones(len(offered))),
        blocking=_ratio(1 - predicted.sum() / total, lost.sum(axis=1), arrived.sum(axis=1)),
        demands={
            name: _ratio(max(0.0, 1 - predicted[d] / offered[d]), lost[:, d], arrived[:, d])
            for d, name in enumerate(problem.demands.ids)
        },
        warnings=tuple(warnings),
    )


def _caveats(problem: SequenceRouting) -> list[str]:
    warnings, wanted = [], problem.demands.peakedness
    if (problem.capacity % 1 > 0).any():
        warnings.append("some capacities are fractional: the simulation rounds them down to whole circuits")
    missed = np.flatnonzero(np.abs(simulator.gamma_shapes(problem.flow, wanted)[1] - wanted) > 0.01 * wanted)
    if len(missed):
        warnings.append(f"no stream of calls has the peakedness of {some(map(problem.demand_name, missed))}")
    return warnings


def _batches(
    problem: SequenceRouting, solution: Solution, calls: int, seconds: float
) -> tuple[Floats, Floats]:
    """Return calls arrived and carried, batches × demands. Ctrl-C or the time limit end it early."""
    deadline, rows = CLOCK.now() + seconds, []
    with suppress(KeyboardInterrupt):
        for row in simulator.batches(
            problem.scheme_of(solution)[0],
            problem.traffic,
            calls,
            problem.options.seed,
            lambda: CLOCK.now() > deadline,
        ):
            rows.append(row)
    counts = np.array(rows, float).reshape(-1, 2, len(problem.flow))
    return counts[:, 0], counts[:, 1]


def _ratio(predicted: float, above: Floats, below: Floats) -> Estimate:
    """Estimate Σ above / Σ below, with an interval from the spread between batches."""
    if not below.sum():
        return Estimate(float(predicted), None, None, None)
    value = float(above.sum() / below.sum())
    if len(below) < 2:
        return Estimate(float(predicted), value, None, None)
    error = np.std(above - value * below, ddof=1) / below.mean() / math.sqrt(len(below))
    half = float(stdtrit(len(below) - 1, 0.975) * error)
    return Estimate(float(predicted), value, max(0.0, value - half), value + half)
