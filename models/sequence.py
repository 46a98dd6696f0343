"""Chang's linear approximation of routing-sequence optimization, (3)–(7)."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from trunkline.core.arrays import Floats
from trunkline.core.errors import InputError
from trunkline.core.problems.sequence import SequenceRouting
from trunkline.core.run import Run
from trunkline.core.solution import Solution
from trunkline.models.indexing.positions import aliases, expressions
from trunkline.models.indexing.sets import add_crossings, add_paths, column
from trunkline.models.reformulations.flows import check_size
from trunkline.models.solvers.pyomo_adapter import PyomoFormulation, values_of

__all__ = ["build"]


class SequenceProgram(PyomoFormulation):
    """A demand is the paper's node pair k, ``Paths[k]`` its R(k), and a channel its link l."""

    problem: SequenceRouting
    relaxation = True
    caveat = "This is a linear approximation: it ignores blocking, so its optimum is an upper bound."

    def __init__(self, problem: SequenceRouting, floors: Floats | None, limits: Floats | None) -> None:
        super().__init__(problem, "The linear program (3)-(7) of Chang (1989).")
        m, names, paths = self.model, self.names, problem.candidates.paths
        if not len(paths):
            raise InputError(f"{problem.case.name}: no pair has a path of one or two links")
        check_size(len(paths))
        self._restricted = floors is not None or limits is not None
        add_paths(m, problem, names)
        add_crossings(m, problem, names)
        narrowest = np.minimum.reduceat(problem.capacity[paths.channels], paths.start[:-1])
        m.r = column(m.Demands, names.demands, problem.revenue, "revenue of an erlang")
        m.D = column(m.Demands, names.demands, problem.flow, "offered erlangs")
        m.A = column(m.Demands, names.demands, 0 * problem.flow if floors is None else floors, "least flow")
        m.C = column(m.Channels, names.channels, problem.capacity, "circuits")
        m.u = column(m.DemandPaths, list(m.DemandPaths), narrowest if limits is None else limits, "most flow")

        m.f = pyo.Var(
            m.DemandPaths, bounds=lambda m, k, p: (0, m.u[k, p]), doc="(7) flow of pair k on its path p"
        )

        @m.Objective(sense=pyo.maximize, doc="(4); with r = 1, the throughput (3)")
        def revenue(m: Any) -> Any:
            return sum(m.r[k] * m.f[k, p] for k, p in m.DemandPaths)

        @m.Constraint(m.Channels, doc="(5) a link's flow is within its circuits")
        def link_flow(m: Any, link: str) -> Any:
            return sum(m.f[k, p] for k, p in m.Crossing[link]) <= m.C[link]

        @m.Constraint(m.Demands, doc="(6) a pair's flow lies between its floor and its demand")
        def route_flow(m: Any, k: str) -> Any:
            return m.A[k] or None, sum(m.f[k, p] for p in m.Paths[k]), m.D[k]

        def load_on(m: Any, c: int) -> Any:
            return m.link_flow[names.channels[c]].body if names.channels[c] in m.Channels else 0

        self.objective, m.dual = m.revenue, pyo.Suffix(direction=pyo.Suffix.IMPORT)
        m.by_position("flow", aliases("f", dict(enumerate(m.DemandPaths))))
        m.by_position("load_on", expressions(list(range(len(names.channels))), load_on))

    def conclude(self, run: Run) -> None:
        problem, m = self.problem, self.model
        if self._restricted:
            run.warn("with floors or limits, the bound holds only for flows that keep them")
        duals = [
            m.dual.get(m.link_flow[link], 0.0) if link in m.Channels else 0.0 for link in self.names.channels
        ]
        prices = np.maximum(duals, 0.0)
        margin = np.maximum(problem.revenue - problem.router().distances(prices), 0.0)
        run.certify(float(prices @ problem.capacity + margin @ problem.flow), prices)

    def solution(self) -> Solution:
        """Return the scheme that tries the paths with flow, largest first."""
        flow, listed = values_of(self.model.f.values()), self.problem.candidates
        used = np.argsort(-flow, kind="stable")[: (flow > 1e-9).sum()]
        return Solution(listed.columns()[0][used], listed.paths.take(used), flow[used])


def build(
    problem: SequenceRouting, *, floors: Floats | None = None, limits: Floats | None = None
) -> SequenceProgram:
    """Build the linear program over ``problem.candidates``.

    Parameters
    ----------
    problem
        From ``trunkline.problem("sequence", case)``.
    floors
        A_k of (6), one a demand. With floors, the optimum bounds only the schemes that keep them.
    limits
        u_p of (7), one a candidate path; by default its capacity. With lower ones the optimum is no bound.

    Examples
    --------
    >>> import trunkline
    >>> program = build(trunkline.problem("sequence", "example:triangle", capacity=2, scale=30))
    >>> trunkline.solve_model(program).bound
    6.0

    References
    ----------
    F. Chang, "Routing-Sequence Optimization for Circuit-Switched Networks", AT&T, manuscript received in 1989.
    Equations (3)–(7).
    """
    return SequenceProgram(problem, floors, limits)
