"""Path-based Newton descent for minimum-delay routing, from any start, overloaded or not."""

from copy import copy

import numpy as np

from trunkline.core.arrays import Bools, Floats, Ints
from trunkline.core.graph.pool import PathPool
from trunkline.core.problems.delay import Delay
from trunkline.core.teletraffic.queues import FULL, dual_bound, total_delay
from trunkline.heuristics.shared.descent import Curves, newton_step, shape, sweep

_ROUNDS, _SWEEPS, _CONJUGATE_GRADIENTS = 3, 2, 60


class Newton:
    """Holds path flows, the prices that they imply, and the bound that those prove.

    Near saturation a few channels are so steep that no demand can move without the others. So each channel's
    delay is continued as a quadratic beyond a knee, which also gives overloads a finite cost, and the curve is
    shifted after every descent as in the method of multipliers. Loads thus reach the true optimum.
    """

    def __init__(self, problem: Delay) -> None:
        self.problem, self._router = problem, problem.router().remembering()
        self._capacity = np.where(problem.usable, problem.capacity, 1.0)
        self._weight = np.full(len(self._capacity), problem.message_length)
        self._reserve = (1 - problem.fullest) * self._capacity
        self._stiffness, self._dearest = 2.0, 1e26 * self._weight / self._capacity
        # Row 0 is for demands that may use any channel; ``without`` adds rows.
        self._barred, self._row = np.zeros((1, len(self._capacity))), np.zeros(len(problem.flow), np.int64)
        self._reprice(self._weight / self._capacity)
        self.pool = PathPool.starting(self.shortest.paths, problem.flow, problem.propagation)
        self.load = self.pool.loads()

    @property
    def delay(self) -> float:
        """The mean delay of the present flows; infinite while a channel is overloaded."""
        problem = self.problem
        return total_delay(problem, self.load) / problem.total if problem.fits(self.load) else np.inf

    def without(self, demand: int, channels: int | Bools) -> "Newton | None":
        """Return a copy in which a demand may not use some channels; None if that leaves it no path."""
        barred, row = self._barred[self._row[demand]].copy(), self._row.copy()
        barred[channels], row[demand] = np.inf, len(self._barred)
        return self._confined(np.vstack([self._barred, barred]), row)

    def without_narrow_channels(self) -> "Newton | None":
        """Return a copy in which no demand uses a channel that it alone would fill; None if one then has no path."""
        limit, flow = np.where(self.problem.usable, FULL * self._capacity, np.inf), self.problem.flow
        keys = np.column_stack([self._row, np.searchsorted(np.sort(limit), flow, side="right")])
        _, first, row = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        narrow = flow[first, None] >= limit
        if not narrow.any():
            return self
        return self._confined(np.where(narrow, np.inf, self._barred[self._row[first]]), row.ravel())

    def distances(self, price: Floats) -> Floats:
        """Return each demand's shortest distance under some prices alone, over the channels that it may use."""
        return self._router.distances(price + self._barred)

    def _confined(self, barred: Floats, row: Ints) -> "Newton | None":
        other = copy(self)
        other._barred, other._row, other._router = barred, row, self.problem.router(row, threads=1)
        other._reprice(self.price)
        if np.isinf(other.shortest.distance).any():
            return None
        pool = other.pool = copy(self.pool)
        pool.update(other.shortest.paths)
        lost = np.isinf(pool.lengths(barred, row))
        pool.flow[pool.offered_at] += np.bincount(pool.demand, pool.flow * lost)
        pool.flow[lost] = 0.0
        other.load = pool.loads()
        return other

    def step(self) -> None:
        """Take in the shortest paths, descend, and price the channels again."""
        pool, problem, price = self.pool, self.problem, self.price
        pool.update(self.shortest.paths, keep=pool.flow > 0)
        moves, load = pool.exchanges(), pool.loads()
        for _ in range(_ROUNDS):
            curves, shift = self._softened(price, load)
            shifted = load + shift
            sweep(moves, pool.cost, curves, pool.flow, shifted, _SWEEPS)
            newton_step(moves, pool.cost, curves, pool.flow, shifted, _CONJUGATE_GRADIENTS)
            # Prices rise by steps, so that an overload which only lacks new paths does not make them soar.
            price = np.minimum(shape(curves, shifted)[1], np.minimum(10 * price, self._dearest))
            load = shifted - shift
        self.load = pool.loads()
        self._reprice(price)

        # The gap has two parts: flow off the shortest paths, and loads that lag behind their prices.
        astray = float((price + problem.propagation) @ self.load - self.shortest.distance @ problem.flow)
        mismatch = float(price @ np.abs(self.load - self._capacity + self._spare_at(price)))
        lag = min((self.delay - self.bound) * problem.total - astray, mismatch)
        stiffer = lag > (0.01 if np.isfinite(self.delay) else 3) * astray
        self._stiffness = min(max(self._stiffness * (2.0 if stiffer else 0.8), 0.5), 1e9)

    def _spare_at(self, price: Floats) -> Floats:
        return np.maximum(np.sqrt(self._weight * self._capacity / price), self._reserve)

    def _softened(self, price: Floats, load: Floats) -> tuple[Curves, Floats]:
        """Return curves of limited curvature, and the shift in load at which each agrees with its price."""
        weight, capacity = self._weight, self._capacity
        steepest = self._stiffness * float(price @ np.maximum(load, 0.0)) / float(self.load.sum()) / capacity
        spare = np.clip(np.cbrt(2 * weight * capacity / steepest), self._reserve, capacity)
        slope = weight * capacity / spare**2
        shift = (price - slope) * spare / (2 * slope) - spare + self._spare_at(price)
        knee, shift = capacity - spare, np.where(price > slope, shift, 0.0)
        if (
            self.problem.fullest < 1
        ):  # a channel held at its limit acts as a steeper queue, with its price there
            held, limit, beyond = (
                self._spare_at(price) <= self._reserve,
                capacity - self._reserve,
                2 * price / steepest,
            )
            weight = np.where(held, price * beyond**2 / (limit + beyond), weight)
            knee, capacity, shift = (
                np.where(held, limit, knee),
                np.where(held, limit + beyond, capacity),
                shift * ~held,
            )
        return Curves(True, weight, knee, capacity), shift

    def _reprice(self, price: Floats) -> None:
        self.price = price
        self.shortest = self._router.shortest(price + self.problem.propagation + self._barred)
        self.bound = dual_bound(self.problem, price, self.shortest.distance, self.problem.fullest)
