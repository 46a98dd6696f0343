"""Which links a pair's paths can cross, and in which direction."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import shortest_path

from trunkline.auto.modular.traffic import MergedTraffic
from trunkline.core.arrays import Bools


def possible_crossings(traffic: MergedTraffic) -> Bools:
    """Return links × (forward, backward) × pairs, false only where no allowed path crosses.

    A path never enters its source or leaves its target, passes only transit nodes, keeps within its hop limit, and if
    paths are listed, uses only their channels.
    """
    network, (source, target, limit) = traffic.network, traffic.requests.T
    ends = np.column_stack([network.links.source, network.links.target])
    tail, head = ends[:, :, None], ends[:, ::-1, None]
    possible = (head != source) & (tail != target) & (network.nodes.transit[tail] | (tail == source))
    if limit.any():
        arcs = np.ones(len(network.arc_tail)), (network.arc_tail, network.arc_head)
        hops = shortest_path(sparse.csr_matrix(arcs, shape=(network.node_count,) * 2), unweighted=True)
        hops = np.minimum(hops, 10_000).astype(np.int16)
        possible &= (limit == 0) | (hops[source, tail] + 1 + hops[head, target] <= limit)
    if not traffic.problem.all_paths:
        pair, path = traffic.candidates.columns()
        paths, listed = (
            traffic.candidates.paths.take(path),
            np.zeros((network.channel_count, len(source)), bool),
        )
        listed[paths.channels, pair[paths.owner]] = True
        possible &= listed[np.column_stack([network.forward_channel, network.backward_channel])]
    return possible
