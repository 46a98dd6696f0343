"""The best allowed path of every demand under given weights: the pricing step of nearly every method."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Bools, Floats, Ints
from trunkline.core.graph.candidates import Candidates, graph_of
from trunkline.core.graph.dijkstra import (
    Graph,
    Trip,
    Workspace,
    grow_layers,
    grow_tree,
    regrow_tree,
    shortest_path,
    trace_layers,
    trace_tree,
    with_room,
    workspace,
)
from trunkline.core.graph.network import Network
from trunkline.core.graph.paths import PackedPaths, Paths, offsets
from trunkline.core.runtime.kernel import in_parallel, inner_kernel, kernel

# Below this many arc visits, starting threads costs more than it saves.
_WORK_WORTH_A_THREAD = 60_000
# Remembering trees pays from this many arc visits on, and is allowed this many entries.
_WORK_WORTH_MEMORY, _MOST_MEMORY = 10_000, 120_000_000


class Scope(NamedTuple):
    """Which paths each demand may take, for kernels: its candidates if ``listed``, else any in ``graph``.

    Demand ``d`` goes from ``source[d]`` to ``target[d]`` within ``max_hops[d]``, where 0 is no limit. Its
    candidates are ``first[d]:last[d]``, and candidate ``p`` is ``channels[start[p]:start[p + 1]]``.
    """

    graph: Graph
    source: Ints
    target: Ints
    max_hops: Ints
    listed: bool
    first: Ints
    last: Ints
    start: Ints
    channels: Ints


class Shortest(NamedTuple):
    """Each demand's best path and its length. A demand with no path has an empty one, of infinite length."""

    distance: Floats
    paths: Paths


class _Batch(NamedTuple):
    """Some ``demands``, sorted by group and source.

    Demand ``d`` uses row ``group[d]`` of the weights, and wants its path only if that is shorter than ``below[d]``.
    """

    demands: Ints
    group: Ints
    below: Floats


class Router:
    """Finds shortest paths within a problem's scope: candidates, hop limits, transit and usable channels.

    With ``group``, weights come as a matrix and demand ``d`` uses row ``group[d]``: its class or its hour.
    """

    def __init__(
        self,
        network: Network,
        requests: Ints,
        usable: Bools,
        candidates: Candidates | None,
        threads: int,
        group: Ints | None = None,
    ) -> None:
        source, target, max_hops = (np.array(column, np.int64) for column in requests.T)
        listed = candidates or Candidates(Paths.of([]), source[:0], source[:0])
        self.scope = Scope(
            graph_of(network),
            source,
            target,
            max_hops,
            candidates is not None,
            listed.first,
            listed.last,
            listed.paths.start,
            listed.paths.channels,
        )
        self.usable = usable
        self._group = np.zeros(len(source), np.int64) if group is None else group.astype(np.int64)

        # Demands of one group and source share a tree; whole trees are dealt out to the threads.
        tree = self._group * network.node_count + source
        order = np.argsort(tree, kind="stable")
        self._order, self._roots = order, np.flatnonzero(np.diff(tree[order], prepend=-1))
        trees = len(self._roots)
        self._work = trees * len(network.arc_head) if candidates is None else 5 * listed.counts.sum()
        self._threads = int(max(1, min(threads, trees, self._work // _WORK_WORTH_A_THREAD)))
        self._cuts = trees * np.arange(1, self._threads) // self._threads
        self._batches = np.split(order, self._roots[self._cuts])
        self._back = None if (np.diff(order) > 0).all() else np.argsort(order)
        self._orders: Sequence[Ints | None] = [None] * self._threads
        self._limits = max_hops if max_hops.any() else None
        self._always = np.full(len(source), np.inf)

    def remembering(self) -> "Router":
        """Make each search start from the last one's trees: much faster where weights change little.

        The router may then serve only one thread at a time.
        """
        trees, nodes = len(self._roots), len(self.scope.graph.transit)
        if not self.scope.listed and self._work >= _WORK_WORTH_MEMORY and trees * nodes <= _MOST_MEMORY:
            self._orders = np.split(np.full((trees, nodes), -1, np.int32), self._cuts)
        return self

    def shortest(self, weight: Floats, below: Floats | None = None) -> Shortest:
        """Route every demand on its shortest allowed path. ``weight`` is one a channel, never negative.

        With ``below``, a demand gets its distance but an empty path unless that distance is below its entry.
        """
        weights, below = self._weights(weight), self._always if below is None else below
        parts = in_parallel(
            lambda part: self._route(weights, _Batch(part[0], self._group, below), part[1]),
            list(zip(self._batches, self._orders, strict=True)),
            self._threads,
        )
        distance, hops, channels = (np.concatenate(column) for column in zip(*parts, strict=True))
        start = offsets(hops)
        if self._back is None:
            return Shortest(distance, Paths(start, channels))
        return Shortest(distance[self._back], Paths(*take_paths(PackedPaths(start, channels), self._back)))

    def distances(self, weight: Floats) -> Floats:
        """Return the lengths of the ``shortest`` paths, without the time and memory that the paths take."""
        return self.shortest(weight, np.zeros(len(self._group))).distance

    def samples(self, most: int, random: np.random.Generator) -> list[Ints]:
        """Deal the demands out at random into at most so many sets, keeping those of one tree together."""
        trees = len(self._roots)
        hand = np.repeat(random.permutation(trees) % most, np.diff(self._roots, append=len(self._order)))
        return np.split(self._order[np.argsort(hand, kind="stable")], np.cumsum(np.bincount(hand))[:-1])

    def paths_of(self, sample: Ints, weight: Floats) -> Paths:
        """Return the shortest paths of one of the ``samples``, in its order."""
        _, hops, channels = self._route(
            self._weights(weight), _Batch(sample, self._group, self._always), None
        )
        return Paths(offsets(hops), channels.copy())

    def _weights(self, weight: Floats) -> Floats:
        return np.atleast_2d(np.where(self.usable, weight, np.inf))

    def _route(self, weights: Floats, batch: _Batch, orders: Ints | None) -> tuple[Floats, Ints, Ints]:
        if self.scope.listed:
            return _best_listed_paths(self.scope, weights, batch)
        return _best_tree_paths(self.scope, weights, batch, orders, self._limits)


@kernel
def take_paths(paths: PackedPaths, rows: Ints) -> PackedPaths:
    """Return the given paths in the given order, as ``Paths.take`` does but several times faster."""
    start, channels = paths
    new_start = np.zeros(len(rows) + 1, np.int64)
    for i in range(len(rows)):
        new_start[i + 1] = new_start[i] + start[rows[i] + 1] - start[rows[i]]
    taken = np.empty(new_start[-1], np.int32)
    for i in range(len(rows)):
        begin, into = np.uint64(start[rows[i]]), np.uint64(new_start[i])
        for hop in range(np.uint64(new_start[i + 1]) - into):
            taken[into + hop] = channels[begin + hop]
    return PackedPaths(new_start, taken)


@inner_kernel
def _best_candidate(scope: Scope, weight: Floats, demand: int, path: Ints) -> tuple[float, int]:
    """Write a demand's shortest candidate into ``path``; return its length and hops."""
    start, channels = scope.start, scope.channels
    best, shortest = -1, np.inf
    for candidate in range(scope.first[demand], scope.last[demand]):
        length = 0.0
        for at in range(start[candidate], start[candidate + 1]):
            length += weight[channels[at]]
        if length < shortest:
            best, shortest = candidate, length
    hops = start[best + 1] - start[best] if best >= 0 else 0
    for i in range(hops):
        path[i] = channels[start[best] + i]
    return shortest, hops


@kernel
def best_path(scope: Scope, weight: Floats, demand: int, work: Workspace, path: Ints) -> tuple[float, int]:
    """Write one demand's shortest allowed path into ``path``, which has room for one entry a node.

    Returns its length and hops. The caller gives unusable channels an infinite weight. Overwrites ``work``.
    """
    if scope.listed:
        return _best_candidate(scope, weight, demand, path)
    trip = Trip(scope.source[demand], scope.target[demand], scope.max_hops[demand])
    return shortest_path(scope.graph, weight, trip, work, path)


@kernel
def best_paths(scope: Scope, weight: Floats, demands: Ints) -> tuple[Floats, Ints, Ints]:
    """Return the lengths, hops and channels of the best paths of some demands, which are sorted by source."""
    count = len(scope.source)
    weights, batch = weight.reshape(1, -1), _Batch(demands, np.zeros(count, np.int64), np.full(count, np.inf))
    if scope.listed:
        return _best_listed_paths(scope, weights, batch)
    return _best_tree_paths(scope, weights, batch, None, scope.max_hops)


@kernel
def _best_listed_paths(scope: Scope, weights: Floats, batch: _Batch) -> tuple[Floats, Ints, Ints]:
    """Return the lengths, hops and channels of a batch's best candidates."""
    demands, group, below = batch
    distance, hops = np.empty(len(demands)), np.empty(len(demands), np.int64)
    channels, used = np.empty(4 * len(demands), np.int32), 0
    for i, demand in enumerate(demands):
        channels = with_room(channels, used + 2 * len(scope.graph.transit))  # a candidate may be a pair
        distance[i], hops[i] = _best_candidate(scope, weights[group[demand]], demand, channels[used:])
        hops[i] *= distance[i] < below[demand]
        used += hops[i]
    return distance, hops, channels[:used]


@inner_kernel
def _tree_end(source: Ints, batch: _Batch, begin: int) -> int:
    """Return where the demands with the group and source of the batch's demand at ``begin`` end."""
    demands, group, _ = batch
    end, first = begin, demands[begin]
    while (
        end < len(demands) and source[demands[end]] == source[first] and group[demands[end]] == group[first]
    ):
        end += 1
    return end


@inner_kernel
def _mark(wanted: Bools, target: Ints, demands: Ints, mark: bool) -> int:
    """Set ``wanted`` at the targets of some demands, and return how many nodes that changed."""
    changed = 0
    for demand in demands:
        changed += wanted[target[demand]] != mark
        wanted[target[demand]] = mark
    return changed


@kernel
def _best_tree_paths(
    scope: Scope, weights: Floats, batch: _Batch, orders: Ints | None, limits: Ints | None
) -> tuple[Floats, Ints, Ints]:
    """Return the lengths, hops and channels of a batch's best paths, from one tree for each group and source.

    ``orders`` has a row a tree for ``regrow_tree``, which updates it. ``limits`` are the scope's ``max_hops``.
    Where either is None, the code that needs it is not compiled.
    """
    graph, work, (demands, group, below) = scope.graph, workspace(scope.graph), batch
    distance, hops = np.empty(len(demands)), np.empty(len(demands), np.int64)
    channels, used = np.empty(16 * len(demands), np.int32), 0
    begin, tree = 0, 0
    while begin < len(demands):
        source, weight = scope.source[demands[begin]], weights[group[demands[begin]]]
        end = _tree_end(scope.source, batch, begin)
        if orders is not None:
            regrow_tree(graph, weight, source, orders[tree], work)
        if orders is None:
            grow_tree(graph, weight, source, _mark(work.wanted, scope.target, demands[begin:end], True), work)
            _mark(work.wanted, scope.target, demands[begin:end], False)
        if limits is not None:
            labels, via = np.empty((0, 0)), np.empty((0, 0), np.int32)
        for i in range(begin, end):
            demand, target = demands[i], scope.target[demands[i]]
            distance[i], hops[i] = work.distance[target], 0
            if distance[i] == np.inf or (limits is None and distance[i] >= below[demand]):
                continue
            channels = with_room(channels, used + len(graph.transit))
            hops[i] = trace_tree(graph, work.via, source, target, channels[used:])
            if limits is not None and 0 < limits[demand] < hops[i]:
                if len(labels) == 0:
                    labels, via = grow_layers(graph, weight, source, _longest(limits, demands[begin:end]))
                distance[i] = labels[limits[demand], target]
                hops[i] = trace_layers(graph, via, target, limits[demand], channels[used:])
            hops[i] *= distance[i] < below[demand]
            used += hops[i]
        begin, tree = end, tree + 1
    return distance, hops, channels[:used]


@inner_kernel
def _longest(limits: Ints, demands: Ints) -> int:
    """Return the largest hop limit of some demands."""
    longest = 0
    for demand in demands:
        longest = max(longest, limits[demand])
    return longest
