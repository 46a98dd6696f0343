"""Which whole demands a channel would carry, given a toll for each.

Its *excess* is how far f/(C − f) − price × f lies above its least value. That is at the spare capacity
s = √(C / price), and at the spare t the excess is price × (t − s)² / t.
"""

from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Floats, Ints
from trunkline.core.runtime.kernel import inner_kernel, kernel

#: A knapsack looks at no more items than a mask has bits, and holds no more loads than this.
_MOST_FLIPS, _MOST_LOADS = 62, 2000
#: Loads within this share of the capacity are one. All flips together stay within what ``_excess`` allows.
_SAME_LOAD = 5e-16


class Knapsacks(NamedTuple):
    """Channel ``c`` has the items ``first[c]:first[c + 1]``, and ``room`` beside the load that is sure."""

    first: Ints
    flow: Floats
    room: Floats
    price: Floats
    capacity: Floats


class _Flips(NamedTuple):
    """Sets of items, as the bits of ``mask``, that leave a ``spare`` capacity at a ``cost``; by rising spare."""

    spare: Floats
    cost: Floats
    mask: Ints


@inner_kernel
def _excess(price: float, capacity: float, spare: float) -> float:
    """Return a channel's excess at a spare capacity, with rounding in that taken in its favour."""
    doubt = 1e-13 * capacity
    distance = max(abs(spare - np.sqrt(capacity / price)) - doubt, 0.0)
    return price * distance * distance / (spare + doubt) if spare > 0 else np.inf


@inner_kernel
def _sort_by_size(order: Ints, toll: Floats) -> None:
    """Put ``order`` in rising order of the tolls' sizes. It is nearly so already."""
    for i in range(1, len(order)):
        item, at = order[i], i
        while at and abs(toll[order[at - 1]]) > abs(toll[item]):
            order[at], at = order[at - 1], at - 1
        order[at] = item


@inner_kernel
def _merge(
    old: _Flips, count: int, flip: tuple[float, float, int], limits: tuple[float, float], new: _Flips
) -> int:
    """Write into ``new`` the first ``count`` sets of ``old`` with and without one more item. Returns how many.

    ``flip`` is what it adds to spare, cost and mask. ``limits`` are the cost from which a set is dropped, and the
    difference within which two spares are one.
    """
    (shift, cost, bit), (dearest, same), plain, flipped, size = flip, limits, 0, 0, 0
    while plain < count or flipped < count:
        if flipped == count or (plain < count and old.spare[plain] <= old.spare[flipped] + shift):
            spare, total, mask = old.spare[plain], old.cost[plain], old.mask[plain]
            plain += 1
        else:
            spare, total, mask = old.spare[flipped] + shift, old.cost[flipped] + cost, old.mask[flipped] | bit
            flipped += 1
        if total >= dearest:
            continue
        if size and spare - new.spare[size - 1] <= same:
            if total >= new.cost[size - 1]:
                continue
            size -= 1
        new.spare[size], new.cost[size], new.mask[size] = spare, total, mask
        size += 1
    return size


@inner_kernel
def _tilt(channels: Knapsacks, c: int, given: Floats, toll: Floats) -> tuple[float, float]:
    """Move a channel's price so that the items which pay about fill it, and make up for that in their tolls.

    Writes those, and returns the new price and the constant that leaves the value of every set as it was.
    """
    begin, end, price, capacity = (
        channels.first[c],
        channels.first[c + 1],
        channels.price[c],
        channels.capacity[c],
    )
    low, high, new = 0.25 * price, 4 * price, price
    for _ in range(20 if begin < end else 0):
        new, spare = np.sqrt(low * high), channels.room[c]
        for item in range(begin, end):
            toll[item] = given[item] + (price - new) * channels.flow[item]
            spare -= channels.flow[item] * (toll[item] > 0)
        low, high = (new, high) if spare < np.sqrt(capacity / new) else (low, new)
    ideal = np.sqrt(capacity / new)
    return new, _excess(price, capacity, ideal) + (price - new) * (channels.room[c] - ideal)


@kernel
def fill_knapsacks(channels: Knapsacks, given: Floats, order: Ints, direction: Floats) -> float:
    """Return a bound on the channels' least excess less the ``given`` tolls, and take their items from ``direction``.

    A channel starts with the items that pay, and tries flipping the cheapest first. Where it stops short, any
    set that it has not seen costs at least the next flip. Sorts each channel's part of ``order``.
    """
    room, total, toll = 2 * _MOST_LOADS, 0.0, np.empty(len(given))
    old = _Flips(np.empty(room), np.empty(room), np.empty(room, np.int64))
    new = _Flips(np.empty(room), np.empty(room), np.empty(room, np.int64))
    for c in range(len(channels.room)):
        items, spare = order[channels.first[c] : channels.first[c + 1]], channels.room[c]
        capacity, (price, constant) = channels.capacity[c], _tilt(channels, c, given, toll)
        _sort_by_size(items, toll)
        for item in items:
            if toll[item] > 0:
                spare, total = spare - channels.flow[item], total - toll[item]
        old.spare[0], old.cost[0], old.mask[0] = spare, 0.0, 0
        count, least, chosen, unseen = 1, _excess(price, capacity, spare), 0, np.inf
        for bit, item in enumerate(items):
            if abs(toll[item]) >= least or bit == _MOST_FLIPS or count > _MOST_LOADS:
                unseen = abs(toll[item])
                break
            flip = channels.flow[item] * (1.0 if toll[item] > 0 else -1.0), abs(toll[item]), 1 << bit
            count = _merge(old, count, flip, (least, _SAME_LOAD * capacity), new)
            old, new = new, old
            for i in range(count):
                if old.mask[i] >> bit:
                    value = old.cost[i] + _excess(price, capacity, old.spare[i])
                    if value < least:
                        least, chosen = value, old.mask[i]
        total += constant + min(least, unseen)
        for bit, item in enumerate(items):
            direction[item] -= (toll[item] > 0) != (bit < _MOST_FLIPS and (chosen >> bit) & 1 == 1)
    return total
