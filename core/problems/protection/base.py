"""What the kinds of protection have in common: their solutions, and the demands that nothing can protect."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from trunkline.core.arrays import Bools, Floats, Ints
from trunkline.core.errors import InvalidSolutionError, some
from trunkline.core.problems.base import Description, Obstacle
from trunkline.core.problems.hourly import Hourly
from trunkline.core.problems.named_routes import solution_of
from trunkline.core.problems.protection.failures import Failures
from trunkline.core.result import route_from
from trunkline.core.solution import Solution

#: States whose loads on a channel differ by less than this share are tied, and the first of them sizes it.
_TIED = 3.7e-6


@dataclass(frozen=True, eq=False, kw_only=True)
class Protected(Solution):
    """The routes with nothing failed, and ``spare`` ones: the backups, or the routes in failures.

    Spare route ``r`` serves in ``failure[r]``, or always if that is -1. ``counts`` are the modules bought of each
    type; without them, each link buys the cheapest that it needs.
    """

    spare: Solution
    failure: Ints
    counts: Floats | None = None


def protected(working: Solution, spare: Solution, failure: Ints | None = None) -> Protected:
    """Put routes together with their spare ones. With no ``failure``, those are backups."""
    when = np.full(len(spare.flow), -1) if failure is None else failure
    return Protected(working.demand, working.paths, working.flow, spare=spare, failure=when)


class Protection(ABC):
    """The ``rule`` by which a problem's designs survive its ``failures``, with demands routed by ``routing``.

    A demand is *exposed* if no design can protect it. Then there is no design, unless the protection is ``lenient``.
    """

    #: The result field that holds the spare routes.
    field: str

    def __init__(self, problem: Hourly, rule: str, routing: str, *, lenient: bool) -> None:
        self.problem, self.rule, self.routing, self.lenient = problem, rule, routing, lenient
        self.failures = Failures.of(problem.network)

    @abstractmethod
    def completed(self, solution: Solution) -> Protected:
        """Give a solution that has no spare routes the shortest that will do."""

    @abstractmethod
    def check(self, solution: Protected) -> None:
        """Raise InvalidSolutionError unless the spare routes keep the rule. The others are known to be sound."""

    @abstractmethod
    def loads(self, solution: Protected) -> Floats:
        """Return states × hours × channels: the loads with nothing failed, and then in each failure if they differ."""

    @abstractmethod
    def written(self, solution: Protected) -> list[dict[str, Any]]:
        """Return the value of ``field``."""

    @abstractmethod
    def read_back(self, routes: Solution, rows: Any) -> Protected:
        """Undo ``written``, or raise InvalidSolutionError."""

    @cached_property
    def lost(self) -> Bools:
        """Failures × demands, true where no allowed path is left that can have room for the demand."""
        return self._lost(self._cut_somewhere(), lambda part, weight: part.router().distances(weight))

    @cached_property
    def exposed(self) -> Bools:
        """Marks the demands that no design can protect."""
        return self._exposed(self.lost, plainly=False)

    @cached_property
    def plainly_lost(self) -> Bools:
        """Those of ``lost`` that code which no method uses confirms."""
        return self._lost(self.lost, Hourly.plain_distances)

    @cached_property
    def plainly_exposed(self) -> Bools:
        """Those of ``exposed`` that code which no method uses confirms."""
        return self._exposed(self.plainly_lost, plainly=True)

    def _exposed(self, lost: Bools, *, plainly: bool) -> Bools:
        return np.asarray(lost.any(axis=0))

    def _cut_somewhere(self) -> Bools:
        """Return failures × demands, true where the failure cuts one path that has room for the demand."""
        cut = np.zeros((len(self.failures), len(self.problem.flow)), bool)
        for demands, wide in self.problem.widths():
            paths = self.problem.part(demands, wide).router().shortest(np.ones(len(wide))).paths
            cut[:, demands] = self.failures.cuts(paths)
        return cut

    def _lost(self, suspects: Bools, distances: Callable[[Hourly, Floats], Floats]) -> Bools:
        lost = np.zeros(suspects.shape, bool)
        for demands, wide in self.problem.widths():
            for failure in np.flatnonzero(suspects[:, demands].any(axis=1)):
                own = demands[suspects[failure, demands]]
                part = self.problem.part(own, wide & ~self.failures.closed[failure])
                lost[failure, own] = np.isinf(distances(part, np.ones(len(wide))))
        return lost

    def exposure(self, *, plainly: bool = False) -> list[dict[str, Any]]:
        """Return the result field ``exposed``: each such demand, with the failures that cut it off."""
        lost, exposed = (self.plainly_lost, self.plainly_exposed) if plainly else (self.lost, self.exposed)
        names, ids = self.failures.names, self.problem.demands.ids
        return [
            {"demand": ids[d], "failures": [names[f] for f in np.flatnonzero(lost[:, d])]}
            for d in np.flatnonzero(exposed)
        ]

    def exposure_in_words(self) -> str:
        """Name the first exposed demands, each with its cause."""

        def cause(demand: int) -> str:
            if cutting := some(map(self.failures.title, np.flatnonzero(self.lost[:, demand]).tolist()), 3):
                return f"is cut off by {cutting}"
            return "has no two allowed paths that one failure cannot cut together"

        exposed = np.flatnonzero(self.exposed).tolist()
        named = "; ".join(f"demand {self.problem.demand_name(d)} {cause(d)}" for d in exposed[:5])
        return named + (f"; and {len(exposed) - 5:,} more cannot be protected" if len(exposed) > 5 else "")

    def obstacle(self) -> Obstacle | None:
        """Return the exposed demands as a proof of infeasibility, unless they may go without."""
        if self.lenient or not self.exposed.any():
            return None
        return Obstacle(
            f"No design protects every demand: {self.exposure_in_words()}. "
            "To protect all that can be protected, add --param protect=possible.",
            {"exposed": self.exposure()},
        )

    def added_to(self, description: Description, solution: Solution | None, loads: Floats) -> Description:
        """Add to a description the spare routes, the exposed demands, and how each channel comes by its load.

        There is no ``solution`` where the routers find their own paths.
        """
        working = self.problem.hourly_loads(solution) if solution else loads[0]
        links: dict[str, Any] = {"working": working.max(axis=0)}
        if len(loads) > 1:
            worst = (loads.max(axis=1) >= description.load * (1 - _TIED)).argmax(axis=0)
            links["sized_by"] = [self.failures.names[state - 1] if state else None for state in worst]
        fields, warnings = {self.field: self.written(self.completed(solution))} if solution else {}, []
        if self.lenient:
            fields["exposed"] = self.exposure()
            if self.exposed.any():
                warnings.append(f"not every demand is protected: {self.exposure_in_words()}")
        return replace(
            description,
            links={**description.links, **links},
            fields={**description.fields, **fields},
            warnings=[*description.warnings, *warnings],
        )

    def _stored_routes(self, rows: Any, place: str) -> Solution:
        """Read a list of routes that a result holds at some place."""
        try:
            if not isinstance(rows, list | tuple) or not all(isinstance(row, Mapping) for row in rows):
                raise TypeError
            return solution_of(self.problem, [route_from(row) for row in rows])
        except (KeyError, TypeError, ValueError, OverflowError):
            raise InvalidSolutionError(f"{place}, each route must have a demand, links and a flow") from None
        except InvalidSolutionError as error:
            raise InvalidSolutionError(*(f"{place}, {fault}" for fault in error.faults)) from None
