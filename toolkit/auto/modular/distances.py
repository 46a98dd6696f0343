"""Every pair's distance under many rows of weights at once."""

import numpy as np

from trunkline.core.arrays import Floats, Ints
from trunkline.core.graph.dijkstra import Graph
from trunkline.core.graph.router import Router
from trunkline.core.runtime.kernel import inline_kernel, kernel


def distances_under(router: Router, weights: Floats) -> Floats:
    """Return pairs × rows: the length of each of a router's shortest paths under each row of weights."""
    scope = router.scope
    if scope.listed:
        return _least_lengths(
            scope.first, scope.last, scope.start, scope.channels, np.ascontiguousarray(weights.T)
        )
    if len(weights) < 3 or scope.max_hops.any():
        found = [router.distances(weight) for weight in weights]
        return np.ascontiguousarray(np.array(found).reshape(len(weights), len(scope.source)).T)
    ends = np.column_stack([scope.source, scope.target])
    return _distances(scope.graph, ends, np.where(router.usable, weights, np.inf))


def surviving(weights: Floats) -> Floats:
    """Return weights with 0 on the channels that an infinite weight marks as failed."""
    return np.where(np.isinf(weights), 0.0, weights)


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
def worst_hour(amount: Floats, distance: Floats) -> Floats:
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
