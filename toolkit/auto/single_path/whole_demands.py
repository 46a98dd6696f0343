"""A Lagrangean bound in which each channel takes a demand whole or not at all.

Pirkul and Amiri let a channel take any part of a demand, which proves no more than split routing. Here it solves a
knapsack with a convex cost. That only helps once the choices are few, so first the paths are struck out that the
split optimum's prices show cannot be part of a routing below some goal. Delays are summed over all traffic, in units
of the message length.

At prices μ, a routing's delay is their bound, plus each demand's flow × excess length, plus each channel's excess
of f/(C − f) − μ·f over its least value. An *item* is a channel that some, but not all, of a demand's paths cross. The
demand pays the item's *toll* for crossing, and the channel gets it for carrying, which adds nothing to any routing.
"""

import numpy as np
from scipy import sparse

from trunkline.auto.shared.volume import Temper, climb
from trunkline.auto.single_path.knapsacks import Knapsacks, fill_knapsacks
from trunkline.auto.single_path.near_paths import near_paths
from trunkline.core.arrays import Floats, Ints
from trunkline.core.graph.paths import Paths
from trunkline.core.problems.single_path import SinglePath
from trunkline.core.run import Run
from trunkline.core.runtime.kernel import kernel
from trunkline.core.teletraffic.queues import dual_bound

_MOST_PATHS = 100_000
#: The share of the gap that a goal would close. A near goal leaves few paths, and is quick to reach.
_STRIDE = 0.35
_TEMPER = Temper(newness=0.01, patience=50)
#: The bound gives up this share of itself for rounding.
_SAFETY = 1e-9


def raise_bound(problem: SinglePath, run: Run, price: Floats) -> None:
    """Prove one goal after another, each nearer to the run's solution, from the split optimum's prices."""
    price = np.where(
        problem.usable, np.maximum(price, problem.message_length / problem.positive_capacity), 0.0
    )
    while not run.done and run.objective is not None and run.bound is not None:
        goal = run.bound + _STRIDE * (run.objective - run.bound)
        if not _reaches(problem, run, price, max(goal, min(run.objective, run.bound * (1 + run.target_gap)))):
            return


def _reaches(problem: SinglePath, run: Run, price: Floats, goal: float) -> bool:
    """Raise the bound over the routings that could be below a goal. Returns whether that shows that none is."""
    unit, weight, before = problem.message_length / problem.total, price + problem.propagation, run.bound
    distance = problem.router().distances(weight)
    floor = dual_bound(problem, price, distance)
    if not floor < goal < 2 * floor:
        return False
    longest = (distance + (goal - floor + _SAFETY * goal) * problem.total / problem.flow) * (1 + 1e-12)
    if (near := near_paths(problem, weight, longest, _MOST_PATHS)) is None:
        return False
    demand, paths = near
    excess = problem.flow[demand] * (paths.lengths(weight) - distance[demand]) / problem.message_length
    crossing, channels = _items(problem, demand, paths, price / problem.message_length)
    first, room = np.searchsorted(demand, np.arange(len(problem.flow) + 1)), (goal - floor) / unit
    order, crossed = np.arange(len(channels.flow)), crossing.T.tocsr()

    def evaluate(toll: Floats) -> tuple[float, Floats]:
        paid, taken = _cheapest(first, excess + crossing @ toll)
        direction = crossed @ taken
        return paid + fill_knapsacks(channels, toll, order, direction), direction

    # With no tolls every knapsack is a tie, from which no step rises. Start with the odds in a random routing.
    gap = min((run.objective or goal) - floor, 3 * (goal - floor)) / unit
    temperature = 0.5 * gap / len(price)
    chance = np.exp(-excess / temperature)
    odds = np.clip(crossed @ (chance / np.bincount(demand, chance)[demand]), 1e-9, 1 - 1e-9)
    for value in climb(
        evaluate, 0.2 * temperature * np.log(odds / (1 - odds)), lambda _: max(gap, 1.5 * room), _TEMPER
    ):
        run.prove(min(floor + value * unit, goal) * (1 - _SAFETY))
        if run.done or value >= room:
            return run.bound != before
    return False


def _items(
    problem: SinglePath, demand: Ints, paths: Paths, price: Floats
) -> tuple[sparse.csr_array, Knapsacks]:
    """Return which paths cross which items, and the channels' knapsacks."""
    demands, owner, capacity = len(problem.flow), paths.owner, problem.positive_capacity
    pairs, pair, users = np.unique(
        paths.channels.astype(np.int64) * demands + demand[owner], return_inverse=True, return_counts=True
    )
    channel, whose = np.divmod(pairs, demands)
    free, flow = users < np.bincount(demand, minlength=demands)[whose], problem.flow[whose]
    entries = np.flatnonzero(free[pair])
    crossing = sparse.csr_array(
        (np.ones(len(entries)), (owner[entries], (np.cumsum(free) - 1)[pair[entries]])),
        shape=(len(paths), int(free.sum())),
    )
    room = capacity - np.bincount(channel, flow * ~free, len(capacity))
    first = np.searchsorted(channel[free], np.arange(len(capacity) + 1))
    return crossing, Knapsacks(first, flow[free], room, np.where(problem.usable, price, 1.0), capacity)


@kernel
def _cheapest(first: Ints, cost: Floats) -> tuple[float, Floats]:
    """Return the sum of each demand's least cost, and 1 for a path of each that has it."""
    total, taken = 0.0, np.zeros(len(cost))
    for demand in range(len(first) - 1):
        best = first[demand]
        for path in range(best + 1, first[demand + 1]):
            if cost[path] < cost[best]:
                best = path
        total, taken[best] = total + cost[best], 1.0
    return total, taken
