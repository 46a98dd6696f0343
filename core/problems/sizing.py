"""The best capacities for given loads within a budget."""

import numpy as np

from trunkline.core.arrays import Floats, Ints
from trunkline.core.problems.checks import TOLERANCE
from trunkline.core.runtime.kernel import inline_kernel, kernel
from trunkline.core.teletraffic.queues import FULL

_BUCKETS = 2000


def square_root_capacities(load: Floats, cost: Floats, budget: float, fullest: float = 1.0) -> Floats:
    """Return Kleinrock's assignment (2.4) for linear costs. An unused channel gets nothing.

    A channel that it would leave over ``fullest`` gets just enough, and the others share what money is left.
    """
    root, least, held = np.sqrt(load * cost), load / fullest, np.zeros(len(load), bool)
    while (root * ~held).any():
        base = np.where(held, least, load)
        capacity = base + (budget - base @ cost) * root * ~held / (cost * (root * ~held).sum())
        if fullest == 1 or (capacity >= least).all():
            return capacity
        held |= capacity < least
    return least


def tariff_capacities(
    load: Floats, sizes: Floats, prices: Floats, budget: float, fullest: float = 1.0
) -> Floats | None:
    """Choose one of ``sizes`` for each loaded channel at ``prices[c, j]``, for the least Σ f/(C − f).

    A size at an infinite price is not on sale. It is a knapsack, solved over a grid of budgets and then topped
    up. Returns None if nothing affordable fits.
    """
    used = np.flatnonzero(load > 0)
    fits = min(FULL, fullest * (1 + TOLERANCE)) * sizes > load[used, None]
    price = np.where(fits, prices[used], np.inf)
    spare = budget - price.min(axis=1, initial=np.inf).sum()
    if spare < 0:
        return None
    queue = np.divide(load[used, None], sizes - load[used, None], out=np.full(fits.shape, np.inf), where=fits)
    capacity = np.zeros(len(load))
    capacity[used] = sizes[_knapsack(queue, price - price.min(axis=1, keepdims=True), spare)]
    return capacity


@kernel
def _knapsack(queue: Floats, extra: Floats, spare: float) -> Ints:
    """Return a size for each channel, for a small total ``queue`` at a total ``extra`` price within ``spare``.

    Both matrices are channels × sizes. Prices are rounded up to whole buckets, and what that saves is spent last.
    """
    buckets = np.ceil(extra * (_BUCKETS / max(spare, 1e-300)))
    pick = _best_sizes(queue, extra, buckets, spare)
    chosen, left, unspent = np.zeros(len(queue), np.int64), _BUCKETS, spare
    for c in range(len(queue) - 1, -1, -1):
        chosen[c] = pick[c, left]
        left -= min(int(buckets[c, chosen[c]]), _BUCKETS) if extra[c, chosen[c]] > 0 else 0
        unspent -= extra[c, chosen[c]]
    _top_up(queue, extra, unspent, chosen)
    return chosen


@inline_kernel
def _best_sizes(queue: Floats, extra: Floats, buckets: Floats, spare: float) -> Ints:
    """Return at ``[c, b]`` the best size of channel ``c`` when channels 0 to ``c`` have ``b`` buckets to spend."""
    channels, sizes = queue.shape
    best, pick = np.zeros(_BUCKETS + 1), np.zeros((channels, _BUCKETS + 1), np.int32)
    for c in range(channels):
        before, best = best, np.full(_BUCKETS + 1, np.inf)
        for j in range(sizes):
            if extra[c, j] <= spare:
                width = min(int(buckets[c, j]), _BUCKETS) if extra[c, j] > 0 else 0
                for left in range(width, _BUCKETS + 1):
                    if before[left - width] + queue[c, j] < best[left]:
                        best[left], pick[c, left] = before[left - width] + queue[c, j], j
    return pick


@inline_kernel
def _top_up(queue: Floats, extra: Floats, unspent: float, chosen: Ints) -> None:
    """Make the change of size in ``chosen`` that shortens a queue most, while ``unspent`` pays for one."""
    channels, sizes = queue.shape
    while True:
        gain, channel, size = 0.0, -1, -1
        for c in range(channels):
            for j in range(sizes):
                if extra[c, j] - extra[c, chosen[c]] <= unspent and queue[c, chosen[c]] - queue[c, j] > gain:
                    gain, channel, size = queue[c, chosen[c]] - queue[c, j], c, j
        if channel < 0:
            return
        unspent -= extra[channel, size] - extra[channel, chosen[channel]]
        chosen[channel] = size
