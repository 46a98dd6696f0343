"""Compiled shortest paths that respect non-transit nodes and hop limits.

Weights are one a channel, never negative, and infinite on a channel that must not be used.
"""

from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Bools, Floats, Ints
from trunkline.core.runtime.kernel import inline_kernel, inner_kernel, kernel


class Graph(NamedTuple):
    """The arcs of a Network, for kernels.

    Arc ``a`` goes from ``tail[a]`` to ``head[a]`` over ``channel[a]``, and those that leave node ``v`` are
    ``first_arc[v]:first_arc[v + 1]``. A path may pass through ``v`` only if ``transit[v]``.
    """

    first_arc: Ints
    tail: Ints
    head: Ints
    channel: Ints
    transit: Bools


class Trip(NamedTuple):
    """The end nodes of a path to be found, and the most hops that it may have. A ``limit`` of 0 is none."""

    source: int
    target: int
    limit: int


class Workspace(NamedTuple):
    """Scratch arrays of one thread. A search leaves its labels in ``distance`` and its tree in ``via``."""

    distance: Floats
    via: Ints
    wanted: Bools
    heap_key: Floats
    heap_node: Ints


@kernel
def workspace(graph: Graph) -> Workspace:
    """Return scratch arrays for searches in a graph, with no node marked as wanted."""
    nodes, room = len(graph.transit), max(len(graph.head), len(graph.transit)) + 2
    return Workspace(
        np.empty(nodes),
        np.empty(nodes, np.int32),
        np.zeros(nodes, np.bool_),
        np.empty(room),
        np.empty(room, np.uint32),
    )


@kernel
def grow_tree(graph: Graph, weight: Floats, source: int, wanted_count: int, work: Workspace) -> None:
    """Run Dijkstra's algorithm until the ``wanted_count`` nodes marked in ``work.wanted`` are settled.

    Writes each node's label to ``work.distance`` and its last arc to ``work.via``, and overwrites the heap.
    """
    first_arc, _, head, channel, transit = graph
    distance, via, wanted, heap_key, heap_node = work
    for each in range(len(distance)):
        distance[each] = np.inf
    distance[source] = 0.0
    heap_key[0], heap_node[0] = 0.0, source
    # Unsigned indices spare a test for negative ones at every access.
    one, top = np.uint64(1), np.uint64(0)
    size = one
    while size:
        reached, node = heap_key[top], heap_node[top]
        size -= one
        key, moved, hole, child = heap_key[size], heap_node[size], top, one
        heap_key[size] = np.inf
        while child < size:
            child += np.uint64(heap_key[child + one] < heap_key[child])
            if heap_key[child] >= key:
                break
            heap_key[hole], heap_node[hole] = heap_key[child], heap_node[child]
            hole, child = child, child + child + one
        heap_key[hole], heap_node[hole] = key, moved
        if reached > distance[node]:
            continue
        if wanted[node]:
            wanted_count -= 1
            if wanted_count == 0:
                return
        if node != source and not transit[node]:
            continue
        for arc in range(np.uint64(first_arc[node]), np.uint64(first_arc[node + one])):
            label, neighbour = reached + weight[np.uint32(channel[arc])], np.uint32(head[arc])
            if label < distance[neighbour]:
                distance[neighbour], via[neighbour] = label, arc
                hole = size
                size += one
                while hole and heap_key[(hole - one) >> one] > label:
                    parent = (hole - one) >> one
                    heap_key[hole], heap_node[hole] = heap_key[parent], heap_node[parent]
                    hole = parent
                heap_key[hole], heap_node[hole] = label, neighbour


@kernel
def regrow_tree(graph: Graph, weight: Floats, source: int, order: Ints, work: Workspace) -> None:
    """Find the whole tree, given the ``order`` of the nodes by distance under similar weights.

    In the right order one pass over the arcs is enough, with no heap; in a poor one Dijkstra's algorithm takes
    over. Writes ``work`` as ``grow_tree`` does, and sorts ``order`` again unless it was nearly right.
    """
    rescans = _scan_in_order(graph, weight, source, order, work) if order[0] == source else -1
    if rescans < 0:
        grow_tree(graph, weight, source, 1, work)
    elif rescans < len(order) // 3:
        return
    _sort_by_distance(order, work.distance, source, work.heap_node)


@inner_kernel
def _scan_in_order(graph: Graph, weight: Floats, source: int, order: Ints, work: Workspace) -> int:
    """Scan each node's arcs in its turn, and again at once if its label falls later. Writes the tree to ``work``.

    Returns the number of repeated scans, or -1 if it gave up because they were too many.
    """
    first_arc, _, head, channel, transit = graph
    distance, via, scanned, _, again = work
    distance[:] = np.inf
    distance[source], rescans = 0.0, 0
    for turn in order:
        again[0], begin, end = turn, 0, 1
        while begin < end:
            node = again[begin]
            begin += 1
            scanned[node], reached = True, distance[node]
            if node != source and not transit[node]:
                continue
            for arc in range(np.uint64(first_arc[node]), np.uint64(first_arc[node + 1])):
                label, neighbour = reached + weight[np.uint32(channel[arc])], np.uint32(head[arc])
                if label < distance[neighbour]:
                    distance[neighbour], via[neighbour] = label, arc
                    if scanned[neighbour] and end < len(again):
                        again[end], scanned[neighbour] = neighbour, False
                        end += 1
        rescans += end - 1
        if rescans > 2 * len(order) or end == len(again):
            rescans = -1
            break
    scanned[:] = False
    return rescans


@inline_kernel
def _sort_by_distance(order: Ints, distance: Floats, source: int, bucket_of: Ints) -> None:
    """Write the nodes into ``order`` by a bucket sort, which is near enough. Overwrites ``bucket_of``."""
    nodes, farthest = len(order), 1e-300
    for node in range(nodes):
        if farthest < distance[node] < np.inf:
            farthest = distance[node]
    scale, starts = (nodes - 2) / farthest, np.zeros(nodes + 2, np.int64)
    for node in range(nodes):
        label = distance[node]
        bucket_of[node] = 0 if node == source else 1 + int(label * scale) if label < np.inf else nodes
        starts[bucket_of[node] + 1] += 1
    for bucket in range(nodes):
        starts[bucket + 1] += starts[bucket]
    for node in range(nodes):
        order[starts[bucket_of[node]]] = node
        starts[bucket_of[node]] += 1


@inner_kernel
def _reverse(path: Ints, hops: int) -> None:
    """Reverse ``path[:hops]`` in place."""
    for i in range(hops // 2):
        path[i], path[hops - 1 - i] = path[hops - 1 - i], path[i]


@inner_kernel
def trace_tree(graph: Graph, via: Ints, source: int, target: int, path: Ints) -> int:
    """Write the tree's channels from source to target into ``path``, and return how many."""
    hops, node = 0, target
    while node != source:
        arc = np.uint32(via[np.uint64(node)])
        path[np.uint64(hops)], node = graph.channel[arc], graph.tail[arc]
        hops += 1
    _reverse(path, hops)
    return hops


@kernel
def grow_layers(graph: Graph, weight: Floats, source: int, limit: int) -> tuple[Floats, Ints]:
    """Run Bellman and Ford's algorithm: row ``h`` holds labels and last arcs within ``h`` hops."""
    distance = np.full((limit + 1, len(graph.transit)), np.inf)
    via = np.full((limit + 1, len(graph.transit)), -1, np.int32)
    distance[0, source] = 0.0
    for hops in range(1, limit + 1):
        for node in range(len(graph.transit)):
            distance[hops, node] = distance[hops - 1, node]
        for arc in range(len(graph.head)):
            tail, head = graph.tail[arc], graph.head[arc]
            label = distance[hops - 1, tail] + weight[graph.channel[arc]]
            if label < distance[hops, head] and (tail == source or graph.transit[tail]):
                distance[hops, head], via[hops, head] = label, arc
    return distance, via


@inner_kernel
def trace_layers(graph: Graph, via: Ints, target: int, limit: int, path: Ints) -> int:
    """Write the best path of at most ``limit`` hops into ``path``, and return its hops."""
    hops, node = 0, target
    for layer in range(limit, 0, -1):
        arc = via[layer, node]
        if arc >= 0:
            path[hops] = graph.channel[arc]
            node = graph.tail[arc]
            hops += 1
    _reverse(path, hops)
    return hops


@kernel
def shortest_path(graph: Graph, weight: Floats, trip: Trip, work: Workspace, path: Ints) -> tuple[float, int]:
    """Write one shortest path into ``path``; return its length and hops. Overwrites ``work``."""
    source, target, limit = trip
    work.wanted[target] = True
    grow_tree(graph, weight, source, 1, work)
    work.wanted[target] = False
    if work.distance[target] == np.inf:
        return np.inf, 0
    hops = trace_tree(graph, work.via, source, target, path)
    if 0 < limit < hops:
        distance, via = grow_layers(graph, weight, source, limit)
        return distance[limit, target], trace_layers(graph, via, target, limit, path)
    return work.distance[target], hops


@kernel
def with_room(buffer: Ints, needed: int) -> Ints:
    """Return ``buffer``, or a longer copy if it holds fewer than ``needed`` entries."""
    if needed <= len(buffer):
        return buffer
    longer = np.empty(2 * needed, buffer.dtype)
    for i in range(len(buffer)):
        longer[i] = buffer[i]
    return longer
