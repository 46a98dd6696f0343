"""Metric inequalities: what any plan must satisfy, whatever the routing.

Give each channel a weight w ≥ 0. In every hour, the demands' shortest distances under w, times their sizes,
cannot add up to more than Σ w × capacity. Cut-set and partition inequalities are the cases of weights 0 and 1.
"""

from typing import NamedTuple

import numpy as np

from trunkline.auto.modular.traffic import MergedTraffic
from trunkline.core.arrays import Floats, Ints
from trunkline.core.graph.dijkstra import Graph
from trunkline.core.problems.purchasing import ROUNDING
from trunkline.core.runtime.kernel import inline_kernel, kernel

#: Right-hand sides are eased by this share, so that rounding noise can never round one up.
EASE = 2 * ROUNDING
_LEVELS = np.array([1, 2, 3, 4, 6])


class Cuts(NamedTuple):
    """The inequalities ``matrix @ x >= sides``. For metric ones, ``x`` is the capacity that each link buys."""

    matrix: Floats
    sides: Floats

    @classmethod
    def join(cls, *parts: "Cuts") -> "Cuts":
        return cls(np.concatenate([p.matrix for p in parts]), np.concatenate([p.sides for p in parts]))

    def slack(self, x: Floats) -> Floats:
        return self.matrix @ x - self.sides

    def distinct(self) -> Ints:
        """Return the first of each set of equal inequalities."""
        keys = self.matrix @ np.sqrt(np.arange(self.matrix.shape[1]) + 2.5) + self.sides
        return np.unique(keys, return_index=True)[1]

    def take(self, rows: np.ndarray | slice) -> "Cuts":
        return Cuts(self.matrix[rows], self.sides[rows])


def needed(traffic: MergedTraffic, weights: Floats) -> Floats:
    """Return, for each row of weights, the weighted capacity that the worst hour needs."""
    problem, requests = traffic.problem, traffic.requests
    if not problem.all_paths:
        listed, across = traffic.candidates, np.ascontiguousarray(weights.T)
        distance = _least_lengths(
            listed.first, listed.last, listed.paths.start, listed.paths.channels, across
        )
    elif len(weights) < 3 or requests[:, 2].any():
        found = [traffic.pair_router.shortest(weight).distance for weight in weights]
        distance = np.array(found).reshape(len(weights), len(requests)).T
    else:
        distance = _distances(
            traffic.pair_router.scope.graph, requests, np.where(problem.usable, weights, np.inf)
        )
    return _worst_hour(traffic.amount, np.ascontiguousarray(distance))


def metric_cuts(traffic: MergedTraffic, weights: Floats, need: Floats | None = None) -> Cuts:
    """Return the inequality of each row of weights, unless what is installed meets it.

    ``need`` stands in for ``needed``, and may not exceed it.
    """
    matrix = traffic.by_link(weights)
    sides = (needed(traffic, weights) if need is None else need) * (1 - EASE) - matrix @ traffic.installed
    return Cuts(matrix * (traffic.problem.prices.largest > 0), sides).take(sides > 0)


def with_coarser(weights: Floats) -> Floats:
    """Return rows of weights, and after them the first four snapped to a few whole numbers, which round better."""
    shares = weights[:4] / weights[:4].max(axis=1, keepdims=True)
    return np.concatenate([weights, *(np.round(shares * levels) for levels in _LEVELS)])


@inline_kernel
def _relax(graph: Graph, weight: Floats, distance: Floats, arc: int) -> bool:
    """Shorten ``distance[head, source]`` over an arc, for all sources at once. Returns whether any fell."""
    tail, head, length = graph.tail[arc], graph.head[arc], weight[graph.channel[arc]]
    if not graph.transit[tail]:
        fell = length < distance[head, tail]
        distance[head, tail] = min(distance[head, tail], length)
        return bool(fell)
    fallen = 0
    for source in range(distance.shape[1]):
        label, known = distance[tail, source] + length, distance[head, source]
        fallen += label < known
        distance[head, source] = label if label < known else known
    return fallen > 0


@kernel
def _distances(graph: Graph, requests: Ints, weights: Floats) -> Floats:
    """Return each pair's distance under each row of weights, as pairs × rows, by Bellman and Ford's passes."""
    nodes = len(graph.transit)
    found, distance = np.empty((len(requests), len(weights))), np.empty((nodes, nodes))
    for row in range(len(weights)):
        distance[:] = np.inf
        for node in range(nodes):
            distance[node, node] = 0.0
        waiting, busy, weight = np.ones(nodes, np.bool_), True, weights[row]
        while busy:
            busy = False
            for node in range(nodes):
                if waiting[node]:
                    waiting[node] = False
                    for arc in range(graph.first_arc[node], graph.first_arc[node + 1]):
                        if _relax(graph, weight, distance, arc):
                            waiting[graph.head[arc]] = busy = True
        for pair in range(len(requests)):
            found[pair, row] = distance[requests[pair, 1], requests[pair, 0]]
    return found


@kernel
def _least_lengths(first: Ints, last: Ints, start: Ints, channels: Ints, weights: Floats) -> Floats:
    """Return the length of each pair's shortest candidate under each column of ``weights[c, i]``.

    Pair ``k`` has paths ``first[k]:last[k]``, and path ``p`` is ``channels[start[p]:start[p + 1]]``.
    """
    count = weights.shape[1]
    least, length = np.full((len(first), count), np.inf), np.empty(count)
    for pair in range(len(first)):
        for path in range(first[pair], last[pair]):
            for i in range(count):
                length[i] = 0.0
            for at in range(start[path], start[path + 1]):
                row = weights[channels[at]]
                for i in range(count):
                    length[i] += row[i]
            for i in range(count):
                least[pair, i] = min(least[pair, i], length[i])
    return least


@kernel
def _worst_hour(amount: Floats, distance: Floats) -> Floats:
    """Return, for each column of ``distance[k, i]``, the most that an hour's Σ amount × distance comes to."""
    worst = np.zeros(distance.shape[1])
    for hour in range(len(amount)):
        total = np.zeros(len(worst))
        for pair in range(len(distance)):
            for i in range(len(worst)):
                total[i] += amount[hour, pair] * distance[pair, i]
        for i in range(len(worst)):
            worst[i] = max(worst[i], total[i])
    return worst
