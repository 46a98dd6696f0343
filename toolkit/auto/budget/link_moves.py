"""Our search for Problem B with linear costs: close and reopen links, then reroute demands singly."""

import numpy as np

from trunkline.auto.shared.annealing import Stage
from trunkline.core.arrays import Floats
from trunkline.core.graph.dijkstra import workspace
from trunkline.core.graph.paths import Paths
from trunkline.core.graph.router import best_path
from trunkline.core.problems.budget import Budget
from trunkline.core.run import Run
from trunkline.core.runtime.kernel import kernel
from trunkline.core.solution import Solution
from trunkline.heuristics.budget import concave
from trunkline.heuristics.budget.concave import Landscape, descend, height, slopes
from trunkline.heuristics.shared.routes import Routes, lay, lift, routes_of, solution_of

_MOVES_A_CALL = 10
#: The first temperature, as a share of what one channel in use adds to the delay.
_HEAT = 0.15


def polish(problem: Budget, run: Run, paths: Paths) -> Solution:
    """Reroute demands one at a time, at their exact cost, while that helps."""
    land, routes = concave.landscape_of(problem, problem.cost, problem.budget), routes_of(problem, paths)
    while not run.expired and _reroute_each(land, routes):
        pass
    return solution_of(routes)


def search(problem: Budget, run: Run, moves: int, seed: int, start: Solution | None = None) -> Solution:
    """Anneal over local minima, from a random start, or more gently from a given one."""
    random = np.random.default_rng(seed)
    land = concave.landscape_of(problem, problem.cost, problem.budget)
    level = np.inf
    if start is not None:
        load = problem.loads(start)
        level, lengths, load = descend(land, slopes(land, load, height(land, load)[1]))
    for spread in (1.0, 0.3, 0.1, 0.0):  # nearer and nearer to the cheapest routes, which are affordable
        if level < np.inf:
            break
        lengths = problem.cost * np.exp(spread * random.standard_normal(len(problem.cost)))
        level, lengths, load = descend(land, lengths)
    best, lowest = lengths, level
    hottest = min(2e-3, _HEAT / np.count_nonzero(load)) * (1.0 if start is None else 0.7)
    for temperature in np.geomspace(hottest, hottest / 20, max(moves // _MOVES_A_CALL, 1)):
        stage = Stage(temperature * level, _MOVES_A_CALL, int(random.integers(2**31)))
        level, lengths, load = _wander(land, level, lengths, load, stage)
        if level < lowest:
            best, lowest = lengths, level
        if run.expired:
            break
    return polish(problem, run, concave.solution_under(problem, best).paths)


@kernel
def _wander(
    land: Landscape, level: float, lengths: Floats, load: Floats, stage: Stage
) -> tuple[float, Floats, Floats]:
    """Go from one local minimum to others, and return the height, lengths and loads of the last accepted.

    Each move prices a few neighbouring channels as if they were closed, or well loaded, and descends.
    """
    np.random.seed(stage.seed)
    graph = land.scope.graph
    for _ in range(stage.moves):
        pretended, arc = load.copy(), np.random.randint(len(graph.head))
        for _ in range(1 + np.random.randint(4)):
            c = graph.channel[arc]
            if load[c] > 0 and np.random.random() < 0.7:
                pretended[c] *= 0.0 if np.random.random() < 0.6 else 0.3
            else:
                pretended[c] = max(3 * load[c], load.max() * np.random.random())
            node = graph.head[arc] if np.random.random() < 0.7 else graph.tail[arc]
            if graph.first_arc[node + 1] > graph.first_arc[node]:
                arc = np.random.randint(graph.first_arc[node], graph.first_arc[node + 1])
        found = descend(land, slopes(land, pretended, height(land, load)[1]))
        if found[0] < level - stage.temperature * np.log(np.random.random()):
            level, lengths, load = found
    return level, lengths, load


@kernel
def _reroute_each(land: Landscape, routes: Routes) -> int:
    """Move each demand in ``routes`` in turn to a path that lowers the height. Returns how many moved."""
    work, path = workspace(land.scope.graph), np.empty(len(land.scope.graph.transit), np.int32)
    weight, moved = np.empty(len(routes.load)), 0
    level, ratio = height(land, routes.load)
    for demand in range(len(routes.hops) if level < np.inf else 0):
        lift(routes, demand)
        flow, load = routes.flow[demand], routes.load
        for c in range(len(load)):
            root = np.sqrt(land.cost[c]) * (np.sqrt(load[c] + flow) - np.sqrt(load[c]))
            weight[c] = 2 * ratio * root + (ratio * ratio * land.cost[c] + land.linear[c]) * flow
        hops = best_path(land.scope, weight, demand, work, path)[1]
        trial = load.copy()
        for c in path[:hops]:
            trial[c] += flow
        found = height(land, trial)
        better = found[0] < level * (1 - 1e-11) and hops <= routes.channels.shape[1]
        lay(routes, demand, path, hops if better else 0)
        if better:
            level, ratio, moved = found[0], found[1], moved + 1
    return moved
