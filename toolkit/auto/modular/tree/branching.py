"""How a node is split: by pseudo-costs, which a few pivots on each side make reliable."""

from typing import NamedTuple

import numpy as np

from trunkline.auto.modular.cuts.columns import Layout
from trunkline.auto.modular.tree.simplex import (
    EMPTY,
    HEIGHT,
    OPERATIONS,
    Tableau,
    guided_cost,
    iterate,
    settle,
)
from trunkline.core.arrays import Floats, Ints
from trunkline.core.runtime.kernel import inline_kernel, inner_kernel, kernel

_WHOLE = 1e-6
_RELIABLE, _MOST_TRIALS, _TRIAL_PIVOTS = 4, 8, 15


class Fork(NamedTuple):
    """A split at ``column``, whose measure is now ``part`` above the whole number ``below``.

    The measure is the column's value; on a link that chooses, the share of its steps from that column up.
    """

    link: int
    column: int
    below: float
    part: float


class History(NamedTuple):
    """``gain[side, j]`` adds up the bound's rises, a unit of measure, in ``tries[side, j]`` splits at column ``j``.

    Side 0 is down and 1 up. The last place, that of the routing cost, holds the totals over all columns.
    """

    gain: Floats
    tries: Floats


@inner_kernel
def restrict(layout: Layout, lp: Tableau, link: int, column: int, below: float, side: int) -> None:
    """Narrow the box to one side of a fork."""
    begin, end = layout.first[link], layout.first[link + 1]
    if layout.chooses[link] and side:
        lp.high[begin:column] = 0.0
    elif side:
        lp.low[column] = max(lp.low[column], below + 1)
    elif layout.chooses[link] or (layout.opens[link] and column == begin):
        lp.high[column:end] = 0.0
    else:
        lp.high[column] = min(lp.high[column], below)


@inner_kernel
def record(history: History, column: int, side: int, gain: float) -> None:
    """Note by how much a unit of a column's measure raised the bound."""
    for j in (np.int64(column), history.gain.shape[1] - 1):
        history.gain[side, j] += gain
        history.tries[side, j] += 1


@inner_kernel
def expected(history: History, fork: Fork, side: int) -> float:
    """Return by how much one side of a fork is likely to raise the bound."""
    j = fork.column if history.tries[side, fork.column] else history.gain.shape[1] - 1
    return history.gain[side, j] / max(history.tries[side, j], 1.0) * (1 - fork.part if side else fork.part)


@inline_kernel
def _step_forks(layout: Layout, x: Floats, link: int, forks: list[Fork]) -> None:
    """Add a fork between each two steps that a link mixes: just above step 0, or else at their mean capacity."""
    begin, above, last = layout.first[link], 1.0, -1
    for j in range(begin, layout.first[link + 1]):
        if x[j] > _WHOLE:
            if last >= 0:
                mean = (x[last] * layout.capacity[last] + x[j] * layout.capacity[j]) / (x[last] + x[j])
                column = last + 1
                while last > begin and column < j and layout.capacity[column] < mean:
                    column += 1
                forks.append(Fork(link, column, 0.0, min(max(above, _WHOLE), 1 - _WHOLE)))
            above, last = above - x[j], j


@kernel
def _forks(layout: Layout, x: Floats) -> list[Fork]:
    """Return the ways to split at a point. There are none if it is a plan."""
    forks = [Fork(0, 0, 0.0, 0.0)][:0]
    for link in range(len(layout.chooses)):
        begin, end = layout.first[link], layout.first[link + 1]
        if layout.chooses[link]:
            _step_forks(layout, x, link, forks)
            continue
        for j in range(begin, end):
            below = np.floor(x[j] + _WHOLE)
            unpaid = j == begin and layout.opens[link] and below == 0 and x[begin + 1 : end].sum() > _WHOLE
            if x[j] - below > _WHOLE or unpaid:
                forks.append(Fork(link, j, below, max(x[j] - below, _WHOLE)))
    return forks


@inline_kernel
def _copy(into: Floats | Ints, source: Floats | Ints, count: int) -> None:
    """Copy the first entries of an array."""
    for i in range(count):
        into[i] = source[i]


@inner_kernel
def _duplicate(lp: Tableau, into: Tableau) -> None:
    """Make another tableau the same, as far as pivots on the rows held can tell."""
    height, columns = lp.tally[HEIGHT], len(lp.cost)
    for i in range(height):
        _copy(into.table[i], lp.table[i], columns)
        into.basic[i], into.value[lp.basic[i]] = lp.basic[i], lp.value[lp.basic[i]]
    for j in range(columns):
        into.nonbasic[j], into.value[lp.nonbasic[j]] = lp.nonbasic[j], lp.value[lp.nonbasic[j]]
        into.low[j], into.high[j], into.reduced[j] = lp.low[j], lp.high[j], lp.reduced[j]
    into.tally[HEIGHT], into.tally[OPERATIONS] = height, height * columns


@kernel
def choose(layout: Layout, lp: Tableau, spare: Tableau, history: History, cutoff: float) -> Fork:
    """Return the fork that promises most on both sides; one of link -1 at a plan. Trials overwrite ``spare``."""
    forks, cost = _forks(layout, lp.value), guided_cost(lp)
    score, least = np.empty(len(forks)), 1e-7 * (1 + cost)
    for i, fork in enumerate(forks):
        score[i] = (least + expected(history, fork, 0)) * (least + expected(history, fork, 1))
    chosen, best = Fork(-1, 0, 0.0, 0.0), -1.0
    for _ in range(min(len(forks), _MOST_TRIALS)):
        i = int(score.argmax())
        fork, product, score[i] = forks[i], score[i], -1.0
        if min(history.tries[0, fork.column], history.tries[1, fork.column]) < _RELIABLE:
            product = 1.0
            for side in range(2):
                _duplicate(lp, spare)
                restrict(layout, spare, fork.link, fork.column, fork.below, side)
                settle(spare)
                empty = iterate(spare, cutoff, np.int64(_TRIAL_PIVOTS)) == EMPTY
                gain = max(min(np.inf if empty else guided_cost(spare), cutoff, 2 * cost + 1) - cost, 0.0)
                record(history, fork.column, side, gain / max(1 - fork.part if side else fork.part, 0.01))
                product *= least + gain
                lp.tally[OPERATIONS] += spare.tally[OPERATIONS]
        if product > best:
            chosen, best = fork, product
    return chosen
