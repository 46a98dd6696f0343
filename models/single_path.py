"""Problem P of Pirkul and Amiri, (1)–(8), and its continuous relaxation."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo

from trunkline.core.errors import InputError
from trunkline.core.problems.delay import Delay
from trunkline.core.solution import Solution
from trunkline.models.indexing.positions import expressions
from trunkline.models.indexing.sets import add_arcs, column
from trunkline.models.reformulations import flows
from trunkline.models.reformulations.queue_lines import QueueLines, WholeDemands
from trunkline.models.reformulations.routing import add_channels, add_routing, row_sum, variable_indices
from trunkline.models.solvers.pyomo_adapter import Linearisation, PyomoFormulation, assign, values_of

__all__ = ["build"]


class ProblemP(PyomoFormulation):
    """A demand is the paper's pair m, called k here, and a channel e its link (i, j). ``a[k]`` is A^m / μ.

    Listed paths and hop limits, which the paper lacks, change only Y and (2). (1) is divided by the rate of
    messages, as in the paper's tables, and counts propagation too.
    """

    problem: Delay

    def __init__(self, problem: Delay, whole: bool) -> None:
        if whole and not problem.single_path:
            raise InputError("Problem P keeps each demand on one path: build it from the problem single-path")
        super().__init__(problem, "Problem P of Pirkul and Amiri.")
        m, names = self.model, self.names
        self.flows, self._whole = flows.by_demand(problem), whole
        self.relaxation = problem.single_path and not whole
        domain = pyo.Binary if whole else pyo.UnitInterval
        self._uses = uses = (
            self._add_arcs(domain)
            if problem.all_paths and not problem.max_hops.any()
            else self._add_routes(domain)
        )

        m.Carried = pyo.Set(initialize=list(uses), dimen=2, doc="a demand, and a channel that it can use")
        pairs: dict[str, list[str]] = {e: [] for e in m.Channels}
        for k, e in uses:
            pairs[e].append(k)
        m.Users = pyo.Set(m.Channels, initialize=pairs)
        m.a = column(m.Demands, names.demands, problem.flow, "A / mu: a pair's traffic")
        m.C = column(m.Channels, names.channels, problem.capacity, "capacity")
        m.p = column(m.Channels, names.channels, problem.propagation, "propagation delay")
        m.mu = pyo.Param(initialize=1 / problem.message_length, doc="1 / mean message length")
        m.rho = pyo.Param(initialize=problem.total, doc="total traffic")
        m.X = pyo.Var(m.Carried, domain=pyo.NonNegativeReals, doc="(7) flow of a pair on a channel")
        # With bounds, so that a nonlinear solver stays on this side of (1)'s poles.
        m.F = pyo.Var(m.Channels, bounds=lambda m, e: (0, m.C[e]), doc="the sum of X over the pairs")

        @m.Objective(doc="(1) mean delay")
        def Z(m: Any) -> Any:
            return sum(m.F[e] / (m.mu * (m.C[e] - m.F[e])) + m.p[e] * m.F[e] for e in m.Channels) / m.rho

        @m.Constraint(m.Channels, doc="F is the sum of X over the pairs")
        def total_flow(m: Any, e: str) -> Any:
            return sum(m.X[k, e] for k in m.Users[e]) == m.F[e]

        @m.Constraint(m.Carried, doc="(3) a pair's flow is on the channels of its route")
        def linking(m: Any, k: str, e: str) -> Any:
            return m.a[k] * uses[k, e] <= m.X[k, e]

        @m.Constraint(m.Channels, doc="(4) the sum of (3) over the pairs")
        def aggregate(m: Any, e: str) -> Any:
            return sum(m.a[k] * uses[k, e] for k in m.Users[e]) <= m.F[e]

        @m.Constraint(m.Carried, doc="(5) no more than the pair's traffic")
        def requirement(m: Any, k: str, e: str) -> Any:
            return m.X[k, e] <= m.a[k]

        @m.Constraint(m.Channels, doc="(6) a channel's flow is within its capacity")
        def capacity(m: Any, e: str) -> Any:
            return m.F[e] <= problem.fullest * m.C[e]

        self.objective = m.Z
        self._offer_positions()

    def _add_arcs(self, domain: Any) -> dict[tuple[str, str], Any]:
        """Add Y and (2). Returns Y_ij + Y_ji for each pair and channel."""
        m = self.model
        self.channels = add_arcs(m, self.problem, self.names)
        m.Y = pyo.Var(m.Demands, m.Arcs, domain=domain, doc="(8) a pair's route takes (channel, from, to)")

        @m.Constraint(m.Demands, m.Nodes, doc="(2) what leaves a node, less what enters")
        def conservation(m: Any, k: str, i: str) -> Any:
            supply = 1 if i == m.origin[k] else -1 if i == m.destination[k] else 0
            return (
                sum(m.Y[k, arc] for arc in m.Leaving[i]) - sum(m.Y[k, arc] for arc in m.Entering[i]) == supply
            )

        @m.Constraint(m.Demands, m.NoTransit, doc="only its own traffic leaves such a node")
        def no_transit(m: Any, k: str, i: str) -> Any:
            return pyo.Constraint.Skip if i == m.origin[k] else sum(m.Y[k, arc] for arc in m.Leaving[i]) == 0

        self.routing = [m.Y[index] for index in variable_indices(self.flows, self.names)]
        return {(k, e): sum(m.Y[k, arc] for arc in m.On[e]) for k in m.Demands for e in m.Channels}

    def _add_routes(self, domain: Any) -> dict[tuple[str, str], Any]:
        """Do the same over listed paths, or within hop limits."""
        m, names = self.model, self.names
        m.Demands = pyo.Set(initialize=names.demands)
        self.routing = add_routing(m, self.flows, names, domain, "Y")
        self.channels = add_channels(m, self.flows, names)
        pairs, crossing = self.flows.crossings
        return {
            (names.demands[d], names.channels[c]): row_sum(crossing, row, self.routing)
            for row, (d, c) in enumerate(pairs.tolist())
        }

    def _offer_positions(self) -> None:
        demand, channel = self.names.demands, self.names.channels

        def load_on(m: Any, c: int) -> Any:
            return m.F[channel[c]] if channel[c] in m.Channels else 0

        def utilisation(m: Any, c: int) -> Any:
            return load_on(m, c) / m.C[channel[c]] if channel[c] in m.Channels else 0

        def share(m: Any) -> Any:
            pairs = {
                (d, c): (k, e)
                for d, k in enumerate(demand)
                for c, e in enumerate(channel)
                if (k, e) in m.Carried
            }
            shares = pyo.Var(list(pairs), bounds=(0, 1))
            shares.construct()
            assign(shares.values(), [(m.X[k, e].value or 0.0) / m.a[k] for k, e in pairs.values()])
            m.share_of_X = pyo.Constraint(
                list(pairs), rule=lambda m, d, c: m.a[demand[d]] * shares[d, c] == m.X[pairs[d, c]]
            )
            return shares

        self.model.by_position("load_on", expressions(list(range(len(channel))), load_on))
        self.model.by_position("utilisation", expressions(list(range(len(channel))), utilisation))
        self.model.by_position("share", share)

    def linearise(self, block: Any) -> Linearisation:
        names = self.names
        loads = {c: self.model.F[names.channels[c]] for c in self.channels}
        whole = (
            WholeDemands(lambda d, c: self._uses[names.demands[d], names.channels[c]])
            if self._whole
            else None
        )
        return QueueLines(block, self.problem, loads, whole)

    def solution(self) -> Solution:
        values = values_of(self.routing)
        return self.flows.solution(np.round(values) if self._whole else values)

    def point_of(self, solution: Solution) -> Iterator[tuple[Any, float]]:
        m, names, paths = self.model, self.names, solution.paths
        yield from ((variable, 0.0) for variable in (*m.Y.values(), *m.X.values()))
        yield from zip(self.routing, self.flows.values(solution), strict=True)
        yield from zip(m.F.values(), self.problem.loads(solution)[self.channels], strict=True)
        carried: Counter[tuple[str, str]] = Counter()
        for route, c in zip(paths.owner, paths.channels, strict=True):
            carried[names.demands[solution.demand[route]], names.channels[c]] += solution.flow[route]
        yield from ((m.X[pair], flow) for pair, flow in carried.items())

    def start_from(self, solution: Solution) -> None:
        assign(self.model.Y.values(), np.zeros(len(self.model.Y)))
        assign(self.routing, self.flows.values(solution))


def build(problem: Delay, *, relax: bool = False) -> ProblemP:
    """Build Problem P, with its nonlinear objective. ``solve_model`` puts lines under that, and refines them.

    Parameters
    ----------
    problem
        From ``trunkline.problem("single-path", case)``.
    relax
        Let Y lie anywhere in [0, 1].

    Examples
    --------
    >>> import trunkline
    >>> routing = build(trunkline.problem("single-path", "example:triangle", capacity=1))
    >>> routing.model.X["D1", "L1"].fix(0)
    >>> round(trunkline.solve_model(routing).objective, 4)
    1.6667

    References
    ----------
    H. Pirkul and A. Amiri, "Routing in packet-switched communication networks", manuscript revised in
    1993. Problem P.
    """
    return ProblemP(problem, not relax)
