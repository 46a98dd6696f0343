"""Problem B of Fratta, Gerla and Kleinrock: with linear costs, and with a cost function for each channel.

Neither is convex. The convex programs that Problem B does have are built from here too.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from trunkline.core.problems.budget import Budget
from trunkline.core.solution import Solution
from trunkline.models.delay import MulticommodityFlow
from trunkline.models.indexing.positions import aliases
from trunkline.models.indexing.sets import column
from trunkline.models.reformulations import flows
from trunkline.models.reformulations.budget_convex import build_capacities, build_cone, build_strong
from trunkline.models.reformulations.flows import Flows
from trunkline.models.reformulations.root_secants import RootSecants
from trunkline.models.reformulations.tariff_lines import TariffLines
from trunkline.models.solvers.pyomo_adapter import Linearisation, assign, values_of

__all__ = ["build", "build_capacities", "build_cone", "build_strong"]


class ProblemB(MulticommodityFlow):
    """Linear costs. The capacities follow from the flows by the square-root rule (2.4), and so do not appear."""

    problem: Budget

    def __init__(self, problem: Budget, routing: Flows | None = None) -> None:
        super().__init__(problem, "Problem B of Fratta, Gerla and Kleinrock (1973).", routing)
        m = self.model
        m.d = column(m.Channels, self.names.channels, problem.cost, "cost of a unit of capacity")
        m.D = pyo.Param(initialize=problem.budget, doc="budget")
        m.De = pyo.Var(
            bounds=(0, problem.budget - problem.least_budget), doc="(iv) what is left for spare capacity"
        )

        @m.Objective(doc="(2.5) mean delay")
        def T(m: Any) -> Any:
            roots = sum(pyo.sqrt(m.f[i] * m.d[i]) for i in m.Channels)
            return roots**2 / (m.gamma * m.De) + sum(m.f[i] * m.p[i] for i in m.Channels) / m.gamma

        @m.Constraint(doc="(iv) the budget, less the cost of the flows themselves")
        def excess(m: Any) -> Any:
            return m.De + sum(m.d[i] * m.f[i] for i in m.Channels) == m.D

        self.objective = m.T

    def linearise(self, block: Any) -> Linearisation:
        return RootSecants(block, self.problem, self.flows, self.routing)


class ProblemBWithTariff(MulticommodityFlow):
    """The paper's first statement, over flows and capacities, where d_i(C_i) is a list of offers as in its Table 1."""

    problem: Budget

    def __init__(self, problem: Budget, routing: Flows | None = None, *, whole: bool = True) -> None:
        super().__init__(problem, "Problem B of Fratta, Gerla and Kleinrock (1973), with a tariff.", routing)
        m, name = self.model, self.names.channels
        #: The position of each offer's channel and size.
        self.offers = [
            (c, j) for c in self.channels for j in np.flatnonzero(np.isfinite(problem.prices[c])).tolist()
        ]
        offers = {(c, j): (name[c], j + 1) for c, j in self.offers}
        m.Sizes = pyo.RangeSet(len(problem.sizes))
        m.Offers = pyo.Set(
            initialize=list(offers.values()), dimen=2, doc="a channel, and a size on sale there"
        )
        m.OnSale = pyo.Set(m.Channels, initialize=lambda m, i: [n for n in m.Sizes if (i, n) in m.Offers])
        m.size = column(m.Sizes, list(m.Sizes), problem.sizes, "capacity")
        m.d = column(m.Offers, list(m.Offers), [problem.prices[offer] for offer in offers], "cost")
        m.D = pyo.Param(initialize=problem.budget, doc="budget")
        m.z = pyo.Var(
            m.Offers, domain=pyo.Binary if whole else pyo.UnitInterval, doc="a channel gets this size"
        )
        m.C = pyo.Expression(m.Channels, rule=lambda m, i: sum(m.size[n] * m.z[i, n] for n in m.OnSale[i]))
        m.built = pyo.Expression(m.Channels, rule=lambda m, i: sum(m.z[i, n] for n in m.OnSale[i]))

        @m.Objective(doc="(2.3) mean delay; an unbuilt channel adds 0/1, not 0/0")
        def T(m: Any) -> Any:
            spare = {i: m.C[i] - m.f[i] + (1 - m.built[i]) for i in m.Channels}
            return sum((1 / spare[i] + m.p[i]) * m.f[i] for i in m.Channels) / m.gamma

        @m.Constraint(m.Channels, doc="(ii) a channel's flow is within its capacity")
        def capacity(m: Any, i: str) -> Any:
            return m.f[i] <= problem.fullest * m.C[i]

        @m.Constraint(doc="(iii) the capacities are within the budget")
        def affordable(m: Any) -> Any:
            return sum(m.d[offer] * m.z[offer] for offer in m.Offers) <= m.D

        @m.Constraint(m.Channels, doc="a channel has one size at most")
        def one_size(m: Any, i: str) -> Any:
            return m.built[i] <= 1

        self.objective, self.relaxation = m.T, not whole
        m.by_position("buy", aliases("z", offers))

    def linearise(self, block: Any) -> Linearisation:
        bought = dict(zip(self.offers, self.model.z.values(), strict=True))
        return TariffLines(block, self.problem, self.flows, self.routing, bought)

    def solution(self) -> Solution:
        channel, size = np.transpose(self.offers)
        bought = np.round(values_of(self.model.z.values())) * self.problem.sizes[size]
        capacity = np.bincount(channel, bought, len(self.problem.prices))
        routes = self.flows.solution(values_of(self.routing), noise=1e-6)
        # An idle channel is not bought, unless a user's constraint may have asked for it.
        return replace(routes, capacity=capacity * ((self.problem.loads(routes) > 0) | self.handed_out))

    def start_from(self, solution: Solution) -> None:
        problem = self.problem
        capacity = problem.describe(solution).capacity
        cheapest = np.where(capacity[:, None] == problem.sizes, problem.prices, np.inf).argmin(axis=1)
        assign(self.model.z.values(), [float(capacity[c] > 0 and cheapest[c] == j) for c, j in self.offers])


def build(problem: Budget) -> ProblemB | ProblemBWithTariff:
    """Build Problem B, with its nonlinear objective. ``solve_model`` puts a MIP under that, and refines it.

    Parameters
    ----------
    problem
        From ``trunkline.problem("budget", case, budget=...)``.

    Examples
    --------
    >>> import trunkline
    >>> design = build(trunkline.problem("budget", "example:triangle", budget=10))
    >>> print(design.model.excess.expr)
    f[L1] + f[L2] + f[L3] + De  ==  10.0
    >>> len(trunkline.solve_model(design).details["unbuilt_links"])
    1

    References
    ----------
    L. Fratta, M. Gerla and L. Kleinrock, "The Flow Deviation Method: An Approach to Store-and-Forward
    Communication Network Design", Networks 3, 1973. Problem B and section 9.2.
    """
    routing = flows.summed_if_large(problem)
    return ProblemBWithTariff(problem, routing) if problem.has_tariff else ProblemB(problem, routing)
