"""The relaxations of Problem B by decomposition.

Let channel c charge demand k a rate v[k, c] a unit of flow, such that no set of demands is charged more than
the square root of its total flow. Then Σ_k v[k, c] × (k's flow on c) ≤ √f_c for every routing, split or not.
For any t, the quotient in (8.1) is at least its tangent 2t·Σ √(cost × f) − t²·(budget − Σ cost × f). Put
together, the delay is at least a sum of shortest paths, one a demand. A primal-dual method finds the best rates.

Where a channel's load is known to lie in a range, the root may be replaced by its tangents outside that range.
That curve is higher, and still concave, which is what makes branching on loads raise the bound. Secants
or the cone may stand for the root instead: see ``fair_rates.py``.
"""

from copy import copy
from typing import NamedTuple

import numpy as np
from scipy import sparse

from trunkline.core.arrays import Bools, Floats, Ints
from trunkline.core.graph.paths import Paths
from trunkline.core.graph.pool import PathPool
from trunkline.core.problems.budget import Budget
from trunkline.core.runtime.kernel import inner_kernel, kernel
from trunkline.core.simplex import simplex_shift
from trunkline.core.solution import Solution
from trunkline.models.reformulations.fair_rates import (
    Charges,
    Curve,
    curve_at,
    enlist,
    envelopes,
    make_fair,
    overcharges,
)

_ITERATIONS_A_STEP = 10
_STEPS_IDLE_PATH_STAYS = 5
_STEPS_AVERAGED = 10
#: A tight budget leaves the bound a small difference of large sums, each of which may be off by this share.
_ROUNDING = 2e-15

#: Rates are one a channel and demand; past this many, only ``chord_bound`` is used.
MOST_RATES = 20_000_000


class _Shares(NamedTuple):
    """Demand ``k`` is split over paths ``first[k]:first[k + 1]``.

    Path ``p`` carries ``share[p]`` of it, over ``channels[start[p]:start[p + 1]]``.
    """

    first: Ints
    share: Floats
    start: Ints
    channels: Ints


class Totals(NamedTuple):
    """A routing's Σ √(cost × f) as a relaxation sees it, the budget that it leaves, and Σ propagation × f / m."""

    roots: float
    spare: float
    linear: float


def _tangent_bound(problem: Budget, ratio: float, distance: Floats, overcharge: float) -> float:
    paid = float((distance * problem.flow).sum()) * (1 - _ROUNDING)
    tangent = paid - 2 * ratio * overcharge - ratio**2 * problem.budget
    return problem.message_length * tangent / problem.total


def _lengths(problem: Budget, ratio: float, rates: Floats) -> Floats:
    linear = ratio**2 * problem.cost + problem.propagation / problem.message_length
    return 2 * ratio * np.sqrt(problem.cost) * rates + linear


def chord_bound(problem: Budget) -> float:
    """Return a quick, weak bound: every demand pays 1/√R, since no load exceeds the total demand R."""
    router, rate = problem.router(), np.full(len(problem.cost), problem.total**-0.5)
    roots = float(router.distances(np.sqrt(problem.cost) * rate) @ problem.flow)
    ratio = roots / (problem.budget - problem.least_budget)
    return _tangent_bound(problem, ratio, router.distances(_lengths(problem, ratio, rate)), 0.0)


class CostSharing:
    """Improves the rates, and a fractional routing. ``ratio`` is the t of the tangent.

    The root stands for itself, unless there are ``ends`` of secants, as shares of the total demand, or the ``cone``.
    """

    def __init__(
        self, problem: Budget, start: Solution, ends: Floats | None = None, *, cone: bool = False
    ) -> None:
        self.problem, demands = problem, len(problem.flow)
        self._router = problem.router(np.arange(demands), threads=1)
        self.adopt(start)
        load = problem.loads(start)
        breaks = np.empty(0) if ends is None else ends * problem.total
        self.curve = Curve(
            np.zeros(len(load)), np.full(len(load), problem.total), np.zeros(len(load), bool), breaks, cone
        )
        self.ratio = float(np.sqrt(load * problem.cost).sum() / (problem.budget - load @ problem.cost))
        floor = 0.5 * breaks.max(initial=problem.total) ** -0.5
        typical = load[load > 0].mean() * (problem.flow / problem.flow.mean() if cone else np.ones(demands))
        self._charges = Charges(
            np.full((demands, len(load)), problem.total**-0.5 if cone else floor),
            np.tile(np.arange(demands, dtype=np.int32), (len(load), 1)),
            np.full(len(load), demands * cone),
            np.full(len(load), 0.0 if cone else floor),
            problem.flow,
            1.5 * np.sqrt(typical),
            np.ones(len(load)),
        )
        self._overcharge = 0.0
        #: The routing's steps are this share of the longest that suit a demand with two paths.
        self.pace = 1.0
        #: Each demand's shortest path under the rates of the last step.
        self.shortest = start.paths

    def adopt(self, routing: Solution) -> None:
        """Go on from another fractional routing."""
        flow = self.problem.flow
        # The pool's flows are shares of their demands.
        shares = Solution(routing.demand, routing.paths, routing.flow / flow[routing.demand])
        self._pool = PathPool(shares, self.problem.cost[None, :], np.zeros(len(flow), np.int64))
        self._idle = np.zeros(len(self._pool), np.int64)

    def under(self, curve: Curve) -> "CostSharing":
        """Return a copy, for another curve, such as that of narrower ranges."""
        other = copy(self)
        other.curve, other._pool = curve, copy(self._pool)
        # A channel held to a tiny load has huge rates, which would take ordinary steps too long to reach.
        inertia = np.minimum(10 * np.sqrt(curve.high) / self._charges.balance.max(), 1.0)
        floor, (rates, order, listed, *_) = 0.5 / np.sqrt(curve.high), self._charges
        other._charges = self._charges._replace(
            rates=np.maximum(rates, floor),
            order=order.copy(),
            listed=listed.copy(),
            floor=floor,
            inertia=inertia,
        )
        other._pool.flow = self._pool.flow.copy()
        return other

    @property
    def size(self) -> int:
        """About how many bytes a copy takes."""
        return 12 * self._charges.rates.size + 100 * len(self._pool) + 2000

    @property
    def paths_a_demand(self) -> float:
        return len(self._pool) / len(self.problem.flow)

    def step(self) -> float:
        """Take a few primal-dual steps, add each demand's shortest path, and return the bound proved."""
        problem, pool, root = self.problem, self._pool, np.sqrt(self.problem.cost)
        linear = _lengths(problem, self.ratio, np.zeros(len(root)))
        shares = _Shares(pool.first, pool.flow, pool.paths.start, pool.paths.channels)
        if not self.curve.cone:
            enlist(self._charges, pool.demand, pool.paths.packed)
        _iterate(shares, self.curve, self._charges, 2 * self.ratio * root, linear, self.pace)
        distance, self.shortest = self._router.shortest(_lengths(problem, self.ratio, self._charges.rates))
        self._overcharge = float(root @ overcharges(self.curve, self._charges))

        self._renew_paths(pool.flow > 0)
        return _tangent_bound(problem, self.ratio, distance, self._overcharge)

    def _renew_paths(self, busy: Bools) -> Ints:
        """Take in the shortest paths, and drop those that have long not been busy. Returns former positions."""
        self._idle = np.where(busy, 0, self._idle + 1)
        former = self._pool.update(self.shortest, keep=self._idle < _STEPS_IDLE_PATH_STAYS)
        self._idle = np.where(former >= 0, self._idle[former], 0)
        return former

    def follow_routing(self) -> float:
        """Move ``ratio`` part of the way to where the tangent touches at the routing. Returns the factor."""
        problem, pool = self.problem, self._pool
        carried, rates = pool.flow * problem.flow[pool.demand], self._charges.rates * np.sqrt(problem.cost)
        roots = carried @ pool.lengths(rates, np.arange(len(problem.flow))) - self._overcharge
        spare = problem.budget - carried @ pool.cost
        factor = min(max(roots / spare / self.ratio if spare > 0 else 2.0, 0.5), 2.0) ** 0.5
        self.ratio *= factor
        return float(factor)

    def roots(self, routing: Solution, curve: Curve) -> tuple[Floats, Floats]:
        """Return a routing's loads, and what stands for their roots under a curve."""
        flow, paths = self.problem.flow, routing.paths
        share = routing.flow / np.bincount(routing.demand, routing.flow)[routing.demand]
        entries = np.repeat(share, paths.hops), (paths.channels, np.repeat(routing.demand, paths.hops))
        use = sparse.csr_array(entries, shape=self._charges.rates.T.shape)
        first, demand = use.indptr.astype(np.int64), use.indices.astype(np.int32)
        return use @ flow, envelopes(curve, flow, first, demand, use.data)

    def totals(self, routing: Solution) -> Totals:
        """Return the terms of the relaxation's objective at a routing."""
        problem, (load, roots) = self.problem, self.roots(routing, self.curve)
        return Totals(
            float(np.sqrt(problem.cost) @ roots),
            float(problem.budget - problem.cost @ load),
            float(problem.propagation @ load) / problem.message_length,
        )

    def errors(self) -> tuple[Floats, Floats]:
        """Return the fractional routing's loads, and how far each channel's charges fall short of its curve."""
        pool, problem, low = self._pool, self.problem, self.curve.low
        flow = np.repeat(pool.flow * problem.flow[pool.demand], pool.paths.hops)
        channels, demand = pool.paths.channels, np.repeat(pool.demand, pool.paths.hops)
        load = np.bincount(channels, flow, len(low))
        charged = np.bincount(channels, flow * self._charges.rates[demand, channels], len(low))
        bent = curve_at(self.curve._replace(straight=np.zeros(len(low), bool)), load)
        return load, np.sqrt(problem.cost) * (bent - curve_at(self.curve, 0 * load) - charged)

    def rounded(self) -> Paths:
        """Return each demand's largest path."""
        return self._pool.paths.take(self._pool.largest)

    def routing(self) -> Solution:
        """Return the fractional routing."""
        shares = self._pool.solution()
        return Solution(shares.demand, shares.paths, shares.flow * self.problem.flow[shares.demand])


class RestartedSharing(CostSharing):
    """Starts again from its average every few steps: slower at first, but it does not circle round the optimum."""

    def __init__(self, problem: Budget, start: Solution, ends: Floats | None, *, cone: bool) -> None:
        super().__init__(problem, start, ends, cone=cone)
        self._rate_sum, self._share_sum, self._steps = 0 * self._charges.rates, 0 * self._pool.flow, 0

    def rebalance(self, factor: float) -> None:
        """Lengthen the routing's steps by a factor, and shorten the rates'."""
        self._charges.balance[:] *= factor

    def step(self) -> float:
        if self._steps == _STEPS_AVERAGED:
            self._charges.rates[:], self._pool.flow = (
                self._rate_sum / self._steps,
                self._share_sum / self._steps,
            )
            self._rate_sum[:], self._share_sum[:], self._steps = 0.0, 0.0, 0
        return super().step()

    def _renew_paths(self, busy: Bools) -> Ints:
        self._rate_sum += self._charges.rates
        self._steps, shares = self._steps + 1, self._share_sum + self._pool.flow
        former = super()._renew_paths(shares > 0)
        self._share_sum = np.where(former >= 0, shares[former], 0.0)
        return former


@inner_kernel
def _path_lengths(
    shares: _Shares, k: int, charges: Charges, scale: Floats, linear: Floats, length: Floats
) -> float:
    """Set ``length`` for demand ``k``'s paths. Returns their greatest sum of scale / inertia, which limits a step."""
    first, _, start, channels = shares
    longest, rates, inertia = 0.0, charges.rates, charges.inertia
    for p in range(first[k], first[k + 1]):
        length[p], span = 0.0, 0.0
        for c in channels[start[p] : start[p + 1]]:
            length[p], span = length[p] + scale[c] * rates[k, c] + linear[c], span + scale[c] / inertia[c]
        longest = max(longest, span)
    return longest


@inner_kernel
def _set_share(shares: _Shares, k: int, path: int, new: float, charges: Charges) -> None:
    """Give a path a ``new`` value in ``shares.share``, and step demand ``k``'s rates along it by its trend."""
    _, share, start, channels = shares
    trend = (2 * new - share[path]) / (2 * charges.balance[k])
    for c in channels[start[path] : start[path + 1]]:
        charges.rates[k, c] += trend / charges.inertia[c]
    share[path] = new


@kernel
def _iterate(
    shares: _Shares, curve: Curve, charges: Charges, scale: Floats, linear: Floats, pace: float
) -> None:
    """Chambolle and Pock's method: ``shares.share`` steps down the lengths, and ``charges.rates`` up the usage.

    A channel's length is ``scale`` × rate + ``linear``. A greater balance makes the shares' steps longer and
    the rates' shorter. Sorts ``charges.order``.
    """
    first, share, _, _ = shares
    flow, balance = charges.flow, charges.balance
    moved = np.empty(len(share))
    for _ in range(_ITERATIONS_A_STEP):
        for k in range(len(flow)):
            longest = _path_lengths(shares, k, charges, scale, linear, moved)
            for p in range(first[k], first[k + 1]):
                moved[p] = share[p] - pace * balance[k] / longest * moved[p]
            shift = simplex_shift(moved, first[k], first[k + 1])
            for p in range(first[k], first[k + 1]):
                _set_share(shares, k, p, max(moved[p] - shift, 0.0), charges)
        make_fair(curve, charges)
