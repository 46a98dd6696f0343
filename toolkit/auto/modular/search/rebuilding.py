"""Ruin and recreate for multihour designs: take a module away, and re-route what no longer fits.

It prices each demand's path at the modules that it would really add, so it suits demands that are large
against a module, where split routes are a poor guide.
"""

from typing import NamedTuple

import numpy as np

from trunkline.auto.shared.annealing import Stage
from trunkline.core.arrays import Bools, Floats, Ints
from trunkline.core.graph.dijkstra import Graph, Workspace, workspace
from trunkline.core.graph.router import Scope, best_path
from trunkline.core.problems.multihour import Multihour
from trunkline.core.problems.purchasing import ROUNDING
from trunkline.core.run import Run
from trunkline.core.runtime.kernel import inline_kernel, kernel
from trunkline.core.solution import Solution
from trunkline.heuristics.shared.routes import Routes, crosses, routes_of, solution_of

_STAGES = 30
_WORK = 2.5e7


class _Network(NamedTuple):
    """Each demand's hour; each channel's link and installed capacity; each link's module and its cost."""

    hour: Ints
    link: Ints
    installed: Floats
    module: Floats
    cost: Floats


class _Design(NamedTuple):
    """Each demand's route, the ``load[h, c]`` of each hour on each channel, and each link's ``modules``."""

    routes: Routes
    load: Floats
    modules: Floats


class _Lifted(NamedTuple):
    """The demands that a move has taken off their routes.

    ``demands`` starts with them, and they go back in rising order of the ``rank`` at the same place.
    ``taken[d]`` says whether demand ``d`` is among them.
    """

    demands: Ints
    rank: Floats
    taken: Bools


def rebuild(problem: Multihour, run: Run, start: Solution, random: np.random.Generator) -> Solution:
    """Anneal from a design for about half a second's work, and return the best met."""
    routes, best = routes_of(problem, start.paths), routes_of(problem, start.paths)
    load, link, scope = problem.hourly_loads(start), problem.network.channel_link, problem.router().scope
    network = _Network(problem.hour, link, problem.installed, problem.module, problem.module_cost)
    modules = problem.modules_for(load.max(axis=0))
    lowest = float(problem.module_cost @ modules)
    hottest = lowest / max(modules.sum(), 1) * 10 ** random.uniform(-1.3, -0.3)
    demands, hours = len(problem.flow), len(problem.hours)
    lifted = min(10 + hours * problem.module.mean() / problem.flow.mean() / 2, demands)
    moves = min(
        _WORK / (demands + (lifted * (3 if problem.all_paths else 0.5) + hours) * len(link)), 300 * demands
    )
    design = _Design(routes, load, np.empty(len(modules)))
    for temperature in np.geomspace(1, 0.03, _STAGES) * hottest:
        if not run.expired:
            stage = Stage(temperature, 1 + int(moves / _STAGES), int(random.integers(2**31)))
            lowest = _anneal(scope, network, design, best, lowest, stage)
    return solution_of(best)


@kernel
def _carry(routes: Routes, load: Floats, demand: int, sign: float) -> None:
    """Add a demand's flow to ``load`` along its route, or with a ``sign`` of -1 take it off."""
    for i in range(routes.hops[demand]):
        c = routes.channels[demand, i]
        left = load[c] + sign * routes.flow[demand]
        load[c] = left if left > 1e-11 * routes.flow[demand] else 0.0


@kernel
def _needed(network: _Network, channel: int, load: float) -> float:
    """Return the modules that a load needs; infinity if it needs any and the link takes none."""
    short = load * (1 - ROUNDING) - network.installed[channel]
    return np.ceil(short / network.module[network.link[channel]]) if short > 0 else 0.0


@kernel
def _size(network: _Network, load: Floats, modules: Floats) -> float:
    """Set ``modules`` to what the loads need, and return their cost."""
    modules[:] = 0.0
    for c in range(load.shape[1]):
        modules[network.link[c]] = max(modules[network.link[c]], _needed(network, c, load[:, c].max()))
    return (modules * network.cost).sum()


@kernel
def _copy_route(source: Routes, target: Routes, demand: int) -> None:
    """Give a demand the same route in ``target`` as in ``source``. No load changes."""
    target.hops[demand] = source.hops[demand]
    for i in range(source.hops[demand]):
        target.channels[demand, i] = source.channels[demand, i]


@inline_kernel
def _lift_from_link(
    network: _Network, design: _Design, lifted: _Lifted, count: int, channel: int, few: int
) -> int:
    """Lift a ``few`` demands off a channel's link; if that is negative, enough to spare a module.

    They leave ``design.load`` and join the ``count`` demands in ``lifted``. Returns the new count.
    """
    hour, link, installed, module, _ = network
    routes, load, modules = design
    at, spares_module = link[channel], few < 0
    limit = (modules[at] - 1) * module[at]
    for c in range(max(channel - 1, 0), min(channel + 2, len(link))):  # a link's channels are adjacent
        offset = np.random.randint(len(hour))
        stride = 1 if np.random.random() < 0.5 else len(hour) - 1
        for step in range(len(hour) if link[c] == at else 0):
            if few == 0:
                break
            d = (offset + step * stride) % len(hour)
            wanted = not spares_module or load[hour[d], c] > installed[c] + limit
            if wanted and not lifted.taken[d] and crosses(routes, d, c):
                _carry(routes, load[hour[d]], d, -1.0)
                lifted.demands[count], lifted.taken[d] = d, True
                lifted.rank[count] = -routes.flow[d] * (0.5 + np.random.random())
                count, few = count + 1, few - 1
    return count


@inline_kernel
def _ruin(graph: Graph, network: _Network, design: _Design, lifted: _Lifted) -> int:
    """Lift demands until a random link could do with a module less, and a few from the links beyond it.

    Lists them in ``lifted``, lowers ``design.load`` and ``design.modules``, and returns how many they are.
    """
    arc, count = np.random.randint(len(graph.head)), 0
    for visited in range(1 + np.random.randint(4)):
        few = np.random.randint(6) if visited else -1
        count = _lift_from_link(network, design, lifted, count, graph.channel[arc], few)
        node = graph.head[arc]
        if graph.first_arc[node + 1] > graph.first_arc[node]:
            arc = np.random.randint(graph.first_arc[node], graph.first_arc[node + 1])
    _size(network, design.load, design.modules)
    return count


@inline_kernel
def _price(
    network: _Network, load: Floats, modules: Floats, flow: float, charge: float, weight: Floats
) -> None:
    """Set ``weight`` to the cost, with noise, of the modules that ``flow`` would add to each channel.

    The room that the flow takes up is paid for too, at ``charge`` times its share of a module.
    """
    _, link, _, module, cost = network
    for c in range(len(link)):
        added = max(_needed(network, c, load[c] + flow) - modules[link[c]], 0.0)
        room = charge * flow / module[link[c]] if module[link[c]] > 0 else 0.0
        weight[c] = (
            cost[link[c]] * (added + room) * (1 + 0.2 * np.random.random()) if added < np.inf else added
        )


@inline_kernel
def _recreate(scope: Scope, network: _Network, design: _Design, demands: Ints, work: Workspace) -> None:
    """Put lifted ``demands`` back into ``design`` in turn, each where it adds least. ``work`` is scratch."""
    routes, load, modules = design
    link, charge = network.link, 0.3 * np.random.random()
    weight, path = np.empty(len(link)), np.empty(len(scope.graph.transit), np.int32)
    for d in demands:
        hourly = load[network.hour[d]]
        _price(network, hourly, modules, routes.flow[d], charge, weight)
        hops = best_path(scope, weight, d, work, path)[1]
        if 0 < hops <= routes.channels.shape[1]:
            routes.hops[d] = hops
            for i in range(hops):
                routes.channels[d, i] = path[i]
        _carry(routes, hourly, d, 1.0)
        for c in routes.channels[d, : routes.hops[d]]:
            modules[link[c]] = max(modules[link[c]], _needed(network, c, hourly[c]))


@inline_kernel
def _accept(network: _Network, design: _Design, before: Routes, moved: Ints, ceiling: float) -> float:
    """Keep the ``moved`` demands' new routes if the design costs at most ``ceiling``. Returns its cost then.

    Routes that are kept are copied to ``before``; otherwise ``design`` goes back to the routes there.
    """
    routes, load, modules = design
    accepted = (modules * network.cost).sum() <= ceiling
    for d in moved:
        if accepted:
            _copy_route(routes, before, d)
        else:
            _carry(routes, load[network.hour[d]], d, -1.0)
            _copy_route(before, routes, d)
            _carry(routes, load[network.hour[d]], d, 1.0)
    return _size(network, load, modules)


@kernel
def _anneal(
    scope: Scope, network: _Network, design: _Design, best: Routes, lowest: float, stage: Stage
) -> float:
    """Change ``design`` by a stage's moves, and copy to ``best`` any routes that cost under ``lowest``.

    Returns the cost of ``best``.
    """
    np.random.seed(stage.seed)
    routes, demands, work = design.routes, len(network.hour), workspace(scope.graph)
    before = Routes(routes.channels.copy(), routes.hops.copy(), routes.flow, routes.load)
    lifted = _Lifted(np.empty(demands, np.int64), np.empty(demands), np.zeros(demands, np.bool_))
    present = _size(network, design.load, design.modules)
    for _ in range(stage.moves):
        count = _ruin(scope.graph, network, design, lifted)
        moved = lifted.demands[:count]
        _recreate(scope, network, design, moved[np.argsort(lifted.rank[:count])], work)
        ceiling = present - stage.temperature * np.log(np.random.random())
        present = _accept(network, design, before, moved, ceiling)
        for d in moved:
            lifted.taken[d] = False
        if present < lowest * (1 - 1e-12):
            lowest = present
            for d in range(demands):
                _copy_route(routes, best, d)
    return lowest
