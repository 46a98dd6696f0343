"""From a finished run to a Result."""

import platform
from collections.abc import Mapping
from functools import cache
from importlib import metadata
from typing import Any

import numpy as np

from trunkline.core import certificate
from trunkline.core.problems.base import Problem
from trunkline.core.problems.named_routes import routes_of
from trunkline.core.result import LinkLoad, Result, Route, plain, show
from trunkline.core.run import Run, relative_gap
from trunkline.version import __version__

#: A bound that passes a solution by less than this share of it has met it, within the solvers' tolerances.
CROSSING_TOLERANCE = 1e-6


def beats(problem: Problem | type[Problem], objective: float, bound: float) -> bool:
    """Whether an objective is better than a bound says is possible, beyond rounding."""
    excess = objective - bound if problem.maximise else bound - objective
    return excess > CROSSING_TOLERANCE * max(abs(objective), abs(bound))


@cache
def versions() -> dict[str, str]:
    """Return the versions of everything that can change a result."""
    libraries = ("highspy", "pyomo", "cvxpy", "clarabel", "numpy", "numba")
    own = {"trunkline": __version__, "python": platform.python_version()}
    return own | {name: metadata.version(name) for name in libraries}


def result_of(
    run: Run, method: str, settings: Mapping[str, Any], *, relaxation: bool, interrupted: bool
) -> Result:
    """Describe the run's best solution and bound. Only a ``relaxation`` is content with a bound alone."""
    problem, seconds = run.problem, run.elapsed
    solution, objective, bound = run.snapshot()
    warnings = [*problem.notes, *run.warnings]
    if objective is not None and bound is not None:
        if beats(problem, objective, bound):
            warnings.append(f"CONTRADICTION: {method} beat its own bound {show(bound)}, which is withdrawn")
            bound = None
        else:
            bound = max(bound, objective) if problem.maximise else min(bound, objective)
    gap = relative_gap(objective, bound)

    routes: tuple[Route, ...] = ()
    links: tuple[LinkLoad, ...] = ()
    fields, message = dict(run.fields), None
    if solution is not None:
        status = "optimal" if gap is not None and gap <= max(run.target_gap, 1e-12) else "feasible"
        description = problem.describe(solution)
        routes = routes_of(problem, solution, solution.flow if description.flow is None else description.flow)
        columns = {"load": description.load, "capacity": description.capacity, **description.links}
        links = _links(problem, columns | run.link_fields)
        fields = {**description.fields, **fields}
        warnings += description.warnings
    elif run.infeasibility:
        status, bound, message = "infeasible", None, run.infeasibility
    elif relaxation and bound is not None:
        status = "bound"
    else:
        status, message = "unknown", _why_unknown(run, interrupted)
    if status in ("feasible", "bound"):
        warnings += run.doubts
    if proof := _certificate(run, status, bound):
        fields[certificate.FIELD] = proof

    options = problem.options.to_dict() | problem.variant
    options |= {"gap": run.target_gap, "params": problem.settings | dict(settings)}
    return Result(
        problem=problem.name,
        method=method,
        case=problem.case.name,
        status=status,
        objective=objective,
        bound=bound,
        bound_scope=None if bound is None else problem.scope,
        gap=gap,
        seconds=seconds,
        message=message,
        interrupted=interrupted,
        warnings=tuple(warnings),
        routes=routes,
        links=links,
        history=tuple(point._asdict() for point in run.history),
        options=options,
        versions=dict(versions()),
        details=plain(fields),
    )


def _certificate(run: Run, status: str, bound: float | None) -> dict[str, Any] | None:
    """Return the lengths or prices that prove all that the result claims. Prices that prove less are left out."""
    problem, certified = run.problem, run.certified
    if status == "infeasible" and run.lengths is not None:
        kind, values, hours = certificate.LENGTHS, run.lengths, None
    elif bound is not None and certified is not None:
        short = certified.bound - bound if problem.maximise else bound - certified.bound
        if short > certificate.SHORTFALL * bound:
            return None
        kind, values, hours = certificate.PRICES, certified.prices, problem.priced_hours
    else:
        return None
    values = np.where(problem.usable, values, 0.0)
    sound = (np.isfinite(values) & (values >= 0)).all()
    return certificate.write(kind, values, problem.network, hours) if sound else None


def _why_unknown(run: Run, interrupted: bool) -> str:
    if interrupted:
        return "Interrupted before a solution was found."
    if run.doubts:
        return " ".join(run.doubts)
    if run.elapsed >= run.seconds:
        return "No solution was found within the time limit."
    reason = f" Its last attempt failed the check: {run.rejection.faults[0]}." if run.rejection else ""
    return f"The method found no solution, which does not prove that there is none.{reason}"


def _links(problem: Problem, columns: Mapping[str, Any]) -> tuple[LinkLoad, ...]:
    network, values = problem.network, plain(columns)
    load, capacity = values.pop("load"), values.pop("capacity")
    return tuple(
        LinkLoad(
            network.links.ids[link],
            network.channel_direction[c],
            load[c],
            capacity[c],
            {name: column[c] for name, column in values.items()},
            *network.channel_ends(c),
        )
        for c, link in enumerate(network.channel_link)
    )
