"""Beam search for single paths whose loads come near the split optimum's.

Near that optimum the delay is the paths' excess lengths plus a quadratic in the loads' errors. Demands are decided one
at a time, the clumsiest first. A partial routing is judged by the part of its error that the undecided demands cannot
make up for, if their loads are taken as a Gaussian with the covariance that the ensemble gives them. With ρ the
error and S that covariance, both in units of the quadratic, that part is ρᵀ(I + S)⁻¹ρ / 2.
"""

from typing import NamedTuple

import numpy as np

from trunkline.auto.single_path.ensemble import PathMenu, ensemble_of, load_at
from trunkline.core.arrays import Floats, Ints
from trunkline.core.graph.paths import offsets, ranges
from trunkline.core.run import Run
from trunkline.core.runtime.kernel import inner_kernel, kernel

#: A path that is less likely than its demand's likeliest by more than this logarithm is left out.
_MOST_SURPRISE = 8.0
#: The order is revised each time that this share of the demands has been placed in it.
_REVISION = 0.04
_BUCKETS = 1024


class _Decision(NamedTuple):
    """One demand's options. Option ``j`` adds ``shift[j]`` to the error and ``mark[j]`` to a hash of the loads.

    With n options and y = error × ``probe``, it adds ``cost[j]`` + y[j] + |y[n:]|² / 2 to the score.
    """

    shift: Floats
    probe: Floats
    cost: Floats
    mark: Floats


class _States(NamedTuple):
    """Partial routings, each of which has taken ``option[i]`` after state ``parent[i]`` of the step before."""

    error: Floats
    score: Floats
    mark: Floats
    parent: Ints
    option: Ints


def beam_search(
    menu: PathMenu, price: Floats, temperature: float, width: int, random: np.random.Generator, run: Run
) -> Ints | None:
    """Return a row of the menu for each demand, or None if time ends or, next to saturation, the digits do."""
    ensemble = ensemble_of(menu, price, temperature)
    rows = np.flatnonzero(ensemble.surprise < _MOST_SURPRISE)
    menu, surprise, chance = menu.only(rows), ensemble.surprise[rows], ensemble.chance[rows]
    chance = chance / np.bincount(menu.owner, chance)[menu.owner]
    (deviation, mean), (aim, give) = menu.deviations(chance), load_at(ensemble.price, menu.capacity)
    scale = 1 / np.sqrt(temperature * give)
    shift = deviation * scale
    order, pulled, downdate = _plan(menu, shift, chance, random)
    cost, mark = (
        surprise + 0.5 * (shift * pulled).sum(axis=1),
        menu.load @ (1e9 * random.random(len(aim)) / menu.capacity),
    )

    none = np.zeros(1, np.int32)
    states = _States(((mean - aim) * scale)[None].astype(np.float32), np.zeros(1), np.zeros(1), none, none)
    linear, trail = np.zeros(1), []
    for demand in order:
        if run.expired:
            return None
        own = slice(menu.first[demand], menu.first[demand + 1])
        probe = np.vstack([pulled[own], downdate[own]]).T.astype(np.float32, order="C")
        decision = _Decision(shift[own].astype(np.float32), probe, cost[own], mark[own])
        states = _decide(states, decision, states.error @ probe, width)
        if not len(states.score):
            return None
        linear = linear[states.parent] + menu.linear[own][states.option]
        trail.append((demand, states.parent, states.option))

    load = aim + states.error / scale
    spare = np.maximum(menu.capacity - load, 1e-9 * menu.capacity)
    state, chosen = int(((load / spare).sum(axis=1) + linear).argmin()), menu.first[:-1].copy()
    for demand, parent, option in reversed(trail):
        chosen[demand], state = chosen[demand] + option[state], parent[state]
    return rows[chosen]


def _plan(
    menu: PathMenu, shift: Floats, chance: Floats, random: np.random.Generator
) -> tuple[Ints, Floats, Floats]:
    """Order the demands that have a choice, from the last backwards: next comes whose error is best made up for.

    Returns the order, first demand first, and what ``_absorb`` writes for each row.
    """
    counts, owner, inverse = np.diff(menu.first), menu.owner, np.eye(shift.shape[1])
    waiting, placed = np.flatnonzero(counts > 1), [np.zeros(0, np.int64)]
    weight = chance if random.random() < 0.5 else chance * (1 - chance) + 1e-9
    weight = (
        weight / np.bincount(owner, weight)[owner] * np.exp(0.1 * random.standard_normal(len(counts)))[owner]
    )
    written, batch = np.zeros((2, *shift.shape)), 1 + int(_REVISION * len(waiting))
    while len(waiting):
        rows = ranges(menu.first[waiting], counts[waiting])
        leverage = weight[rows] * np.einsum("pc,pc->p", shift[rows] @ inverse, shift[rows])
        waiting = waiting[np.argsort(np.add.reduceat(leverage, offsets(counts[waiting])[:-1]))]
        _absorb(inverse, waiting[:batch], menu.first, shift, chance, written)
        placed.append(waiting[:batch])
        waiting = waiting[batch:]
    return np.concatenate(placed)[::-1], written[0], written[1]


@inner_kernel
def _times(matrix: Floats, vector: Floats, product: Floats) -> None:
    """Add a symmetric matrix times a vector, most of whose entries are zero, to ``product``."""
    for i in range(len(vector)):
        if vector[i] != 0:
            for j in range(np.uint64(len(vector))):
                product[j] += vector[i] * matrix[i, j]


@kernel
def _absorb(
    inverse: Floats, demands: Ints, first: Ints, shift: Floats, chance: Floats, written: Floats
) -> None:
    """Add the covariances of some demands in turn to S, where ``inverse`` is (I + S)⁻¹, by Sherman and Morrison's rule.

    ``written[0, p]`` becomes ``inverse`` × ``shift[p]`` from before the row's demand, and ``written[1, p]`` the v
    for which the row takes v·vᵀ from ``inverse``.
    """
    size = np.uint64(len(inverse))
    for demand in demands:
        for p in range(first[demand], first[demand + 1]):
            _times(inverse, shift[p], written[0, p])
        for p in range(first[demand], first[demand + 1]):
            v, square = written[1, p], 0.0
            _times(inverse, shift[p], v)
            for c in range(size):
                square += v[c] * shift[p, c]
            factor = np.sqrt(chance[p] / (1 + chance[p] * max(square, 0.0)))
            for c in range(size):
                v[c] *= factor
            for c in range(size):
                entry, line = v[c], inverse[c]
                for j in range(size):
                    line[j] -= entry * v[j]


@inner_kernel
def _threshold(score: Floats, count: int, tally: Ints) -> float:
    """Return a score that about ``count`` of them reach, and at least one. Overwrites ``tally``."""
    low, high = np.inf, -np.inf
    for value in score:
        low, high = min(low, value), max(high, value if value < np.inf else -np.inf)
    for _ in range(3):  # each pass looks more closely at the bucket in which the count is reached
        step, below, bucket = (high - low) / _BUCKETS + 1e-300, 0, 0
        for b in range(_BUCKETS + 1):
            tally[b] = 0
        for value in score:
            if value <= high:
                tally[int(min(max((value - low) / step, 0.0), _BUCKETS))] += 1
        while bucket < _BUCKETS and below + tally[bucket] < count:
            below, bucket = below + tally[bucket], bucket + 1
        low, high = low + bucket * step, min(low + (bucket + 1) * step, high)
        if below + tally[bucket] <= 1.1 * count:
            break
    return high


@inner_kernel
def _strike_repeats(score: Floats, mark: Floats, table: Ints) -> None:
    """Give an infinite score to all but the best of the routings with the same loads. ``table`` starts as -1."""
    for i in range(len(score)):
        key = np.int64(mark[i])
        slot = key & (len(table) - 1)
        while table[slot] >= 0 and np.int64(mark[table[slot]]) != key:
            slot = (slot + 1) & (len(table) - 1)
        rival = table[slot]
        if rival >= 0 and score[rival] <= score[i]:
            score[i] = np.inf
            continue
        if rival >= 0:
            score[rival] = np.inf
        table[slot] = i


@kernel
def _decide(states: _States, decision: _Decision, probed: Floats, width: int) -> _States:
    """Return about the best ``width`` of the states that follow. ``probed`` is their errors × the probe."""
    options, channels, slots = len(decision.cost), np.uint64(states.error.shape[1]), 4
    score, mark = np.empty(len(probed) * options), np.empty(len(probed) * options)
    for i in range(len(probed)):
        common = states.score[i]
        for j in range(options):
            common += 0.5 * probed[i, options + j] ** 2
        for j in range(options):
            value = common + probed[i, j] + decision.cost[j]
            score[i * options + j] = value if abs(value) < 1e300 else np.inf
            mark[i * options + j] = states.mark[i] + decision.mark[j]
    while slots < 2 * len(score):
        slots *= 2
    _strike_repeats(score, mark, np.full(slots, -1, np.int32))
    limit, count = _threshold(score, width, np.empty(_BUCKETS + 1, np.int64)), 0
    most = min(len(score), 2 * width)
    error = np.empty((most, states.error.shape[1]), np.float32)
    parent, option = np.empty(most, np.int32), np.empty(most, np.int32)
    for at in range(len(score)):
        if score[at] <= limit < np.inf and count < most:
            parent[count], option[count] = at // options, at % options
            before, shift, after = states.error[parent[count]], decision.shift[option[count]], error[count]
            for c in range(channels):
                after[c] = before[c] + shift[c]
            score[count], mark[count] = score[at], mark[at]
            count += 1
    return _States(error[:count], score[:count], mark[:count], parent[:count], option[:count])
