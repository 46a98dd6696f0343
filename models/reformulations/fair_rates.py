"""What stands under the root of a channel's load in Problem B, and the rates that never charge more than it.

A channel charges demand k a rate v[k] a unit of flow. Rates are *fair* to a concave curve if no set of demands is
charged more than the curve of its total flow. The most that fair rates can charge a fractional routing is the
curve's convex envelope over the demands' shares, its Lovász extension. Rates are fair to the cone
‖(√r_k x_k)_k‖₂ if Σ r_k v_k² ≤ 1, by Cauchy and Schwarz.
"""

from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Bools, Floats, Ints
from trunkline.core.graph.paths import PackedPaths
from trunkline.core.runtime.kernel import inner_kernel, kernel

_SHELL_GAPS = (1750, 301, 57, 10, 1)


class Curve(NamedTuple):
    """What stands for √f on channel ``c`` while its load is between ``low[c]`` and ``high[c]``.

    That is the ``cone`` if it is set; else the secants between the loads ``ends``, if there are any; else the chord
    across the range where ``straight[c]``; else the root itself, continued by its tangents outside the range.
    """

    low: Floats
    high: Floats
    straight: Bools
    ends: Floats
    cone: bool


class Charges(NamedTuple):
    """Channel ``c`` charges demand ``k``, of size ``flow[k]``, at ``rates[k, c]``.

    Only the demands ``order[c, :listed[c]]`` pay more than ``floor[c]``, the curve's least slope, which is fair
    whoever else pays it. They are listed by falling rate, as of the last sort. A demand of greater ``balance`` has its
    rates moved less, and so has a channel of greater ``inertia``. Only the cone allows the balances to differ, and it
    lists every demand.
    """

    rates: Floats
    order: Ints
    listed: Ints
    floor: Floats
    flow: Floats
    balance: Floats
    inertia: Floats


@inner_kernel
def _heights(curve: Curve, c: int, flow: Floats, order: Ints, heights: Floats) -> None:
    """Set ``heights[i]`` to channel ``c``'s curve at the total ``flow`` of the first ``i`` in ``order``."""
    low, high, ends, count = curve.low[c], curve.high[c], curve.ends, len(order) + 1
    heights[0] = 0.0
    for i in range(len(order)):
        heights[i + 1] = heights[i] + flow[order[i]]
    if len(ends):
        segment, left, right = 1, 0.0, np.sqrt(ends[1])
        for i in range(count):
            while heights[i] > ends[segment] and segment + 1 < len(ends):
                segment, left, right = segment + 1, right, np.sqrt(ends[segment + 1])
            heights[i] = (left * right + heights[i]) / (left + right)
    elif curve.straight[c]:
        for i in range(count):
            heights[i] = (np.sqrt(low * high) + heights[i]) / (np.sqrt(low) + np.sqrt(high))
    else:
        for i in range(count):
            touch = min(max(heights[i], low), high)
            heights[i] = (heights[i] + touch) / (2 * np.sqrt(touch)) if touch > 0 else 0.0


@kernel
def curve_at(curve: Curve, load: Floats) -> Floats:
    """Return each channel's curve at its load."""
    values, heights, only = np.empty(len(load)), np.empty(2), np.zeros(1, np.int32)
    for c in range(len(load)):
        _heights(curve, c, load[c : c + 1], only, heights)
        values[c] = heights[1]
    return values


@kernel
def envelopes(curve: Curve, flow: Floats, first: Ints, demand: Ints, share: Floats) -> Floats:
    """Return what stands for each channel's root under a fractional routing.

    For ``i`` in ``first[c]:first[c + 1]``, channel ``c`` carries ``share[i]`` of ``demand[i]``.
    """
    values, heights = np.empty(len(first) - 1), np.empty(len(flow) + 1)
    for c in range(len(values)):
        users, used = demand[first[c] : first[c + 1]], share[first[c] : first[c + 1]]
        if curve.cone:
            values[c] = np.sqrt((flow[users] * used * used).sum())
            continue
        order = np.argsort(-used)
        _heights(curve, c, flow, users[order], heights)
        values[c] = heights[0]
        for i, user in enumerate(order):
            values[c] += used[user] * (heights[i + 1] - heights[i])
    return values


@kernel
def enlist(charges: Charges, demand: Ints, paths: PackedPaths) -> None:
    """List at each channel just the demands that have a path over it, or pay more than its floor."""
    rates, order, count, floor = charges.rates, charges.order, charges.listed, charges.floor
    state = np.zeros(rates.shape, np.int8)  # 1 if it has a path there, 2 once it is listed too
    for p in range(len(demand)):
        for c in paths.channels[paths.start[p] : paths.start[p + 1]]:
            state[demand[p], c] = 1
    for c in range(len(count)):
        listed, count[c] = count[c], 0
        for i in range(listed):
            k = order[c, i]
            if state[k, c] or rates[k, c] > floor[c]:
                order[c, count[c]], state[k, c] = k, 2
                count[c] += 1
    for k in range(len(rates)):
        for c in range(len(count)):
            if state[k, c] == 1 or (state[k, c] == 0 and rates[k, c] > floor[c]):
                order[c, count[c]] = k
                count[c] += 1


@inner_kernel
def _gather_sorted(rates: Floats, c: int, order: Ints, own: Floats) -> None:
    """Put ``order`` in falling order of channel ``c``'s rates, and those in ``own``. It is nearly so already."""
    count = np.uint64(len(order))
    for i in range(count):
        own[i] = rates[np.uint32(order[i]), c]
    for signed_gap in _SHELL_GAPS:
        gap = np.uint64(signed_gap)
        for i in range(gap, count if gap == 1 or 4 * gap < count else gap):
            k, rate, at = order[i], own[i], np.uint64(i)
            while at >= gap and own[at - gap] < rate:
                order[at], own[at] = order[at - gap], own[at - gap]
                at -= gap
            order[at], own[at] = k, rate


@kernel
def overcharges(curve: Curve, charges: Charges) -> Floats:
    """Return the most that each channel charges any routing above its curve: so any rates give a bound.

    Sorts ``charges.order``.
    """
    flow = charges.flow
    excess, heights, own = np.empty(len(charges.listed)), np.empty(len(flow) + 1), np.empty(len(flow))
    for c in range(len(excess)):
        if curve.cone:
            square, total = 0.0, 0.0
            for k in range(len(flow)):
                square, total = square + flow[k] * charges.rates[k, c] ** 2, total + flow[k]
            excess[c] = max(np.sqrt(square) - 1, 0.0) * np.sqrt(total)
            continue
        order = charges.order[c, : charges.listed[c]]
        _gather_sorted(charges.rates, c, order, own)
        _heights(curve, c, flow, order, heights)
        charged, excess[c] = 0.0, -heights[0]
        for i in range(len(order)):
            charged += own[i] * flow[order[i]]
            excess[c] = max(excess[c], charged - heights[i + 1])
    return excess


class _Blocks(NamedTuple):
    """Block ``b`` ends before place ``ends[b]``, has the flow ``weight[b]``, and is charged ``level[b]`` too much."""

    level: Floats
    weight: Floats
    ends: Ints


@inner_kernel
def _pool_violators(rates: Floats, flow: Floats, order: Ints, heights: Floats, blocks: _Blocks) -> None:
    """Move the falling ``rates`` of the demands in ``order`` to the nearest that charge exactly up to ``heights``."""
    level, weight, ends = blocks
    one, top = np.uint64(1), np.uint64(0)
    for i in range(np.uint64(len(order))):
        size = flow[np.uint32(order[i])]
        over = rates[i] * size - (heights[i + one] - heights[i])
        while top and over * weight[top - one] >= level[top - one] * size:
            top -= one
            over, size = over + level[top], size + weight[top]
        level[top], weight[top], ends[top] = over, size, i + one
        top += one
    begin = np.uint64(0)
    for block in range(top):
        fall, end = level[block] / weight[block], np.uint64(ends[block])
        for i in range(begin, end):
            rates[i] -= fall
        begin = end


@inner_kernel
def _shrink_to_ball(rates: Floats, flow: Floats, balance: Floats) -> None:
    """Move one channel's ``rates`` to the nearest with Σ flow × rate² ≤ 1, by Newton's method on the multiplier."""
    multiplier, square = 0.0, 0.0
    for attempt in range(30):
        square, slope = 0.0, 0.0
        for k in range(len(flow)):
            inverse = 1 / (balance[k] + multiplier)
            term = flow[k] * (max(rates[k], 0.0) * balance[k] * inverse) ** 2
            square, slope = square + term, slope + term * inverse
        if square <= 1 + 1e-10 or attempt == 29:
            break
        multiplier += (np.sqrt(square) - 1) * square / slope
    scale = (1 - 1e-14) / np.sqrt(max(square, 1.0))
    for k in range(len(flow)):
        rates[k] = max(rates[k], 0.0) * scale * balance[k] / (balance[k] + multiplier)


@kernel
def make_fair(curve: Curve, charges: Charges) -> None:
    """Move ``charges.rates`` to the nearest fair ones. Sorts ``charges.order``."""
    rates, flow, demands = charges.rates, charges.flow, len(charges.flow)
    heights, own = np.empty(demands + 1), np.empty(demands)
    blocks = _Blocks(np.empty(demands), np.empty(demands), np.empty(demands, np.int64))
    for c in range(len(charges.listed)):
        order = charges.order[c, : charges.listed[c]]
        if curve.cone:
            for k in range(demands):
                own[k] = rates[k, c]
            _shrink_to_ball(own, flow, charges.balance)
        else:
            _gather_sorted(rates, c, order, own)
            _heights(curve, c, flow, order, heights)
            _pool_violators(own, flow, order, heights, blocks)
        for i in range(len(order)):
            rates[np.uint32(order[i]), c] = max(own[i], charges.floor[c])
