"""Problem A of Fratta, Gerla and Kleinrock, and the multicommodity flow (1.1)–(1.2) that Problem B shares."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import pyomo.environ as pyo

from trunkline.core.problems.budget import Budget
from trunkline.core.problems.delay import Delay
from trunkline.core.solution import Solution
from trunkline.models.indexing.positions import expressions
from trunkline.models.indexing.sets import add_arcs, column
from trunkline.models.reformulations import flows
from trunkline.models.reformulations.flows import Flows
from trunkline.models.reformulations.queue_lines import QueueLines
from trunkline.models.reformulations.routing import add_channels, add_routing, row_sum, variable_indices
from trunkline.models.solvers.pyomo_adapter import Linearisation, PyomoFormulation, values_of

if TYPE_CHECKING:
    from trunkline.models.reformulations.delay_cone import DelayCone

__all__ = ["build", "build_literal"]


class MulticommodityFlow(PyomoFormulation):
    """Constraint (i) of both problems: ``f`` is a multicommodity flow. ``phi`` is the paper's f^(ij).

    Listed paths and hop limits, which the paper lacks, or a ``routing`` that is given, change only ``phi``.
    """

    def __init__(
        self,
        problem: Delay | Budget,
        title: str,
        routing: Flows | None = None,
        domain: Any = pyo.NonNegativeReals,
    ) -> None:
        super().__init__(problem, title)
        m, names = self.model, self.names
        self.flows = routing or flows.by_demand(problem).in_flow_units()
        if routing is None and problem.all_paths and not problem.max_hops.any():
            self.channels = add_arcs(m, problem, names)
            self._add_commodities()
            self.routing = [m.phi[index] for index in variable_indices(self.flows, names)]
            carried = {i: sum(m.phi[k, arc] for k in m.Demands for arc in m.On[i]) for i in m.Channels}
        else:
            self.routing = add_routing(m, self.flows, names, domain, "phi")
            self.channels = add_channels(m, self.flows, names)
            carried = {names.channels[c]: row_sum(self.flows.usage, c, self.routing) for c in self.channels}

        m.gamma = pyo.Param(
            initialize=problem.total / problem.message_length, doc="messages a second, in all"
        )
        m.p = column(
            m.Channels, names.channels, problem.propagation / problem.message_length, "p': mu x propagation"
        )
        m.f = pyo.Var(m.Channels, domain=pyo.NonNegativeReals, doc="flow on a channel")

        @m.Constraint(m.Channels, doc="f is the sum of the commodities' flows")
        def global_flow(m: Any, i: str) -> Any:
            return carried[i] == m.f[i]

        def load_on(m: Any, c: int) -> Any:
            return m.f[names.channels[c]] if names.channels[c] in m.Channels else 0

        m.by_position("load_on", expressions(list(range(len(names.channels))), load_on))

    def _add_commodities(self) -> None:
        m = self.model
        m.r = column(m.Demands, self.names.demands, self.problem.flow, "requirement")
        m.phi = pyo.Var(
            m.Demands,
            m.Arcs,
            bounds=lambda m, k, *_: (0, m.r[k]),
            doc="(1.2) flow (demand, channel, from, to)",
        )

        @m.Constraint(m.Demands, m.Nodes, doc="(1.1) what enters a node, less what leaves")
        def conservation(m: Any, k: str, node: str) -> Any:
            arriving = -m.r[k] if node == m.origin[k] else m.r[k] if node == m.destination[k] else 0
            entering = sum(m.phi[k, arc] for arc in m.Entering[node])
            return entering - sum(m.phi[k, arc] for arc in m.Leaving[node]) == arriving

        @m.Constraint(m.Demands, m.NoTransit, doc="only its own traffic leaves such a node")
        def no_transit(m: Any, k: str, node: str) -> Any:
            leaving = sum(m.phi[k, arc] for arc in m.Leaving[node])
            return pyo.Constraint.Skip if node == m.origin[k] else leaving == 0

    def solution(self) -> Solution:
        return self.flows.solution(values_of(self.routing), noise=1e-7)

    def point_of(self, solution: Solution) -> Iterator[tuple[Any, float]]:
        if self.model.component("Arcs"):  # some, such as those into the source, are on no route
            yield from ((flow, 0.0) for flow in self.model.phi.values())
        yield from zip(self.routing, self.flows.values(solution), strict=True)
        yield from zip(self.model.f.values(), self.problem.loads(solution)[self.channels], strict=True)


class ProblemA(MulticommodityFlow):
    """Routing assignment. For a single-path problem it is the continuous relaxation."""

    problem: Delay

    def __init__(
        self, problem: Delay, routing: Flows | None = None, domain: Any = pyo.NonNegativeReals
    ) -> None:
        super().__init__(problem, "Problem A of Fratta, Gerla and Kleinrock (1973).", routing, domain)
        m = self.model
        m.C = column(m.Channels, self.names.channels, problem.capacity, "capacity")
        for i in m.Channels:  # so that a nonlinear solver stays on this side of the poles
            m.f[i].setub(m.C[i])

        @m.Objective(doc="(2.3) mean delay")
        def T(m: Any) -> Any:
            return sum((1 / (m.C[i] - m.f[i]) + m.p[i]) * m.f[i] for i in m.Channels) / m.gamma

        @m.Constraint(m.Channels, doc="(ii) a channel's flow is within its capacity")
        def capacity(m: Any, i: str) -> Any:
            return m.f[i] <= problem.fullest * m.C[i]

        self.objective, self.relaxation = m.T, problem.single_path

    def linearise(self, block: Any) -> Linearisation:
        return QueueLines(
            block, self.problem, {c: self.model.f[self.names.channels[c]] for c in self.channels}
        )


def build_literal(problem: Delay) -> ProblemA:
    """Build Problem A in Pyomo as the paper states it, with its nonlinear objective.

    Examples
    --------
    >>> import trunkline
    >>> routing = build_literal(trunkline.problem("delay", "example:triangle", capacity=1))
    >>> routing.model.f["L1"].setub(0.05)
    >>> round(trunkline.solve_model(routing).links[0].load, 5)
    0.05
    """
    return ProblemA(problem)


def build(problem: Delay) -> "DelayCone":
    """Build Problem A as a cone program in cvxpy; for a single-path problem, its continuous relaxation.

    Parameters
    ----------
    problem
        From ``trunkline.problem("delay", case)``.

    Examples
    --------
    >>> import trunkline
    >>> routing = build(trunkline.problem("delay", "example:triangle", capacity=1))
    >>> routing.constraints.append(routing.utilisation[0] <= 0.05)
    >>> round(trunkline.solve_model(routing).links[0].load, 5)
    0.05

    References
    ----------
    L. Fratta, M. Gerla and L. Kleinrock, "The Flow Deviation Method: An Approach to Store-and-Forward
    Communication Network Design", Networks 3, 1973. Problem A.
    """
    from trunkline.models.reformulations.delay_cone import DelayCone  # cvxpy takes a second to load

    return DelayCone(problem)
