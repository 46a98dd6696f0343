"""Physical trunk routing: carry every demand within the capacities at the least cost."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from trunkline.core.arrays import Floats, Ints
from trunkline.core.case import Case
from trunkline.core.certificate import PricedBound
from trunkline.core.errors import InvalidSolutionError, some
from trunkline.core.options import Options
from trunkline.core.problems import checks
from trunkline.core.problems.base import Description, Problem, number_labels
from trunkline.core.problems.overload import proven_overload
from trunkline.core.solution import Solution
from trunkline.core.tabular import Tabulator, ids_of


class Trunk(Problem):
    """Minimise Σ flow × cost. Demand ``d`` pays ``cost[group[d], c]`` a unit on channel ``c``.

    ``capacity`` is the part that may be filled.
    """

    name = "trunk"
    objective_name = "cost"
    price_column = "price"
    tables: ClassVar[Mapping[str, Tabulator]] = {"blocking_links": ids_of("blocking_links")}

    def __init__(self, case: Case, options: Options) -> None:
        super().__init__(case, options)
        self._whole_capacity = self._capacities()
        self.capacity = self.derated(self._whole_capacity)
        own_costs = case.links.class_cost
        classes, group = number_labels([name if name in own_costs else "" for name in self.demands.service])
        self.group: Ints = group
        absent = np.full(len(case.links), np.nan)
        cost = np.array([self.by_channel(own_costs.get(name, absent)) for name in classes])
        self.cost: Floats = np.where(np.isnan(cost), self._costs(), cost) if np.isnan(cost).any() else cost
        if unused := [f"cost:{name}" for name in own_costs if name not in classes]:
            self.notes.append(f"no demand is of the class that {some(unused)} names")

    def evaluate(self, solution: Solution) -> float:
        checks.check_routes(self, solution)
        if faults := checks.overload_faults(self, self.loads(solution), self.capacity):
            raise InvalidSolutionError(*faults)
        return float(solution.flow @ solution.paths.lengths(self.cost, self.group[solution.demand]))

    def describe(self, solution: Solution) -> Description:
        load, capacity = self.loads(solution), self._whole_capacity
        return Description(load, capacity, {"utilisation": checks.utilisation(load, capacity)})

    def bound_from(self, prices: Floats) -> PricedBound:
        """Σ demand × distance under (cost + price) − Σ price × capacity."""
        paid = self.plain_distances(self.cost + prices, self.group) @ self.flow
        return PricedBound.of(paid, -prices @ self.capacity)

    def overload_from(self, lengths: Floats) -> Mapping[str, Any]:
        """A link may be exactly full."""
        return proven_overload(self, self.capacity, lengths, 1 - 1e-12)
