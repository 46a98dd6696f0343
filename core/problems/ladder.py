"""A link's ladder: the purchases from its price list that are the cheapest for some load, in rising order."""

import heapq
import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

#: A ladder that has not begun to repeat by this step goes on with its best module alone.
_MOST_STEPS = 2000
#: The search for the cheapest mix beyond such a ladder ends after this many tries.
_MOST_TRIES = 20_000

Mix = tuple[int, ...]


class Ladder(NamedTuple):
    """Step ``n`` buys ``mixes[n][t]`` modules of type ``t``, which have ``capacities[n]``. Step 0 buys nothing.

    Further steps repeat the last ``cycle`` ones, each time with one more module of the type ``best``, whose capacity
    is ``stride``. With a ``cycle`` of 0 the ladder ends. Unless ``exact``, the further steps may not be the cheapest.
    """

    capacities: Sequence[float]
    mixes: Sequence[Mix]
    cycle: int = 0
    best: int = 0
    stride: float = 0.0
    exact: bool = True

    def mix_for(self, capacity: float) -> Mix:
        """Return the lowest step that has this capacity, or else the highest."""
        above = capacity - self.capacities[-1]
        laps = math.ceil(above / self.stride) if self.cycle and above > 0 else 0
        step = bisect_left(self.capacities, capacity - laps * self.stride)
        lowest = len(self.mixes) - self.cycle if laps else 0
        mix = self.mixes[min(max(step, lowest), len(self.mixes) - 1)]
        return _plus(mix, self.best, laps) if laps else mix


def one_module(capacity: Sequence[float], cost: Sequence[float]) -> Ladder:
    """Return the ladder of a link that takes one module at most."""
    nothing = (0,) * len(capacity)
    capacities, mixes = [0.0], [nothing]
    for kind in sorted(range(len(capacity)), key=lambda kind: (cost[kind], -capacity[kind])):
        if capacity[kind] > capacities[-1]:
            capacities.append(capacity[kind])
            mixes.append(_plus(nothing, kind, 1))
    return Ladder(capacities, mixes)


def any_modules(capacity: Sequence[float], cost: Sequence[float], most: float) -> Ladder:
    """Return the ladder of a link that takes any mix of modules, and never needs more capacity than ``most``.

    Every part of a step is a step too, so steps are found by adding one module to earlier ones, cheapest first. The
    best type is the cheapest for its capacity. Once every step within the largest module's width holds one of that
    type, all later steps do, and the ladder repeats.
    """
    kinds, nothing = range(len(capacity)), (0,) * len(capacity)
    if not kinds:
        return Ladder([0.0], [nothing])
    best = min(kinds, key=lambda kind: (_rounded(cost[kind] / capacity[kind]), capacity[kind]))
    if cost[best] == 0 or len(kinds) == 1:
        return Ladder([0.0, capacity[best]], [nothing, _plus(nothing, best, 1)], 1, best, capacity[best])
    capacities: list[float] = []
    mixes: list[Mix] = []
    waiting, seen, last_without = [(0.0, 0.0, 0, nothing)], {nothing}, 0
    while len(mixes) < _MOST_STEPS and (not mixes or capacities[-1] < most):
        _, _, _, mix = heapq.heappop(waiting)
        size = _total(mix, capacity)
        if mixes and size <= capacities[-1] * (1 + 1e-12):
            continue
        last_without = last_without if mix[best] else len(mixes)
        capacities.append(size)
        mixes.append(mix)
        if size >= capacities[last_without] + max(capacity):
            end = bisect_left(capacities, (capacities[last_without] + capacity[best]) * (1 - 1e-12)) + 1
            return Ladder(capacities[:end], mixes[:end], end - 1 - last_without, best, capacity[best])
        for more in {_plus(mix, kind, 1) for kind in kinds} - seen:
            seen.add(more)
            key = _rounded(_total(more, cost)), -_rounded(_total(more, capacity)), -more[best]
            heapq.heappush(waiting, (*key, more))
    return Ladder(capacities, mixes, 1, best, capacity[best], exact=capacities[-1] >= most)


def cheaper_mix(capacity: Sequence[float], cost: Sequence[float], load: float, known: Mix) -> Mix:
    """Search for a mix that carries one load for less than the ``known`` one, where a ladder is not exact.

    It branches on the count of each type, from the cheapest for its capacity to the dearest.
    """
    order = sorted(range(len(capacity)), key=lambda kind: cost[kind] / capacity[kind])
    least, tries = _total(known, cost), 0

    def branch(depth: int, mix: Mix, left: float, spent: float) -> None:
        nonlocal known, least, tries
        kind = order[depth]
        enough = math.ceil(left / capacity[kind])
        if spent + enough * cost[kind] < least:
            known, least = _plus(mix, kind, enough), spent + enough * cost[kind]
        for count in reversed(range(enough if depth + 1 < len(order) else 0)):
            rest, paid, after = left - count * capacity[kind], spent + count * cost[kind], order[depth + 1]
            tries += 1
            if tries > _MOST_TRIES or paid + rest * cost[after] / capacity[after] >= least:
                return
            branch(depth + 1, _plus(mix, kind, count), rest, paid)

    branch(0, (0,) * len(capacity), load, 0.0)
    return known


def _plus(mix: Mix, kind: int, count: int) -> Mix:
    return (*mix[:kind], mix[kind] + count, *mix[kind + 1 :])


def _total(mix: Mix, values: Sequence[float]) -> float:
    return math.fsum(count * value for count, value in zip(mix, values, strict=True))


def _rounded(value: float) -> float:
    """Drop the last digits, so that sums which differ only by rounding tie."""
    return float(f"{value:.12e}")
