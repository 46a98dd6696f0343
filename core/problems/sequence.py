"""Routing sequences in a circuit-switched network: each pair tries its paths of one or two links in order."""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from trunkline.core.arrays import Floats, Ints
from trunkline.core.case import Case
from trunkline.core.certificate import PricedBound
from trunkline.core.errors import InputError, InvalidSolutionError, some
from trunkline.core.graph.candidates import Candidates, find_candidates
from trunkline.core.graph.paths import Paths, offsets, ranges
from trunkline.core.options import Options, Parameter
from trunkline.core.problems import checks
from trunkline.core.problems.base import Description, Problem
from trunkline.core.result import Result
from trunkline.core.solution import Solution
from trunkline.core.tabular import Tabulator, records_of
from trunkline.core.teletraffic import overflow
from trunkline.core.teletraffic.overflow import Scheme, State, Traffic

MOST_PATHS = 30_000_000
MOST_CIRCUITS = 1e9
#: A pair that loses this share of its calls is named in a warning.
_CUT_OFF = 0.5


def channel_pairs(paths: Paths) -> tuple[Ints, Ints]:
    """Return each path's first channel, and its second or -1."""
    channels = paths.channels.astype(np.int64)
    return channels[paths.start[:-1]], np.where(paths.hops > 1, channels[paths.start[1:] - 1], -1)


class SequenceRouting(Problem):
    """Maximise Σ revenue × carried erlangs. A solution's routes stand in the order in which they are tried."""

    name = "sequence"
    objective_name = "revenue"
    maximise = True
    default_gap = 1e-4
    obstacle = None  # a pair with no path is only blocked
    defaults_to_candidates = True
    fractions = ("blocking", "worst_blocking")
    tables: ClassVar[Mapping[str, Tabulator]] = {"demands": records_of("demands")}
    parameters = (Parameter("max_length", 0.0, "the longest two-link path allowed, in km; 0 for any", low=0),)

    def __init__(self, case: Case, options: Options) -> None:
        super().__init__(case, options)
        if options.max_utilisation is not None:
            self.notes.append(
                "--max-utilisation is not used by sequence: a call takes any circuit that is free"
            )
        self.fullest = 1.0
        self.all_paths = False
        self.max_hops = np.where(self.max_hops == 1, 1, 2)
        self.capacity = self._capacities()
        self.revenue: Floats = self.demands.revenue
        self.traffic = Traffic(self.flow, self.demands.peakedness, self.capacity)
        if (wide := np.flatnonzero(self.demands.bandwidth != 1)).size:
            name = self.demand_name(wide[0])
            raise InputError(
                f"{case.name}: a call takes one circuit, but demand {name} has another bandwidth"
            )
        if max(self.capacity.max(initial=0), self.flow.max()) > MOST_CIRCUITS:
            raise InputError(
                f"{case.name}: capacities are circuits and demands erlangs, {MOST_CIRCUITS:g} at most"
            )
        if self.settings["max_length"] and np.isnan(case.links.length).any():
            raise InputError(f"{case.name}: max_length needs a length on every link")

    @cached_property
    def candidates(self) -> Candidates:
        """Each demand's paths: one link before two, then by length."""
        weight = np.where(self.usable, self.distance, np.inf)
        if self.case.lists_paths and not self.options.paths and not self.options.all_paths:
            nodes = self.network.node_count
            listed = find_candidates(
                self.network, self.requests, self.listing, weight, 4 * nodes, self.threads
            )
            demand, path = listed.columns()
            one, two = (channels[path] for channels in channel_pairs(listed.paths))
        else:
            demand, one, two = self._short_paths()
        length = weight[one] + np.where(two >= 0, weight[two], 0.0)
        allowed = np.flatnonzero((two < 0) | (length <= (self.settings["max_length"] or np.inf)))
        order = allowed[np.lexsort((length[allowed], two[allowed] >= 0, demand[allowed]))]
        if self.options.paths:
            order = order[
                np.arange(len(order)) - np.searchsorted(demand[order], demand[order]) < self.options.paths
            ]
        both = np.column_stack([one[order], two[order]])
        bounds = offsets(np.bincount(demand[order], minlength=len(self.flow)))
        return Candidates(
            Paths(offsets((both >= 0).sum(axis=1)), both[both >= 0].astype(np.int32)), bounds[:-1], bounds[1:]
        )

    def _short_paths(self) -> tuple[Ints, Ints, Ints]:
        """Return the demand and the two channels of every path of one or two links."""
        network, source, target = self.network, self.demands.source, self.demands.target
        degree = np.diff(network.first_arc)[source]
        if degree.sum() > MOST_PATHS:
            raise InputError(f"{self.case.name}: there are over {MOST_PATHS:,} paths of one or two links")
        demand, arc = np.repeat(np.arange(len(source)), degree), ranges(network.first_arc[source], degree)
        demand, arc = (
            demand[self.usable[network.arc_channel[arc]]],
            arc[self.usable[network.arc_channel[arc]]],
        )
        via = network.arc_head[arc].astype(np.int64)
        direct = via == target[demand]

        key = network.arc_tail.astype(np.int64) * network.node_count + network.arc_head
        by_key = np.flatnonzero(self.usable[network.arc_channel])
        by_key = by_key[np.argsort(key[by_key], kind="stable")]
        wanted = via * network.node_count + target[demand]
        begin, end = np.searchsorted(key[by_key], wanted), np.searchsorted(key[by_key], wanted, "right")
        onward = (end - begin) * (~direct & network.nodes.transit[via] & (self.max_hops[demand] > 1))
        second = network.arc_channel[by_key[ranges(begin, onward)]]
        one = network.arc_channel[np.r_[arc[direct], np.repeat(arc, onward)]]
        return np.r_[demand[direct], np.repeat(demand, onward)], one, np.r_[np.full(direct.sum(), -1), second]

    def scaled(self, factor: float) -> "SequenceRouting":
        """Return the same problem with every demand multiplied."""
        other = copy(self)
        other.flow = factor * self.flow
        other.traffic = self.traffic._replace(erlangs=other.flow)
        return other

    def scheme_of(self, solution: Solution) -> tuple[Scheme, Ints]:
        """Return a solution's scheme, and the solution's route at each of the scheme's positions."""
        order = np.argsort(solution.demand, kind="stable")
        first = offsets(np.bincount(solution.demand, minlength=len(self.flow)))
        return Scheme(first, *channel_pairs(solution.paths.take(order))), order

    def _settle(self, solution: Solution) -> tuple[Scheme, Ints, State]:
        scheme, order = self.scheme_of(solution)
        return scheme, order, overflow.settle(scheme, self.traffic)

    def evaluate(self, solution: Solution) -> float:
        if faults := checks.path_faults(self, solution):
            raise InvalidSolutionError(*faults)
        scheme, order, state = self._settle(solution)
        routes, counts = np.unique(
            np.column_stack([solution.demand[order], scheme.one, scheme.two]), axis=0, return_counts=True
        )
        if faults := [f"demand {self.demand_name(d)} tries one path twice" for d in routes[counts > 1, 0]]:
            raise InvalidSolutionError(*faults)
        # The equations are solved only so far, and not at all if they do not settle.
        load = solution.paths.take(order).loads(state.carried, len(self.capacity))
        if faults := checks.overload_faults(self, load, self.capacity * (1 + 1e-6)):
            raise InvalidSolutionError(*faults)
        return float(self.revenue[solution.demand[order]] @ state.carried)

    def describe(self, solution: Solution) -> Description:
        scheme, order, state = self._settle(solution)
        flow = np.empty(len(order))
        flow[order] = state.carried
        carried = np.bincount(solution.demand, flow, len(self.flow))
        blocking = np.clip(1 - carried / self.flow, 0.0, 1.0)
        load = solution.paths.loads(flow, len(self.capacity))
        lost = np.clip(
            1 - np.divide(load, state.mean, out=np.ones(len(load)), where=state.mean > 0), 0.0, 1.0
        )
        links = {
            "utilisation": checks.utilisation(load, self.capacity),
            "offered": state.mean,
            "blocking": lost,
        }
        worst = int(blocking.argmax())
        rows = zip(self.demands.ids, self.flow.tolist(), carried.tolist(), blocking.tolist(), strict=True)
        fields = {
            "offered": self.flow.sum(),
            "carried": carried.sum(),
            "blocking": 1 - carried.sum() / self.flow.sum(),
            "worst_pair": self.demands.ids[worst],
            "worst_blocking": blocking[worst],
            "converged": state.settled,
            "demands": [{"id": name, "offered": a, "carried": x, "blocking": b} for name, a, x, b in rows],
        }
        return Description(load, self.capacity, links, fields, self._warnings(scheme, state, blocking), flow)

    def settle_ties(self, description: Description, result: Result) -> Description:
        fields, stated = description.fields, result.details.get("worst_pair")
        tied = [row["id"] for row in fields["demands"] if row["blocking"] >= fields["worst_blocking"] - 1e-7]
        return (
            replace(description, fields={**fields, "worst_pair": stated}) if stated in tied else description
        )

    def bound_from(self, prices: Floats) -> PricedBound:
        """Σ price × capacity + Σ erlangs × what a call earns above the price of its cheapest path."""
        margin = np.maximum(self.revenue - self.plain_distances(prices), 0.0)
        return PricedBound.of(prices @ self.capacity, margin @ self.flow)

    def plain_obstacle(self) -> None:
        return None

    def _warnings(self, scheme: Scheme, state: State, blocking: Floats) -> list[str]:
        warnings, routeless = [], np.diff(scheme.first) == 0
        if routeless.any():
            names = some(map(self.demand_name, np.flatnonzero(routeless)))
            warnings.append(f"these pairs are cut off, with no path to try: {names}")
        if (starved := np.flatnonzero((blocking >= _CUT_OFF) & ~routeless)).size:
            names = some(map(self.demand_name, starved[np.argsort(-blocking[starved])]))
            warnings.append(f"these pairs have {_CUT_OFF:.0%} blocking or more: {names}")
        if not state.settled:
            return [
                *warnings,
                "the flow equations did not settle: judge this scheme with 'trunkline simulate'",
            ]
        jammed = overflow.settle(
            scheme, self.traffic, overflow.congested(len(self.capacity)), 1e-7
        ).carried.sum()
        if jammed < 0.998 * state.carried.sum():
            warnings.append(
                f"the scheme is bistable: once congested, it may stay at {jammed:,.6g} erlangs carried"
            )
        return warnings
