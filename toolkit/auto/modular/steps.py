"""The links' ladders as kernels take them. A *plan* is one step a link."""

import math
from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Floats, Index, Ints
from trunkline.core.graph.paths import offsets
from trunkline.core.problems.ladder import Ladder
from trunkline.core.problems.price_list import PriceList
from trunkline.core.problems.purchasing import ROUNDING, Purchasing
from trunkline.core.runtime.kernel import inner_kernel, kernel

#: Fractional capacity is a ladder whose steps are this share of the traffic.
_FINE = 1e-13
#: A link that never needs a higher step than this chooses among its steps, which gives stronger cuts than counting
#: modules.
FEW_STEPS = 3


class Steps(NamedTuple):
    """Step ``n`` of link ``l`` has ``capacity[first[l] + n]``, with what is installed, and ``cost[first[l] + n]``.

    Beyond ``first[l + 1]`` the last ``cycle[l]`` steps repeat, higher by ``stride[l]`` and dearer by
    ``stride_cost[l]``.
    """

    first: Ints
    capacity: Floats
    cost: Floats
    cycle: Ints
    stride: Floats
    stride_cost: Floats


def ladder_of(prices: PriceList, link: Index) -> Ladder:
    """Return a link's ladder, with its few lowest steps listed even if they repeat."""
    ladder = prices.ladders[link]
    while ladder.cycle and len(ladder.mixes) <= FEW_STEPS:
        mix = list(ladder.mixes[-ladder.cycle])
        mix[ladder.best] += 1
        capacity = ladder.capacities[-ladder.cycle] + ladder.stride
        ladder = ladder._replace(capacities=[*ladder.capacities, capacity], mixes=[*ladder.mixes, tuple(mix)])
    return ladder


def steps_of(problem: Purchasing) -> Steps:
    """Pack the ladders of a problem's price list. A step's cost includes the set-up."""
    prices, installed = problem.prices, problem.installed[problem.network.forward_channel]
    capacities, costs, repeats = [], [], []
    for link, setup in enumerate(prices.setup):
        if prices.rule == "fractional":
            sold = int(prices.largest[link] > 0)
            stride = _FINE * prices.most
            bought = stride * np.arange(1 + sold)
            paid = bought * (prices.rate[link] if sold else 0.0)
            repeats.append((sold, stride, paid[-1]))
        else:
            ladder, own = ladder_of(prices, link), prices.cost[prices.first[link] : prices.first[link + 1]]
            bought, paid = np.array(ladder.capacities), np.array(ladder.mixes, np.float64) @ own
            repeats.append((ladder.cycle, ladder.stride, own[ladder.best] if ladder.cycle else 0.0))
        capacities.append(installed[link] + bought)
        costs.append(paid + setup * (bought > 0))
    cycle, stride, stride_cost = np.array(repeats).T.copy()
    first = offsets([len(own) for own in costs])
    return Steps(
        first, np.concatenate(capacities), np.concatenate(costs), cycle.astype(np.int64), stride, stride_cost
    )


@inner_kernel
def step_at(steps: Steps, link: Index, step: int) -> tuple[float, float]:
    """Return the capacity and cost of a step. Past the end of a ladder, the cost is infinite."""
    at, last, cycle = steps.first[link] + step, steps.first[link + 1] - 1, steps.cycle[link]
    if at <= last:
        return steps.capacity[at], steps.cost[at]
    if cycle == 0:
        return steps.capacity[last], np.inf
    laps = (at - last + cycle - 1) // cycle
    at -= laps * cycle
    return steps.capacity[at] + laps * steps.stride[link], steps.cost[at] + laps * steps.stride_cost[link]


@inner_kernel
def step_for(steps: Steps, link: Index, load: float) -> int:
    """Return the lowest step that carries a load, or else the highest."""
    low, high, cycle = steps.first[link], steps.first[link + 1] - 1, steps.cycle[link]
    needed, laps = load * (1 - ROUNDING), 0
    if cycle and needed > steps.capacity[high]:
        laps = math.ceil((needed - steps.capacity[high]) / steps.stride[link])
        needed, low = needed - laps * steps.stride[link], high - cycle + 1
    while low < high:
        middle = (low + high) >> 1
        if steps.capacity[middle] >= needed:
            high = middle
        else:
            low = middle + 1
    return low - steps.first[link] + laps * cycle


@kernel
def plan_for(steps: Steps, peak: Floats) -> Ints:
    """Return each link's lowest step that carries its peak, or else its highest."""
    plan = np.empty(len(peak), np.int64)
    for link in range(len(peak)):
        plan[link] = step_for(steps, link, peak[link])
    return plan


@kernel
def figures_of(steps: Steps, plan: Ints) -> tuple[Floats, Floats]:
    """Return each link's capacity and cost under a plan."""
    capacity, cost = np.empty(len(plan)), np.empty(len(plan))
    for link in range(len(plan)):
        capacity[link], cost[link] = step_at(steps, link, plan[link])
    return capacity, cost
