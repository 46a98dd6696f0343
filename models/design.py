"""Network design with a price list, set-up costs and routing costs: the textbook MIP, (1)–(8)."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from trunkline.core.arrays import Floats
from trunkline.core.errors import InputError
from trunkline.core.problems.design import Design, Purchased
from trunkline.core.problems.grains import in_whole_grains
from trunkline.core.problems.protection.base import Protected
from trunkline.core.problems.purchasing import ROUNDING
from trunkline.core.solution import Solution
from trunkline.models.indexing.sets import add_links, column
from trunkline.models.protection.base import Survival
from trunkline.models.protection.dedication import DisjointPairs
from trunkline.models.protection.every_path import every_path
from trunkline.models.protection.restoration import FreshRoutings, SharedBackups
from trunkline.models.reformulations import flows
from trunkline.models.reformulations.routing import add_hourly_flow, add_load_on, add_routing, row_sum
from trunkline.models.solvers.pyomo_adapter import PyomoFormulation, assign, values_of

__all__ = ["build", "size_of"]

#: ``linking="auto"`` gives the strong form to no case with more demands × arcs, over all its routings.
_MOST_STRONG = 400_000


class DesignModel(PyomoFormulation):
    """The purchase y and z, and one routing x that must fit it. A module type is (link, capacity).

    Under a protection, ``survival`` chooses the form of x and adds the equations from (9) on.
    """

    problem: Design

    def __init__(self, problem: Design, whole: bool, strong: bool) -> None:
        super().__init__(problem, "Network design, after Orlowski, Wessaely, Pioro and Tomaszewski (2010).")
        self.relaxation, self.survival = not whole, _survival(problem, whole, strong)
        self.flows = self.survival.flows if self.survival else _commodities(problem, whole, strong)
        # The most of a commodity that one link carries, in any state: a dedicated demand's two paths share none.
        self._amount = self.flows.amount * (problem.flow / self.flows.problem.flow)
        m = self.model
        self._link_of = add_links(m, problem, self.names)
        self._add_prices()

        modular = whole and problem.purchase != "fractional"
        counts = pyo.NonNegativeIntegers if modular else pyo.NonNegativeReals
        m.y = pyo.Var(m.Types, domain=counts, doc="modules bought (link, capacity)")
        m.z = pyo.Var(m.New, domain=pyo.Binary if whole else pyo.UnitInterval, doc="a new link is opened")
        m.kept = pyo.Var(bounds=(1, 1), initialize=1, doc="always 1, since solvers differ on a constant cost")
        m.Y = pyo.Var(m.Metered, domain=pyo.NonNegativeReals, doc="a link's peak load")

        @m.Objective(doc="(1) modules, set-ups, routing, and what is installed")
        def cost(m: Any) -> Any:
            return (
                sum(m.c[link, u] * m.y[link, u] for link, u in m.Types)
                + sum(m.s[link] * m.z[link] for link in m.New)
                + sum(m.r[link] * m.Y[link] for link in m.Metered)
                + (m.fixed * m.kept if problem.fixed_cost else 0)
            )

        self._add_routing(whole and problem.routing != "split")
        self._add_purchase_rules()
        if self.survival:
            self.survival.add_to(m, self.routing, self._link_of)
        if strong:
            self._add_linking()
        self.objective = m.cost
        add_load_on(m, problem, self.names, lambda m, h, e: m.flow[h, e])

    def _add_prices(self) -> None:
        m, problem, links, prices = self.model, self.problem, self.names.links, self.problem.price_list
        sizes = [int(u) if u.is_integer() and u < 1e15 else u for u in prices.capacity.tolist()]
        types = [(links[link], u) for link, u in zip(prices.link, sizes, strict=True)]
        own = {link: sizes[prices.first[at] : prices.first[at + 1]] for at, link in enumerate(links)}
        self._new = np.flatnonzero((prices.setup > 0) & (prices.largest > 0))
        self._metered = np.flatnonzero(problem.routing_cost)

        m.Types = pyo.Set(initialize=types, dimen=2, doc="the modules on sale: link, capacity")
        m.Sizes = pyo.Set(m.Links, initialize=own, doc="the capacities of a link's modules")
        m.New = pyo.Set(initialize=[links[at] for at in self._new], doc="links with a set-up cost to decide")
        m.Metered = pyo.Set(initialize=[links[at] for at in self._metered], doc="links with a routing cost")
        m.c = column(m.Types, types, prices.cost, "cost of a module")
        m.beta = column(m.Types, types, problem.prices.capacity, "what a module may carry")
        m.s = column(m.New, links, prices.setup, "set-up cost")
        m.r = column(m.Metered, links, problem.routing_cost, "cost of a unit of peak load")
        m.fixed = pyo.Param(initialize=problem.fixed_cost, doc="cost of what is installed, with its set-up")

    def _add_routing(self, whole: bool) -> None:
        """Add x and (2)–(4): a routing, and what it asks of the links."""
        m, problem, link_of = self.model, self.problem, self._link_of
        domain = pyo.NonNegativeIntegers if whole else pyo.NonNegativeReals
        what = "circuits" if whole and problem.routing == "whole" else None
        what = "number of paths" if isinstance(self.survival, DisjointPairs) else what
        self.routing = add_routing(m, self.flows, self.names, domain, "x", what)
        m.conservation.doc = f"(2) {m.conservation.doc}"
        add_hourly_flow(m, self.flows, self.names, problem.hours, problem.hour, self.routing)

        @m.Constraint(m.Loaded, doc="(3) in every hour, a channel's load is within its capacity")
        def capacity(m: Any, h: str, e: str) -> Any:
            bought = sum(m.beta[link_of[e], u] * m.y[link_of[e], u] for u in m.Sizes[link_of[e]])
            return m.flow[h, e] <= m.installed[e] + bought

        @m.Constraint(m.Loaded, doc="(4) a link's peak is its highest load in any hour and direction")
        def peak(m: Any, h: str, e: str) -> Any:
            return m.flow[h, e] <= m.Y[link_of[e]] if link_of[e] in m.Metered else pyo.Constraint.Skip

    def _add_purchase_rules(self) -> None:
        """Add (5), or else (6) and (7)."""
        m, fractional = self.model, self.problem.purchase == "fractional"
        if self.problem.purchase == "one":

            @m.Constraint(m.Links, doc="(5) a link takes one module at most, which opens a new one")
            def one_module(m: Any, link: str) -> Any:
                if not m.Sizes[link]:
                    return pyo.Constraint.Skip
                return _modules(m, link) == m.z[link] if link in m.New else _modules(m, link) <= 1

            return

        m.NewTypes = pyo.Set(initialize=[(link, u) for link, u in m.Types if link in m.New], dimen=2)
        m.M = column(m.NewTypes, list(m.Types), self._most_modules(), "modules for all that can reach a link")

        @m.Constraint(m.NewTypes, doc="(6) a new link takes modules only if it is opened")
        def setup(m: Any, link: str, u: float) -> Any:
            return m.y[link, u] <= m.M[link, u] * m.z[link]

        @m.Constraint(m.New, doc="(7) an opened link takes a module")
        def equipped(m: Any, link: str) -> Any:
            return pyo.Constraint.Skip if fractional else m.z[link] <= _modules(m, link)

    def _add_linking(self) -> None:
        """Add (8), for the links that have nothing installed."""
        m, names, link_of = self.model, self.names, self._link_of
        pairs, over = self.flows.crossings
        row_of = {(names.demands[d], names.channels[c]): row for row, (d, c) in enumerate(pairs.tolist())}
        is_open = {
            link: m.z[link] if link in m.New else _modules(m, link)
            for link in m.Links
            if link in m.New or self.problem.purchase != "fractional"
        }
        empty = {e for e in m.Channels if link_of[e] in is_open and not m.installed[e]}
        m.Demands = pyo.Set(initialize=names.demands)
        m.Linked = pyo.Set(initialize=[(d, e) for d, e in row_of if e in empty], dimen=2)
        m.a = column(m.Demands, names.demands, self._amount, "demand, in the unit of x")

        @m.Constraint(m.Linked, doc="(8) a demand crosses a channel only as far as its link is open")
        def linking(m: Any, d: str, e: str) -> Any:
            return row_sum(over, row_of[d, e], self.routing) <= m.a[d] * is_open[link_of[e]]

        if self.survival:
            self.survival.add_linking({e: is_open[link_of[e]] for e in empty})

    def _most_modules(self) -> Floats:
        """Return how many modules of each type would carry every commodity that can cross its link, in any state."""
        problem, (owner, channel) = self.problem, self.flows.crossings[0].T
        load = np.zeros((len(problem.hours), problem.network.channel_count))
        np.add.at(load, (problem.hour[owner], channel), (self._amount * self.flows.demand_unit)[owner])
        most = problem.peaks(load)[problem.prices.link] / problem.prices.capacity
        return most if problem.purchase == "fractional" else np.maximum(np.ceil(most), 1)

    def _counts(self) -> Floats:
        """Return the solver's purchase, without what only its tolerances let in."""
        problem, prices = self.problem, self.problem.prices
        counts = np.maximum(values_of(self.model.y.values()), 0.0)
        if problem.purchase != "fractional":
            return np.round(counts)
        closed = np.isin(prices.link, self._new[values_of(self.model.z.values()) < 0.5])
        return np.where(closed | (counts * prices.capacity < ROUNDING * problem.flow.min()), 0.0, counts)

    def _read(self, capacity: Floats, structure: flows.Flows, variables: list[Any]) -> Floats:
        """Return the solver's flows, without what only its tolerances let in."""
        values = values_of(variables)
        if self.problem.routing != "split":
            return np.round(values)
        # A trickle over an unbuilt link must not build it, nor must a backup too small for the solver to route.
        unbuilt = structure.paths.lengths((capacity == 0).astype(float)) > 0
        values[unbuilt & (values < 1e-6 * structure.amount[structure.owner])] = 0.0
        return np.maximum(values, np.finfo(float).tiny * ~unbuilt) if self.survival else values

    def _routes(self, values: Floats) -> Solution:
        return in_whole_grains(self.flows.solution(values), self.problem.flow, self.problem.grain)

    def _peaks(self, solution: Solution) -> Floats:
        return self.problem.peaks(self.problem.loads_by_state(solution).max(axis=0))

    def solution(self) -> Solution:
        problem, survival = self.problem, self.survival
        if self.relaxation:
            return survival.rounded() if survival else self._routes(values_of(self.routing))
        counts = self._counts()
        capacity = problem.capacity_with(counts)
        read = partial(self._read, capacity)
        routes = survival.solution(read) if survival else self._routes(read(self.flows, self.routing))
        # The solver's tolerance must not pass for capacity, and a user's constraint may ask for spare modules.
        peak = self._peaks(routes)
        short = (
            peak > (capacity * (1 + 0.9 * problem.tolerance_at(capacity)))[problem.network.forward_channel]
        )
        counts = np.where(short[problem.prices.link], problem.counts_for(peak), counts)
        if isinstance(routes, Protected):
            return replace(routes, counts=counts)
        return Purchased(routes.demand, routes.paths, routes.flow, counts=counts)

    def point_of(self, solution: Solution) -> Iterator[tuple[Any, float]]:
        m, problem, peak = self.model, self.problem, self._peaks(solution)
        if self.survival:
            yield from self.survival.point_of(self.survival.protection.completed(solution))
        else:
            yield from zip(self.routing, self.flows.values(solution).tolist(), strict=True)
        stated = solution.counts if isinstance(solution, Purchased | Protected) else None
        counts = problem.counts_for(peak) if stated is None else stated
        opened = (problem.prices.by_link(counts) > 0).astype(float)
        values = np.r_[counts, opened[self._new], peak[self._metered]]
        yield from zip([*m.y.values(), *m.z.values(), *m.Y.values()], values.tolist(), strict=True)

    def start_from(self, solution: Solution) -> None:
        assign(*zip(*self.point_of(solution), strict=True))


def _modules(m: Any, link: str) -> Any:
    return sum(m.y[link, u] for u in m.Sizes[link])


def _commodities(problem: Design, whole: bool, strong: bool) -> flows.Flows:
    """Sum the demands of a source and hour wherever that is exact. The strong form needs each on its own."""
    problem.require_no_obstacle()
    if whole and problem.routing != "split":
        if strong:
            return flows.by_demand(problem).in_units(problem.grain)
        return flows.by_size(problem, problem.hour, problem.grain)
    return flows.by_demand(problem).in_flow_units() if strong else flows.by_source(problem, problem.hour)


def _survival(problem: Design, whole: bool, strong: bool) -> Survival | None:
    if not problem.protection:
        return None
    if problem.protection.rule == "dedicated":
        return DisjointPairs(problem)
    kind = FreshRoutings if problem.protection.rule == "reroute" else SharedBackups
    return kind(problem, _commodities(problem, whole, strong))


def _routings(problem: Design) -> int:
    """Return how many sets of flow variables the model has."""
    if not (protection := problem.protection):
        return 1
    if protection.rule == "dedicated":
        return 1 + (problem.all_paths and len(protection.failures) > len(problem.case.links))
    return 1 + len(protection.failures)


def _is_fixed_charge(problem: Design) -> bool:
    """Whether every link is one-way with one module to take or leave, in a case that suits the strong form's size."""
    network = problem.network
    plain = problem.purchase == "one" and np.diff(problem.prices.first).max() == 1
    one_way = len(network.arc_head) == len(problem.case.links)
    return bool(plain and one_way and not flows.is_large(problem, _MOST_STRONG // _routings(problem)))


def size_of(problem: Design, most: float = flows.MOST_VARIABLES) -> float:
    """Estimate the variables of ``build(problem)`` without building it. Infinite if it is too large to build.

    It is also infinite beyond ``most``. A low one ends the count of paths under ``shared`` protection sooner.
    """
    rule, routings = problem.variant["protection"], _routings(problem)
    if not problem.all_paths:
        routing = problem.candidates.counts.sum()
    else:
        limits = problem.max_hops
        if rule != "dedicated" and not _is_fixed_charge(problem):
            keys = np.column_stack([limits, problem.demands.source, problem.hour, problem.grain])
            limits = np.unique(keys, axis=0)[:, 0]
        routing = (np.maximum(limits, 1) * len(problem.network.arc_head)).sum()
    size = float(routing * routings + len(problem.prices) + len(problem.case.links))
    most = min(most, flows.MOST_VARIABLES)
    if size <= most and rule == "shared" and problem.all_paths:
        paths = every_path(problem, routings - 1, most - size + routing)
        size += len(paths.paths) - routing if paths else math.inf
    return float(size) if size <= most else math.inf


def build(problem: Design, *, whole: bool = True, linking: str = "auto") -> DesignModel:
    """Build the design problem as one MIP, or its LP relaxation, which gives a bound only.

    Parameters
    ----------
    problem
        From ``trunkline.problem("design", case)``, whose options ``routing``, ``purchase`` and ``protection``
        shape the model.
    whole
        If false, modules, set-ups, circuits and single paths may all be fractions.
    linking
        ``strong`` gives each demand its own flow, and a row (8) for each channel. ``weak`` has no such rows, and
        sums flows by source. ``auto`` is strong for fixed-charge cases, whose links are one-way with one module to
        take or leave, up to 400,000 demands × arcs, counted again for each failure that has flows of its own.

    Examples
    --------
    >>> import trunkline
    >>> design = build(trunkline.problem("design", "example:triangle"))
    >>> print(design.model.cost.expr)
    y[L1,1] + y[L2,1] + y[L3,1]
    >>> design.model.y["L2", 1].setlb(2)
    >>> trunkline.solve_model(design).objective
    3.0

    References
    ----------
    S. Orlowski, R. Wessäly, M. Pióro and A. Tomaszewski, "SNDlib 1.0: Survivable Network Design Library",
    Networks, 2010.
    """
    if linking not in ("auto", "weak", "strong"):
        raise InputError(f"linking must be auto, weak or strong, not {linking!r}")
    strong = _is_fixed_charge(problem) if linking == "auto" else linking == "strong"
    return DesignModel(problem, whole, strong)
