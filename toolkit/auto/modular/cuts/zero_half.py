"""Zero-half cuts: half the sum of some rows in whole numbers, rounded up.

Three cut-sets around a partition into three count each link twice, so if their sides add up to an odd number, half a
module is gained. Such sums are sought by elimination modulo 2.
"""

import numpy as np

from trunkline.auto.modular.cuts.columns import normalised
from trunkline.auto.modular.cuts.metric import Cuts
from trunkline.core.arrays import Floats, Ints
from trunkline.core.runtime.kernel import kernel

_MOST_ROWS, _MOST_CUTS, _LARGEST = 300, 25, 4


def zero_half_cuts(rows: Cuts, x: Floats) -> Cuts:
    """Return cuts that ``x`` breaks, from rows with no negative term. Rows with a routing cost are left out."""
    rows = _in_whole_numbers(rows.take((rows.matrix[:, -1] == 0) & (rows.slack(x) < 0.6)))
    slack = np.maximum(rows.slack(x), 0.0)
    order = np.argsort(slack + 1e-4 * (rows.matrix > 0).sum(axis=1), kind="stable")[:_MOST_ROWS]
    rows, slack, used = rows.take(order), slack[order], np.argsort(-x, kind="stable")[: int((x > 1e-6).sum())]
    table = np.hstack([rows.matrix[:, used] % 2, rows.sides[:, None] % 2, np.eye(len(order))]).astype(
        np.uint8
    )
    _eliminate(table, int((x[used] > 0.15).sum()))
    sums = table[table[:, len(used)] == 1].astype(float)
    sums = sums[sums @ np.r_[x[used], 0.0, slack] < 0.9, len(used) + 1 :]
    cuts = Cuts(np.ceil(sums @ rows.matrix / 2), np.ceil(sums @ rows.sides / 2))
    distance = cuts.slack(x) / np.sqrt((cuts.matrix[:, used] ** 2).sum(axis=1) + 1e-9)
    cuts = cuts.take(np.argsort(distance, kind="stable")[:_MOST_CUTS])
    return normalised(Cuts(np.minimum(cuts.matrix, cuts.sides[:, None]), cuts.sides))


def _in_whole_numbers(rows: Cuts) -> Cuts:
    """Return the rows that some small factor makes whole, times the least such."""
    parts, left = [], rows
    for factor in range(1, _LARGEST + 1):
        matrix = factor * left.matrix
        whole = (np.abs(matrix - np.round(matrix)) < 1e-12).all(axis=1)
        parts.append(Cuts(np.round(matrix[whole]), np.ceil(factor * left.sides[whole] * (1 - 1e-9) - 1e-6)))
        left = left.take(~whole)
    return Cuts.join(*parts)


@kernel
def _eliminate(table: Ints, columns: int) -> None:
    """Clear each of the first columns by adding to other rows, modulo 2, the first unused row that has it."""
    unused = np.ones(len(table), np.bool_)
    for column in range(columns):
        pivot = -1
        for row in range(len(table)):
            if unused[row] and table[row, column]:
                if pivot < 0:
                    pivot, unused[row] = row, False
                    continue
                own, other = table[row], table[pivot]
                for j in range(len(own)):
                    own[j] ^= other[j]
