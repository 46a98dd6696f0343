"""Physical trunk routing, (2.1)–(2.3) of its paper."""

from typing import Any

import pyomo.environ as pyo

from trunkline.core.problems.trunk import Trunk
from trunkline.models.indexing.positions import expressions
from trunkline.models.indexing.sets import add_crossings, add_paths, column
from trunkline.models.reformulations import flows
from trunkline.models.reformulations.trunk_flows import TrunkBySource, TrunkProgram

__all__ = ["build"]


class TrunkPaths(TrunkProgram):
    """The paper's linear program, over the candidate paths. A demand is its commodity k, and a channel its link i."""

    def __init__(self, problem: Trunk) -> None:
        problem.require_no_obstacle()
        super().__init__(
            problem, "Physical trunk routing, (2.1)-(2.3).", flows.by_demand(problem).in_flow_units()
        )
        m, names = self.model, self.names
        add_paths(m, problem, names)
        add_crossings(m, problem, names)
        m.lam = column(m.Demands, names.demands, problem.flow, "lambda: demand")
        m.V = column(m.Channels, names.channels, problem.capacity, "capacity")
        m.C = column(m.DemandPaths, list(m.DemandPaths), self.unit_costs, "cost of a unit on a path")

        m.h = pyo.Var(m.DemandPaths, domain=pyo.NonNegativeReals, doc="flow of demand k on its path s")

        @m.Objective(doc="(2.1)")
        def cost(m: Any) -> Any:
            return sum(m.C[k, s] * m.h[k, s] for k, s in m.DemandPaths)

        @m.Constraint(m.Demands, doc="(2.2) a demand's paths carry it")
        def conservation(m: Any, k: str) -> Any:
            return sum(m.h[k, s] for s in m.Paths[k]) == m.lam[k]

        @m.Constraint(m.Channels, doc="(2.3) a channel's load is within its capacity")
        def capacity(m: Any, i: str) -> Any:
            return sum(m.h[k, s] for k, s in m.Crossing[i]) <= m.V[i]

        def load_on(m: Any, c: int) -> Any:
            return (
                sum(m.h[path] for path in m.Crossing[names.channels[c]])
                if names.channels[c] in m.Channels
                else 0
            )

        self.objective, self.routing = m.cost, list(m.h.values())
        m.by_position("load_on", expressions(list(range(len(names.channels))), load_on))


def build(problem: Trunk) -> TrunkProgram:
    """Build the linear program: the paper's over candidate paths, or its node-arc equivalent over all paths.

    Parameters
    ----------
    problem
        From ``trunkline.problem("trunk", case)``.

    Examples
    --------
    >>> import trunkline
    >>> trunk = build(trunkline.problem("trunk", "example:triangle", capacity=1, paths=2))
    >>> print(trunk.model.conservation["D1"].expr)
    h[D1,1] + h[D1,2]  ==  0.1
    >>> trunk.model.h["D1", 1].fix(0)
    >>> round(trunkline.solve_model(trunk).objective, 6)
    0.4

    References
    ----------
    Equations (2.1)–(2.3) of the paper on physical trunk routing; see ``docs/problems/trunk.md``.
    """
    return TrunkBySource(problem) if problem.all_paths else TrunkPaths(problem)
