"""Problem (P) of Medhi and Tipper, (1)–(5), and its three relaxations."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo

from trunkline.core.problems.grains import in_whole_grains
from trunkline.core.problems.multihour import Multihour
from trunkline.core.run import Run
from trunkline.core.solution import Solution
from trunkline.models.indexing.positions import aliases
from trunkline.models.indexing.sets import add_links, add_paths, column, crossings
from trunkline.models.reformulations import flows
from trunkline.models.reformulations.routing import add_hourly_flow, add_load_on, add_routing
from trunkline.models.solvers.pyomo_adapter import PyomoFormulation, assign, values_of

__all__ = ["build"]


class ProblemMultihour(PyomoFormulation):
    """A demand d is one of the paper's triples of pair k, service s and hour h. γ may differ by link.

    (3) holds for each channel, and adds what is installed. With ``all_paths``, which the paper lacks, x and (2)
    are in node-arc form.
    """

    problem: Multihour

    def __init__(self, problem: Multihour, whole_routes: bool, whole_modules: bool) -> None:
        super().__init__(problem, "Problem (P) of Medhi and Tipper (2000).")
        self.relaxation, self._whole = not (whole_routes and whole_modules), (whole_routes, whole_modules)
        m, names = self.model, self.names
        link_of = add_links(m, problem, names)
        m.c = column(m.Links, names.links, problem.module_cost, "cost of a module")
        m.gamma = column(m.Links, names.links, problem.module, "capacity of a module")

        m.y = pyo.Var(
            m.Links,
            domain=pyo.NonNegativeIntegers if whole_modules else pyo.NonNegativeReals,
            bounds=lambda m, link: (0, None if m.gamma[link] else 0),
            doc="(5) modules on a link",
        )

        @m.Objective(doc="(1)")
        def cost(m: Any) -> Any:
            return sum(m.c[link] * m.y[link] for link in m.Links)

        load = self._add_arcs(whole_routes) if problem.all_paths else self._add_paths(whole_routes)

        @m.Constraint(m.Loaded, doc="(3) in every hour, a channel's load is within its capacity")
        def capacity(m: Any, h: str, e: str) -> Any:
            return load(m, h, e) <= m.installed[e] + m.gamma[link_of[e]] * m.y[link_of[e]]

        self.objective = m.cost
        m.by_position("modules", aliases("y", dict(enumerate(names.links))))
        add_load_on(m, problem, names, load)

    def _add_paths(self, whole: bool) -> Any:
        """Add x and (2). Returns the left side of (3), as a function of model, hour and channel."""
        m, problem, names = self.model, self.problem, self.names
        self.flows, crossing = flows.by_demand(problem), defaultdict(list)
        for c, paths in crossings(problem, names).items():
            for d, path in paths:
                crossing[problem.demands.hour[d], names.channels[c]].append(path)
        add_paths(m, problem, names)
        m.Loaded = pyo.Set(initialize=[pair for pair in m.Hours * m.Channels if pair in crossing], dimen=2)
        m.Crossing = pyo.Set(
            m.Loaded, initialize=crossing, dimen=2, doc="delta: an hour's paths over a channel"
        )
        m.a = column(m.Demands, names.demands, problem.flow, "demand")
        m.x = pyo.Var(
            m.DemandPaths,
            domain=pyo.Binary if whole else pyo.UnitInterval,
            doc="(4) demand d takes its path j",
        )

        @m.Constraint(m.Demands, doc="(2) a demand takes one of its paths")
        def one_path(m: Any, d: str) -> Any:
            return sum(m.x[d, j] for j in m.Paths[d]) == 1

        self.routing = list(m.x.values())
        return lambda m, h, e: sum(m.a[d] * m.x[d, j] for d, j in m.Crossing[h, e])

    def _add_arcs(self, whole: bool) -> Any:
        """Do the same over all paths, with a commodity for each source and hour, and if ``whole`` each size."""
        m, problem, names = self.model, self.problem, self.names
        self.flows = (flows.by_size if whole else flows.by_source)(problem, problem.hour)
        self.routing = add_routing(
            m, self.flows, names, pyo.NonNegativeIntegers if whole else pyo.NonNegativeReals, "x"
        )
        add_hourly_flow(m, self.flows, names, problem.hours, problem.hour, self.routing)
        return lambda m, h, e: m.flow[h, e]

    def _modules(self) -> Any:
        return np.round(values_of(self.model.y.values())).astype(np.int64)

    def solution(self) -> Solution:
        values = values_of(self.routing)
        if self.relaxation:  # each demand takes the path that has most of it
            return in_whole_grains(self.flows.solution(values), self.problem.flow, self.problem.grain)
        routes = self.flows.solution(np.round(values))
        # The solver's tolerance must not pass for capacity, and a user's constraint may ask for spare modules.
        needed = self.problem.modules_for(self.problem.hourly_loads(routes).max(axis=0))
        return Solution(routes.demand, routes.paths, routes.flow, modules=np.maximum(needed, self._modules()))

    def point_of(self, solution: Solution) -> Iterator[tuple[Any, float]]:
        yield from zip(self.routing, self.flows.values(solution), strict=True)

    def start_from(self, solution: Solution) -> None:
        assign(self.routing, self.flows.values(solution))
        assign(
            self.model.y.values(), self.problem.modules_for(self.problem.hourly_loads(solution).max(axis=0))
        )

    def conclude(self, run: Run) -> None:
        if self._whole == (False, True):
            run.annotate(modules=dict(zip(self.names.links, self._modules().tolist(), strict=True)))


def build(problem: Multihour, *, whole_routes: bool = True, whole_modules: bool = True) -> ProblemMultihour:
    """Build Problem (P), or a relaxation of it, which gives a bound only.

    Parameters
    ----------
    problem
        From ``trunkline.problem("multihour", case)``.
    whole_routes
        If false, demands may split.
    whole_modules
        If false, modules may be fractions. With whole routes, that is the paper's v_MIP; without, its LP.

    Examples
    --------
    >>> import trunkline
    >>> design = build(trunkline.problem("multihour", "example:triangle"), whole_routes=False, whole_modules=False)
    >>> print(design.model.one_path["D1"].expr)
    x[D1,1] + x[D1,2]  ==  1
    >>> round(trunkline.solve_model(design).bound, 6)
    0.3

    References
    ----------
    D. Medhi and D. Tipper, "Some Approaches to Solving a Multi-Hour Broadband Network Capacity Design Problem with
    Single-Path Routing", Telecommunication Systems 13, 2000. Equations (1)–(5).
    """
    return ProblemMultihour(problem, whole_routes, whole_modules)
