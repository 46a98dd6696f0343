"""A tabu walk to a module plan that costs less than a ceiling and meets a set of inequalities.

An inequality weighs more the longer it stays broken. A link that has just changed may not change back for a few
steps.
"""

from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Floats, Ints
from trunkline.core.runtime.kernel import inline_kernel, kernel

#: An inequality is broken if it falls short by more than this.
SLACK = 1e-5
_STEPS = 2000
#: A walk ends after this many removals, however far apart the modules' costs are.
_MOST_REMOVALS = 20 * _STEPS
_TENURE, _DECAY = 3, 0.9995
#: What it counts, in modules, that an inequality is broken at all.
_BREAKING = 0.1


class WeightedCuts(NamedTuple):
    """Inequality ``i`` has the coefficient ``columns[l, i]`` on link ``l``, and ``slack[i]`` in the present plan.

    ``weight[i]`` is how much it counts, and ``broken_at[i]`` the last step at which it was broken.
    """

    columns: Floats
    slack: Floats
    weight: Floats
    broken_at: Ints


class Walker(NamedTuple):
    """Each link's present ``modules``, and the ``cost`` of one, which is infinite if the link takes none.

    Losing a module is tabu for link ``l`` before step ``may_lose_at[l]``, and gaining one before ``may_gain_at[l]``.
    """

    modules: Ints
    cost: Floats
    may_lose_at: Ints
    may_gain_at: Ints


@inline_kernel
def _move(rows: WeightedCuts, count: int, modules: Ints, link: int, change: int) -> None:
    """Add ``change`` to a link's ``modules``, and keep ``rows.slack`` in step."""
    modules[link] += change
    column = rows.columns[link]
    for row in range(count):
        rows.slack[row] += change * column[row]


@inline_kernel
def _tight_rows(slack: Floats, listed: Ints) -> Ints:
    """Return the rows that the loss of one module could break, as the start of ``listed``, which it overwrites."""
    tight = 0
    for row in range(len(listed)):
        listed[tight] = row
        tight += slack[row] < 1 - SLACK
    return listed[:tight]


@inline_kernel
def _least_missed(rows: WeightedCuts, tight: Ints, walker: Walker, step: int) -> int:
    """Return the link whose module does the ``tight`` rows least good for its cost; -1 if none has a cost to save."""
    columns, slack, weight, _ = rows
    modules, cost, may_lose_at, _ = walker
    chosen, least = -1, np.inf
    for link in range(len(modules)):
        if modules[link] == 0 or cost[link] == 0:
            continue
        harm = 1e-9 * np.random.random() + (1e12 if may_lose_at[link] > step else 0.0)
        for row in tight:
            loss = columns[link, row] - max(slack[row], 0.0)
            harm += weight[row] * (loss + _BREAKING * (slack[row] >= -SLACK)) * (loss > SLACK)
        if harm / cost[link] < least:
            chosen, least = link, harm / cost[link]
    return chosen


@inline_kernel
def _reweigh(rows: WeightedCuts, step: int, listed: Ints) -> Ints:
    """Let ``rows.weight`` decay, raise it on the broken rows, and set their ``rows.broken_at``.

    Returns those rows, as the start of ``listed``, which it overwrites.
    """
    _, slack, weight, broken_at = rows
    broken = 0
    for row in range(len(listed)):
        weight[row] = 1 + (weight[row] - 1) * _DECAY
        if slack[row] < -SLACK:
            listed[broken], broken_at[row] = row, step
            weight[row] += 1
            broken += 1
    return listed[:broken]


@inline_kernel
def _most_mending(rows: WeightedCuts, broken: Ints, walker: Walker, step: int) -> int:
    """Of the links in a random ``broken`` row, return the one where a module mends most for its cost, or -1."""
    columns, slack, weight, _ = rows
    _, cost, _, may_gain_at = walker
    must = broken[np.random.randint(len(broken))]
    chosen, most = -1, -np.inf
    for link in range(len(cost)):
        if columns[link, must] > 0 and cost[link] < np.inf:
            good = 1e-9 * np.random.random()
            for row in broken:
                mended = columns[link, row] + slack[row] >= -SLACK
                good += weight[row] * (min(columns[link, row], -slack[row]) + _BREAKING * mended)
            good *= (1e-12 if may_gain_at[link] > step else 1.0) / max(cost[link], 1e-300)
            if good > most:
                chosen, most = link, good
    return chosen


@kernel
def walk(
    rows: WeightedCuts, count: int, walker: Walker, ceiling: float, step: int, seed: int
) -> tuple[int, bool]:
    """Take away the modules that are missed least until under the ceiling, add one where it mends most, and repeat.

    Modules go one by one, and in bulk once a step has taken many.
    Only the first ``count`` rows are in use. Changes all of ``rows`` but the columns, and all of ``walker`` but
    the costs. Returns the number of the last step, counted on from ``step``, and whether the plan meets every row.
    """
    np.random.seed(seed)
    modules, cost, may_lose_at, may_gain_at = walker
    listed, total, removals = np.empty(count, np.int64), 0.0, 0
    for link in range(len(modules)):
        total += modules[link] * cost[link] if modules[link] else 0.0
    for _ in range(_STEPS):
        step, bulk_from = step + 1, removals + 50 + 2 * len(modules)
        while total >= ceiling:
            link = _least_missed(rows, _tight_rows(rows.slack, listed), walker, step)
            if link < 0 or removals == _MOST_REMOVALS:
                return step, False
            taken = 1 if removals < bulk_from else int(min((total - ceiling) / cost[link] + 1, modules[link]))
            _move(rows, count, modules, link, -taken)
            total, removals = total - taken * cost[link], removals + 1
            may_gain_at[link] = step + 1 + np.random.randint(_TENURE)
        broken = _reweigh(rows, step, listed)
        if len(broken) == 0:
            return step, True
        link = _most_mending(rows, broken, walker, step)
        if link >= 0:
            _move(rows, count, modules, link, 1)
            total += cost[link]
            may_lose_at[link] = step + 2 + np.random.randint(_TENURE)
    return step, False
