"""One measurement: a method on a case, in a fresh process, with its wall time and peak memory."""

import json
import os
import subprocess
import sys
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import psutil

SHARED = Path(__file__).resolve().parents[2] / "shared"
_FOLDERS = ("cases", "public/mcf", "public/sndlib", "public/tntp", "public/canad", "public/repetita")

#: A case by name, or a kind of generated case with its parameters.
Source = str | tuple[str, dict[str, Any]]


class MissingCaseError(Exception):
    """A case is not in ``../shared``."""


@dataclass(frozen=True)
class Measurement:
    """``seconds`` is the method's own, model building included; ``megabytes`` counts helper processes too."""

    status: str
    objective: float | None
    bound: float | None
    gap: float | None
    seconds: float
    megabytes: float
    details: dict[str, Any]


def locate(name: str) -> str:
    """Return the path of a benchmark case."""
    if ":" in name:
        return name
    for folder in _FOLDERS:
        if (SHARED / folder / name).exists():
            return str(SHARED / folder / name)
    raise MissingCaseError(f"{name} is not in ../shared")


def measure(
    problem: str, source: Source, method: str = "auto", python: str = sys.executable, **options: Any
) -> Measurement:
    """Solve in a child process, watching its memory. The method ``matrix`` is the whole LP without Pyomo."""
    request = json.dumps([problem, locate(source) if isinstance(source, str) else source, method, options])
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # as the command line sets it
    child = psutil.Popen([python, __file__, request], stdout=subprocess.PIPE, env=environment)
    printed, megabytes = watched(child)
    return Measurement(megabytes=megabytes, **json.loads(printed))


def watched(child: psutil.Popen) -> tuple[bytes, float]:
    """Wait for a process. Returns what it printed, and the most megabytes that it and its helpers held."""
    peak = 0
    while True:
        with suppress(psutil.Error):
            peak = max(peak, sum(process.memory_info().rss for process in (child, *child.children())))
        with suppress(subprocess.TimeoutExpired):
            return child.communicate(timeout=0.1)[0], peak / 1e6


def _whole_matrix(problem: Any) -> dict[str, Any]:
    """Hand the node-arc LP of a trunk problem to HiGHS as a matrix, and time the solver alone."""
    from scipy import sparse

    from trunkline.core.run import Run
    from trunkline.models.reformulations import flows
    from trunkline.models.solvers.highs import Program
    from trunkline.models.solvers.linear import Status

    routing = flows.by_source(problem, problem.group)
    (balance, supply), unit = routing.conservation, problem.flow.mean()
    cost = routing.paths.lengths(problem.cost, problem.group[routing.owner])
    low, high = np.r_[supply / unit, -np.inf + problem.capacity], np.r_[supply, problem.capacity] / unit
    program, run = Program(cost, sparse.vstack([balance, routing.usage]), low, high), Run(problem)
    value = program.objective * unit if program.solve(run) is Status.OPTIMAL else None
    return _lp_outcome(value, run.elapsed)


def _peak_matrix(problem: Any) -> dict[str, Any]:
    """Do the same for the least peak utilisation of one hour, by the interior point method."""
    from scipy import sparse

    from trunkline.core.run import Run
    from trunkline.models.reformulations import flows
    from trunkline.models.solvers.highs import Program
    from trunkline.models.solvers.linear import Status

    routing, unit = flows.by_source(problem), problem.capacity.mean()
    balance, supply = routing.conservation
    matrix = sparse.block_array(
        [[None, balance], [sparse.csr_array(-problem.capacity[:, None] / unit), routing.usage]]
    )
    low, high = np.r_[supply / unit, -np.inf + problem.capacity], np.r_[supply / unit, 0 * problem.capacity]
    program, run = Program(np.r_[1.0, np.zeros(len(routing))], matrix, low, high, solver="ipm"), Run(problem)
    return _lp_outcome(program.objective if program.solve(run) is Status.OPTIMAL else None, run.elapsed)


def _lp_outcome(value: float | None, seconds: float) -> dict[str, Any]:
    status, gap = ("unknown", None) if value is None else ("optimal", 0.0)
    return {
        "status": status,
        "objective": value,
        "bound": value,
        "gap": gap,
        "seconds": seconds,
        "details": {},
    }


def _evenly_sized(case: Any, utilisation: float) -> Any:
    """Give all links one capacity and no propagation delay, so that the best routing's busiest link is that full."""
    import trunkline

    ones = replace(
        case, links=replace(case.links, capacity=np.ones(len(case.links)), delay=np.zeros(len(case.links)))
    )
    peak = trunkline.solve("congestion", ones).objective
    return replace(ones, links=replace(ones.links, capacity=ones.links.capacity * peak / utilisation))


def _solve(problem: str, source: Any, method: str, options: dict[str, Any]) -> dict[str, Any]:
    import trunkline

    if isinstance(source, str):
        case = trunkline.read(
            source, sndlib_model=options.pop("sndlib_model", None), demands=options.pop("demands", ())
        )
    else:
        case = trunkline.generate(source[0], **source[1])
    if utilisation := options.pop("even_utilisation", None):
        case = _evenly_sized(case, utilisation)
    if method == "matrix":
        whole = _peak_matrix if problem == "congestion" else _whole_matrix
        return whole(trunkline.problem(problem, case, **options))
    if ratio := options.pop("budget_ratio", None):
        options["budget"] = ratio * trunkline.problem(problem, case, budget=1).least_budget
    simulated = options.pop("simulated", False)
    result = trunkline.solve(problem, case, method, **options)
    faults = trunkline.verify(problem, case, result)
    assert not faults, faults
    details = {name: value for name, value in result.details.items() if isinstance(value, int | float)}
    used = [link.details.get("utilisation", 0) for link in result.links] or [0]
    details |= {"highest_utilisation": max(used), "mean_utilisation": sum(used) / len(used)}
    firsts = {
        point["objective"]: point["seconds"] for point in reversed(result.history) if point["objective"]
    }
    details["costs_by_time"] = sorted((seconds, cost) for cost, seconds in firsts.items())
    if simulated and result.objective is not None:
        carried = trunkline.simulate(case, result).carried
        details |= {"simulated": carried.simulated, "interval": carried.high - carried.simulated}
    fields = ("status", "objective", "bound", "gap", "seconds")
    return {name: getattr(result, name) for name in fields} | {"details": details}


if __name__ == "__main__":
    print(json.dumps(_solve(*json.loads(sys.argv[1]))))
