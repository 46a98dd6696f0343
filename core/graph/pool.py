"""The paths that a path-based method currently holds, and the exchanges of flow between them."""

from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Bools, Floats, Ints
from trunkline.core.graph.paths import PackedPaths, Paths, offsets
from trunkline.core.graph.router import take_paths
from trunkline.core.runtime.kernel import inline_kernel, inner_kernel, kernel
from trunkline.core.solution import Solution


class Exchanges(NamedTuple):
    """Exchange ``j`` moves flow from ``key[j]``, its demand's largest path, onto ``path[j]``.

    A unit moved changes the load of ``channel[i]`` by ``sign[i]``, for ``i`` in ``start[j]:start[j + 1]``.
    Channels that both paths use do not appear, and a demand with one path has no exchange at all.
    """

    path: Ints
    key: Ints
    start: Ints
    channel: Ints
    sign: Floats


class PathPool:
    """Path ``p`` carries ``flow[p]`` of demand ``demand[p]``, at a linear ``cost[p]`` a unit.

    Paths are sorted by demand. ``unit_cost[group[d]]`` gives demand ``d``'s cost of each channel.
    """

    def __init__(self, start: Solution, unit_cost: Floats, group: Ints) -> None:
        order = np.argsort(start.demand, kind="stable")
        self.unit_cost, self.group = unit_cost, group
        self.demand: Ints = start.demand[order].astype(np.int64)
        self.paths = Paths(*take_paths(start.paths.packed, order))
        self.flow: Floats = start.flow[order]
        self.cost: Floats = self.lengths(unit_cost, group)
        #: Where each demand's path of the last ``update`` stands.
        self.offered_at: Ints = self.first[:-1]

    @classmethod
    def starting(cls, paths: Paths, flow: Floats, unit_cost: Floats, group: Ints | None = None) -> "PathPool":
        """Return the pool in which demand ``d`` sends all its ``flow`` along ``paths[d]``."""
        group = np.zeros(len(flow), np.int64) if group is None else group
        return cls(Solution(np.arange(len(flow)), paths, flow), np.atleast_2d(unit_cost), group)

    def __len__(self) -> int:
        return len(self.demand)

    @property
    def first(self) -> Ints:
        """Where each demand's paths begin, and where the last demand's end."""
        return offsets(np.bincount(self.demand, minlength=len(self.group)))

    @property
    def largest(self) -> Ints:
        """The position of each demand's path with most flow."""
        return np.lexsort((-self.flow, self.demand))[self.first[:-1]]

    def lengths(self, weight: Floats, group: Ints | None = None) -> Floats:
        """Sum a weight a channel along each path; with ``group``, from the row of the path's demand."""
        row = np.zeros(len(self), np.int64) if group is None else group[self.demand]
        return path_lengths(self.paths.packed, np.atleast_2d(weight), row)

    def loads(self) -> Floats:
        """Return each channel's load."""
        return path_loads(self.paths.packed, self.flow, self.unit_cost.shape[1])

    def update(self, offered: Paths, wanted: Bools | None = None, keep: Bools | None = None) -> Ints:
        """Add ``offered[d]`` for each ``wanted`` demand that lacks it, and drop paths outside ``keep``.

        Returns each path's former position, with -1 for a new one. With ``wanted``, an empty path is no offer.
        """
        wanted = np.ones(len(offered), bool) if wanted is None else wanted & (offered.hops > 0)
        keep = np.ones(len(self), bool) if keep is None else keep
        merged, former, self.demand, self.offered_at = _merge(
            self.first, self.paths.packed, keep, offered.packed, wanted
        )
        self.paths = Paths(*merged)
        self.flow, self.cost = np.where(former >= 0, self.flow[former], 0.0), self.cost[former]
        new = np.flatnonzero(former < 0)
        self.cost[new] = path_lengths(take_paths(merged, new), self.unit_cost, self.group[self.demand[new]])
        return former

    def exchanges(self) -> Exchanges:
        """Return the exchanges around each demand's largest path."""
        return _exchanges(self.first, self.paths.packed, self.flow, self.unit_cost.shape[1])

    def solution(self) -> Solution:
        """Return the paths that carry flow."""
        used = np.flatnonzero(self.flow > 0)
        paths = Paths(*take_paths(self.paths.packed, used))
        return Solution(self.demand[used], paths, self.flow[used])


@kernel
def path_lengths(paths: PackedPaths, weight: Floats, row: Ints) -> Floats:
    """Sum a weight a channel along each path. Path ``p`` uses ``weight[row[p]]``."""
    start, channels = paths
    lengths = np.zeros(len(row))
    for path in range(len(row)):
        total = 0.0
        own = weight[row[path]]
        for at in range(np.uint64(start[path]), np.uint64(start[path + 1])):
            total += own[np.uint32(channels[at])]
        lengths[path] = total
    return lengths


@kernel
def path_loads(paths: PackedPaths, flow: Floats, channel_count: int) -> Floats:
    """Return each channel's load when path ``p`` carries ``flow[p]``."""
    start, channels = paths
    load = np.zeros(channel_count)
    for path in range(len(flow)):
        if flow[path] != 0:
            amount = flow[path]
            for at in range(np.uint64(start[path]), np.uint64(start[path + 1])):
                load[np.uint32(channels[at])] += amount
    return load


@inner_kernel
def _same_path(paths: PackedPaths, path: int, others: PackedPaths, other: int) -> bool:
    """Whether a path of one set has the same channels as a path of another."""
    begin, other_begin = paths.start[path], others.start[other]
    hops, shared = paths.start[path + 1] - begin, 0
    if hops == others.start[other + 1] - other_begin:
        while shared < hops and paths.channels[begin + shared] == others.channels[other_begin + shared]:
            shared += 1
        return shared == hops
    return False


@inner_kernel
def _copy_path(paths: PackedPaths, path: int, into: PackedPaths, position: int) -> None:
    """Write a path into ``into``, after the ``position`` paths that it holds so far."""
    begin, used = np.uint64(paths.start[path]), np.uint64(into.start[position])
    hops = np.uint64(paths.start[path + 1]) - begin
    for hop in range(hops):
        into.channels[used + hop] = paths.channels[begin + hop]
    into.start[position + 1] = used + hops


@kernel
def _merge(
    first: Ints, held: PackedPaths, keep: Bools, offered: PackedPaths, wanted: Bools
) -> tuple[PackedPaths, Ints, Ints, Ints]:
    """Merge the ``held`` paths marked in ``keep`` with the path ``offered`` to each ``wanted`` demand.

    Demand ``d`` holds ``first[d]:first[d + 1]``. Returns the merged paths, the former position (-1 if it is
    new) and the demand of each, and the position of each demand's offered path (-1 if it is not wanted).
    """
    most, room = len(keep) + len(wanted), len(held.channels) + len(offered.channels)
    merged = PackedPaths(np.zeros(most + 1, np.int64), np.empty(room, np.int32))
    former, demands = np.empty(most, np.int64), np.empty(most, np.int64)
    count, offered_at = 0, np.full(len(wanted), -1, np.int64)
    for demand in range(len(wanted)):
        missing = wanted[demand]
        for path in range(first[demand], first[demand + 1]):
            same = missing and _same_path(held, path, offered, demand)
            if same:
                missing, offered_at[demand] = False, count
            if keep[path] or same:
                _copy_path(held, path, merged, count)
                former[count], demands[count] = path, demand
                count += 1
        if missing:
            _copy_path(offered, demand, merged, count)
            former[count], demands[count], offered_at[demand] = -1, demand, count
            count += 1
    paths = PackedPaths(merged.start[: count + 1], merged.channels[: merged.start[count]])
    return paths, former[:count], demands[:count], offered_at


@inline_kernel
def _pair_with_largest(first: Ints, flow: Floats) -> tuple[Ints, Ints]:
    """Return the paths that are not their demand's largest, and that largest path for each."""
    count, j = len(flow) - (len(first) - 1), 0
    paths, keys = np.empty(count, np.int64), np.empty(count, np.int64)
    for demand in range(len(first) - 1):
        key = first[demand]
        for path in range(first[demand], first[demand + 1]):
            if flow[path] > flow[key]:
                key = path
        for path in range(first[demand], first[demand + 1]):
            if path != key:
                paths[j], keys[j] = path, key
                j += 1
    return paths, keys


@kernel
def _exchanges(first: Ints, held: PackedPaths, flow: Floats, channel_count: int) -> Exchanges:
    """Return the exchanges among the ``held`` paths, of which demand ``d`` has ``first[d]:first[d + 1]``."""
    start, channels = held
    paths, keys = _pair_with_largest(first, flow)
    count, room = len(paths), 0
    for j in range(count):
        room += start[paths[j] + 1] - start[paths[j]] + start[keys[j] + 1] - start[keys[j]]
    out_start, out, sign = np.zeros(count + 1, np.int64), np.empty(room, np.int32), np.empty(room, np.float32)
    mark, used = np.full(channel_count, -1, np.int64), np.uint64(0)
    for j in range(count):
        begin, end = np.uint64(start[keys[j]]), np.uint64(start[keys[j] + 1])
        for at in range(begin, end):
            mark[np.uint32(channels[at])] = j
        for at in range(np.uint64(start[paths[j]]), np.uint64(start[paths[j] + 1])):
            c = np.uint32(channels[at])
            out[used], sign[used] = c, 1.0
            used += np.uint64(mark[c] != j)
            mark[c] = -1
        for at in range(begin, end):
            c = np.uint32(channels[at])
            out[used], sign[used] = c, -1.0
            used += np.uint64(mark[c] == j)
        out_start[j + 1] = used
    return Exchanges(paths, keys, out_start, out[:used], sign[:used])
