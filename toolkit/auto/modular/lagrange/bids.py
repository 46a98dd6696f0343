"""What the items would earn on a link under their potentials, highest first."""

from typing import NamedTuple

import numpy as np

from trunkline.auto.modular.steps import Steps
from trunkline.core.arrays import Bools, Floats, Ints
from trunkline.core.runtime.kernel import inline_kernel, inner_kernel, kernel

#: The columns of ``Market.terms``.
ROUTING, RATE, LOWEST, HIGHEST = range(4)


class Market(NamedTuple):
    """The items ``first[h]:first[h + 1]`` are those of hour ``h``. Link ``l`` joins the nodes ``ends[l]``.

    ``ways[l]`` is 0 for a one-way link, 1 for a shared and 2 for a duplex one. ``terms[l]`` holds its routing cost,
    what a unit of bought capacity costs on top of its step, and its lowest and highest step. If ``single``, no
    item may split.
    """

    source: Ints
    target: Ints
    flow: Floats
    first: Ints
    ends: Ints
    ways: Ints
    transit: Bools
    terms: Floats
    steps: Steps
    single: bool


class Bids(NamedTuple):
    """A bid offers a ``profit`` a unit on its ``flow``, and gets the ``share`` of that through.

    Its ``bidder`` is an item, or the item's complement if it would cross backward. An hour's bids for a channel are a
    group, which ends at ``end[g]``. ``tally[0]`` counts operations, and the rest is scratch.
    """

    profit: Floats
    flow: Floats
    share: Floats
    bidder: Ints
    end: Ints
    at: Ints
    left: Floats
    taken: Bools
    tally: Ints


def bids_for(market: Market) -> Bids:
    """Return room for the bids on any one link."""
    items, groups = len(market.flow), 2 * len(market.first)
    amounts, places = (
        (np.empty(items) for _ in range(3)),
        (np.empty(n, np.int64) for n in (items, groups, groups)),
    )
    return Bids._make([*amounts, *places, np.empty(groups), np.empty(items, bool), np.zeros(1, np.int64)])


@inner_kernel
def collect(market: Market, potential: Floats, bids: Bids, link: int) -> tuple[int, float]:
    """List a link's bids. Returns the number of groups, and more than they can earn beyond the routing cost."""
    tail, head, ways = market.ends[link, 0], market.ends[link, 1], market.ways[link]
    hours, at_tail, at_head = len(market.first) - 1, potential[tail], potential[head]
    groups, count, total = hours * max(ways, 1), 0, 0.0
    least = market.terms[link, ROUTING] if groups == 1 else 0.0
    for group in range(groups):
        forward, backward = group < hours, ways == 1 or group >= hours
        for item in range(np.uint64(market.first[group % hours]), np.uint64(market.first[group % hours + 1])):
            rise = at_head[item] - at_tail[item]
            if (forward and rise > least) or (backward and -rise > least):
                start, stop = (tail, head) if rise > 0 else (head, tail)
                if (market.transit[start] or start == market.source[item]) and market.source[item] != stop:
                    bids.profit[count], bids.bidder[count] = (
                        abs(rise),
                        np.int64(item) if rise > 0 else ~np.int64(item),
                    )
                    count, total = count + 1, total + (abs(rise) - least) * market.flow[item]
        bids.end[group] = count
    bids.tally[0] += 20 + len(market.flow) * max(ways, 1) // 2 + 2 * count
    return groups, total


@inline_kernel
def _deal(profit: Floats, bidder: Ints) -> None:
    """Put bids nearly in falling order, by dealing them into as many buckets as there are bids."""
    count, unsorted, bidders = len(profit), profit.copy(), bidder.copy()
    starts, bucket, scale = (
        np.zeros(count + 1, np.int64),
        np.empty(count, np.uint32),
        (count - 1) / np.sqrt(profit.max()),
    )
    for i in range(count):
        bucket[i] = count - 1 - min(int(np.sqrt(profit[i]) * scale), count - 1)
        starts[bucket[i] + 1] += 1
    for i in range(count):
        starts[i + 1] += starts[i]
    for i in range(count):
        at = starts[bucket[i]]
        profit[at], bidder[at], starts[bucket[i]] = unsorted[i], bidders[i], at + 1


@kernel
def sort_bids(bids: Bids, groups: int, flow: Floats) -> None:
    """Put the highest bid of each group first, and fill in the bids' flows from the items'."""
    profit, bidder, begin = bids.profit, bids.bidder, 0
    for end in bids.end[:groups]:
        if end - begin > 24:
            _deal(profit[begin:end], bidder[begin:end])
        for i in range(begin + 1, end):
            value, who, j = profit[i], bidder[i], i
            while j > begin and profit[j - 1] < value:
                profit[j], bidder[j], j = profit[j - 1], bidder[j - 1], j - 1
            profit[j], bidder[j] = value, who
        begin = end
    for at in range(begin):
        bids.flow[at] = flow[max(bidder[at], ~bidder[at])]
