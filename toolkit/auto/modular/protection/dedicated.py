"""Dedicated protection as the engine sees it: a working path and its backup are one long path.

Nothing that routes, packs or rebuilds needs to know more than where such paths come from.
"""

from functools import cached_property

import numpy as np

from trunkline.auto.modular.distances import distances_under, worst_hour
from trunkline.auto.modular.protection.guarded import GuardedTraffic
from trunkline.auto.modular.protection.pair_distances import pair_distances
from trunkline.auto.modular.traffic import path_keys, turned
from trunkline.core.arrays import Bools, Floats, Ints
from trunkline.core.graph.candidates import Candidates
from trunkline.core.graph.disjoint import Pairing, halves, joined, pairing_of, shortest_pairs
from trunkline.core.graph.paths import Paths, offsets
from trunkline.core.graph.router import Router, Shortest
from trunkline.core.problems.protection.base import protected
from trunkline.core.problems.purchasing import Purchasing
from trunkline.core.solution import Solution

_MOST_BRANCHES, _FIRST_ROUNDS = 60, 8


class PairRouter(Router):
    """Finds pairs over all paths. A search that is cut short gives some pair, and a bound for its distance."""

    def __init__(self, traffic: "DedicatedTraffic", pairs: Ints, group: Ints | None) -> None:
        self._traffic, self._requests, self._paired = (
            traffic,
            traffic.requests[pairs],
            traffic.copies[pairs] > 1,
        )
        super().__init__(traffic.network, self._requests, traffic.problem.usable, None, 1, group)
        self._known = traffic.known_pairs.take(pairs)

    def shortest(self, weight: Floats, below: Floats | None = None) -> Shortest:
        """Every pair is traced, whatever ``below`` says."""
        traffic, count, pairing = self._traffic, len(self._paired), self._traffic.pairing()
        assert pairing is not None
        open_weight = np.where(self.usable, weight, np.inf)
        length, paths = shortest_pairs(traffic.network, pairing, open_weight, self._requests, self._group)
        if self._paired.all() and paths.hops.all():
            return Shortest(length, paths)
        alone = super().shortest(weight)
        source = np.where(self._paired, paths.hops == 0, 2)
        chosen = Paths.join([paths, self._known, alone.paths]).take(source * count + np.arange(count))
        return Shortest(np.where(self._paired, length, alone.distance), chosen)


class DedicatedTraffic(GuardedTraffic):
    """An item is a demand. Its route is its pair, or one path if it is exposed."""

    def __init__(self, problem: Purchasing) -> None:
        super().__init__(problem)
        self._constrained = bool(self.requests[:, 2].any()) or len(self.failures) > len(self.rate)
        if problem.all_paths:
            self.search_work += (
                len(self.requests) * (1e-6 + 3e-8 * len(self.network.arc_head)) * (1 + self._constrained)
            )

    def _unsafe_demands(self, problem: Purchasing) -> Bools:
        return np.broadcast_to(problem.protection.exposed, problem.protection.lost.shape)

    @cached_property
    def copies(self) -> Floats:
        return 2.0 - self.problem.protection.exposed[self.leaders]

    @cached_property
    def known_pairs(self) -> Paths:
        """One pair for each of the pairs of nodes that can have one."""
        return turned(self.problem.protection.pairs.take(self.leaders), self._turned[self.leaders])

    @cached_property
    def lone_router(self) -> Router:
        problem = self.problem
        listed = None if problem.all_paths else problem.candidates.take(self.leaders, problem.usable)
        return Router(self.network, self.requests, problem.usable, listed, 1)

    def pairing(self) -> Pairing | None:
        return (
            pairing_of(self.network, self.failures.closed, _MOST_BRANCHES) if self.problem.all_paths else None
        )

    def _candidates(self, leaders: Ints) -> Candidates:
        problem, own = self.problem, np.arange(len(leaders))
        if not problem.all_paths:
            return self._paired_up(super()._candidates(leaders))
        router, random = PairRouter(self, own, None), np.random.default_rng(0)
        rounds = range(_FIRST_ROUNDS if len(own) < 3000 else 1)
        weights = (
            self.lengths * np.exp(0.15 * round_ * random.normal(size=len(self.lengths))) for round_ in rounds
        )
        paths, pair = (
            Paths.join([router.shortest(weight).paths for weight in weights]),
            np.tile(own, len(rounds)),
        )
        kept = np.sort(np.unique(path_keys(pair, paths), return_index=True)[1])
        kept, bounds = kept[np.argsort(pair[kept], kind="stable")], offsets(np.bincount(pair[kept]))
        return Candidates(paths.take(kept), bounds[:-1], bounds[1:])

    def _paired_up(self, alone: Candidates) -> Candidates:
        """Replace the paths of each pair of nodes that is not exposed by their disjoint pairs."""
        both, paired = self.problem.protection.listed_pairs(alone), self.copies > 1
        first = np.where(paired, both.first, alone.first + len(both.paths))
        last = np.where(paired, both.last, alone.last + len(both.paths))
        return Candidates(Paths.join([both.paths, alone.paths]), first, last)

    def every_candidate(self, most: int) -> Candidates | None:
        if not self.problem.all_paths:
            return self.candidates
        alone = super().every_candidate(most)
        return self._paired_up(alone) if alone and (alone.counts**2).sum() <= 100 * most else None

    def router_of(self, pairs: Ints, group: Ints | None = None) -> Router:
        return PairRouter(self, pairs, group) if self.problem.all_paths else super().router_of(pairs, group)

    def distances(self, weight: Floats) -> Floats:
        return self._distances_under(weight[None])[:, 0]

    def needed(self, weights: Floats) -> Floats:
        """No weight may mark a failure: both paths count whatever fails, and an exposed pair need not avoid it."""
        return worst_hour(self.amount, self._distances_under(weights))

    def _distances_under(self, weights: Floats) -> Floats:
        """For many rows at once, risks and hop limits are left out of the pairs' lengths."""
        if not self.problem.all_paths or (self._constrained and len(weights) < 3):
            return distances_under(self.pair_router, weights)
        open_weights, paired = np.where(self.problem.usable, weights, np.inf), self.copies > 1
        both = pair_distances(self.pair_router.scope.graph, self.requests, open_weights)
        return (
            both
            if paired.all()
            else np.where(paired[:, None], both, distances_under(self.lone_router, weights))
        )

    def gather(self, solution: Solution) -> Solution:
        whole = self.problem.protection.completed(solution)
        place = np.full(len(self.flow), len(whole.spare.flow))
        place[whole.spare.demand] = np.arange(len(whole.spare.flow))
        backups = Paths.join([whole.spare.paths, Paths.of([()])]).take(place[whole.demand])
        return super().gather(Solution(whole.demand, joined(whole.paths, backups), whole.flow))

    def spread(self, routes: Solution) -> Solution:
        """The shorter path of a pair is the working one."""
        both, problem = super().spread(routes), self.problem
        count, paths = (
            len(both.flow),
            Paths.join(halves(self.network, both.paths, problem.demands.target[both.demand])),
        )
        one, other = paths.lengths(problem.distance).reshape(2, count)
        backed, own = paths.hops[count:] > 0, np.arange(count)
        swapped = backed & (other < one)
        working = Solution(both.demand, paths.take(own + count * swapped), both.flow)
        backups = paths.take((own + count * ~swapped)[backed])
        return protected(working, Solution(both.demand[backed], backups, both.flow[backed]))
