"""The parts of the engine that buys modules, set up for one problem."""

import numpy as np
from design_oracles import VARIANTS, tiny_design

import trunkline
from trunkline.auto.modular.cuts.columns import Columns
from trunkline.auto.modular.traffic import MergedTraffic

STEPPED = [variant for variant in VARIANTS if variant[1] != "fractional"]


def tiny_columns(seed, routing, purchase):
    """A tiny case and its columns, which are None if it is infeasible on the face of it."""
    case = tiny_design(seed, routing, purchase)
    problem = trunkline.problem("design", case, routing=routing, purchase=purchase)
    return case, None if problem.obstacle else Columns(MergedTraffic(problem))


def point_of(columns, counts, routing_cost):
    """The columns' values for an oracle's purchase. A link that chooses takes its lowest step with as much capacity."""
    layout, x = columns.layout, np.zeros(len(columns))
    for link in np.flatnonzero(np.diff(layout.first)):
        own = {size: count for (at, size), count in counts.items() if at == link}
        span = slice(layout.first[link], layout.first[link + 1])
        if not layout.stepwise[link]:
            x[span] = [own.get(size, 0) if size else bool(own) for size in layout.capacity[span]]
        elif own or layout.chooses[link]:
            bought = sum(size * count for size, count in own.items())
            x[span][min(np.searchsorted(layout.capacity[span], bought - 1e-9), len(x[span]) - 1)] = 1
    x[-1] = routing_cost / columns.unit
    return x
