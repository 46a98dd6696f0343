"""Our search for Problem B under a tariff: size for the routes, route for the sizes, and shake."""

import numpy as np

from trunkline.core.arrays import Floats
from trunkline.core.problems.budget import Budget
from trunkline.core.run import Run
from trunkline.heuristics.budget import concave
from trunkline.heuristics.budget.tariff_deviation import ConcaveCosts, TariffDesign, routed
from trunkline.heuristics.shared.newton import Newton

_RESTART_AFTER = 150
#: A design this much slower than the present one is still moved to.
_TOLERATED = 1.004


class TariffSearch:
    """Holds a design within the budget, once it has found one."""

    def __init__(self, problem: Budget) -> None:
        self.problem, self._costs = problem, ConcaveCosts(problem)
        self._random = np.random.default_rng(problem.options.seed)
        self._design: TariffDesign | None = None
        self._moves, self._lowest, self._improved_at = 0, np.inf, 0

    def move(self, run: Run) -> None:
        """Try one change, or one new start, and offer the outcome."""
        self._moves += 1
        if self._moves - self._improved_at > _RESTART_AFTER:
            self._design, self._lowest, self._improved_at = None, np.inf, self._moves
        present = self._design
        load = self._fresh_loads() if present is None or self._moves < 8 else self._shaken_loads(present)
        design = None if load is None else self._settle(run, load)
        if design is None or (
            present is not None and design.delay > _TOLERATED * min(present.delay, self._lowest)
        ):
            return
        self._design = design
        if design.delay < self._lowest * (1 - 1e-5):
            self._lowest, self._improved_at = design.delay, self._moves
        if design.delay < (run.objective or np.inf):
            run.offer((routed(self.problem, run, design.capacity, 1e-7) or design).solution)

    def _fresh_loads(self) -> Floats | None:
        """Return the loads of a local minimum under the concave costs, or of a routing that spreads them."""
        problem, random = self.problem, self._random
        lengths = (problem.prices.min(axis=1) + 1e-9) * np.exp(
            random.uniform(0, 1) * random.standard_normal(len(problem.prices))
        )
        if random.random() < 0.5:
            return self._spread(np.minimum(random.choice(problem.sizes), problem.largest))
        found = self._costs.local_minimum(lengths, problem.budget)
        return concave.loads_under(self._costs.landscape, lengths if found is None else found[0])

    def _shaken_loads(self, design: TariffDesign) -> Floats | None:
        """Return the loads once a few channels, or links, have another size or none."""
        capacity, random, link = design.capacity.copy(), self._random, self.problem.network.channel_link
        for channel in random.integers(len(capacity), size=random.integers(1, 4)):
            changed = link == link[channel] if random.random() < 0.6 else channel
            on_sale = self.problem.sizes[np.isfinite(self.problem.prices[channel])]
            capacity[changed] = random.choice(np.r_[0.0, on_sale])
        return self._spread(capacity)

    def _spread(self, capacity: Floats) -> Floats | None:
        routing = self.problem.routing_problem(capacity)
        if routing.obstacle:
            return None
        newton = Newton(routing)
        for _ in range(4):
            newton.step()
        return newton.load

    def _settle(self, run: Run, load: Floats) -> TariffDesign | None:
        """Size and route in turn while the delay falls."""
        problem, best = self.problem, None
        while not run.expired:
            capacity = problem.capacities_for(load)
            if capacity is None or (best is not None and np.array_equal(capacity, best.capacity)):
                break
            design = routed(problem, run, capacity, 1e-3)
            if design is None or (best is not None and design.delay >= best.delay):
                break
            best, load = design, problem.loads(design.solution)
        return best
