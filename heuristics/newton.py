"""Path-based Newton descent for minimum-delay routing, from any start, overloaded or not."""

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
        self.problem, self._router = problem, problem.router()
        self._capacity = np.where(problem.usable, problem.capacity, 1.0)
        self._weight = np.full(len(self._capacity), problem.message_length)
        self._knee = 0.7 * self._capacity
        self._reprice(queue_slope(problem, np.zeros(len(self._capacity))))
        self.pool = PathPool.starting(self.shortest.paths, problem.flow, problem.propagation)
        self.load = self.pool.loads()
        self._steps = 0

    @property
    def delay(self) -> float:
        """The mean delay of the present flows; infinite while a channel is overloaded."""
        return total_delay(self.problem, self.load) / self.problem.total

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
        self.shortest = self._router.shortest(price + self.problem.propagation)
        self.bound = dual_bound(self.problem, price, self.shortest.distance)
