"""Rounds a split routing to whole circuits, or to single paths."""

import numpy as np

from trunkline.core.arrays import Floats
from trunkline.core.solution import Solution


def in_whole_grains(routes: Solution, wanted: Floats, grains: Floats) -> Solution:
    """Round each route to a multiple of its demand's grain, so that each demand gets what is ``wanted``.

    Routes are rounded down, and a demand's remaining grains go to its routes that lost most. A demand of one grain
    thus takes its largest path.
    """
    if not grains.any():
        return routes
    demand, grain = routes.demand, grains[routes.demand]
    whole, lost = np.divmod(routes.flow / grain, 1.0)
    missing = np.round(wanted / grains) - np.bincount(demand, whole, len(wanted))
    order = np.lexsort((-lost, demand))
    rank = np.arange(len(order)) - np.searchsorted(demand[order], demand[order])
    whole[order] += rank < missing[demand[order]]
    kept = order[whole[order] > 0]
    return Solution(demand[kept], routes.paths.take(kept), (whole * grain)[kept])
