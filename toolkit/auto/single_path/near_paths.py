"""Every allowed path that is nearly as short as its demand's shortest."""

from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Floats, Ints
from trunkline.core.graph.dijkstra import Graph, Trip
from trunkline.core.graph.paths import PackedPaths, Paths, ranges
from trunkline.core.problems.base import Problem
from trunkline.core.runtime.kernel import kernel

#: The distances between all nodes are held at once.
_MOST_NODES = 300
#: A search can be lost in dead ends, so it may try only this many arcs for each path that it is allowed.
_STEPS_A_PATH = 200


class _Reach(NamedTuple):
    """A path may be ``longest`` long under ``weight``. None from node ``v`` to its target is below ``ahead[v]``."""

    weight: Floats
    ahead: Floats
    longest: float


def near_paths(problem: Problem, weight: Floats, longest: Floats, most: int) -> tuple[Ints, Paths] | None:
    """Return the demands and the paths that are no longer than their demand's ``longest``; None if over ``most``."""
    weight, network = np.where(problem.usable, weight, np.inf), problem.network
    if not problem.all_paths:
        listed = problem.candidates
        demand = np.repeat(np.arange(len(longest)), listed.counts)
        paths = listed.paths.take(ranges(listed.first, listed.counts))
        near = np.flatnonzero(paths.lengths(weight) <= longest[demand])
        return (demand[near], paths.take(near)) if len(near) <= most else None
    if network.node_count > _MOST_NODES:
        return None

    to = np.where(np.eye(network.node_count, dtype=bool), 0.0, np.inf)  # by target and source
    np.minimum.at(to, (network.arc_head, network.arc_tail), weight[network.arc_channel])
    for node in np.flatnonzero(network.nodes.transit):  # Floyd and Warshall
        np.minimum(to, to[:, node, None] + to[node], out=to)
    found = PackedPaths(np.zeros(most + 1, np.int64), np.empty(20 * most + network.node_count, np.int32))
    graph, tally, ends = problem.router().scope.graph, np.array([0, _STEPS_A_PATH * most]), [0]
    for (source, target, limit), allowed in zip(problem.requests.tolist(), longest.tolist(), strict=True):
        if not _search(graph, Trip(source, target, limit), _Reach(weight, to[target], allowed), found, tally):
            return None
        ends.append(int(tally[0]))
    start = found.start[: ends[-1] + 1]
    return np.repeat(np.arange(len(longest)), np.diff(ends)), Paths(start, found.channels[: start[-1]])


@kernel
def _search(graph: Graph, trip: Trip, reach: _Reach, found: PackedPaths, tally: Ints) -> bool:
    """Add a trip's simple paths within reach to those ``found``, depth first. Returns False if it gave up.

    ``tally`` holds how many paths there are, and how many more arcs may be tried.
    """
    nodes = len(graph.transit)
    arcs, lengths, visited = np.empty(nodes, np.int64), np.zeros(nodes), np.zeros(nodes, np.bool_)
    depth, node, arcs[0], visited[trip.source] = 0, trip.source, graph.first_arc[trip.source], True
    while depth > 0 or arcs[0] < graph.first_arc[trip.source + 1]:
        arc, tally[1] = arcs[depth], tally[1] - 1
        if tally[1] < 0:
            return False
        if arc == graph.first_arc[node + 1]:
            visited[node], depth = False, depth - 1
            node = graph.tail[arcs[depth]]
            arcs[depth] += 1
            continue
        head, length = graph.head[arc], lengths[depth] + reach.weight[graph.channel[arc]]
        if not visited[head] and length + reach.ahead[head] <= reach.longest:
            if head == trip.target:
                used = found.start[tally[0]]
                if tally[0] + 1 == len(found.start) or used + nodes > len(found.channels):
                    return False
                for hop in range(depth + 1):
                    found.channels[used + hop] = graph.channel[arcs[hop]]
                tally[0] += 1
                found.start[tally[0]] = used + depth + 1
            elif graph.transit[head] and depth + 1 != trip.limit:
                depth, node, visited[head] = depth + 1, head, True
                arcs[depth], lengths[depth] = graph.first_arc[head], length
                continue
        arcs[depth] += 1
    return True
