"""The local search that moves an hour's demands, one or two at a time, off overloaded channels.

It lowers a weighted sum of the overloads. A channel that no move relieves gets a higher weight.
"""

from typing import NamedTuple

import numpy as np

from trunkline.auto.modular.routing.balancing import Menu
from trunkline.core.arrays import Bools, Floats, Index, Ints
from trunkline.core.runtime.kernel import inline_kernel, kernel

#: How many of a channel's demands are tried as the first, and as the second, of a move.
_FIRST_SAMPLE, _SECOND_SAMPLE = 12, 150


class WholeHour(NamedTuple):
    """An hour's demands, largest first, and the ``load`` that they put on each channel.

    Demand ``i`` sends all its ``flow[i]`` over path ``menu.first[pair[i]] + choice[i]``.
    """

    pair: Ints
    flow: Floats
    choice: Ints
    load: Floats


class Penalties(NamedTuple):
    """Each unit of load above ``limit[c]`` on channel ``c`` costs ``weight[c]``."""

    limit: Floats
    weight: Floats


class _Movers(NamedTuple):
    """The demands that could leave each channel: those on it, unless they are ``frozen`` by a recent move.

    Channel ``c`` carries ``members[c, :size[c]]``; demand ``i`` stands there at ``place[i, c]``, or that is -1.
    """

    members: Ints
    size: Ints
    place: Ints
    frozen: Bools


class _Move(NamedTuple):
    """A ``demand`` and the ``path`` that it is to take. A demand of -1 means no move."""

    demand: Index
    path: int


class _Eviction(NamedTuple):
    """A ``demand`` and the ``channel`` that it is to leave."""

    demand: Index
    channel: int


_NO_MOVE = _Move(-1, -1)


@kernel
def carry(menu: Menu, load: Floats, path: int, flow: float) -> None:
    """Add ``flow`` to ``load`` along a path."""
    for at in range(menu.start[path], menu.start[path + 1]):
        load[menu.channels[at]] += flow


@kernel
def _enter(menu: Menu, movers: _Movers, i: Index, path: int) -> None:
    """List demand ``i`` in ``movers`` on each channel of a path."""
    members, size, place, _ = movers
    for at in range(menu.start[path], menu.start[path + 1]):
        c = menu.channels[at]
        members[c, size[c]], place[i, c] = i, size[c]
        size[c] += 1


@inline_kernel
def _leave(menu: Menu, movers: _Movers, i: Index, path: int) -> None:
    """Strike demand ``i`` from ``movers`` on each channel of a path."""
    members, size, place, _ = movers
    for at in range(menu.start[path], menu.start[path + 1]):
        c = menu.channels[at]
        size[c] -= 1
        last = members[c, size[c]]
        members[c, place[i, c]], place[last, c] = last, place[i, c]
        place[i, c] = -1


@inline_kernel
def _movers_of(menu: Menu, hour: WholeHour) -> _Movers:
    """Return the demands on each channel, with none frozen."""
    channels, demands = len(hour.load), len(hour.pair)
    members, place = np.empty((channels, demands), np.int32), np.full((demands, channels), -1, np.int32)
    movers = _Movers(members, np.zeros(channels, np.int64), place, np.zeros(demands, np.bool_))
    for i in range(demands):
        _enter(menu, movers, i, menu.first[hour.pair[i]] + hour.choice[i])
    return movers


@inline_kernel
def _relief(menu: Menu, load: Floats, penalties: Penalties, path: int, flow: float) -> float:
    """Return how far the weighted overload falls if ``flow`` leaves a path."""
    relief = 0.0
    for at in range(menu.start[path], menu.start[path + 1]):
        c = menu.channels[at]
        relief += penalties.weight[c] * min(max(load[c] - penalties.limit[c], 0.0), flow)
    return relief


@inline_kernel
def _best_detour(
    menu: Menu, hour: WholeHour, penalties: Penalties, movers: _Movers, eviction: _Eviction, least: float
) -> tuple[float, int]:
    """Return the least change in weighted overload by which a demand can leave a channel, and the path.

    Only changes below ``least`` count. If there is none, the path is -1.
    """
    first, start, channels = menu
    i, channel = eviction
    pair, flow, best = hour.pair[i], hour.flow[i], -1
    relief = _relief(menu, hour.load, penalties, first[pair] + hour.choice[i], flow)
    for path in range(first[pair], first[pair + 1]):
        change = -relief
        for at in range(start[path], start[path + 1]):
            c = channels[at]
            over = hour.load[c] - penalties.limit[c] + (flow if movers.place[i, c] < 0 else 0.0)
            change += np.inf if c == channel else penalties.weight[c] * min(max(over, 0.0), flow)
            if change >= least:
                break
        if change < least:
            least, best = change, path
    return least, best


@kernel
def _best_move(
    menu: Menu, hour: WholeHour, penalties: Penalties, movers: _Movers, channel: int, sample: int
) -> tuple[float, _Move, _Move]:
    """Among a sample of a channel's demands, find the move off it that changes the weighted overload least.

    Returns that change, the move, and a promising move picked with some chance.
    """
    lowest, best, score, promising = np.inf, _NO_MOVE, np.inf, _NO_MOVE
    size = movers.size[channel]
    offset = np.random.randint(max(size, 1))
    for taken in range(min(sample, size)):
        i = np.int64(movers.members[channel, (offset + taken) % size])
        if movers.frozen[i]:
            continue
        to_beat = np.inf if sample == _FIRST_SAMPLE else lowest
        change, path = _best_detour(menu, hour, penalties, movers, _Eviction(i, channel), to_beat)
        if path >= 0:
            if change < lowest:
                lowest, best = change, _Move(i, path)
            noisy = change / hour.flow[i] * (0.5 + np.random.random())
            if noisy < score:
                score, promising = noisy, _Move(i, path)
    return lowest, best, promising


@inline_kernel
def _oust(
    menu: Menu, hour: WholeHour, penalties: Penalties, movers: _Movers, move: _Move
) -> tuple[float, _Move]:
    """Find the best second move, off the channel that ``move`` would crowd most. ``hour.load`` ends as it began.

    Returns the change in weighted overload by both moves, and the second.
    """
    pair, flow, choice, load = hour
    limit, weight = penalties
    i, saved, change = move.demand, load.copy(), 0.0
    for c in range(len(load)):
        change -= weight[c] * max(load[c] - limit[c], 0.0)
    carry(menu, load, menu.first[pair[i]] + choice[i], -flow[i])
    carry(menu, load, move.path, flow[i])
    crowded, worst, second = -1, 0.0, _NO_MOVE
    for c in range(len(load)):
        over = weight[c] * max(load[c] - limit[c], 0.0)
        change += over
        if over > worst and load[c] > saved[c] and movers.place[i, c] < 0:
            crowded, worst = c, over
    if worst > 0:
        further, second, _ = _best_move(menu, hour, penalties, movers, crowded, _SECOND_SAMPLE)
        change += further
    for c in range(len(load)):
        load[c] = saved[c]
    return change, second


@inline_kernel
def _make(menu: Menu, hour: WholeHour, movers: _Movers, move: _Move) -> None:
    """Make a move in ``hour.choice``, ``hour.load`` and ``movers``."""
    i, path = move
    begin = menu.first[hour.pair[i]]
    carry(menu, hour.load, begin + hour.choice[i], -hour.flow[i])
    _leave(menu, movers, i, begin + hour.choice[i])
    carry(menu, hour.load, path, hour.flow[i])
    _enter(menu, movers, i, path)
    hour.choice[i] = path - begin


@inline_kernel
def _list_overloaded(load: Floats, limit: Floats, listed: Ints) -> int:
    """Write the overloaded channels at the start of ``listed``, and return how many they are."""
    count = 0
    for c in range(len(load)):
        listed[count] = c
        count += load[c] > limit[c]
    return count


@kernel
def relieve(menu: Menu, hour: WholeHour, penalties: Penalties, steps: int, seed: int) -> bool:
    """Move a demand off an overloaded channel, alone or by ousting a second; else raise the channel's weight.

    Changes ``hour.choice``, ``hour.load`` and ``penalties.weight``. Returns whether the hour fits within ``steps``.
    """
    np.random.seed(seed)
    movers, overloaded = _movers_of(menu, hour), np.empty(len(hour.load), np.int64)
    recent, enough = np.zeros(3, np.int64), -1e-9 * hour.flow[-1]
    for step in range(steps + 1):
        count = _list_overloaded(hour.load, penalties.limit, overloaded)
        if count == 0 or step == steps:
            return count == 0
        movers.frozen[recent[step % 3]] = False
        channel = overloaded[np.random.randint(count)]
        change, one, promising = _best_move(menu, hour, penalties, movers, channel, _FIRST_SAMPLE)
        two = _NO_MOVE
        if change >= enough and promising.demand >= 0:
            one = promising
            change, two = _oust(menu, hour, penalties, movers, one)
        if change >= enough:
            penalties.weight[channel] += 1
            continue
        for move in (one, two):
            if move.demand >= 0:
                _make(menu, hour, movers, move)
        movers.frozen[one.demand], recent[step % 3] = True, one.demand
    return False
