"""Full flow deviation steps on the delay (8.1) that is left once capacities follow the square-root rule.

A shortest-route flow is fixed by the link lengths that it is shortest under, so searches keep only those.
"""

from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Floats, Ints
from trunkline.core.graph.router import Scope, best_paths
from trunkline.core.problems.budget import Budget
from trunkline.core.runtime.kernel import kernel
from trunkline.core.solution import Solution

#: Stands in for the infinite slope of an unused channel, so that a route is found even if one must reopen.
_UNUSED_SHARE = 1e-12


class Landscape(NamedTuple):
    """R·T/m = (Σ √(cost × f))² / (budget − Σ cost × f) + Σ linear × f, over the routes in ``scope``.

    ``barrier`` is infinite on the channels that cannot be built, and 0 on the others.
    """

    scope: Scope
    order: Ints
    flow: Floats
    cost: Floats
    budget: float
    linear: Floats
    barrier: Floats


def landscape_of(problem: Budget, cost: Floats, budget: float) -> Landscape:
    """Return a problem's landscape for linear costs of capacity."""
    order = np.argsort(problem.demands.source, kind="stable")
    return Landscape(
        problem.router().scope,
        order,
        problem.flow,
        cost,
        budget,
        problem.propagation / problem.message_length,
        np.where(problem.usable, 0.0, np.inf),
    )


def solution_under(problem: Budget, lengths: Floats) -> Solution:
    """Return the shortest-route flow under these lengths."""
    return Solution(np.arange(len(problem.flow)), problem.router().shortest(lengths).paths, problem.flow)


@kernel
def loads_under(land: Landscape, lengths: Floats) -> Floats:
    """Return the loads of the shortest-route flow."""
    _, hops, channels = best_paths(land.scope, lengths + land.barrier, land.order)
    load, at = np.zeros(len(lengths)), 0
    for i in range(len(hops)):
        for _ in range(hops[i]):
            load[channels[at]] += land.flow[land.order[i]]
            at += 1
    return load


@kernel
def height(land: Landscape, load: Floats) -> tuple[float, float]:
    """Return R·T/m, infinite over budget, and the ratio Σ √(cost × f) / (budget − Σ cost × f)."""
    roots, spare, linear = 0.0, land.budget, 0.0
    for c in range(len(load)):
        roots += np.sqrt(land.cost[c] * load[c])
        spare -= land.cost[c] * load[c]
        linear += land.linear[c] * load[c]
    return (roots * roots / spare + linear, roots / spare) if spare > 0 else (np.inf, np.inf)


@kernel
def slopes(land: Landscape, load: Floats, ratio: float) -> Floats:
    """Return the partial derivatives of section 8."""
    floor, slope = _UNUSED_SHARE * land.flow.sum(), np.empty(len(load))
    for c in range(len(load)):
        slope[c] = (
            ratio * np.sqrt(land.cost[c] / max(load[c], floor))
            + ratio * ratio * land.cost[c]
            + land.linear[c]
        )
    return slope


@kernel
def descend(land: Landscape, lengths: Floats) -> tuple[float, Floats, Floats]:
    """From the flow under ``lengths``, take full steps while the delay falls. Returns height, lengths, loads."""
    load = loads_under(land, lengths)
    level, ratio = height(land, load)
    while level < np.inf:
        next_lengths = slopes(land, load, ratio)
        next_load = loads_under(land, next_lengths)
        next_level, next_ratio = height(land, next_load)
        if next_level >= level:
            break
        level, ratio, lengths, load = next_level, next_ratio, next_lengths, next_load
    return level, lengths, load
