"""When and what to offer while a routing is being improved. Checking one takes as long as a step or two."""

from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Floats
from trunkline.core.graph.paths import Paths
from trunkline.core.graph.pool import PathPool
from trunkline.core.graph.router import take_paths
from trunkline.core.problems.trunk import Trunk
from trunkline.core.run import Run
from trunkline.core.solution import Solution

#: A blend doubles the routes, which is not worth it for the last digits: it takes at least this share of the first.
_LEAST_BLEND = 0.005


class _Fitting(NamedTuple):
    """A routing within the capacities."""

    routes: Solution
    load: Floats
    cost: float


class Offers:
    """Offers a pool's flows if they close the gap, if time is ending, and otherwise at ever longer intervals.

    Flows that overload are blended with the first routing that fitted. Nothing here changes the pool, so a
    looser gap takes the same steps as a tighter one, and only stops sooner.
    """

    def __init__(self, problem: Trunk, run: Run) -> None:
        self.problem, self.run = problem, run
        self._first: _Fitting | None = None
        self._offered_at, self._seen_at, self._check_seconds = 0.0, run.elapsed, 0.0
        self._ending = False

    @property
    def over(self) -> bool:
        """Whether the run is done, or has a solution and too little time for another step."""
        return self.run.done or (self._ending and self.run.solution is not None)

    @property
    def closing_seconds(self) -> float:
        """About how long it takes to check a last routing, and to name its routes for the result."""
        return 2.5 * self._check_seconds

    def consider(self, pool: PathPool, load: Floats, *, last: bool = False) -> None:
        """Look at a pool's flows, which make these loads, at the end of a step."""
        run, step_seconds = self.run, self.run.elapsed - self._seen_at
        share, cost = self._share_of_first(load), float(pool.cost @ pool.flow)
        if self._first:
            cost += share * (self._first.cost - cost)
        closes = cost <= (run.bound or 0.0) * (1 + run.target_gap)
        due = run.solution is None or run.elapsed >= 1.5 * self._offered_at + 8 * self._check_seconds
        last = last or run.remaining <= 1.7 * step_seconds + self._check_seconds + self.closing_seconds
        wanted = last or ((closes or due) and not 0 < share < _LEAST_BLEND)
        if wanted and share < 1 and cost < (run.objective or np.inf):
            self._offer(pool.solution(), load, share)
        self._seen_at, self._ending = run.elapsed, run.remaining <= 0.7 * step_seconds + self.closing_seconds

    def _share_of_first(self, load: Floats) -> float:
        """Return the least share of the first routing with which a blend fits; 1 if there is none."""
        capacity = self.problem.capacity
        over = load > capacity
        if not over.any():
            return 0.0
        if self._first is None:
            return 1.0
        return float(((load - capacity)[over] / (load - np.minimum(self._first.load, capacity))[over]).max())

    def _offer(self, routes: Solution, load: Floats, share: float) -> None:
        run, began = self.run, self.run.elapsed
        if share and self._first:
            routes = _blend(self.problem, routes, self._first.routes, share)
        if run.offer(routes) and self._first is None:
            self._first = _Fitting(routes, load.copy(), run.objective or 0.0)
        self._offered_at, self._check_seconds = run.elapsed, run.elapsed - began


def _blend(problem: Trunk, routes: Solution, other: Solution, share: float) -> Solution:
    """Return a routing that has a share of the ``other``, with a path that both use listed once."""
    pool = PathPool(routes, problem.cost, problem.group)
    pool.flow *= 1 - share
    rank = np.arange(len(other.demand)) - np.searchsorted(other.demand, other.demand)
    for layer in range(rank.max() + 1):
        rows = np.flatnonzero(rank == layer)
        wanted, row = np.zeros(len(problem.flow), bool), np.zeros(len(problem.flow), np.int64)
        wanted[other.demand[rows]], row[other.demand[rows]] = True, rows
        pool.update(Paths(*take_paths(other.paths.packed, row)), wanted)
        pool.flow[pool.offered_at[wanted]] += share * other.flow[rows]
    return pool.solution()
