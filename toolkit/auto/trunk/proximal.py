"""The proximal method of multipliers, with Newton's method on the prices: loads that fit, at any size of pool.

Each step stays near the last flows and the last prices, and aims a little under the capacities. The work grows
with the paths in the pool and with the cube of the full channels, and not with the demands that have one path.
"""

from typing import NamedTuple

import numpy as np

from trunkline.auto.trunk.bounded_steps import bounded_step
from trunkline.auto.trunk.pricing import Pricing
from trunkline.auto.trunk.responses import Response, Responses
from trunkline.core.arrays import Floats
from trunkline.core.graph.pool import PathPool

#: The equations are dense, so the channels with a price are limited.
MOST_PRICED = 8000
_FIRST_STIFFNESS, _GROWTH = 10.0, 3.0
_FEW_ITERATIONS, _MOST_ITERATIONS, _ATTEMPTS = 9, 14, 4
_LENGTHS = 0.4 ** np.arange(10)
#: The share of the error that is spent on aiming under the capacities, and the least and the most that it may buy.
_MARGIN_SHARE, _MARGINS = 0.15, (1e-10, 1e-3)
#: In multiples of the mean excess over the shortest path: what a path must gain to enter.
_ENTER = 0.3


class _Trial(NamedTuple):
    """Some prices, the answer to them, and the value and gradient there of the concave function to maximise."""

    price: Floats
    response: Response
    value: float
    gradient: Floats


class PriceNewton:
    """Improves a pool's flows, which make the ``load``s, and the prices. ``unit`` is a typical cost a hop."""

    def __init__(self, pricing: Pricing, pool: PathPool, unit: float) -> None:
        self.pricing, self.pool, self.load = pricing, pool, pool.loads()
        self._capacity, self._unit = pricing.problem.capacity, unit
        self._size = np.where(self._capacity > 0, np.minimum(self._capacity, 4 * self.load.max()), 1.0)
        price, error = pricing.price, max(pricing.error(pool, self.load), 1e-9 * pricing.bound)
        worth = float(price @ self._capacity)
        typical = float(price**2 @ self._capacity) / worth if worth else unit
        self._reach = typical * (min(error / worth, 1.0) ** 0.5 if worth and error > 0 else 1.0)
        self._stiffness, self._damping, self._margin = _FIRST_STIFFNESS, 1.0, 0.0
        self._iterations = _MOST_ITERATIONS

    def step(self) -> None:
        """Take in the shortest paths, find new flows and prices, and price the demands again."""
        pricing, pool, capacity = self.pricing, self.pool, self._capacity
        price, demand = pricing.price, pricing.problem.flow
        excess = pool.cost + pool.lengths(price) - pricing.shortest.distance[pool.demand]
        least = np.minimum.reduceat(excess, pool.first[:-1])
        astray, missed = max(float(excess @ pool.flow), 0.0), float(least @ demand)
        error = astray + float(price @ np.abs(self.load - (1 - self._margin) * capacity))
        keep = (pool.flow > 0) | (excess <= self._reach)
        pool.update(pricing.shortest.paths, least > _ENTER * astray / demand.sum(), keep)
        if astray - missed > 0.5 * error and self._iterations <= _FEW_ITERATIONS:
            self._reach *= 0.5  # it is the reluctance that holds back, and not a lack of paths
        worth = float(price @ capacity)
        self._margin = float(np.clip(_MARGIN_SHARE * error / worth if worth else 1.0, *_MARGINS))

        responses = Responses(pool, demand)
        for _ in range(_ATTEMPTS):
            found = self._maximise(responses)
            overloaded = np.maximum(found.gradient, 0.0).sum() * self._reach
            if found.price @ _residual(found) + overloaded <= error + self._margin * worth:
                responses.adopt(found.response)
                self.load = found.response.load
                if self._iterations < _MOST_ITERATIONS:
                    self._stiffness = min(_GROWTH * self._stiffness, 1e9)
                else:
                    self._reach *= 2
                pricing.set(found.price, pool)
                return
            self._reach *= 3  # which smooths the function

    def _maximise(self, responses: Responses) -> _Trial:
        """Return the best prices that a few Newton steps find."""
        capacity, centre, margin = self._capacity, self.pricing.price, self._margin
        give = self._size / (self._stiffness * self._unit)  # the overload that a unit's rise in price allows

        def trial(price: Floats, response: Response | None = None) -> _Trial:
            response, rise = response or responses.at(price, self._reach), price - centre
            value = response.value - (1 - margin) * price @ capacity - 0.5 * give @ rise**2
            return _Trial(price, response, value, response.load - (1 - margin) * capacity - give * rise)

        point, former = trial(centre), np.inf
        self._damping, self._iterations = min(max(2 * self._damping, 0.05), 10.0), 0
        while self._iterations < _MOST_ITERATIONS and not self.pricing.run.expired:
            residual, overload = _residual(point), np.maximum(point.response.load - capacity, 0.0).sum()
            if overload == 0 and residual @ point.price <= margin * point.price @ capacity:
                break
            if residual.sum() <= 0.1 * overload or (residual <= 0.3 * margin * capacity).all():
                # What overload there is, the prices' reluctance allows. A new centre ends it, unless paths are lacking.
                if not 0 < overload <= 0.3 * former:
                    break
                centre, former = point.price, overload
                point = trial(point.price, point.response)
            direction = self._direction(responses, point, give)
            for length in _LENGTHS:
                found = trial(np.maximum(point.price + length * direction, 0.0))
                if found.value >= point.value - 1e-14 * abs(point.value) or found.gradient @ direction >= 0:
                    point = found
                    break
            self._damping *= 0.4 if length == 1 else 3.0
            self._iterations += 1
        return point

    def _direction(self, responses: Responses, point: _Trial, give: Floats) -> Floats:
        """Return a damped Newton step that leaves no price negative."""
        free = np.flatnonzero((point.price > 0) | (point.gradient > 0))
        if len(free) > MOST_PRICED:
            free = np.sort(np.argsort(-_residual(point) / self._size)[:MOST_PRICED])
        matrix = responses.sensitivity(point.response, free, self._reach)
        price, gradient, size = point.price[free], point.gradient[free], self._size[free]
        residual = _residual(point)[free] / size
        damping = self._damping * (residual + residual.mean()) * size / self._reach
        diagonal = matrix.diagonal() * (1 + 1e-12) + give[free] + damping
        np.fill_diagonal(matrix, diagonal)
        direction = np.zeros(len(give))
        try:
            direction[free] = bounded_step(matrix, gradient, -price)
        except np.linalg.LinAlgError:
            direction[free] = gradient / diagonal
        return direction


def _residual(point: _Trial) -> Floats:
    """Return how far each load is from where its price says that it should be."""
    return np.where(point.price > 0, np.abs(point.gradient), np.maximum(point.gradient, 0.0))
