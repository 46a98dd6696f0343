"""A tabu walk to a plan that costs less than a ceiling and meets a set of inequalities.

An inequality weighs more the longer it stays broken. A link that has just changed may not change back for a few
moves.
"""

from typing import NamedTuple

import numpy as np

from trunkline.auto.modular.steps import Steps, step_at
from trunkline.core.arrays import Floats, Ints
from trunkline.core.runtime.kernel import inline_kernel, inner_kernel, kernel

#: An inequality is broken if it falls short by more than this.
SLACK = 1e-5
_MOVES = 2000
#: A walk ends after this many removals, however far apart the steps' costs are.
_MOST_REMOVALS = 20 * _MOVES
_TENURE, _DECAY = 3, 0.9995
#: What it counts, in modules, that an inequality is broken at all.
_BREAKING = 0.1
#: The columns of a link's figures: its capacity and cost, what a step down loses and saves, and a step up gains and
#: costs.
_CAPACITY, _COST, _LOSS, _SAVING, _GAIN, _PRICE = range(6)


class WeightedCuts(NamedTuple):
    """Inequality ``i`` has the coefficient ``columns[l, i]`` on the capacity of link ``l``, and now ``slack[i]``.

    No one step changes a slack by more than 1. ``weight[i]`` is how much it counts, and ``broken_at[i]`` the last move
    at which it was broken.
    """

    columns: Floats
    slack: Floats
    weight: Floats
    broken_at: Ints


class Walker(NamedTuple):
    """The present ``plan``. Link ``l`` may step down from move ``may_lose_at[l]``, and up from ``may_gain_at[l]``."""

    plan: Ints
    steps: Steps
    may_lose_at: Ints
    may_gain_at: Ints


@inner_kernel
def _look(walker: Walker, figures: Floats, link: int) -> None:
    """Set a link's ``figures`` from its step."""
    step, steps = walker.plan[link], walker.steps
    capacity, cost = step_at(steps, link, step)
    lower, cheaper = step_at(steps, link, max(step - 1, 0))
    higher, dearer = step_at(steps, link, step + 1)
    figures[link, _CAPACITY], figures[link, _COST] = capacity, cost
    figures[link, _LOSS], figures[link, _SAVING] = capacity - lower, cost - cheaper
    figures[link, _GAIN], figures[link, _PRICE] = higher - capacity, dearer - cost


@inner_kernel
def _move(rows: WeightedCuts, count: int, walker: Walker, figures: Floats, link: int, change: int) -> float:
    """Take a link up by ``change`` steps, and keep ``figures`` and ``rows.slack`` in step. Returns the added cost."""
    capacity = figures[link, _CAPACITY]
    cost = figures[link, _COST]
    column = rows.columns[link]
    slack = rows.slack
    walker.plan[link] += change
    _look(walker, figures, link)
    added = figures[link, _CAPACITY] - capacity
    for row in range(count):
        slack[row] += added * column[row]
    return float(figures[link, _COST] - cost)


@inline_kernel
def _tight_rows(slack: Floats, listed: Ints) -> Ints:
    """Return the rows that one step down could break, as the start of ``listed``, which it overwrites."""
    tight = 0
    for row in range(len(listed)):
        listed[tight] = row
        tight += slack[row] < 1 - SLACK
    return listed[:tight]


@inner_kernel
def _least_missed(rows: WeightedCuts, tight: Ints, figures: Floats, may_lose_at: Ints, move: int) -> int:
    """Return the link whose top step does the ``tight`` rows least good for its cost; -1 if none has a cost to save."""
    columns, slack, weight, _ = rows
    chosen, least = -1, np.inf
    for link in range(len(figures)):
        if figures[link, _SAVING] <= 0:
            continue
        harm = 1e-9 * np.random.random() + (1e12 if may_lose_at[link] > move else 0.0)
        lost = figures[link, _LOSS]
        for row in tight:
            loss = columns[link, row] * lost - max(slack[row], 0.0)
            harm += weight[row] * (loss + _BREAKING * (slack[row] >= -SLACK)) * (loss > SLACK)
        if harm / figures[link, _SAVING] < least:
            chosen, least = link, harm / figures[link, _SAVING]
    return chosen


@inline_kernel
def _reweigh(rows: WeightedCuts, move: int, listed: Ints) -> Ints:
    """Let ``rows.weight`` decay, raise it on the broken rows, and set their ``rows.broken_at``.

    Returns those rows, as the start of ``listed``, which it overwrites.
    """
    _, slack, weight, broken_at = rows
    broken = 0
    for row in range(len(listed)):
        weight[row] = 1 + (weight[row] - 1) * _DECAY
        if slack[row] < -SLACK:
            listed[broken], broken_at[row] = row, move
            weight[row] += 1
            broken += 1
    return listed[:broken]


@inner_kernel
def _most_mending(rows: WeightedCuts, broken: Ints, figures: Floats, may_gain_at: Ints, move: int) -> int:
    """Of the links in a random ``broken`` row, return the one where a step up mends most for its cost, or -1."""
    columns, slack, weight, _ = rows
    must = broken[np.random.randint(len(broken))]
    chosen, most = -1, -np.inf
    for link in range(len(figures)):
        if columns[link, must] > 0 and figures[link, _PRICE] < np.inf:
            good = 1e-9 * np.random.random()
            for row in broken:
                gain = columns[link, row] * figures[link, _GAIN]
                good += weight[row] * (min(gain, -slack[row]) + _BREAKING * (gain + slack[row] >= -SLACK))
            good *= (1e-12 if may_gain_at[link] > move else 1.0) / max(figures[link, _PRICE], 1e-300)
            if good > most:
                chosen, most = link, good
    return chosen


@kernel
def walk(
    rows: WeightedCuts, count: int, walker: Walker, ceiling: float, move: int, seed: int
) -> tuple[int, bool, int]:
    """Take away the steps that are missed least until under the ceiling, add one where it mends most, and repeat.

    Steps go one by one, and in bulk once a move has taken many. Only the first ``count`` rows are in use. Changes all
    of ``rows`` but the columns, and all of ``walker`` but the ladders. Returns the number of the last move, counted on
    from ``move``, whether the plan meets every row, and about how many operations it took.
    """
    np.random.seed(seed)
    plan, _, may_lose_at, may_gain_at = walker
    listed, figures, removals, operations = np.empty(count, np.int64), np.empty((len(plan), 6)), 0, 0
    for link in range(len(plan)):
        _look(walker, figures, link)
    total = figures[:, _COST].sum()
    for _ in range(_MOVES):
        move, bulk_from = move + 1, removals + 50 + 2 * len(plan)
        while total >= ceiling:
            tight = _tight_rows(rows.slack, listed)
            link = _least_missed(rows, tight, figures, may_lose_at, move)
            if link < 0 or removals == _MOST_REMOVALS:
                return move, False, operations
            many = int(min((total - ceiling) / figures[link, _SAVING] + 1, plan[link]))
            total += _move(rows, count, walker, figures, link, -1 if removals < bulk_from else -many)
            removals, operations = removals + 1, operations + 2 * count + (10 + len(tight)) * len(plan)
            may_gain_at[link] = move + 1 + np.random.randint(_TENURE)
        broken = _reweigh(rows, move, listed)
        if len(broken) == 0:
            return move, True, operations
        link, operations = _most_mending(rows, broken, figures, may_gain_at, move), operations + 2 * count
        if link >= 0:
            total += _move(rows, count, walker, figures, link, 1)
            may_lose_at[link] = move + 2 + np.random.randint(_TENURE)
    return move, False, operations
