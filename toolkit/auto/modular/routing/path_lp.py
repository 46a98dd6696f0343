"""The cheapest split routing within given capacities: a linear program over paths, which it generates."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from trunkline.auto.modular.traffic import MergedTraffic, path_keys
from trunkline.core.arrays import Floats, Ints
from trunkline.core.graph.paths import Paths
from trunkline.core.run import Run
from trunkline.core.solution import Solution
from trunkline.models.solvers.highs import Program
from trunkline.models.solvers.linear import Status

_MOST_ROUNDS = 200


class Routed(NamedTuple):
    """The items' ``routes``, and the ``excess`` of each link's peak over its capacity.

    Under ``prices[h, c]``, the items' sizes times their distances come to ``need``. ``cost`` is that of routing.
    """

    routes: Solution
    excess: Floats
    prices: Floats
    need: float
    cost: float


class PathLp:
    """Minimises the routing cost plus a fee for each link's excess. It keeps its paths and basis between solves.

    Its rows are one an item, and one an hour and channel. Its columns are each link's peak within its capacity,
    each link's excess, and then the paths.
    """

    def __init__(self, traffic: MergedTraffic, fee: Floats) -> None:
        self._traffic, self._links = traffic, len(fee)
        self._cost = np.r_[traffic.problem.routing_cost, traffic.problem.routing_cost + fee]
        self._cost_unit = float(self._cost[self._cost > 0].min(initial=np.inf))
        self._cost_unit = min(max(self._cost_unit, 1e-9 * self._cost.max()), self._cost.max()) or 1.0
        self._unit = float(np.sqrt(traffic.flow.min() * traffic.flow.max())) / 10
        self.work = 0.0
        self._start()

    def _start(self) -> None:
        traffic, items = self._traffic, len(self._traffic.flow)
        link = np.tile(traffic.network.channel_link, len(traffic.amount))
        entries = -np.ones(len(link)), (items + np.arange(len(link)), link)
        peak = sparse.csc_array(entries, shape=(items + len(link), self._links))
        wanted = traffic.flow / self._unit
        sides = np.r_[wanted, np.full(len(link), -np.inf)], np.r_[wanted, np.zeros(len(link))]
        self._program = Program(
            self._cost / self._cost_unit, sparse.hstack([peak, peak]), *sides, presolve="off"
        )
        self._program.set(primal_feasibility_tolerance=1e-9)
        self._item: Ints = np.zeros(0, np.int64)
        self._paths, self._keys = Paths.of([]), np.zeros(0, np.uint64)

    def _add(self, item: Ints, paths: Paths) -> bool:
        """Add those of the items' paths that are new. Returns whether any were."""
        keys, first = np.unique(path_keys(item, paths), return_index=True)
        fresh = ~np.isin(keys, self._keys)
        if not fresh.any():
            return False
        traffic, item, paths = self._traffic, item[first[fresh]], paths.take(first[fresh])
        items, channels = len(traffic.flow), traffic.network.channel_count
        rows = np.insert(
            items + traffic.hour[item][paths.owner] * channels + paths.channels, paths.start[:-1], item
        )
        entries = np.ones(len(rows)), rows, paths.start + np.arange(len(item) + 1)
        shape = items + channels * len(traffic.amount), len(item)
        self._program.add_columns(0.0, sparse.csc_array(entries, shape=shape))
        self._item, self._paths = np.r_[self._item, item], Paths.join([self._paths, paths])
        self._keys = np.r_[self._keys, keys[fresh]]
        return True

    def solve(
        self, run: Run, capacity: Floats, start: Solution, fee: Floats | None = None, rough: float = 0.0
    ) -> Routed | None:
        """Solve for one capacity a link, with the paths of a routing among the first. Returns None if it cannot.

        A ``fee`` replaces the program's own for this solve. With a share ``rough``, it stops that near the optimum, and
        prices a link without capacity at its fee, which is quicker but makes weaker cuts.
        """
        traffic, items = self._traffic, len(self._traffic.flow)
        if len(self._item) > 8 * items + 2000:
            self._start()
        self._add(start.demand, start.paths)
        program, most = self._program, 2 * traffic.problem.prices.most
        program.set_bounds(np.arange(self._links), 0.0, np.minimum(capacity, most) / self._unit)
        dearer = self._cost[self._links :] if fee is None else traffic.problem.routing_cost + fee
        program.set_costs(self._links + np.arange(self._links), dearer / self._cost_unit)
        least = (
            np.where((capacity <= 0) & (rough > 0), dearer, traffic.problem.routing_cost) / self._cost_unit
        )
        for _ in range(_MOST_ROUNDS):
            status = program.solve(run)
            size = items + traffic.amount.shape[0] * len(capacity)
            self.work += traffic.search_work + 1e-3 + size * (2e-6 + 2e-8 * program.iterations)
            if status is not Status.OPTIMAL:
                self._start()
                return None
            duals = program.duals
            prices = self._raised(np.maximum(-duals[items:], 0.0).reshape(len(traffic.amount), -1), least)
            if not prices.any():
                break
            shortest = traffic.item_router.shortest(prices + 1e-10 * prices.max() * traffic.lengths)
            gain = duals[:items] - shortest.distance
            better = np.flatnonzero(gain > 1e-7 * prices.max())
            if gain[better] @ traffic.flow[better] <= rough * program.objective * self._unit:
                break
            if not self._add(better, shortest.paths.take(better)):
                break
        values, prices = np.maximum(program.values, 0.0) * self._unit, prices * self._cost_unit
        need = float(traffic.item_router.distances(prices) @ traffic.flow)
        within, excess, flow = np.split(values, [self._links, 2 * self._links])
        return Routed(
            self._routes(flow), excess, prices, need, float(traffic.problem.routing_cost @ (within + excess))
        )

    def _raised(self, prices: Floats, least: Floats) -> Floats:
        """Raise the prices of each link evenly until they add up to its ``least``. Idle links' duals may be lower."""
        traffic = self._traffic
        lacking = np.maximum(least - traffic.by_link(prices.sum(axis=0)), 0.0)
        return prices + traffic.problem.by_channel(
            lacking / traffic.by_link(np.ones(prices.shape).sum(axis=0))
        )

    def _routes(self, flow: Floats) -> Solution:
        """Return the paths with more flow than noise, scaled to carry each item exactly."""
        wanted, order = self._traffic.flow, np.lexsort((-flow, self._item))
        item, flow = self._item[order], flow[order]
        largest = np.diff(item, prepend=-1) > 0
        used = largest | (flow > 1e-10 * wanted[item])
        item, flow = item[used], np.maximum(flow[used], 1e-300)
        return Solution(
            item, self._paths.take(order[used]), flow / np.bincount(item, flow)[item] * wanted[item]
        )
