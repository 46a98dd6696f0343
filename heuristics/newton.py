"""Path-based Newton descent for minimum-delay routing, from any start, overloaded or not."""

from copy import copy

import numpy as np

from trunkline.core.arrays import Floats
from trunkline.core.pool import PathPool
from trunkline.core.problems.delay import Delay
from trunkline.core.queues import dual_bound, queue_slope, total_delay
from trunkline.heuristics.descent import Curves, descend, shape


class Newton:
    """Holds path flows, the prices that they imply, and the bound that those prove.

    Each channel's delay is continued as a quadratic beyond a knee, so that overloads have a finite cost. The
    knee then moves out until the optimum lies on the true curve.
    """

    def __init__(self, problem: Delay) -> None:
        self.problem, self._router = problem, problem.router().remembering()
        self._capacity = np.where(problem.usable, problem.capacity, 1.0)
        self._weight = np.full(len(self._capacity), problem.message_length)
        self._knee = 0.7 * self._capacity
        # Row 0 is for demands that may use any channel; ``without`` adds rows.
        self._barred, self._row = np.zeros((1, len(self._capacity))), np.zeros(len(problem.flow), np.int64)
        self._reprice(queue_slope(problem, np.zeros(len(self._capacity))))
        self.pool = PathPool.starting(self.shortest.paths, problem.flow, problem.propagation)
        self.load = self.pool.loads()
        self._steps = 0

    @property
    def delay(self) -> float:
        """The mean delay of the present flows; infinite while a channel is overloaded."""
        return total_delay(self.problem, self.load) / self.problem.total

    def without(self, demand: int, channel: int) -> "Newton | None":
        """Return a copy in which a demand may not use a channel; None if that leaves it no path."""
        other, barred = copy(self), self._barred[self._row[demand]].copy()
        barred[channel] = np.inf
        other._barred, other._row = np.vstack([self._barred, barred]), self._row.copy()
        other._row[demand] = len(self._barred)
        other._router = self.problem.router(other._row, threads=1)
        other._reprice(self.price)
        if np.isinf(other.bound):
            return None
        pool = other.pool = copy(self.pool)
        pool.update(other.shortest.paths)
        lost = (pool.demand == demand) & np.isinf(pool.lengths(barred))
        pool.flow[pool.offered_at[demand]] += pool.flow[lost].sum()
        pool.flow[lost] = 0.0
        other.load, other._steps = pool.loads(), 0
        return other

    def step(self) -> None:
        """Take in the shortest paths, descend, and price the channels again."""
        pool, self._steps = self.pool, self._steps + 1
        pool.update(self.shortest.paths, keep=pool.flow > 0)
        curves = Curves(True, self._weight, self._knee, self._capacity)
        self.load = descend(pool, curves, rounds=3, sweeps=2, iterations=min(30 + self._steps, 120))
        self._reprice(shape(curves, self.load)[1])
        # The spare capacity at which the true curve is as steep as the continued one is now.
        spare = np.sqrt(self._weight * self._capacity / self.price)
        moved = self._capacity - np.maximum(0.5 * spare, 1e-12 * self._capacity)
        self._knee = np.where(self.load > self._knee, np.maximum(moved, self._knee), self._knee)

    def _reprice(self, price: Floats) -> None:
        self.price = price
        self.shortest = self._router.shortest(price + self.problem.propagation + self._barred)
        self.bound = dual_bound(self.problem, price, self.shortest.distance)
