"""The method of multipliers on path flows: good link prices, and the paths that matter, at little cost."""

import numpy as np

from trunkline.core.arrays import Floats
from trunkline.core.graph.pool import PathPool
from trunkline.core.graph.router import Shortest
from trunkline.heuristics.shared.descent import Curves, sweep

# A soft penalty at first spreads flow over many paths, which finds them in few rounds of shortest paths.
_FIRST_STIFFNESS, _GROWTH, _LAST_STIFFNESS = 0.2, 1.07, 10.0
_UPDATES, _SWEEPS = 3, 5
#: In multiples of the mean excess over the shortest path: what a path must gain to enter, and may lose to stay.
_ENTER, _STAY = 0.9, 3.0


class Multipliers:
    """An augmented Lagrangean of "load ≤ stretch × capacity", with ``price`` as the multipliers.

    ``stretch`` is 1, unless it has a ``stretch_cost`` and so is minimised along with the pool's cost.
    ``price_unit`` is a typical cost a hop. A pool of many demands, which spread by themselves, may start ``stiff``.
    """

    def __init__(
        self,
        pool: PathPool,
        capacity: Floats,
        price_unit: float,
        stretch_cost: float | None = None,
        *,
        stiff: bool = False,
    ) -> None:
        self.pool, self.capacity, self.load = pool, capacity, pool.loads()
        self.price, self.stretch = np.zeros(len(capacity)), 1.0
        self._price_unit, self._stretch_cost = price_unit, stretch_cost
        self._stiffness = _FIRST_STIFFNESS * (3 if stiff else 1)
        self._size = np.where(capacity > 0, np.minimum(capacity, 4 * self.load.max()), 1.0)

    def step(self, shortest: Shortest) -> None:
        """Take in the shortest paths at the present prices, then improve flows and prices in turn."""
        pool = self.pool
        excess = pool.cost + pool.lengths(self.price) - shortest.distance[pool.demand]
        mean = max(float(excess @ pool.flow), 0.0) / pool.flow.sum()
        wanted = np.minimum.reduceat(excess, pool.first[:-1]) > _ENTER * mean
        pool.update(shortest.paths, wanted, keep=(pool.flow > 0) | (excess <= _STAY * mean))
        moves, self.load = pool.exchanges(), pool.loads()
        for _ in range(_UPDATES):
            weight = self._stiffness * self._price_unit / (self._size * self.stretch)
            for sweeps in [_SWEEPS] if self._stretch_cost is None else [1] * _SWEEPS:
                curves = Curves(False, weight, self._limit(weight) - self.price / weight, self.capacity)
                sweep(moves, pool.cost, curves, pool.flow, self.load, sweeps)
            self.price = np.maximum(0.0, self.price + weight * (self.load - self._limit(weight)))
        self._stiffness = min(self._stiffness * _GROWTH, _LAST_STIFFNESS)

    def _limit(self, weight: Floats) -> Floats:
        """Return stretch × capacity, with a free stretch set so that Σ price × capacity is its cost."""
        if self._stretch_cost is not None:
            capacity = np.where(self.capacity > 0, self.capacity, 1e-300)
            ends = (self.load + self.price / weight) / capacity  # the stretch at which a price reaches zero
            order = np.argsort(-ends)
            slopes = (weight * capacity**2)[order]
            best = np.max((np.cumsum(slopes * ends[order]) - self._stretch_cost) / np.cumsum(slopes))
            self.stretch = max(float(best), 0.5 * self.stretch * (best < self.stretch))
        return self.stretch * self.capacity
