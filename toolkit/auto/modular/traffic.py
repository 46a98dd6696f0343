"""A problem's demands as the engine routes them: merged wherever that loses nothing."""

from typing import NamedTuple

import numpy as np

from trunkline.auto.modular.distances import distances_under, worst_hour
from trunkline.auto.modular.steps import figures_of, plan_for, steps_of
from trunkline.core.arrays import Floats, Ints
from trunkline.core.graph.candidates import Candidates, find_candidates
from trunkline.core.graph.disjoint import Pairing
from trunkline.core.graph.enumeration import simple_paths
from trunkline.core.graph.paths import Paths, ranges
from trunkline.core.graph.router import Router
from trunkline.core.problems.grains import in_whole_grains
from trunkline.core.problems.purchasing import ROUNDING, Purchasing
from trunkline.core.solution import Solution

#: Over all paths, each pair starts with this many, as long as they come to no more than the second figure.
_FIRST_PATHS, _MOST_FIRST_PATHS = 8, 20_000


class Incumbent(NamedTuple):
    """The ``routes`` of the items, the cheapest ``plan`` for them, and the ``cost`` of it all."""

    cost: float
    plan: Ints
    routes: Solution


class MergedTraffic:
    """Demands that may take the same paths are a *pair*; on shared links, so are those in opposite directions.

    An *item* is a pair's traffic in one hour, or with ``single`` paths one demand. Item ``i`` sends ``flow[i]`` of
    ``pair[i]`` in ``hour[i]``, in multiples of ``grain[i]`` unless that is 0. ``amount[h, k]`` adds the items up.
    """

    #: In the method of multipliers, a usual link's prices add up to this share of a usual load.
    pull = 0.1

    def __init__(self, problem: Purchasing) -> None:
        self.problem, self.network, self.steps = problem, problem.network, steps_of(problem)
        self.single, self.split = bool((problem.grain == problem.flow).all()), not problem.grain.any()
        requests = problem.requests.copy()
        either_way = problem.all_paths and set(self.network.kind) == {"shared"}
        self._turned = either_way & (requests[:, 0] > requests[:, 1])
        requests[self._turned, :2] = requests[self._turned, 1::-1]
        listed = [] if problem.all_paths else [problem.candidates.first, problem.candidates.last]
        leaders, pair = _groups(requests, *listed, self._kinds(problem))
        own: Ints = np.arange(len(pair))
        first, self._item = (own, own) if self.single else _groups(pair, problem.hour, problem.grain)
        self.requests: Ints = requests[leaders]
        #: The first demand of each pair, and of each item.
        self.leaders, self.firsts = leaders, first
        self.pair, self.hour, self.grain = pair[first], problem.hour[first], problem.grain[first]
        self.flow: Floats = np.bincount(self._item, problem.flow)
        self.amount = np.zeros((len(problem.hours), len(leaders)))
        np.add.at(self.amount, (self.hour, self.pair), self.flow)

        prices = problem.prices
        self.installed: Floats = problem.installed[self.network.forward_channel]
        #: The most capacity that each link can have.
        self.most: Floats = self.installed + prices.largest
        rate = prices.rate + prices.setup / prices.most
        dear = 1 + len(rate) * rate[np.isfinite(rate)].max(initial=0.0)
        #: About the least that a unit of load costs on each link. One that buys nothing counts as dear.
        self.rate: Floats = np.where(np.isfinite(rate), rate, dear) + problem.routing_cost
        best = prices.capacity[prices.cost / prices.capacity == prices.rate[prices.link]]
        #: The capacity of a usual module.
        self.module = float(np.median(best if len(best) and prices.rule != "fractional" else self.flow))
        self.candidates = self._candidates(leaders)
        #: The paths that a balancer starts with, and whether it must look for more.
        self.first_paths, self.has_more_paths = self.candidates, problem.all_paths
        #: About the seconds that it takes to find every pair's shortest path.
        self.search_work = (
            6e-5 + 8e-9 * self.network.node_count * len(self.network.arc_head) + 3e-8 * len(leaders)
        )
        self.pair_router = self.router_of(np.arange(len(leaders)))
        self.item_router = self.router_of(self.pair, self.hour)

    def cut_down(self, problem: Purchasing, items: Ints, first_paths: Candidates) -> "MergedTraffic":
        """Return the plain traffic of a problem whose demands are some of our items, with all the items of their pairs.

        It can be routed, but not spread. ``first_paths`` are those of the pairs that are left.
        """
        part = object.__new__(MergedTraffic)
        vars(part).update(vars(self))
        pairs, part.pair = np.unique(self.pair[items], return_inverse=True)
        part.problem, part.requests = problem, self.requests[pairs]
        part.candidates = Candidates(
            self.candidates.paths, self.candidates.first[pairs], self.candidates.last[pairs]
        )
        part.first_paths, part.has_more_paths = first_paths, True
        part.hour, part.grain, part.flow = problem.hour, self.grain[items], self.flow[items]
        part.amount = self.amount[np.ix_(np.unique(self.hour[items]), pairs)]
        part.pair_router, part.item_router = (
            part.router_of(np.arange(len(pairs))),
            part.router_of(part.pair, part.hour),
        )
        return part

    def _kinds(self, problem: Purchasing) -> Ints:
        """Return a number for each demand. Those with different numbers are never merged."""
        return np.zeros(len(problem.flow), np.int64)

    def _candidates(self, leaders: Ints) -> Candidates:
        problem = self.problem
        if not problem.all_paths:
            listed = problem.candidates
            return Candidates(listed.paths, listed.first[leaders], listed.last[leaders])
        weight = np.where(problem.usable, self.lengths, np.inf)
        count = int(np.clip(_MOST_FIRST_PATHS // len(leaders), 1, _FIRST_PATHS))
        return find_candidates(self.network, self.requests, {}, weight, count, problem.threads)

    def every_candidate(self, most: int) -> Candidates | None:
        """Return all that each pair may choose among, unless that takes a search for over ``most`` paths."""
        if self.problem.all_paths:
            return simple_paths(self.network, self.problem.usable, self.requests, most)
        return self.candidates

    def router_of(self, pairs: Ints, group: Ints | None = None) -> Router:
        listed = Candidates(self.candidates.paths, self.candidates.first[pairs], self.candidates.last[pairs])
        scope = None if self.problem.all_paths else listed
        return Router(self.network, self.requests[pairs], self.problem.usable, scope, 1, group)

    @property
    def lengths(self) -> Floats:
        """Each channel's ``rate`` as a share of the highest, and never 0: what breaks ties between paths."""
        return self.problem.by_channel(self.rate / (self.rate.max() or 1.0) + 1e-3)

    def by_link(self, weights: Floats) -> Floats:
        """Add up the last axis, which is one a channel, over each link."""
        return np.add.reduceat(weights, self.network.forward_channel, axis=-1)

    @property
    def copies(self) -> Floats:
        """How many paths at once carry each pair's traffic."""
        return np.ones(len(self.requests))

    def pairing(self) -> Pairing | None:
        """Return what one thread needs to find disjoint pairs, if any must be found."""
        return None

    def distances(self, weight: Floats) -> Floats:
        """Return each pair's distance, or a bound on it."""
        return self.pair_router.distances(weight)

    def needed(self, weights: Floats) -> Floats:
        """Return, for each row of weights, the weighted capacity that the worst hour needs."""
        return worst_hour(self.amount, distances_under(self.pair_router, weights))

    def paid(self, prices: Floats) -> float:
        """Return the least that the traffic pays under prices that are one an hour and channel."""
        return float(self.item_router.distances(prices) @ self.flow)

    def shortest_routes(self, weight: Floats) -> Solution:
        """Put each item on its shortest path."""
        return Solution(
            np.arange(len(self.flow)), self.pair_router.shortest(weight).paths.take(self.pair), self.flow
        )

    def loads(self, routes: Solution) -> Floats:
        """Return the hours × channels matrix of the items' loads."""
        return self.problem.hourly_loads(routes, self.hour)

    def rounded(self, routes: Solution) -> Solution:
        """Round the items' routes to the problem's rule, whatever that does to the loads."""
        return in_whole_grains(routes, self.flow, self.grain)

    def sized(self, routes: Solution) -> Incumbent:
        """Return the cheapest design for the items' routes. Its cost is infinite if they overload a link."""
        peak = self.problem.peaks(self.loads(routes))
        plan = plan_for(self.steps, peak)
        capacity, cost = figures_of(self.steps, plan)
        total = float(cost.sum() + self.problem.routing_cost @ peak + self.problem.fixed_cost)
        return Incumbent(total if (peak * (1 - 2 * ROUNDING) <= capacity).all() else np.inf, plan, routes)

    def gather(self, solution: Solution) -> Solution:
        """Turn routes of the problem's demands into routes of the items. Equal paths of an item become one."""
        item, paths = self._item[solution.demand], turned(solution.paths, self._turned[solution.demand])
        first, same = np.unique(path_keys(item, paths), return_index=True, return_inverse=True)[1:]
        order = np.argsort(item[first], kind="stable")
        return Solution(item[first[order]], paths.take(first[order]), np.bincount(same, solution.flow)[order])

    def spread(self, routes: Solution) -> Solution:
        """Turn routes of the items, sorted by item, into routes of the problem's demands."""
        return self._share_out(routes, self.problem.flow)

    def _share_out(self, routes: Solution, wanted: Floats) -> Solution:
        """Give each demand the amount ``wanted`` of its item's routes."""
        item = self._item
        first = np.searchsorted(routes.demand, np.arange(len(self.flow) + 1))
        counts = np.diff(first)[item]
        demand, route = np.repeat(np.arange(len(item)), counts), ranges(first[item], counts)
        if self.split or self.single:
            share = routes.flow / np.bincount(routes.demand, routes.flow)[routes.demand]
            flow = share[route] * wanted[demand]
        else:  # an item's demands and routes each tile its circuits, and a route carries what overlaps
            asks = np.round(wanted / self.grain[item])
            carries = np.round(routes.flow / self.grain[routes.demand])
            ask_end, carry_end = _ends(item, asks)[demand], _ends(routes.demand, carries)[route]
            begin = np.maximum(ask_end - asks[demand], carry_end - carries[route])
            flow = (np.minimum(ask_end, carry_end) - begin) * self.problem.grain[demand]
        demand, route = demand[flow > 0], route[flow > 0]
        return Solution(demand, turned(routes.paths.take(route), self._turned[demand]), flow[flow > 0])


def path_keys(owner: Ints, paths: Paths) -> Ints:
    """Return a 64-bit hash of each path with its owner."""
    return np.add.reduceat(_scramble(2 * paths.channels), paths.start[:-1]) + _scramble(2 * owner + 1)


def _scramble(numbers: Ints) -> Ints:
    mixed = (numbers.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    return mixed ^ (mixed >> np.uint64(27))


def _groups(*columns: np.ndarray) -> tuple[Ints, Ints]:
    """Return the first row of each group of equal rows, and each row's group."""
    _, first, group = np.unique(np.column_stack(columns), axis=0, return_index=True, return_inverse=True)
    return first, group.ravel()


def _ends(group: Ints, sizes: Floats) -> Floats:
    """Return the running total of sizes within each group."""
    order, ends = np.argsort(group, kind="stable"), np.empty(len(sizes))
    totals = np.bincount(group, sizes).astype(np.float64)
    ends[order] = np.cumsum(sizes[order]) - (np.cumsum(totals) - totals)[group[order]]
    return ends


def turned(paths: Paths, chosen: np.ndarray) -> Paths:
    """Reverse the chosen paths, which run over shared links."""
    owner, at = paths.owner, np.arange(len(paths.channels))
    mirrored = paths.start[owner] + paths.start[owner + 1] - 1 - at
    return Paths(paths.start, paths.channels[np.where(chosen[owner], mirrored, at)])
