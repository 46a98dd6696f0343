"""A Lagrangean bound for Problem B under a tariff, raised by the volume algorithm.

Channel c pays ``price[c, k]`` for each unit of demand k that it carries, and the demand pays the same to cross
it. Each demand then takes a shortest path. Each channel picks the size, and the demands, that suit it best, with
money at a price too. The two sides' costs add up to a bound at any prices.
"""

import numpy as np

from trunkline.auto.shared.volume import Temper, climb
from trunkline.core.arrays import Floats, Ints
from trunkline.core.problems.budget import Budget
from trunkline.core.run import Run
from trunkline.core.runtime.kernel import inline_kernel, kernel

MOST_PRICES = 5_000_000


def raise_bound(problem: Budget, run: Run) -> None:
    """Prove bounds until they stall or time ends."""
    flow, router = problem.flow, problem.router(np.arange(len(problem.flow)), threads=1)
    linear, unit = problem.propagation / problem.message_length, problem.message_length / problem.total

    def evaluate(price: Floats) -> tuple[float, Floats]:
        shortest = router.shortest(price.T + linear)
        value, taken = _channels(price, flow, problem.sizes, problem.prices, problem.budget)
        direction = -taken
        direction[shortest.paths.channels, shortest.paths.owner] += 1
        return value + float(shortest.distance @ flow), direction

    centre = np.outer(1 / np.where(problem.usable, problem.largest, np.inf), np.ones(len(flow)))

    def aim(best: float) -> float:
        return min(run.objective / unit if run.objective else np.inf, 1.5 * best)

    for best in climb(evaluate, centre, aim, Temper(newness=0.03, patience=20, least=0.0, weight=flow)):
        run.prove(best * unit * (1 - 1e-10))
        if run.done or best > 1e9 * len(linear):  # the last: nothing fits the budget
            return


@kernel
def _fill(price: Floats, order: Ints, flow: Floats, size: float, taken: Floats) -> float:
    """Return the least of f/(size − f) less the takings, reached by taking the best payers first.

    Writes into ``taken`` the share carried of each demand that it takes.
    """
    load, takings = 0.0, 0.0
    for k in order:
        amount = min(flow[k], size - load - np.sqrt(size / price[k])) if price[k] > 0 else 0.0
        if amount <= 0:
            break
        taken[k], load, takings = amount / flow[k], load + amount, takings + price[k] * amount
    return load / (size - load) - takings


@inline_kernel
def _size_values(price: Floats, flow: Floats, sizes: Floats, costs: Floats) -> tuple[Ints, Floats]:
    """Return each channel's demands, best payer first, and ``value[c, j]``: what ``_fill`` gives at size ``j``.

    A size that is not on sale, at an infinite cost, is worth nothing.
    """
    orders, value = np.empty(price.shape, np.int64), np.zeros((len(price), len(sizes)))
    scratch = np.empty(len(flow))
    for c in range(len(price)):
        for place, k in enumerate(np.argsort(-price[c])):
            orders[c, place] = k
        for j in range(len(sizes)):
            if costs[c, j] < np.inf:
                value[c, j] = _fill(price[c], orders[c], flow, sizes[j], scratch)
    return orders, value


@inline_kernel
def _prohibitive_price(value: Floats, costs: Floats) -> float:
    """Return the price of money from which no channel gains by a size that costs anything."""
    price = 0.0
    for c in range(len(costs)):
        for j in range(costs.shape[1]):
            price = max(price, -value[c, j] / costs[c, j] if costs[c, j] > 0 else 0.0)
    return price


@inline_kernel
def _choose_sizes(
    value: Floats, costs: Floats, budget: float, money: float, choice: Ints
) -> tuple[float, float]:
    """Set ``choice`` to each channel's best size at a price of ``money``, or to -1 for none.

    Returns the channels' side of the bound, and what they spend.
    """
    total, spent = -money * budget, 0.0
    for c in range(len(costs)):
        least, choice[c] = 0.0, -1
        for j in range(costs.shape[1]):
            if costs[c, j] < np.inf and value[c, j] + money * costs[c, j] < least:
                least, choice[c] = value[c, j] + money * costs[c, j], j
        total += least
        spent += costs[c, choice[c]] if choice[c] >= 0 else 0.0
    return total, spent


@kernel
def _channels(
    price: Floats, flow: Floats, sizes: Floats, costs: Floats, budget: float
) -> tuple[float, Floats]:
    """Return the channels' side of the bound at the best price of money, and the shares of demands taken."""
    orders, value = _size_values(price, flow, sizes, costs)
    low, high = 0.0, _prohibitive_price(value, costs)
    choice, total = np.empty(len(price), np.int64), 0.0
    for _ in range(40):
        money = 0.5 * (low + high)
        total, spent = _choose_sizes(value, costs, budget, money, choice)
        low, high = (money, high) if spent > budget else (low, money)
    taken = np.zeros(price.shape)
    for c in range(len(price)):
        if choice[c] >= 0:
            _fill(price[c], orders[c], flow, sizes[choice[c]], taken[c])
    return total, taken
