"""From a split routing to one in whole circuits, within the same capacities."""

import numpy as np
from scipy import sparse

from trunkline.auto.modular.traffic import MergedTraffic, path_keys
from trunkline.core.arrays import Floats
from trunkline.core.graph.paths import Paths
from trunkline.core.problems.purchasing import ROUNDING
from trunkline.core.run import Run
from trunkline.core.solution import Solution
from trunkline.models.solvers.highs import Program

_NODES = 30


def fit_circuits(traffic: MergedTraffic, run: Run, routes: Solution, capacity: Floats) -> Solution | None:
    """Fit whole circuits near a split routing, within one ``capacity`` a channel. Returns None if none is found.

    A small MIP places the circuits that are left when flows are rounded down, and one more from each path of an item
    that is split. They may also take the shortest paths that avoid full channels.
    """
    nearest, limit = traffic.rounded(routes), capacity * (1 + 0.5 * ROUNDING)
    if (traffic.loads(nearest) <= limit).all():
        return nearest
    grain, split = traffic.grain[routes.demand], np.bincount(routes.demand) > 1
    if not split.any():
        return None
    kept = np.maximum(np.floor(routes.flow / grain + 1e-6) - split[routes.demand], 0.0)
    room = limit - traffic.loads(Solution(routes.demand, routes.paths, kept * grain))
    spare = np.maximum(limit - traffic.loads(routes), 0.0) / traffic.grain.mean()
    free = np.flatnonzero(split)
    detours = traffic.item_router.shortest(np.where(capacity > 0, 1e-3 + 1 / (1 + spare), 1e9)).paths.take(
        free
    )
    item, paths = np.r_[routes.demand, free], Paths.join([routes.paths, detours])
    first = np.unique(path_keys(item, paths), return_index=True)[1]
    first = first[np.argsort(item[first], kind="stable")]
    item, paths, kept = item[first], paths.take(first), np.r_[kept, np.zeros(len(free))][first]

    columns = np.flatnonzero(split[item])
    own, unit = paths.take(columns), traffic.grain.min()
    cell = traffic.hour[item[columns]][own.owner] * len(capacity) + own.channels
    entries = traffic.grain[item[columns]][own.owner] / unit, (cell, own.owner)
    loads = sparse.csr_array(entries, shape=(room.size, len(columns)))
    carries = sparse.csr_array(
        (np.ones(len(columns)), (np.searchsorted(free, item[columns]), np.arange(len(columns))))
    )
    left = (np.round(traffic.flow / traffic.grain) - np.bincount(item, kept))[free]
    sides = np.r_[left, np.full(room.size, -np.inf)], np.r_[left, room.ravel() / unit]
    whole = np.ones(len(columns), bool)
    program = Program(
        np.zeros(len(columns)), sparse.vstack([carries, loads]), *sides, integer=whole, mip_max_nodes=_NODES
    )
    program.solve(run)
    if not program.has_solution:
        return None
    kept[columns] += np.round(program.values)
    used = np.flatnonzero(kept)
    return Solution(item[used], paths.take(used), (kept * traffic.grain[item])[used])
