"""Flow deviation with real tariffs: Fratta, Gerla and Kleinrock (Networks 3, 1973), section 9.2."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Floats
from trunkline.core.problems.budget import Budget
from trunkline.core.problems.sizing import square_root_capacities
from trunkline.core.run import Run
from trunkline.core.solution import Solution
from trunkline.heuristics.budget import concave
from trunkline.heuristics.shared.newton import Newton

_MOST_LINEARISATIONS = 30
#: How often the investment is lowered, from one start, in search of a rounded design within the budget.
_RETREATS = 6


class TariffDesign(NamedTuple):
    """Capacities from the tariff with their best routing."""

    cost: float
    delay: float
    capacity: Floats
    solution: Solution


class ConcaveCosts:
    """Each channel's tariff under its least concave cover (Figure 5): lines ``fixed + slope × capacity``."""

    def __init__(self, problem: Budget) -> None:
        self.problem = problem
        sizes, rows = np.r_[0.0, problem.sizes], np.arange(len(problem.prices))
        on_sale = np.c_[np.zeros(len(rows), bool), np.isfinite(problem.prices)]
        # The cheapest way to have at least each size on sale.
        at_least = np.minimum.accumulate(problem.prices[:, ::-1], axis=1)[:, ::-1]
        prices = np.where(on_sale, np.c_[np.zeros(len(rows)), at_least], 0.0)
        # From each corner of the cover, its next line is the steepest chord to a larger size.
        corner, fixed, slopes = np.zeros(len(rows), np.int64), [], []
        least = 1e-6 * (float(prices.max()) or 1.0) / sizes[-1]
        for _ in range(on_sale.sum(axis=1).max()):
            run, rise = sizes - sizes[corner][:, None], prices - prices[rows, corner][:, None]
            chords = np.divide(rise, run, out=np.full(run.shape, -np.inf), where=on_sale & (run > 0))
            slopes.append(np.maximum(chords.max(axis=1), least))
            fixed.append(prices[rows, corner] - slopes[-1] * sizes[corner])
            onward = chords.argmax(axis=1)
            corner = np.where(sizes[onward] < problem.largest, onward, corner)
        self._fixed, self._slope = np.transpose(fixed), np.transpose(slopes)
        self.landscape = concave.landscape_of(problem, self._slope[:, 0].copy(), problem.budget)

    def _around(self, capacity: Floats, load: Floats, budget: float) -> concave.Landscape:
        line = (self._fixed + self._slope * capacity[:, None]).argmin(axis=1)
        rows = np.arange(len(line))
        return self.landscape._replace(
            cost=self._slope[rows, line], budget=budget - float(self._fixed[rows, line] @ (load > 0))
        )

    def _assign(self, load: Floats, budget: float) -> tuple[concave.Landscape, Floats] | None:
        """Linearise and apply the square-root rule in turn, until the lines stay the same."""
        capacity = load
        for _ in range(_MOST_LINEARISATIONS):
            land = self._around(capacity, load, budget)
            if land.cost @ load >= land.budget:
                return None
            before, capacity = capacity, square_root_capacities(load, land.cost, land.budget)
            if np.array_equal(before, capacity):
                break
        return land, capacity

    def local_minimum(self, lengths: Floats, budget: float) -> tuple[Floats, Floats] | None:
        """Steps 0 to 3 from the flow under ``lengths``. Returns lengths and capacities; None if over budget."""
        best, lowest, load = None, np.inf, concave.loads_under(self.landscape, lengths)
        while assigned := self._assign(load, budget):
            land, capacity = assigned
            level = concave.height(land, load)[0]
            if level >= lowest:
                break
            best, lowest = (lengths, capacity), level
            _, lengths, load = concave.descend(land, lengths)
        return best

    def round_up(self, capacity: Floats) -> Floats:
        """Return the cheapest capacity on sale that is no smaller, or the channel's largest."""
        sizes = self.problem.sizes
        enough = sizes >= np.minimum(capacity, self.problem.largest)[:, None]
        choice = len(sizes) - 1 - np.where(enough, self.problem.prices, np.inf)[:, ::-1].argmin(axis=1)
        return np.where(capacity > 0, sizes[choice], 0.0)


def routed(problem: Budget, run: Run, capacity: Floats, gap: float = 1e-6) -> TariffDesign | None:
    """Route for least delay within given capacities. Returns None if no routing is found to fit."""
    routing = problem.routing_problem(capacity)
    if routing.obstacle:
        return None
    newton = Newton(routing)
    for step in range(60):
        fits = np.isfinite(newton.delay)
        if newton.delay <= newton.bound * (1 + gap) or run.expired or (step > 12 and not fits):
            break
        newton.step()
    if not np.isfinite(newton.delay):
        return None
    capacity = np.where(newton.load > 0, capacity, 0.0)
    return TariffDesign(
        float(problem.costs_of(capacity).sum()),
        newton.delay,
        capacity,
        replace(newton.pool.solution(), capacity=capacity),
    )


def solve(problem: Budget, run: Run, starts: int, random: np.random.Generator) -> None:
    """Round local minima up to real capacities and route again. Lists the undominated designs of Figure 6."""
    costs, designs = ConcaveCosts(problem), {}
    for _ in range(starts):
        lengths, investment = random.random(len(problem.prices)), problem.budget
        for _ in range(_RETREATS):
            found = costs.local_minimum(lengths, investment)
            if found is None or run.expired:
                break
            lengths, capacity = found[0], costs.round_up(found[1])
            if capacity.tobytes() not in designs:
                design = routed(problem, run, capacity)
                designs[capacity.tobytes()] = design and (design.cost, design.delay)
                if design and design.cost <= problem.budget:
                    run.offer(design.solution)
            cost = float(problem.costs_of(capacity).sum())
            if cost <= problem.budget:
                break
            investment *= 0.99 * problem.budget / cost
        if run.expired:
            break
    if run.solution is None and run.offer(concave.solution_under(problem, lengths)):
        run.warn(
            "no rounded design is within the budget: the solution buys the best capacities for the last routes"
        )
    undominated, lowest = [], np.inf
    for cost, delay in sorted(filter(None, designs.values())):
        if delay < lowest:
            undominated.append({"cost": cost, "delay": delay, "within_budget": cost <= problem.budget})
            lowest = delay
    run.annotate(designs=undominated)
