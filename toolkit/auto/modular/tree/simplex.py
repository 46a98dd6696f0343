"""A dual simplex method on a dense tableau, for the small LPs of branch and cut.

It minimises ``cost @ x`` over a box, under a pool of rows ``rows @ x >= sides`` of which the tableau holds only those
that matter at present. Every basis is dual feasible once each variable stands at the right end of its range, so the
box may change at will between solves. HiGHS takes no rows in the middle of its branching, and a call of its LP costs
more than a whole solve here.

Nothing rests on the tableau's accuracy: a bound is computed from its duals and the pool's own rows, as in
``models/solvers/duality.py``.
"""

from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Bools, Floats, Index, Ints
from trunkline.core.runtime.kernel import inner_kernel, kernel

OPTIMAL, CUT_OFF, EMPTY, UNFINISHED = 0, 1, 2, 3
#: The places in ``Tableau.tally``: its rows, the pool's rows, pivots since it was fresh, solves, operations, and the
#: row that showed the last LP to be empty.
HEIGHT, POOLED, AGE, SOLVES, OPERATIONS, WITNESS = range(6)

_FEASIBLE, _DUAL_FEASIBLE, _PIVOT = 1e-7, 1e-10, 1e-7
_LIFETIME, _ROWS_A_ROUND, _LOOSE = 5000, 12, 0.2


class RowPool(NamedTuple):
    """The inequalities ``rows @ x >= sides``. ``across`` is ``rows`` transposed, in single precision, to scan.

    ``held`` marks those in the tableau, and ``used_at`` is the last solve in which each was tight.
    """

    rows: Floats
    sides: Floats
    norms: Floats
    across: Floats
    held: Bools
    used_at: Ints


class Tableau(NamedTuple):
    """Variable ``basic[i]`` changes by ``table[i, j]``, and the cost by ``reduced[j]``, a unit of ``nonbasic[j]``.

    With n columns, variable ``n + r`` is the slack of the pool's row ``r``. ``value``, ``low`` and ``high`` are by
    variable. Pivots follow ``guide``, which is ``cost`` lowered a little at random to break ties. ``margin`` is each
    column's reduced cost in the last bound.
    """

    table: Floats
    basic: Ints
    nonbasic: Ints
    value: Floats
    low: Floats
    high: Floats
    reduced: Floats
    cost: Floats
    guide: Floats
    margin: Floats
    tally: Ints


@inner_kernel
def _dot(one: Floats, other: Floats) -> float:
    """Return the product of a vector with the start of another, in four sums that do not wait for each other."""
    a, b, c, d, whole = 0.0, 0.0, 0.0, 0.0, len(one) // 4
    for i in range(whole):
        a, b = a + one[i] * other[i], b + one[i + whole] * other[i + whole]
        c, d = c + one[i + 2 * whole] * other[i + 2 * whole], d + one[i + 3 * whole] * other[i + 3 * whole]
    for i in range(4 * whole, len(one)):
        a += one[i] * other[i]
    return a + b + c + d


@inner_kernel
def _add_multiple(into: Floats, factor: float | np.float32, row: Floats) -> None:
    """Add ``factor`` times a row to another."""
    for j in range(len(into)):
        into[j] += factor * row[j]


@inner_kernel
def guided_cost(lp: Tableau) -> float:
    """Return the cost of the present point by ``guide``, which the dual simplex only raises."""
    return _dot(lp.guide, lp.value)


@kernel
def hold(lp: Tableau, pool: RowPool, row: int) -> None:
    """Bring a row of the pool into the tableau, with its slack basic, if there is room."""
    columns, height, own = len(lp.cost), lp.tally[HEIGHT], pool.rows[row]
    if height == len(lp.basic) or pool.held[row]:
        return
    new = lp.table[height]
    for j in range(columns):
        new[j] = own[lp.nonbasic[j]] if lp.nonbasic[j] < columns else 0.0
    for i in range(height):
        if lp.basic[i] < columns and own[lp.basic[i]] != 0:
            _add_multiple(new, own[lp.basic[i]], lp.table[i])
            lp.tally[OPERATIONS] += columns
    lp.basic[height], lp.value[columns + row] = columns + row, _dot(own, lp.value) - pool.sides[row]
    pool.held[row], lp.tally[HEIGHT] = True, height + 1


@inner_kernel
def _release(lp: Tableau, pool: RowPool, loose: float) -> None:
    """Take the rows with more slack than ``loose`` out of the tableau."""
    columns = len(lp.cost)
    for i in range(lp.tally[HEIGHT] - 1, -1, -1):
        if lp.basic[i] >= columns and lp.value[lp.basic[i]] > loose:
            last = lp.tally[HEIGHT] - 1
            pool.held[lp.basic[i] - columns], lp.basic[i], lp.tally[HEIGHT] = False, lp.basic[last], last
            for j in range(columns):
                lp.table[i, j] = lp.table[last, j]


@kernel
def refresh(lp: Tableau, pool: RowPool) -> None:
    """Start again from the basis of slacks, with the rows that were tight. That drops all rounding errors."""
    columns, tight = len(lp.cost), lp.nonbasic.copy()
    pool.held[:] = False
    lp.tally[HEIGHT] = lp.tally[AGE] = 0
    for j in range(columns):
        lp.nonbasic[j], lp.reduced[j], lp.value[j] = j, lp.guide[j], lp.low[j]
    for variable in tight:
        if variable >= columns:
            hold(lp, pool, variable - columns)


@inner_kernel
def settle(lp: Tableau) -> None:
    """After a change of the box, put each nonbasic column at the end of its range that its reduced cost asks for."""
    table, basic, nonbasic, value, low, high, reduced = lp[:7]
    for j in range(len(nonbasic)):
        variable = nonbasic[j]
        if variable < len(nonbasic):
            tied = abs(reduced[j]) <= 10 * _DUAL_FEASIBLE
            up = value[variable] >= high[variable] if tied else reduced[j] < 0
            change = (high[variable] if up else low[variable]) - value[variable]
            if change != 0:
                value[variable] = high[variable] if up else low[variable]
                for i in range(lp.tally[HEIGHT]):
                    value[basic[i]] += table[i, j] * change


@inner_kernel
def _leaving(lp: Tableau) -> int:
    """Return the row whose variable is furthest out of its range, along the steepest edge; -1 if none is."""
    chosen, steepest = -1, 0.0
    for i in range(lp.tally[HEIGHT]):
        variable = lp.basic[i]
        out = max(lp.low[variable] - lp.value[variable], lp.value[variable] - lp.high[variable])
        if out > _FEASIBLE and out * out > steepest:
            slope = out * out / (1 + _dot(lp.table[i], lp.table[i]))
            lp.tally[OPERATIONS] += len(lp.cost)
            if slope > steepest:
                chosen, steepest = i, slope
    return chosen


@inner_kernel
def _entering(lp: Tableau, row: int, sign: float) -> int:
    """Return the column that moves a row's variable by ``sign`` at least cost, by Harris's rule; -1 if none can."""
    table, _, nonbasic, value, low, high, reduced = lp[:7]
    ratio, chosen, largest = np.inf, -1, 0.0
    for final in range(2):
        for j in range(len(nonbasic)):
            rate, variable = sign * table[row, j], nonbasic[j]
            if abs(rate) > _PIVOT and (
                value[variable] < high[variable] if rate > 0 else value[variable] > low[variable]
            ):
                price = max(reduced[j] if rate > 0 else -reduced[j], 0.0)
                if not final:
                    ratio = min(ratio, (price + _DUAL_FEASIBLE) / abs(rate))
                elif price <= ratio * abs(rate) and abs(rate) > largest:
                    chosen, largest = j, abs(rate)
    return chosen


@inner_kernel
def _pivot(lp: Tableau, row: int, column: int, target: float) -> None:
    """Move a row's variable to ``target``, and exchange it for a column's."""
    table, basic, nonbasic, value, _, _, reduced = lp[:7]
    own, leaving, inverse = table[row], basic[row], 1 / table[row, column]
    step, changed = (target - value[leaving]) * inverse, 0
    for j in range(len(own)):
        own[j] *= -inverse
    own[column] = inverse
    for i in range(lp.tally[HEIGHT]):
        factor = table[i, column]
        if i != row and factor != 0:
            table[i, column] = 0.0
            if abs(factor) > 1e-12:
                value[basic[i]] += factor * step
                _add_multiple(table[i], factor, own)
                changed += 1
    factor, reduced[column] = reduced[column], 0.0
    _add_multiple(reduced, factor, own)
    value[nonbasic[column]] += step
    value[leaving], basic[row], nonbasic[column] = target, nonbasic[column], leaving
    lp.tally[AGE] += 1
    lp.tally[OPERATIONS] += (changed + 20) * (len(own) + 20)


@inner_kernel
def iterate(lp: Tableau, cutoff: float, pivots: Index) -> int:
    """Pivot until the rows held are met, the cost reaches ``cutoff``, no point is left, or the ``pivots`` run out."""
    for _ in range(pivots):
        row = _leaving(lp)
        if row < 0:
            return OPTIMAL
        variable = lp.basic[row]
        below = lp.value[variable] < lp.low[variable]
        column = _entering(lp, row, 1.0 if below else -1.0)
        if column < 0:
            lp.tally[WITNESS] = row
            return EMPTY
        _pivot(lp, row, column, lp.low[variable] if below else lp.high[variable])
        if _dot(lp.guide, lp.value) >= cutoff:
            return CUT_OFF
    return UNFINISHED


@kernel
def _bring_broken(lp: Tableau, pool: RowPool) -> int:
    """Bring into the tableau the pool's rows that the present point breaks most. Returns how many."""
    count = lp.tally[POOLED]
    total, depth = np.zeros(count, np.float32), np.zeros(_ROWS_A_ROUND)
    for j in range(len(lp.cost)):
        if lp.value[j] > 1e-9:
            _add_multiple(total, np.float32(lp.value[j]), pool.across[j])
            lp.tally[OPERATIONS] += count // 2
    deepest, least = np.full(_ROWS_A_ROUND, -1), 0
    for row in range(count):
        short = pool.sides[row] - total[row]
        if (
            short > 2e-6 * (1 + abs(pool.sides[row]))
            and short > depth[least] * pool.norms[row]
            and not pool.held[row]
        ):
            deepest[least], depth[least] = row, short / pool.norms[row]
            least = int(depth.argmin())
    if depth.max() > 0 and lp.tally[HEIGHT] + _ROWS_A_ROUND > len(lp.basic):
        _release(lp, pool, -_FEASIBLE)
    height = lp.tally[HEIGHT]
    for row in deepest:
        if row >= 0:
            hold(lp, pool, row)
    return int(lp.tally[HEIGHT] - height)


@inner_kernel
def _proven(lp: Tableau, pool: RowPool, witness: Index) -> float:
    """Return the bound that the duals prove over the box, and set ``lp.margin`` to their reduced costs.

    With a ``witness`` row of the tableau, its multipliers are used at no cost: a positive value then proves the box
    empty. Marks the rows that have a dual as used.
    """
    columns, margin, total, size = len(lp.cost), lp.margin, 0.0, 0.0
    sign = 1.0 if witness >= 0 and lp.value[lp.basic[witness]] > lp.high[lp.basic[witness]] else -1.0
    for j in range(columns):
        margin[j] = lp.cost[j] if witness < 0 else 0.0
    for j in range(columns + (witness >= 0)):
        variable = lp.nonbasic[j] if j < columns else lp.basic[witness]
        dual = 1.0 if j == columns else lp.reduced[j] if witness < 0 else sign * lp.table[witness, j]
        if variable >= columns and dual > 0:
            row = variable - columns
            _add_multiple(margin, -dual, pool.rows[row])
            total, size = total + dual * pool.sides[row], size + dual * (1 + abs(pool.sides[row]))
            pool.used_at[row] = max(pool.used_at[row], lp.tally[SOLVES])
            lp.tally[OPERATIONS] += columns
    for j in range(columns):
        term = margin[j] * (lp.low[j] if margin[j] > 0 else lp.high[j])
        total, size = total + term, size + abs(term)
    return total - 1e-13 * size


@kernel
def solve(lp: Tableau, pool: RowPool, cutoff: float) -> float:
    """Solve over the whole pool, or until the cost reaches ``cutoff``.

    Returns a proven bound, infinite if the box holds no point. Below the cutoff, ``lp.value`` is the LP's optimum;
    or if rounding errors prevent that, some point of the box.
    """
    lp.tally[SOLVES] += 1
    _release(lp, pool, _LOOSE)
    bound, ceiling = -np.inf, cutoff
    for attempt in range(3):
        if lp.tally[AGE] > _LIFETIME or attempt == 2:
            refresh(lp, pool)
        settle(lp)
        status = OPTIMAL
        for _ in range(1000):
            status = iterate(lp, ceiling, 200 + 10 * len(lp.basic))
            if status != OPTIMAL or _bring_broken(lp, pool) == 0:
                break
        if status == EMPTY and _proven(lp, pool, lp.tally[WITNESS]) > 0:
            return np.inf
        bound = _proven(lp, pool, np.int64(-1))
        if bound >= cutoff or (status == OPTIMAL and bound >= guided_cost(lp) * (1 - 1e-7) - 1e-9):
            return bound
        ceiling = np.inf
        if status != CUT_OFF or attempt == 2:
            lp.tally[AGE] = _LIFETIME + 1
    for j in range(len(lp.cost)):
        lp.value[j] = min(max(lp.value[j], lp.low[j]), lp.high[j])
    return bound
