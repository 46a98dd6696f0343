"""How demands with several paths answer link prices, if they are reluctant to leave their present routing.

A demand moves its shares x to the least of Σ length × x + reach/2 × |x − present shares|². So a path that is
``reach`` longer than another loses about half of the demand to it. Loads are then continuous and piecewise linear
in the prices, and Newton's method can find the prices at which they fit.
"""

from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Floats, Ints
from trunkline.core.graph.pool import Exchanges, PathPool, path_loads
from trunkline.core.runtime.kernel import inner_kernel, kernel
from trunkline.core.simplex import simplex_shift


class _Options(NamedTuple):
    """Demand ``k`` of size ``flow[k]`` has the exchanges ``first[k]:first[k + 1]``.

    Shares are held a demand at a time: ``k``'s key path at ``first[k] + k``, and exchange ``j`` at ``j + k + 1``.
    """

    first: Ints
    flow: Floats


class Response(NamedTuple):
    """The ``shares`` at some prices, the ``load`` that they make, and the ``value`` of the demands' objective."""

    shares: Floats
    load: Floats
    value: float


class Responses:
    """The answers of a pool's demands, starting from its flows as they are now."""

    def __init__(self, pool: PathPool, demand: Floats) -> None:
        self._pool, self._moves = pool, pool.exchanges()
        moves, owner = self._moves, pool.demand[self._moves.path]
        first = np.flatnonzero(np.diff(owner, prepend=-1))
        self._options = _Options(np.append(first, len(owner)), demand[owner[first]])
        self._path = np.insert(moves.path, first, moves.key[first])
        self._extra_cost = pool.cost[self._path] - pool.cost[np.insert(moves.key, first, moves.key[first])]
        self._flow = demand[pool.demand[self._path]]
        self._present = pool.flow[self._path] / self._flow
        on_keys = pool.flow.copy()
        on_keys[moves.path], on_keys[moves.key[first]] = 0.0, self._options.flow
        self._base = path_loads(pool.paths.packed, on_keys, pool.unit_cost.shape[1])

    def at(self, price: Floats, reach: float) -> Response:
        """Return the answer to some prices."""
        shares, load = self._present - self._extra_cost / reach, self._base.copy()
        value = _respond(self._moves, self._options, price / reach, shares, load)
        return Response(shares, load, reach * value + float(self._base @ price))

    def sensitivity(self, response: Response, channels: Ints, reach: float) -> Floats:
        """Return how fast the load of each of some channels falls as the price of each rises."""
        row, upper = np.full(len(self._base), -1, np.int32), np.zeros((len(channels), len(channels)))
        row[channels] = np.arange(len(channels))
        _add_sensitivities(self._moves, self._options, response.shares, row, upper)
        upper /= reach
        return upper + upper.T

    def adopt(self, response: Response) -> None:
        """Set the pool's flows."""
        self._pool.flow[self._path] = response.shares * self._flow


@inner_kernel
def _project(shares: Floats, begin: int, end: int) -> float:
    """Move ``shares[begin:end]`` from z to the nearest x ≥ 0 that adds up to 1. Returns Σ x²/2 − x·z."""
    level = simplex_shift(shares, begin, end)
    value, total = 0.0, 0.0
    for at in range(begin, end):
        share = max(shares[at] - level, 0.0)
        value, total, shares[at] = value + share * (0.5 * share - shares[at]), total + share, share
    for at in range(begin, end):  # a large z leaves few digits
        shares[at] /= total
    return value


@kernel
def _respond(moves: Exchanges, options: _Options, price: Floats, shares: Floats, load: Floats) -> float:
    """Step ``shares`` down the prices and project them, add the exchanges to ``load``, and return the value."""
    _, _, start, channel, sign = moves
    first, flow = options
    value = 0.0
    for k in range(len(flow)):
        for j in range(first[k], first[k + 1]):
            length = 0.0
            for at in range(np.uint64(start[j]), np.uint64(start[j + 1])):
                length += sign[at] * price[np.uint32(channel[at])]
            shares[j + k + 1] -= length
        value += flow[k] * _project(shares, first[k] + k, first[k + 1] + k + 1)
        for j in range(first[k], first[k + 1]):
            amount = flow[k] * shares[j + k + 1]
            if amount > 0:
                for at in range(np.uint64(start[j]), np.uint64(start[j + 1])):
                    load[np.uint32(channel[at])] += sign[at] * amount
    return value


@inner_kernel
def _add_square(half: Floats, rows: Ints, entries: Floats, count: int, weight: float) -> None:
    """Add weight × v·vᵀ to ``half`` + its transpose, where v has ``entries[:count]`` at ``rows[:count]``."""
    for a in range(np.uint64(count)):
        line, factor = half[np.uint32(rows[a])], weight * entries[a]
        line[np.uint32(rows[a])] += 0.5 * factor * entries[a]
        for b in range(a):
            line[np.uint32(rows[b])] += factor * entries[b]


@kernel
def _add_sensitivities(moves: Exchanges, options: _Options, shares: Floats, row: Ints, half: Floats) -> None:
    """Add flow × the scatter matrix of each demand's used paths to ``half`` + its transpose, over the ``row``s.

    By Welford's rule, the n-th path adds (n − 1)/n × the square of its difference from the mean of those before.
    """
    _, _, start, channel, sign = moves
    first, flow = options
    rows, place = np.empty(len(half), np.int32), np.full(len(half), -1, np.int32)
    mean, difference = np.empty(len(half)), np.empty(len(half))
    for k in range(len(flow)):
        used, count = int(shares[first[k] + k] > 0), 0
        for j in range(first[k], first[k + 1]):
            if shares[j + k + 1] <= 0:
                continue
            for i in range(count):
                difference[i] = -mean[i]
            for at in range(np.uint64(start[j]), np.uint64(start[j + 1])):
                r = row[np.uint32(channel[at])]
                if r >= 0:
                    if place[r] < 0:
                        place[r], rows[count], mean[count], difference[count] = count, r, 0.0, 0.0
                        count += 1
                    difference[place[r]] += sign[at]
            used += 1
            if used > 1:
                _add_square(half, rows, difference, count, flow[k] * (used - 1) / used)
            for i in range(count):
                mean[i] += difference[i] / used
        for i in range(count):
            place[rows[i]] = -1
