"""However small the demands, the links that are built must connect them."""

import numpy as np

from trunkline.auto.modular.cuts.columns import Columns
from trunkline.auto.modular.cuts.metric import Cuts
from trunkline.core.arrays import Floats, Ints
from trunkline.core.runtime.kernel import inline_kernel, kernel


def forest_cuts(columns: Columns, x: Floats, random: np.random.Generator, most: int = 6) -> Cuts:
    """Return inequalities that ``x`` breaks, or nearly, of partitions made by merging across its most open links.

    If the demands join some parts into one group, it takes one link fewer than those parts to connect them.
    Links with installed capacity are merged first, so every link between parts must buy something to be of use.
    """
    traffic, opening = columns.traffic, columns.opening
    links, openness = traffic.network.links, columns.by_link(x * opening)
    ends = np.column_stack([links.source, links.target])
    noise = random.uniform(0, 0.3) * random.random(len(openness))
    merging = np.where(traffic.installed > 0, np.inf, openness)
    labels = _partitions(ends, merging, noise, traffic.network.node_count)
    crossing = labels[:, links.source] != labels[:, links.target]
    sides = _links_needed(labels, traffic.requests)
    depth = (sides - crossing @ openness) / np.sqrt(1 + crossing.sum(axis=1))
    chosen = np.argsort(-depth, kind="stable")[:most]
    chosen = chosen[(depth[chosen] > -0.02) & (sides[chosen] > 0)]
    matrix = np.zeros((len(chosen), len(x)))
    matrix[:, :-1] = crossing[chosen][:, columns.link] & opening[:-1]
    return Cuts(matrix, sides[chosen])


@inline_kernel
def _merge(label: Ints, kept: int, gone: int) -> None:
    """Give the nodes of one part the label of another."""
    for node in range(len(label)):
        if label[node] == gone:
            label[node] = kept


@kernel
def _partitions(ends: Ints, openness: Floats, noise: Floats, nodes: int) -> Ints:
    """Merge the two parts with most openness between them, again and again. Returns each node's part at each stage.

    No stage has a link of infinite openness between its parts.
    """
    label, stages, count = np.arange(nodes), np.empty((nodes, nodes), np.int64), 0
    between = np.zeros((nodes, nodes))
    while True:
        one, other, most = -1, -1, -1.0
        for link in range(len(ends)):
            a, b = label[ends[link, 0]], label[ends[link, 1]]
            between[a, b] = between[b, a] = between[a, b] + openness[link]
        for link in range(len(ends)):
            a, b = label[ends[link, 0]], label[ends[link, 1]]
            if a != b and between[a, b] + noise[link] > most:
                one, other, most = a, b, between[a, b] + noise[link]
            between[a, b] = between[b, a] = 0.0
        if one < 0:
            return stages[:count]
        if most < np.inf:
            for node in range(nodes):
                stages[count, node] = label[node]
            count += 1
        _merge(label, one, other)


@kernel
def _links_needed(labels: Ints, requests: Ints) -> Floats:
    """Return, for each partition, the number of its parts less the number of groups into which demands join them."""
    counts = np.zeros(len(labels))
    for stage in range(len(labels)):
        label = labels[stage].copy()
        for pair in range(len(requests)):
            one, other = label[requests[pair, 0]], label[requests[pair, 1]]
            if one != other:
                _merge(label, one, other)
                counts[stage] += 1
    return counts
