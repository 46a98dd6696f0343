"""What SGOPT and SG-GPP share: subgradient steps on the multipliers of the capacity rows (3)."""

from collections.abc import Callable
from typing import Any

import numpy as np

from trunkline.core.arrays import Floats, Ints
from trunkline.core.problems.multihour import Multihour
from trunkline.core.problems.purchasing import ROUNDING
from trunkline.core.run import Run
from trunkline.core.solution import Solution
from trunkline.heuristics.shared.step_rule import StepRule, stepped

#: Solves the capacity subproblem for the reduced costs c − γ Σ u: returns y and the value g₁.
CapacityRule = Callable[[Floats], tuple[Floats | Ints, float]]


class Dual:
    """The multipliers u, an hours × channels matrix, and the best ``modules`` met in the last ascent."""

    def __init__(self, problem: Multihour, run: Run) -> None:
        self.problem, self.run, self._router = problem, run, problem.router(problem.hour)
        self._size, self._link = problem.by_channel(problem.module), problem.network.channel_link
        # The paper gives no start. Here each module's cost is spread evenly over its rows of (3).
        rows = len(problem.hours) * np.bincount(self._link)[self._link]
        unit = np.divide(
            problem.by_channel(problem.module_cost), self._size, where=self._size > 0, out=0 * self._size
        )
        self.multipliers = np.tile(unit / rows, (len(problem.hours), 1))
        self.modules: Ints = np.zeros(len(problem.module), np.int64)
        self._lowest, self._lowest_modified = np.inf, np.inf
        self._extra_cost: Callable[[Floats], float] = lambda modules: 0.0

    def route(self) -> tuple[float, Floats, bool]:
        """Solve (16), and keep the design that its routes need if it is the best.

        Returns g₂, the loads, and whether they fit the links that take no modules.
        """
        problem = self.problem
        # Multipliers of zero leave ties between paths; break them toward the shorter.
        nudge = 1e-12 * self.multipliers.max() / (problem.distance.max() or 1.0)
        shortest = self._router.shortest(self.multipliers + nudge * problem.distance)
        solution = Solution(np.arange(len(problem.flow)), shortest.paths, problem.flow)
        load = problem.hourly_loads(solution)
        modules = problem.modules_for(load.max(axis=0))
        fits = bool((load <= problem.capacity_with(modules) * (1 + 2 * ROUNDING)).all())
        cost = float(problem.module_cost @ modules) if fits else np.inf
        if cost < self._lowest:
            self._lowest = cost
            self.run.offer(solution)
        if cost + self._extra_cost(modules) < self._lowest_modified:
            self.modules, self._lowest_modified = modules, cost + self._extra_cost(modules)
        return float((self.multipliers * (load - problem.installed)).sum()), load, fits

    def reduced_costs(self) -> Floats:
        """Return each link's c − γ Σ u, the coefficient of y in (11)."""
        problem = self.problem
        worth = np.bincount(self._link, self.multipliers.sum(axis=0), len(problem.module))
        return problem.module_cost - problem.module * worth

    def real_modules(self, load: Floats) -> Floats:
        """Return the modules that carry these loads if y need not be whole, as in v_MIP."""
        short = load.max(axis=0) - self.problem.installed
        modules = np.zeros(len(self.problem.module))
        np.maximum.at(modules, self._link, np.divide(short, self._size, where=self._size > 0, out=0 * short))
        return modules

    def ascend(
        self,
        rule: CapacityRule,
        extra_cost: Callable[[Floats], float],
        report: Callable[[float], Any],
        *,
        iterations: int,
        rho: float,
        patience: int,
        least_rho: float,
    ) -> None:
        """Take subgradient steps, and ``report`` each dual value."""
        problem, steps, target = self.problem, StepRule(rho, patience, least_rho), np.inf
        self._extra_cost, self._lowest_modified = extra_cost, np.inf
        for _ in range(iterations):
            routing_value, load, fits = self.route()
            modules, capacity_value = rule(self.reduced_costs())
            value = routing_value + capacity_value  # (14)
            report(value)
            steps.record(value)
            if fits:  # g̃ is the lowest objective of the MIP met so far
                real = self.real_modules(load)
                target = min(target, float(problem.module_cost @ real) + extra_cost(real))
            aim = target if np.isfinite(target) else 1.1 * abs(steps.best) + float(problem.module_cost.mean())
            direction = load - problem.capacity_with(modules)  # (18)
            norm = float((direction**2).sum())
            if self.run.done or norm == 0 or aim <= value:
                return
            self.multipliers = stepped(
                self.multipliers, steps.size(aim, value, norm), direction
            )  # (19), (20)
