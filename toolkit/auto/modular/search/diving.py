"""The multihour LP relaxation by the method of multipliers, and dives from it to whole modules."""

from typing import NamedTuple

import numpy as np

from trunkline.auto.modular.routing.balancing import Balancer, shift_flows
from trunkline.core.arrays import Bools, Floats, Ints
from trunkline.core.run import Run
from trunkline.core.runtime.kernel import kernel

_ROOT_ROUNDS, _DIVE_ROUNDS = 150, 10
#: A dive rounds one in this many of the fractional links at a time.
_SHARE = 8
#: How many times the usual cost a link pays for growing past its rounding.
_DEARER = 3.0


class _Rounding(NamedTuple):
    """Each link's modules stay above ``low``, and cost more above ``high``.

    A link with a positive ``low`` keeps ``margin`` of its capacity unused.
    """

    low: Floats
    high: Floats
    margin: float


class FractionalPlan:
    """Near-optimal fractional ``modules``, and each hour's ``price`` of each channel, in units of load."""

    def __init__(self, balancer: Balancer, run: Run) -> None:
        self.balancer, problem = balancer, balancer.inequalities.problem
        self._size = np.where(problem.module > 0, problem.module, balancer.module)
        unit_cost = problem.module_cost / self._size
        unit_cost = np.maximum(unit_cost / (unit_cost.mean() or 1.0), 1e-6)
        #: What a link's prices add up to when capacity is bought on it.
        self._worth = 0.1 * float(balancer.load.max(axis=0).mean()) * unit_cost
        self.price = np.zeros(balancer.load.shape)
        unrounded = _Rounding(np.zeros(len(unit_cost)), np.full(len(unit_cost), np.inf), 0.0)
        self.modules = self._iterate(run, balancer, self.price, unrounded, _ROOT_ROUNDS)

    def _iterate(
        self, run: Run, balancer: Balancer, price: Floats, rounding: _Rounding, rounds: int
    ) -> Floats:
        """Improve the balancer's flows and ``price`` in place, and return the fractional modules."""
        problem, (low, high, margin) = balancer.inequalities.problem, rounding
        link = problem.network.channel_link
        installed = problem.installed - margin * (low > 0)[link]
        for step in range(rounds):
            for _ in range(2):
                usual, dear = _levels(balancer.load + price - installed, link, self._worth, _DEARER)
                modules = np.clip(usual / self._size, low, np.maximum(high, dear / self._size)) * (
                    problem.module > 0
                )
                capacity = installed + (modules * self._size)[link]
                for hour in balancer.hours:
                    shift_flows(
                        balancer.menu, capacity - price[hour], balancer.flow[hour], balancer.load[hour]
                    )
            price[:] = np.maximum(0.0, balancer.load + price - capacity)
            if problem.all_paths and step % 10 == 5:
                for weight in price[price.any(axis=1)]:
                    balancer.widen(weight)
            if run.expired:
                break
        return modules

    def dive(
        self, run: Run, balancer: Balancer, plan: Ints, free: Bools, random: np.random.Generator
    ) -> Ints:
        """Keep ``plan`` outside the ``free`` links, and round those a few at a time, re-routing in between."""
        price = self.price.copy()
        low, high = np.where(free, 0.0, plan), np.where(free, np.inf, plan)
        reluctance = random.uniform(1, 2)  # to round down
        # Whole demands never fill a link to the brim.
        margin = random.uniform(0, 0.3) * min(
            float(np.median(balancer.inequalities.problem.flow)), 0.1 * balancer.module
        )
        rounds = 3 * _DIVE_ROUNDS
        while True:
            modules = self._iterate(run, balancer, price, _Rounding(low, high, margin), rounds)
            part = modules - np.floor(modules + 1e-6)
            fractional = np.flatnonzero(part > 1e-6)
            if not len(fractional) or run.expired:
                return np.ceil(modules - 1e-6).astype(np.int64)
            # A link that outgrew its rounding can only go up.
            down = np.where(modules > high, np.inf, reluctance * part)
            distance = np.minimum(1 - part, down)[fractional] + 0.05 * random.random(len(fractional))
            fixed = fractional[np.argsort(distance)[: 1 + len(fractional) // _SHARE]]
            low[fixed] = high[fixed] = np.floor(modules[fixed]) + (1 - part < down)[fixed]
            rounds = _DIVE_ROUNDS


@kernel
def _levels(excess: Floats, link: Ints, worth: Floats, dearer: float) -> tuple[Floats, Floats]:
    """For each link, the levels above which its excesses in all hours add up to ``worth``, and to a multiple."""
    usual, dear, begin = np.zeros(len(worth)), np.zeros(len(worth)), 0
    for at in range(len(worth)):
        end = begin
        while end < len(link) and link[end] == at:
            end += 1
        total = 0.0
        for count, negated in enumerate(np.sort(-excess[:, begin:end].flatten())):
            total -= negated
            usual[at] = max(usual[at], (total - worth[at]) / (count + 1))
            dear[at] = max(dear[at], (total - dearer * worth[at]) / (count + 1))
        begin = end
    return usual, dear
