"""Finds cut-set and partition inequalities that a fractional module plan breaks, or nearly."""

from typing import NamedTuple

import numpy as np

from trunkline.auto.modular.cuts.metric import Cuts, MetricInequalities, rounded
from trunkline.core.arrays import Bools, Floats, Ints
from trunkline.core.runtime.kernel import inline_kernel, kernel

_MOST_SETS = 600


class _NodeSet(NamedTuple):
    """The nodes ``inside`` a set, and the ``demand`` that leaves it in each hour.

    If node ``n`` joins, the capacity that leaves grows by ``capacity_gain[n]`` and the demand by ``demand_gain[n]``;
    if it quits, they fall by as much. It has ``touches[n]`` neighbours inside.
    """

    inside: Bools
    demand: Floats
    capacity_gain: Floats
    demand_gain: Floats
    touches: Ints


class CutSets:
    """Searches sets of nodes by a quick estimate; the inequalities themselves come from ``MetricInequalities``."""

    def __init__(self, inequalities: MetricInequalities, module: float, seed: int) -> None:
        self._inequalities, self._module, self._random = inequalities, module, np.random.default_rng(seed)
        network = self._network = inequalities.problem.network
        nodes = network.node_count
        self._shared = network.kind.count("shared") * 2 > len(network.kind)
        self._traffic = np.zeros((nodes, nodes, len(inequalities.amount)))
        np.add.at(
            self._traffic,
            (inequalities.requests[:, 0], inequalities.requests[:, 1]),
            inequalities.amount.T / module,
        )
        if self._shared:  # both directions compete for the links that leave a set
            self._traffic = self._traffic + self._traffic.transpose(1, 0, 2)
        self._seen: set[bytes] = set()
        self._sets = np.zeros((0, nodes), bool)

    def separate(self, modules: Floats, walks: int) -> Cuts:
        """Return rounded inequalities, not returned before, that are likely to be tight near ``modules``."""
        network = self._network
        supply = np.zeros((network.node_count, network.node_count))
        capacity = self._inequalities.problem.capacity_with(modules) / self._module
        np.add.at(supply, (network.arc_tail, network.arc_head), capacity[network.arc_channel] + 1e-9)
        sets, slack = _walk(supply, self._traffic, walks, int(self._random.integers(2**31)))
        if self._shared:
            sets ^= sets[:, :1]
        sets, first = np.unique(sets, axis=0, return_index=True)
        sets = sets[np.argsort(slack[first], kind="stable")]
        self._sets = sets[:150]
        return self._cuts(sets[:, network.arc_tail] & ~sets[:, network.arc_head])

    def partitions(self, count: int) -> Cuts:
        """Return the inequalities of partitions made by laying two or three recent sets over each other."""
        if not len(self._sets):
            return self._cuts(np.zeros((0, len(self._network.arc_tail)), bool))
        tail, head = self._sets[:, self._network.arc_tail], self._sets[:, self._network.arc_head]
        leaving, crossing = tail & ~head, tail != head
        one, two, three = self._random.integers(len(leaving), size=(3, 8 * count))
        overlap = (crossing[one] & crossing[two]).any(axis=1)  # otherwise the sum of two cut-sets says more
        arcs = leaving[one] | leaving[two] | (leaving[three] & (self._random.random(len(one)) < 0.3)[:, None])
        return self._cuts(arcs[overlap])

    def _cuts(self, arcs: Bools) -> Cuts:
        weights = np.zeros((len(arcs), self._network.channel_count), bool)
        rows, which = np.nonzero(arcs)
        weights[rows, self._network.arc_channel[which]] = True
        fresh: list[int] = []
        for row, key in enumerate(map(bytes, np.packbits(weights, axis=1))):
            if key not in self._seen and len(fresh) < _MOST_SETS:
                self._seen.add(key)
                fresh.append(row)
        return rounded(self._inequalities.cuts(weights[fresh].astype(float)))


@inline_kernel
def _empty_set(supply: Floats, traffic: Floats) -> _NodeSet:
    """Return the set of no nodes."""
    inside, touches = np.zeros(len(supply), np.bool_), np.zeros(len(supply), np.int64)
    return _NodeSet(inside, np.zeros(traffic.shape[2]), supply.sum(axis=1), traffic.sum(axis=1), touches)


@inline_kernel
def _flip(supply: Floats, traffic: Floats, group: _NodeSet, node: int, sign: int) -> None:
    """Put a node into ``group``, or with a ``sign`` of -1 take it out. Every field changes."""
    inside, demand, capacity_gain, demand_gain, touches = group
    inside[node] = sign > 0
    for h in range(len(demand)):
        demand[h] += sign * demand_gain[node, h]
    for other in range(len(inside)):
        both = supply[node, other] + supply[other, node]
        capacity_gain[other] -= sign * both
        touches[other] += sign * (both > 0)
        for h in range(len(demand)):
            demand_gain[other, h] -= sign * (traffic[node, other, h] + traffic[other, node, h])


@inline_kernel
def _next_node(group: _NodeSet, size: int, capacity: float, free_at: Ints, step: int, noise: float) -> int:
    """Return the node whose joining or quitting leaves least of the set's ``capacity`` spare, with noise; or -1.

    Only a neighbour may join, no node moves before its step ``free_at``, and neither side may become empty.
    """
    inside, demand, capacity_gain, demand_gain, touches = group
    chosen, least = -1, np.inf
    for node in range(len(inside)):
        sign = -1 if inside[node] else 1
        if free_at[node] > step or not 0 < size + sign < len(inside) or (sign > 0 and touches[node] == 0):
            continue
        worst = 0.0
        for h in range(len(demand)):
            worst = max(worst, demand[h] + sign * demand_gain[node, h])
        spare = capacity + sign * capacity_gain[node] - worst + noise * np.random.random()
        if spare < least:
            chosen, least = node, spare
    return chosen


@kernel
def _walk(supply: Floats, traffic: Floats, walks: int, seed: int) -> tuple[Bools, Floats]:
    """Grow and shrink sets toward little spare capacity. Returns those with under a module to spare, and how much.

    ``supply[a, b]`` is the capacity from node to node, and ``traffic[a, b, h]`` an hour's demand, both in modules.
    """
    np.random.seed(seed)
    nodes, length = len(supply), 2 * len(supply)
    found, slacks, count = np.zeros((walks * length, nodes), np.bool_), np.empty(walks * length), 0
    for walk in range(walks):
        group, size, capacity, free_at = _empty_set(supply, traffic), 0, 0.0, np.zeros(nodes, np.int64)
        node, noise, tenure = (walk + seed) % nodes, 2 * np.random.random(), 2 + np.random.randint(nodes)
        for step in range(length):
            sign = -1 if group.inside[node] else 1
            size, free_at[node] = size + sign, step + tenure
            capacity += sign * group.capacity_gain[node]
            _flip(supply, traffic, group, node, sign)
            peak = group.demand.max()
            slacks[count] = capacity - np.ceil(peak - 1e-7)
            if slacks[count] < 0.7 and peak > 1e-7:
                for other in range(nodes):
                    found[count, other] = group.inside[other]
                count += 1
            node = _next_node(group, size, capacity, free_at, step, noise)
            if node < 0:
                break
    return found[:count], slacks[:count]
