"""Shortest paths at given link prices, and the bound that any prices prove."""

import numpy as np

from trunkline.core.arrays import Floats
from trunkline.core.graph.pool import PathPool
from trunkline.core.problems.trunk import Trunk
from trunkline.core.run import Run


class Pricing:
    """Holds the last ``price`` of each channel, the ``shortest`` paths under it, and the ``bound`` that it proves."""

    def __init__(self, problem: Trunk, run: Run) -> None:
        self.problem, self.run, self.router = problem, run, problem.router(problem.group).remembering()
        self.set(np.zeros(len(problem.capacity)))

    def set(self, price: Floats, pool: PathPool | None = None) -> None:
        """Take new prices. With a ``pool``, a path is left empty unless it beats all of its demand's there."""
        problem, below = self.problem, None
        if pool is not None:
            below = (1 - 1e-14) * np.minimum.reduceat(pool.cost + pool.lengths(price), pool.first[:-1])
        self.price, self.shortest = price, self.router.shortest(problem.cost + price, below)
        self.bound = float(self.shortest.distance @ problem.flow - price @ problem.capacity)
        if self.run.certify(self.bound, price):
            self.publish()

    def publish(self) -> None:
        """Show these prices in the result."""
        self.run.annotate_links(price=np.where(self.problem.usable, self.price, np.nan))

    def error(self, pool: PathPool, load: Floats) -> float:
        """Return how far the prices and a pool's flows, which make these loads, are from optimal together."""
        return float(pool.cost @ pool.flow + self.price @ np.abs(load - self.problem.capacity)) - self.bound
