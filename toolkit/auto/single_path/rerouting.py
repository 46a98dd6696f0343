"""Our search for single-path routings: simulated annealing on single and paired moves among near-best paths."""

from contextlib import suppress
from copy import copy
from typing import NamedTuple

import numpy as np

from trunkline.auto.shared.annealing import Stage
from trunkline.auto.single_path.beam import beam_search
from trunkline.auto.single_path.ensemble import PathMenu
from trunkline.core.arrays import Bools, Floats, Ints
from trunkline.core.graph.candidates import find_candidates
from trunkline.core.graph.dijkstra import workspace
from trunkline.core.graph.paths import Paths, offsets
from trunkline.core.graph.pool import PathPool
from trunkline.core.graph.router import Scope, best_path
from trunkline.core.problems.single_path import SinglePath
from trunkline.core.run import Run
from trunkline.core.runtime.blas import one_blas_thread
from trunkline.core.runtime.kernel import inline_kernel, kernel
from trunkline.core.solution import Solution
from trunkline.heuristics.shared.routes import Routes, lay, length_of, lift, routes_of, solution_of

_ALTERNATIVES = 8
#: Past this many searches of the whole network, the split optimum's own paths have to do.
_MOST_YEN_WORK = 3e6
_STAGES = 40
_STEEP_PAST_A_LIMIT = 300.0
_MOST_BEAM_DEMANDS, _MOST_BEAM_CHANNELS = 1500, 500
#: The range of the beam's temperature, as powers of ten times what a channel adds to the gap.
_COOLNESS = (-1.7, 0.2)


class _Queues(NamedTuple):
    """Delay over message length, continued in a straight line beyond ``knee`` so that overloads are finite.

    A channel's is load / (``capacity`` − load) + ``linear`` × load. The line is ``steep`` times the tangent.
    """

    capacity: Floats
    knee: Floats
    linear: Floats
    steep: float


class _Choices(NamedTuple):
    """Path ``p`` serves ``demand[p]`` over ``channels[start[p]:start[p + 1]]``. Moves go to the ``open`` paths.

    Those over channel ``c`` are ``through[through_first[c]:through_first[c + 1]]``.
    """

    demand: Ints
    start: Ints
    channels: Ints
    open: Ints
    through_first: Ints
    through: Ints


class _Routing(NamedTuple):
    """Demand ``d`` sends ``flow[d]`` over path ``chosen[d]``, which gives each channel its ``load``."""

    flow: Floats
    chosen: Ints
    load: Floats


class _LoadChange(NamedTuple):
    """What a move does to the loads: channel ``touched[i]`` gains ``shift[i]``.

    ``pending[c]`` is where a channel's gains are added up first. It is zero between moves.
    """

    touched: Ints
    shift: Floats
    pending: Floats


class Rerouting:
    """Holds one routing, and improves it. ``pool``, ``price`` and ``load`` are the split optimum's."""

    def __init__(self, problem: SinglePath, pool: PathPool, price: Floats, load: Floats) -> None:
        self.problem, self._pool, self._price = problem, copy(pool), price
        self._scope = problem.router().scope
        capacity = np.where(problem.usable, problem.capacity, 1.0)
        spare = np.clip(0.01 * (capacity - load), 1e-9 * capacity, None)
        knee = np.minimum(capacity - spare, problem.fullest * capacity)
        linear = np.where(problem.usable, problem.propagation / problem.message_length, np.inf)
        self._queues = _Queues(capacity, knee, linear, 1.0 if problem.fullest == 1 else _STEEP_PAST_A_LIMIT)
        self._best = pool.paths.take(pool.largest)
        self._cost, self._floor = np.inf, _total(self._queues, load)
        self._widened = False

    def polish(self, paths: Paths | None = None) -> Solution:
        """Reroute demands singly, over all their paths, while that helps. Returns the best routing so far."""
        routes = routes_of(self.problem, self._best if paths is None else paths)
        for _ in range(20):
            if not _reroute_each(self._scope, self._queues, routes):
                break
        cost = _total(self._queues, routes.load)
        if cost < self._cost:
            self._best, self._cost = solution_of(routes).paths, cost
        return Solution(np.arange(len(self._best)), self._best, self.problem.flow)

    def anneal(self, run: Run, moves_a_path: int, seed: int) -> Solution:
        """Heat the best routing, cool it, and polish it. ``run.bound`` tells which paths cannot pay."""
        problem, pool = self.problem, self._pool
        self._widen()
        pool.update(self._best)
        chosen = pool.offered_at.copy()
        length = (pool.cost + pool.lengths(self._price)) / problem.message_length
        excess = problem.flow[pool.demand] * (
            length - np.minimum.reduceat(length, pool.first[:-1])[pool.demand]
        )
        room = max(
            self._cost - (run.bound or 0.0) * problem.total / problem.message_length, 1e-9 * self._cost
        )
        random = np.random.default_rng(seed)
        hottest = room * 10 ** random.uniform(-2.4, -0.6)
        useful = excess <= min(room, 8 * hottest)
        useful[chosen] = True
        useful &= np.bincount(pool.demand, useful)[pool.demand] > 1
        open_paths = np.flatnonzero(useful)
        if not len(open_paths):
            return self.polish()
        through = pool.paths.take(open_paths).incidence(len(self._price)).tocsc()
        choices = _Choices(
            pool.demand,
            pool.paths.start,
            pool.paths.channels,
            open_paths,
            through.indptr.astype(np.int64),
            open_paths[through.indices],
        )
        routing = _Routing(problem.flow, chosen, self._best.loads(problem.flow, len(self._price)))
        for temperature in np.geomspace(hottest, hottest / 100, _STAGES):
            left = max(moves_a_path * len(open_paths) // _STAGES, 100)
            while left > 0 and not run.expired:
                moves, left = min(left, 200_000), left - 200_000
                _anneal(
                    choices, self._queues, routing, Stage(temperature, moves, int(random.integers(2**31)))
                )
        return self.polish(pool.paths.take(chosen))

    def rebuild(self, run: Run, width: int, seed: int) -> Solution:
        """Route the demands afresh by beam search, and polish that. Some may keep their paths of the best routing."""
        problem, pool, random = self.problem, self._pool, np.random.default_rng(seed)
        capacity, knee, *_ = self._queues
        self._widen()
        load = self._best.loads(problem.flow, len(capacity))
        price = capacity / (capacity - np.minimum(load, knee)) ** 2
        pool.update(problem.router().shortest(problem.message_length * price + problem.propagation).paths)
        pool.update(self._best)
        chosen, free = pool.offered_at.copy(), self._free_demands(random, fits=bool((load <= knee).all()))
        rows = np.flatnonzero(free[pool.demand])
        usage, flow = pool.paths.take(rows).incidence(len(capacity)), problem.flow[pool.demand[rows]]
        channels = np.unique(usage.indices)
        if not 0 < len(channels) <= _MOST_BEAM_CHANNELS:
            return self.polish()
        menu = PathMenu(
            offsets(np.diff(pool.first)[free]),
            usage[:, channels].toarray() * flow[:, None],
            pool.cost[rows] * flow / problem.message_length,
            self._best.loads(problem.flow * ~free, len(capacity))[channels],
            capacity[channels],
        )
        gap = min(self._cost - self._floor, 0.2 * self._floor)
        temperature = max(gap, 1e-7 * self._floor) / len(channels) * 10 ** random.uniform(*_COOLNESS)
        with one_blas_thread(), np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
            start = self._price[channels] / problem.message_length
            if (found := beam_search(menu, start, temperature, width, random, run)) is not None:
                chosen[free] = rows[found]
        return self.polish(pool.paths.take(chosen))

    def _free_demands(self, random: np.random.Generator, *, fits: bool) -> Bools:
        """Choose all that have a choice, or only the smaller ones, whose errors are nearer to a Gaussian's."""
        flow, free = self.problem.flow, np.diff(self._pool.first) > 1
        if fits and random.random() < 0.6:
            kept = int(len(flow) * 10 ** random.uniform(-2.0, -0.3))
            free[np.argsort(-flow * np.exp(random.standard_normal(len(flow))))[:kept]] = False
        free[random.permutation(np.flatnonzero(free))[_MOST_BEAM_DEMANDS:]] = False
        return free

    def _widen(self) -> None:
        """Add each demand's few shortest paths at the split optimum's prices."""
        problem, network = self.problem, self.problem.network
        if self._widened or len(problem.flow) * len(network.arc_head) > _MOST_YEN_WORK:
            return
        weight = np.where(problem.usable, self._price + problem.propagation, np.inf)
        if problem.all_paths:
            near = find_candidates(network, problem.requests, {}, weight, _ALTERNATIVES, problem.threads)
        else:
            near = problem.candidates
        for rank in range(near.counts.max()):
            self._pool.update(near.paths.take(np.minimum(near.first + rank, near.last - 1)))
        self._widened = True


@kernel
def _delay(capacity: float, knee: float, linear: float, steep: float, load: float) -> float:
    """Return one channel's term of the delay, as ``_Queues`` defines it."""
    inside = min(load, knee)
    inverse = 1 / (capacity - inside)
    return (inside + steep * (load - inside) * capacity * inverse) * inverse + linear * load


@kernel
def _total(queues: _Queues, load: Floats) -> float:
    """Return the sum of the channels' terms of the delay."""
    total = 0.0
    for c in range(len(load)):
        if load[c] > 0:
            total += _delay(queues.capacity[c], queues.knee[c], queues.linear[c], queues.steep, load[c])
    return total


@kernel
def _reroute_each(scope: Scope, queues: _Queues, routes: Routes) -> int:
    """Move each demand in ``routes`` in turn to the path where it adds least delay. Returns how many moved."""
    capacity, knee, linear, steep = queues
    work, path = workspace(scope.graph), np.empty(len(scope.graph.transit), np.int32)
    weight, moved = np.empty(len(capacity)), 0
    for demand in range(len(routes.hops)):
        lift(routes, demand)
        for c in range(len(capacity)):
            after = _delay(capacity[c], knee[c], linear[c], steep, routes.load[c] + routes.flow[demand])
            weight[c] = max(after - _delay(capacity[c], knee[c], 0.0, steep, routes.load[c]), 0.0)
            weight[c] -= linear[c] * routes.load[c] if routes.load[c] > 0 else 0.0
        length, hops = best_path(scope, weight, demand, work, path)
        better = length < length_of(routes, demand, weight) * (1 - 1e-10)
        lay(routes, demand, path, hops if better else 0)
        moved += better
    return moved


@inline_kernel
def _draw(begin: int, end: int) -> int:
    """Return a random whole number from ``begin`` up to, but without, ``end``."""
    return begin + int(np.random.random() * (end - begin))


@inline_kernel
def _partner(choices: _Choices, chosen: Ints, path: int) -> int:
    """Draw a path over a channel that the demand of ``path`` is on now; -1 unless it moves another demand."""
    demand, start, channels, _, through_first, through = choices
    left = chosen[demand[path]]
    c = channels[_draw(start[left], start[left + 1])]
    other = through[_draw(through_first[c], through_first[c + 1])]
    return -1 if demand[other] == demand[path] or chosen[demand[other]] == other else other


@inline_kernel
def _propose(choices: _Choices, routing: _Routing, one: int, other: int, change: _LoadChange) -> int:
    """Add to ``change.pending`` what taking paths ``one`` and ``other``, unless that is -1, does to the loads.

    Lists the channels in ``change.touched``, some more than once, and returns the length of the list.
    """
    count = 0
    for path in (one, other):
        if path >= 0:
            demand = choices.demand[path]
            for moved, amount in (
                (path, routing.flow[demand]),
                (routing.chosen[demand], -routing.flow[demand]),
            ):
                for at in range(choices.start[moved], choices.start[moved + 1]):
                    change.pending[choices.channels[at]] += amount
                    change.touched[count] = choices.channels[at]
                    count += 1
    return count


@inline_kernel
def _appraise(queues: _Queues, load: Floats, change: _LoadChange, count: int) -> tuple[float, int]:
    """Return the delay that a proposal adds, and how many of its ``count`` touched channels really change.

    Moves those to the start of ``change.touched``, and their gains from ``change.pending`` to ``change.shift``.
    """
    capacity, knee, linear, steep = queues
    touched, shift, pending = change
    worse, kept = 0.0, 0
    for i in range(count):
        c = touched[i]
        if pending[c] != 0:
            worse += _delay(capacity[c], knee[c], linear[c], steep, load[c] + pending[c])
            worse -= _delay(capacity[c], knee[c], linear[c], steep, load[c])
            touched[kept], shift[kept], pending[c] = c, pending[c], 0.0
            kept += 1
    return worse, kept


@kernel
def _anneal(choices: _Choices, queues: _Queues, routing: _Routing, stage: Stage) -> None:
    """Try a stage's moves on ``routing.chosen`` and ``routing.load``.

    A move gives one demand another path. A paired one also lets a second demand into a channel that it has left.
    """
    _, chosen, load = routing
    temperature, moves, seed = stage
    np.random.seed(seed)
    change = _LoadChange(np.empty(4 * len(load), np.int32), np.empty(len(load)), np.zeros(len(load)))
    for _ in range(moves):
        one = choices.open[_draw(0, len(choices.open))]
        if chosen[choices.demand[one]] == one:
            continue
        other = _partner(choices, chosen, one) if np.random.random() < 0.7 else -1
        count = _propose(choices, routing, one, other, change)
        worse, kept = _appraise(queues, load, change, count)
        if worse <= 0 or (worse < 20 * temperature and np.random.random() < np.exp(-worse / temperature)):
            for i in range(kept):
                load[change.touched[i]] += change.shift[i]
            chosen[choices.demand[one]] = one
            if other >= 0:
                chosen[choices.demand[other]] = other
