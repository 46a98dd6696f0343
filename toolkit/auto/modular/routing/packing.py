"""Fits each hour's demands, one path each, into given capacities: a local search under rising penalties."""

import numpy as np

from trunkline.auto.modular.routing.balancing import Balancer, Menu, shift_flows
from trunkline.auto.modular.routing.packing_moves import Penalties, WholeHour, carry, relieve
from trunkline.core.arrays import Floats
from trunkline.core.problems.purchasing import ROUNDING
from trunkline.core.run import Run
from trunkline.core.runtime.kernel import inline_kernel, kernel
from trunkline.core.solution import Solution

_STEPS_A_CALL = 5000
_SPREADING_SWEEPS = 100


class Packer:
    """Holds a single-path routing of every hour, on a Balancer's menu. It counts its work as the balancer's."""

    def __init__(self, balancer: Balancer, random: np.random.Generator) -> None:
        self._balancer, self._random, self._edition = balancer, random, balancer.edition
        traffic = self._traffic = balancer.traffic
        order = np.lexsort((-traffic.flow, traffic.hour))
        self._demands = np.split(order, np.cumsum(np.bincount(traffic.hour))[:-1])
        overloaded = np.full(traffic.network.channel_count, np.inf)
        self._hours = [
            WholeHour(traffic.pair[d], traffic.flow[d], np.zeros(len(d), np.int64), overloaded.copy())
            for d in self._demands
        ]
        self._order = list(balancer.hours)
        self._step_work = 1e-6 + 2e-8 * min(len(traffic.flow) / len(traffic.amount), 1000)

    def pack(self, run: Run, capacity: Floats, steps: int) -> Floats | None:
        """Try to fit every hour, from the balancer's flows. On failure, return how hard each channel resisted."""
        menu, limit = self._balancer.menu, capacity * (1 + 0.1 * ROUNDING) + 1e-6 * self._traffic.flow.min()
        if self._edition != self._balancer.edition:  # the paths chosen have moved or gone
            self._edition = self._balancer.edition
            for hour in self._hours:
                hour.load[:] = np.inf
        for number in list(self._order):
            hour = self._hours[number]
            if (hour.load <= limit).all():
                continue
            # Split flows hug the capacities. Spread the spare room first, so that rounding has some everywhere.
            share, load = self._balancer.flow[number].copy(), self._balancer.load[number].copy()
            margin = min(float(np.median(hour.flow)), 0.05 * self._traffic.module)
            for _ in range(_SPREADING_SWEEPS):
                shift_flows(menu, np.where(capacity > 0, limit - margin, -10 * margin), share, load)
            _round(menu, hour, share, limit)
            self._balancer.work += _SPREADING_SWEEPS * self._balancer.sweep_work
            penalties, fitted = Penalties(limit, np.ones(len(limit))), False
            for done in range(0, steps, _STEPS_A_CALL):
                seed = int(self._random.integers(2**31))
                fitted = relieve(menu, hour, penalties, min(steps - done, _STEPS_A_CALL), seed)
                self._balancer.work += (
                    min(steps - done, _STEPS_A_CALL) * self._step_work * (0.3 if fitted else 1.0)
                )
                if fitted or run.expired:
                    break
            if not fitted:
                self._order.remove(number)
                self._order.insert(0, number)
                return penalties.weight - 1 + (hour.load > limit)
        return None

    def solution(self) -> Solution:
        """Return the routing held."""
        path = np.empty(len(self._traffic.flow), np.int64)
        for demands, hour in zip(self._demands, self._hours, strict=True):
            path[demands] = self._balancer.menu.first[hour.pair] + hour.choice
        return Solution(np.arange(len(path)), self._balancer.pool.paths.take(path), self._traffic.flow)


@inline_kernel
def _least_overloading(menu: Menu, hour: WholeHour, share: Floats, limit: Floats, i: int, part: float) -> int:
    """Return the path on which demand ``i`` adds least to the squared overloads.

    Ties go to the path that carried most of it, when it was ``part`` of its pair's split flows.
    """
    first, start, channels = menu
    pair, flow = hour.pair[i], hour.flow[i]
    best, least = first[pair], np.inf
    for path in range(first[pair], first[pair + 1]):
        cost = -1e-6 * flow * share[path] * part
        for at in range(start[path], start[path + 1]):
            over = hour.load[channels[at]] - limit[channels[at]]
            cost += max(over + flow, 0.0) ** 2 - max(over, 0.0) ** 2
        if cost < least:
            best, least = path, cost
    return best


@kernel
def _round(menu: Menu, hour: WholeHour, share: Floats, limit: Floats) -> None:
    """Start from the split flows, and replace them demand by demand with the path that overloads least.

    Sets ``hour.choice`` and ``hour.load``, and uses up ``share``, the split flow on each path.
    """
    pair, flow, choice, load = hour
    load[:] = 0.0
    for path in range(len(share)):
        if share[path] > 0:
            carry(menu, load, path, share[path])
    for i in range(len(pair)):
        begin, end = menu.first[pair[i]], menu.first[pair[i] + 1]
        part = min(1.0, flow[i] / max(share[begin:end].sum(), 1e-300))
        for path in range(begin, end):
            if share[path] > 0:
                carry(menu, load, path, -part * share[path])
        best = _least_overloading(menu, hour, share, limit, i, part)
        for path in range(begin, end):
            share[path] *= 1 - part
        choice[i] = best - begin
        carry(menu, load, best, flow[i])
    load[:] = 0.0  # add the loads up afresh, free of the split flows' rounding errors
    for i in range(len(pair)):
        carry(menu, load, menu.first[pair[i]] + choice[i], flow[i])
