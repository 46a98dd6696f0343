"""Barahona and Anbil's volume algorithm, on potentials and on prices of cuts.

It steps from the best multipliers along an average of the subgradients met. The same average of the links' choices
approaches the relaxation's optimum. The step is a multiple of the direction that grows with success, as in a proximal
method, which here converges several times faster than a step aimed at a target.
"""

from typing import NamedTuple

import numpy as np

from trunkline.auto.modular.lagrange.bids import LOWEST, Bids, Market
from trunkline.auto.modular.lagrange.knapsacks import respond
from trunkline.core.arrays import Floats, Ints
from trunkline.core.runtime.kernel import inner_kernel, kernel

#: The places in ``Ascent.figures``: the best bound, the step, the most weight of a new direction, and the iterations
#: since the bound rose.
BOUND, STEP, WEIGHT, STALE = range(4)
#: The rows of ``Ascent.choices``: how often each link is above its lowest step, its step, its cost and the cost's
#: square.
USE, MEAN_STEP, MEAN_COST, MEAN_SQUARE = range(4)


class Priced(NamedTuple):
    """Cuts ``rows @ x >= sides``, whose prices move ``pace`` times as fast as potentials, and how steps make an ``x``.

    Entry ``e`` of the ladders, and after them each link's stride, is ``counts[i]`` of ``columns[i]`` for ``i`` in
    ``start[e]:start[e + 1]``. It costs ``cost[e]``.
    """

    rows: Floats
    sides: Floats
    pace: Floats
    start: Ints
    columns: Ints
    counts: Floats
    cost: Floats


class Ascent(NamedTuple):
    """The best ``potential`` and ``prices``, and the mean ``shortfall``, columns ``x`` and ``choices``."""

    potential: Floats
    prices: Floats
    shortfall: Floats
    x: Floats
    choices: Floats
    figures: Floats


@kernel
def products(flow: Floats, one: Floats, other: Floats) -> tuple[float, float, float]:
    """Return one × one, one × other and other × other for nodes × items matrices, weighting items by their flow."""
    aa, ab, bb = np.zeros(len(flow)), np.zeros(len(flow)), np.zeros(len(flow))
    for node in range(len(one)):
        a, b = one[node], other[node]
        for item in range(len(flow)):
            aa[item] += a[item] * a[item]
            ab[item] += a[item] * b[item]
            bb[item] += b[item] * b[item]
    old, both, new = 0.0, 0.0, 0.0
    for item in range(len(flow)):
        old = old + flow[item] * aa[item]
        both = both + flow[item] * ab[item]
        new = new + flow[item] * bb[item]
    return old, both, new


@inner_kernel
def _blend(into: Floats, keep: float, one: Floats, take: float, other: Floats) -> None:
    """Set ``into`` to ``keep`` times one matrix plus ``take`` times another."""
    for node in range(len(into)):
        row, a, b = into[node], one[node], other[node]
        for item in range(len(row)):
            row[item] = keep * a[item] + take * b[item]


@kernel
def discount(market: Market, cuts: Priced, prices: Floats) -> float:
    """Lower the costs of the market's steps by what they are worth to the cuts. Returns Σ price × side."""
    worth, total, steps = np.zeros(cuts.rows.shape[1]), 0.0, market.steps
    for row in range(len(prices)):
        if prices[row] > 0:
            total, own = total + prices[row] * cuts.sides[row], cuts.rows[row]
            for j in range(len(worth)):
                worth[j] += prices[row] * own[j]
    for entry in range(len(cuts.cost)):
        cost = cuts.cost[entry]
        for i in range(cuts.start[entry], cuts.start[entry + 1]):
            cost -= worth[cuts.columns[i]] * cuts.counts[i]
        if entry < len(steps.cost):
            steps.cost[entry] = cost
        else:
            steps.stride_cost[entry - len(steps.cost)] = cost
    return total * (1 - 1e-12)


@inner_kernel
def _note_choices(market: Market, cuts: Priced, plan: Ints, x: Floats, choices: Floats) -> None:
    """Write a plan as columns, and as the rows of ``Ascent.choices``."""
    steps, x[:] = market.steps, 0.0
    for link in range(len(plan)):
        entry = steps.first[link] + plan[link]
        beyond = steps.first[link] + plan[link] + 1 - steps.first[link + 1]
        laps, cost = (beyond + steps.cycle[link] - 1) // steps.cycle[link] if beyond > 0 else 0, 0.0
        for part, times in ((entry - laps * steps.cycle[link], 1), (len(steps.cost) + link, laps)):
            cost += times * cuts.cost[part]
            for i in range(cuts.start[part], cuts.start[part + 1]):
                x[cuts.columns[i]] += times * cuts.counts[i]
        choices[USE, link], choices[MEAN_STEP, link] = plan[link] > market.terms[link, LOWEST], plan[link]
        choices[MEAN_COST, link], choices[MEAN_SQUARE, link] = cost, cost * cost


@kernel
def _shortfalls(cuts: Priced, x: Floats) -> Floats:
    """Return by how much a point falls short of each cut."""
    short = cuts.sides.copy()
    for j in range(len(x)):
        if x[j] > 1e-6:
            for row in range(len(short)):
                short[row] -= cuts.rows[row, j] * x[j]
    return short


@inner_kernel
def _advance(
    ascent: Ascent, trial: Floats, shortfall: Floats, value: float, sums: tuple[float, float, float]
) -> float:
    """Average in a trial's shortfall, keep the trial if it is the best, and adapt the step. Returns its weight.

    ``sums`` are the ``products`` of the direction and the new subgradient.
    """
    (old, both, new), figures = sums, ascent.figures
    share = min(max((old - both) / max(old - 2 * both + new, 1e-300), 0.1 * figures[WEIGHT]), figures[WEIGHT])
    _blend(ascent.shortfall, 1 - share, ascent.shortfall, share, shortfall)
    figures[STALE] += 1
    if value > figures[BOUND]:
        _blend(ascent.potential, 1.0, trial, 0.0, trial)
        figures[BOUND], figures[STEP], figures[STALE] = value, figures[STEP] * (1.1 if both >= 0 else 1.0), 0
    elif figures[STALE] >= 10:
        figures[STEP], figures[STALE] = 0.75 * figures[STEP], 0
    return float(share)


@kernel
def ascend(market: Market, bids: Bids, cuts: Priced, ascent: Ascent, iterations: int, ceiling: float) -> None:
    """Take some steps, or fewer if the bound reaches a ceiling. The market's costs change."""
    trial = np.empty_like(ascent.potential)
    x = np.empty_like(ascent.x)
    choices = np.empty_like(ascent.choices)
    shortfall, plan, figures = np.empty_like(trial), np.empty(len(market.ways), np.int64), ascent.figures
    direction, prices = _shortfalls(cuts, ascent.x), np.empty_like(ascent.prices)
    for _ in range(iterations):
        if figures[BOUND] >= ceiling:
            return
        _blend(trial, 1.0, ascent.potential, figures[STEP], ascent.shortfall)
        for row in range(len(prices)):
            prices[row] = max(ascent.prices[row] + figures[STEP] * cuts.pace[row] * direction[row], 0.0)
        value = discount(market, cuts, prices) + respond(market, trial, bids, shortfall, plan)
        _note_choices(market, cuts, plan, x, choices)
        short, improves = _shortfalls(cuts, x), value > figures[BOUND]
        old, both, new = products(market.flow, ascent.shortfall, shortfall)
        for row in range(len(prices)):
            pace = cuts.pace[row] * (prices[row] > 0)
            old, both = old + pace * direction[row] ** 2, both + pace * direction[row] * short[row]
            new += pace * short[row] ** 2
        share = _advance(ascent, trial, shortfall, value, (old, both, new))
        for row in range(len(prices)):
            direction[row] += share * (short[row] - direction[row])
            ascent.prices[row] = prices[row] if improves else ascent.prices[row]
        for j in range(len(x)):
            ascent.x[j] += share * (x[j] - ascent.x[j])
        _blend(ascent.choices, 1 - share, ascent.choices, share, choices)
