"""``reroute`` and ``shared``: a flow w in each failure, which must fit the links as well. (9)–(13)."""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from trunkline.core.arrays import Bools, Floats
from trunkline.core.problems.design import Design
from trunkline.core.problems.grains import in_whole_grains
from trunkline.core.problems.protection.base import Protected, protected
from trunkline.core.problems.protection.restoration import Restoration
from trunkline.core.solution import Solution, all_routes, some_routes
from trunkline.models.protection.base import Reader, Survival, add_rows, balances
from trunkline.models.protection.every_path import over_every_path
from trunkline.models.reformulations.flows import Flows, check_size
from trunkline.models.reformulations.routing import loads_by_group, row_sum, variable_indices
from trunkline.models.solvers.pyomo_adapter import values_of


class _Carriers(NamedTuple):
    """Some flow variables, in the order of their structure."""

    flows: Flows
    variables: list[Any]


class _Restoring(Survival):
    """In each failure, w is a copy of the variables of ``commodities`` that survive it and have something to carry."""

    #: The name and the meaning of the rows that say what w carries.
    rule: tuple[str, str]

    def __init__(self, problem: Design, commodities: Flows) -> None:
        super().__init__(problem)
        check_size(len(commodities) * (1 + len(self.failures)))
        self.flows = self.commodities = commodities

    @abstractmethod
    def _sent(self, failure: int) -> dict[int, Any]:
        """Return how much w carries of each demand that it may have to carry."""

    @abstractmethod
    def _wanted(self, working: Solution) -> Floats:
        """Return failures × demands: the flow that w carries, beside some routes with nothing failed."""

    def _staying(self, failure: int) -> list[_Carriers]:
        """Return what loads the links in a failure besides w."""
        return []

    def _carried(self, solution: Protected, failure: int) -> Solution:
        """Return the routes that w stands for in a failure."""
        return some_routes(solution.spare, np.flatnonzero(solution.failure == failure))

    def _listed(self, working: Solution, routes: Solution) -> Solution:
        """Return those of a failure's routes that a solution lists."""
        return routes

    def _add_equations(self, m: Any) -> None:
        sent = [self._sent(failure) for failure in range(len(self.failures))]
        self._add_w(m, sent)
        rows = {
            (f, *index) if isinstance(index, tuple) else (f, index): row
            for failure, (flows, w) in self._w.items()
            for f in [self.failures[failure]]
            for index, row in balances(flows, self.names, w, sent[failure]).items()
        }
        add_rows(m, self.rule[0], rows, self.rule[1])
        self._add_loads(m)
        link_of = self.link_of

        @m.Constraint(m.LoadedIn, doc="(11) in every failure and hour, a load is within its capacity")
        def capacity_in(m: Any, f: str, h: str, e: str) -> Any:
            bought = sum(m.beta[link_of[e], u] * m.y[link_of[e], u] for u in m.Sizes[link_of[e]])
            return m.flow_in[f, h, e] <= m.installed[e] + bought

        @m.Constraint(m.LoadedIn, doc="(12) a link's peak is also its highest load in any failure")
        def peak_in(m: Any, f: str, h: str, e: str) -> Any:
            return m.flow_in[f, h, e] <= m.Y[link_of[e]] if link_of[e] in m.Metered else pyo.Constraint.Skip

    def _add_w(self, m: Any, sent: list[dict[int, Any]]) -> None:
        every, copies = self.commodities, {}
        for failure, own in enumerate(sent):
            if own:
                needed = np.isin(every.origin[every.owner], every.origin[list(own)])
                copies[failure] = every.keep(needed & ~self._cut(every, failure))
        index = variable_indices(every, self.names)
        keys = {
            failure: [(self.failures[failure], *index[j]) for j in flows.numbers.tolist()]
            for failure, flows in copies.items()
        }
        m.RoutesIn = pyo.Set(initialize=[key for own in keys.values() for key in own])
        where = "commodity, arc" if self.problem.all_paths else "demand, path"
        m.w = pyo.Var(m.RoutesIn, domain=self.x[0].domain, doc=f"in the unit of x (failure, {where})")
        self._w = {f: _Carriers(flows, [m.w[key] for key in keys[f]]) for f, flows in copies.items()}
        for flows, variables in self._w.values():
            for variable, amount in zip(variables, flows.amount[flows.owner].tolist(), strict=True):
                variable.setub(amount)

    def _cut(self, flows: Flows, failure: int) -> Bools:
        return flows.paths.lengths(self.protection.failures.closed[failure].astype(float)) > 0

    def _carriers(self) -> Iterator[tuple[str, _Carriers]]:
        """Yield all that loads the links in each failure. Where there is no w, that is no more than x."""
        for failure, w in self._w.items():
            for carriers in (*self._staying(failure), w):
                yield self.failures[failure], carriers

    def _add_loads(self, m: Any) -> None:
        problem, loads = self.problem, defaultdict[Any, Any](int)
        for f, (flows, variables) in self._carriers():
            for (h, c), load in loads_by_group(flows, problem.hour, variables).items():
                loads[f, problem.hours[h], self.names.channels[c]] += load
        m.LoadedIn = pyo.Set(initialize=list(loads), dimen=3)
        m.flow_in = pyo.Expression(m.LoadedIn, initialize=dict(loads), doc="load (failure, hour, channel)")

    def add_linking(self, is_open: Mapping[str, Any]) -> None:
        m, names, crossing = self.model, self.names, defaultdict[Any, Any](int)
        for f, (flows, variables) in self._carriers():
            pairs, over = flows.crossings
            for row, (d, c) in enumerate(pairs.tolist()):
                if names.channels[c] in is_open:
                    crossing[f, names.demands[d], names.channels[c]] += row_sum(over, row, variables)
        m.LinkedIn = pyo.Set(initialize=list(crossing), dimen=3)

        @m.Constraint(m.LinkedIn, doc="(13) in a failure too, a demand crosses only what is open")
        def linking_in(m: Any, f: str, d: str, e: str) -> Any:
            return crossing[f, d, e] <= m.a[d] * is_open[e]

    def solution(self, read: Reader) -> Protected:
        problem, split = self.problem, self.flows.solution(read(self.flows, self.x))
        working = in_whole_grains(split, problem.flow, problem.grain)
        held, wanted, parts, failures = self._wanted(split), self._wanted(working), [], []
        for failure, (flows, w) in self._w.items():
            if wanted[failure].any():
                routes = flows.solution(read(flows, w), carried=held[failure])
                routes = some_routes(routes, np.flatnonzero(wanted[failure, routes.demand]))
                flow = routes.flow * (wanted[failure, routes.demand] / held[failure, routes.demand])
                routes = Solution(routes.demand, routes.paths, flow)
                parts.append(self._listed(working, in_whole_grains(routes, wanted[failure], problem.grain)))
                failures += [failure] * len(parts[-1].flow)
        return protected(working, all_routes(parts), np.array(failures, np.int64))

    def rounded(self) -> Protected:
        return self.solution(lambda _, variables: values_of(variables))

    def point_of(self, solution: Protected) -> Iterator[tuple[Any, float]]:
        yield from zip(self.x, self.flows.values(solution).tolist(), strict=True)
        for failure, (flows, w) in self._w.items():
            values = self.commodities.values(self._carried(solution, failure))
            yield from zip(w, values[flows.numbers].tolist(), strict=True)


class FreshRoutings(_Restoring):
    """``reroute``: w is a whole routing of its own."""

    rule = "rerouting", "(9) in each failure, w carries every demand that is not cut off"

    def _sent(self, failure: int) -> dict[int, Any]:
        left = np.flatnonzero(~self.protection.lost[failure])
        return dict(zip(left.tolist(), self.flows.asked[left].tolist(), strict=True))

    def _wanted(self, working: Solution) -> Floats:
        return self.problem.flow * ~self.protection.lost

    def _carried(self, solution: Protected, failure: int) -> Solution:
        moved = super()._carried(solution, failure)
        gone = np.isin(solution.demand, moved.demand) | self.protection.lost[failure, solution.demand]
        closed = self.protection.failures.closed[failure].astype(float)
        stay = ~gone & (solution.paths.lengths(closed) == 0)
        return all_routes([some_routes(solution, np.flatnonzero(stay)), moved])

    def _listed(self, working: Solution, routes: Solution) -> Solution:
        change = defaultdict[tuple[int, ...], float](float)
        for sign, own in ((-1, working), (1, routes)):
            for route, demand in enumerate(own.demand.tolist()):
                change[demand, *own.paths[route].tolist()] += sign * own.flow[route]
        moved = [key[0] for key, flow in change.items() if abs(flow) > 1e-12 * self.problem.flow[key[0]]]
        return some_routes(routes, np.flatnonzero(np.isin(routes.demand, moved)))


class SharedBackups(_Restoring):
    """``shared``: x is by path, since arc flows cannot tell how much a failure cuts. w carries just that."""

    rule = "restoring", "(10) in each failure, w carries the flow of the paths that it cuts"

    def __init__(self, problem: Design, commodities: Flows) -> None:
        super().__init__(problem, commodities)
        if problem.all_paths:
            self.flows = over_every_path(problem, len(self.failures)).in_units(commodities.demand_unit)

    def _sent(self, failure: int) -> dict[int, Any]:
        owner, failed = self.flows.owner, defaultdict(list)
        for j in np.flatnonzero(self._cut(self.flows, failure) & ~self.protection.lost[failure, owner]):
            failed[int(owner[j])].append(self.x[j])
        return {demand: pyo.quicksum(paths) for demand, paths in failed.items()}

    def _wanted(self, working: Solution) -> Floats:
        assert isinstance(self.protection, Restoration)
        return self.protection.displaced(working) * ~self.protection.lost

    def _staying(self, failure: int) -> list[_Carriers]:
        stay = ~self._cut(self.flows, failure)
        return [_Carriers(self.flows.keep(stay), list(compress(self.x, stay)))] if stay.any() else []
