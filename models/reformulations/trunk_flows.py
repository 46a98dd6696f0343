"""Trunk routing over all paths, with flows summed by source; and how either form's answer is read."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo

from trunkline.core.problems.trunk import Trunk
from trunkline.core.run import Run
from trunkline.core.solution import Solution
from trunkline.models.indexing.positions import expressions
from trunkline.models.indexing.sets import column
from trunkline.models.reformulations import flows
from trunkline.models.reformulations.flows import Flows
from trunkline.models.reformulations.routing import add_channels, add_routing, row_sum
from trunkline.models.solvers.pyomo_adapter import PyomoFormulation, values_of


class TrunkProgram(PyomoFormulation):
    """A linear program whose ``routing`` variables are those of ``flows``, and which has ``model.capacity``."""

    problem: Trunk
    routing: list[Any]

    def __init__(self, problem: Trunk, title: str, routing: Flows) -> None:
        super().__init__(problem, title)
        self.flows = routing
        self.unit_costs = routing.paths.lengths(problem.cost, problem.group[routing.owner])
        self.model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)

    def solution(self) -> Solution:
        return self.flows.solution(values_of(self.routing))

    def point_of(self, solution: Solution) -> Iterator[tuple[Any, float]]:
        yield from zip(self.routing, self.flows.values(solution), strict=True)

    def conclude(self, run: Run) -> None:
        problem, m = self.problem, self.model
        duals = [m.dual.get(m.capacity[i], 0.0) if i in m.capacity else 0.0 for i in self.names.channels]
        price = np.maximum(0.0, 0.0 - np.array(duals))
        distance = problem.router(problem.group).distances(problem.cost + price)
        run.certify(float(distance @ problem.flow - price @ problem.capacity), price)
        run.annotate_links(price=np.where(problem.usable, price, np.nan))


class TrunkBySource(TrunkProgram):
    """One commodity for each source, class and hop limit. Its optimum is the paper's over all loopless paths."""

    def __init__(self, problem: Trunk) -> None:
        title = "Physical trunk routing, (2.1)-(2.3) in node-arc form, with a commodity for each source."
        super().__init__(problem, title, flows.by_source(problem, problem.group))
        m, names, usage = self.model, self.names, self.flows.usage
        self.routing = h = add_routing(m, self.flows, names, pyo.NonNegativeReals, "h")
        position = {names.channels[c]: c for c in add_channels(m, self.flows, names)}
        m.V = column(m.Channels, names.channels, problem.capacity, "capacity")

        @m.Objective(doc="(2.1)")
        def cost(_: Any) -> Any:
            return pyo.quicksum(cost * flow for cost, flow in zip(self.unit_costs.tolist(), h, strict=True))

        @m.Constraint(m.Channels, doc="(2.3) a channel's load is within its capacity")
        def capacity(m: Any, i: str) -> Any:
            return row_sum(usage, position[i], h) <= m.V[i]

        def load_on(m: Any, c: int) -> Any:
            return m.capacity[names.channels[c]].body if names.channels[c] in m.Channels else 0

        self.objective = m.cost
        m.by_position("load_on", expressions(list(range(len(names.channels))), load_on))
