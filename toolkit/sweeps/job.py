"""One run of a sweep, complete in itself so that any process on any machine can do it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from trunkline.core.case import Case
from trunkline.core.errors import SolverError
from trunkline.core.problems.base import Problem
from trunkline.core.result import Result, link_label
from trunkline.preparation import methods_of, problem_of
from trunkline.runner import execute
from trunkline.starting import Start
from trunkline.user_methods.route_files import RouteFile
from trunkline.user_methods.scripts import Script
from trunkline.version import __version__


@dataclass(frozen=True, eq=False)
class Job:
    """A method on a case, less the link ``failure`` if there is one.

    ``key`` changes with anything that the result depends on. ``threads`` is None where the user has left
    the choice to the sweep. ``start`` and a user's ``own`` method have been read, so no worker needs their files.
    """

    key: str
    problem: str
    case: Case
    method: str
    options: Mapping[str, Any]
    failure: str | None
    threads: int | None
    time_limit: float
    start: Start | None = None
    version: str = field(default_factory=lambda: __version__)
    own: Script | RouteFile | None = None

    @property
    def failure_label(self) -> str | None:
        """The link taken out, with its ends."""
        if self.failure is None:
            return None
        links, nodes, at = self.case.links, self.case.nodes.ids, self.case.links.ids.index(self.failure)
        ends = nodes[links.source[at]], nodes[links.target[at]]
        return link_label(self.failure, *ends, directed=links.kind[at] == "oneway")


@dataclass(frozen=True)
class Outcome:
    """A finished run's result as JSON text, or else why the run failed."""

    text: str | None = None
    error: str | None = None

    @classmethod
    def of_error(cls, error: BaseException) -> "Outcome":
        """Describe an exception. Trunkline's own speak for themselves; others need their type."""
        if isinstance(error, MemoryError):
            return cls(error="the worker process ran out of memory")
        own = type(error).__module__.startswith("trunkline.")
        return cls(error=str(error) if own else f"{type(error).__name__}: {error}".removesuffix(": "))


#: Takes each job's outcome as it arrives, from any thread.
Recorder = Callable[[Job, Outcome], None]


def perform(job: Job, threads: int) -> Result:
    """Do a job in this process."""
    if job.version != __version__:
        raise SolverError(f"the sweep is run by Trunkline {job.version}, but this worker has {__version__}")
    options = {**job.options, "threads": threads}
    case = job.case if job.failure is None else job.case.without_link(job.failure)
    (method,) = methods_of(job.problem, [job.own.method if job.own else job.method], options)
    problem = problem_of(job.problem, case, options)
    result = execute(problem, method, start=job.start)
    details = dict(result.details)
    if job.failure is not None:
        details["failed_link"] = job.failure
    if cut_off := _cut_off(problem, result):
        details["cut_off_demands"] = cut_off
    return replace(result, details=details)


def _cut_off(problem: Problem, result: Result) -> list[str]:
    """Return the demands with no allowed path in an answer that may lose traffic. Others are infeasible."""
    served = {route.demand for route in result.routes}
    if result.status in ("infeasible", "unknown") or len(served) == len(problem.demands):
        return []
    distance = problem.router().distances(np.ones(problem.network.channel_count))
    return [problem.demands.ids[demand] for demand in np.flatnonzero(np.isinf(distance))]
