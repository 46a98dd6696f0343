"""Feasibility checks in plain NumPy. They share no code with any model or search."""

import numpy as np

from trunkline.core.arrays import Bools, Floats, Ints
from trunkline.core.errors import InvalidSolutionError
from trunkline.core.graph.network import Network
from trunkline.core.graph.paths import Paths
from trunkline.core.problems.base import Problem
from trunkline.core.solution import Solution
from trunkline.core.teletraffic.queues import FULL

#: How far, relative to its size, a demand may be missed or a capacity exceeded by rounding.
TOLERANCE = 1e-7


def check_routes(problem: Problem, solution: Solution, *, single_path: bool = False) -> None:
    """Raise InvalidSolutionError unless the routes are allowed paths that carry every demand."""
    if faults := path_faults(problem, solution) + demand_faults(problem, solution, single_path):
        raise InvalidSolutionError(*faults)


def path_faults(problem: Problem, solution: Solution) -> list[str]:
    """Name every route that is not an allowed path from its demand's source to its target."""
    paths, demand, hops = solution.paths, solution.demand, solution.paths.hops
    walks, ends = _Walks(problem.network), problem.requests[demand]
    found = [walks.faults(part, ends[rows, 0], ends[rows, 1]) for rows, part in paths.parts()]
    broken, looped, barred = np.concatenate(found, axis=1)
    limit = problem.max_hops[demand]

    rules = [
        (broken, "is broken: its links do not lead from source to target"),
        (looped & ~broken, "visits a node twice"),
        (barred & ~broken, "passes through a node that carries no transit"),
        ((limit > 0) & (hops > limit), "has more hops than its limit"),
        (~np.isfinite(solution.flow) | (solution.flow < 0), "has a negative or undefined flow"),
    ]
    if not problem.all_paths:
        rules.append((~_among_candidates(problem, solution) & ~broken, "is not one of the candidate paths"))
    return [
        f"a path of demand {problem.demand_name(demand[route])} {fault}"
        for routes, fault in rules
        for route in np.flatnonzero(routes)
    ]


class _Walks:
    """Follows many paths at once. Crossing a link swaps its ends, and a running exclusive or does just that."""

    def __init__(self, network: Network) -> None:
        link, direction = network.channel_link, np.array(network.channel_direction)
        source, target = network.links.source[link], network.links.target[link]
        self._swap = (source ^ target).astype(np.int32)
        #: The nodes at which each channel may be entered, which differ only if it is shared.
        self._entry = np.where(direction == "backward", target, source).astype(np.int32)
        self._other_entry = np.where(direction == "forward", source, target).astype(np.int32)
        self._closed = ~np.asarray(network.nodes.transit, bool)

    def faults(self, paths: Paths, source: Ints, target: Ints) -> Bools:
        """Return three rows: the paths that are broken, that visit a node twice, and that pass a closed node."""
        start, channels, hops, nodes = (
            paths.start,
            paths.channels.astype(np.intp),
            paths.hops,
            len(self._closed),
        )
        swapped = np.zeros(len(channels) + 1, np.int32)
        np.bitwise_xor.accumulate(self._swap[channels], out=swapped[1:])
        key = swapped[start[:-1]] ^ source.astype(np.int32)
        here = swapped[:-1] ^ np.repeat(key, hops)  # the node before each hop
        wrong = (here != self._entry[channels]) & (here != self._other_entry[channels]) | (channels < 0)
        found = np.zeros((3, len(paths)), bool)
        found[0] = swapped[start[1:]] ^ key != target
        found[0, np.searchsorted(start, np.flatnonzero(wrong), side="right") - 1] = True
        here[wrong] = 0  # it may be no node at all

        first = np.arange(len(paths)) * nodes
        found[1, _repeated(np.concatenate([np.repeat(first, hops) + here, first + target])) // nodes] = True
        if self._closed.any():
            closed = np.flatnonzero(self._closed[here])
            path = np.searchsorted(start, closed, side="right") - 1
            found[2, path[closed != start[path]]] = True
        return found


def _repeated(keys: Ints) -> Ints:
    """Return the keys that occur more than once. Only those that share a slot of a hash table need sorting."""
    slots = 8 << len(keys).bit_length()
    table, slot, number = np.empty(slots, np.int32), keys & (slots - 1), np.arange(len(keys), dtype=np.int32)
    table[slot] = number
    shared = table[slot] != number
    shared[table[slot[shared]]] = True
    suspects = np.sort(keys[shared])
    return suspects[1:][suspects[1:] == suspects[:-1]]


def _among_candidates(problem: Problem, solution: Solution) -> np.ndarray:
    candidates, paths = problem.candidates, solution.paths
    first, counts = candidates.first[solution.demand], candidates.counts[solution.demand]
    hops, listed_hops = paths.hops, candidates.paths.hops
    found = np.zeros(len(paths), bool)
    for rank in range(int(counts.max(initial=0))):
        routes = np.flatnonzero(~found & (counts > rank))
        routes = routes[listed_hops[first[routes] + rank] == hops[routes]]
        own, listed = paths.take(routes), candidates.paths.take(first[routes] + rank)
        found[routes] = np.bincount(own.owner, own.channels != listed.channels, len(routes)) == 0
    return found


def demand_faults(problem: Problem, solution: Solution, single_path: bool) -> list[str]:
    """Name every demand that is not carried in full, or is split where it may not be."""
    carried = np.bincount(solution.demand, solution.flow, len(problem.flow))
    faults = [
        f"demand {problem.demand_name(d)} is {problem.flow[d]:.9g}, but its routes carry {carried[d]:.9g}"
        if carried[d]
        else f"demand {problem.demand_name(d)} is missing: no route carries it"
        for d in np.flatnonzero(~(np.abs(carried - problem.flow) <= TOLERANCE * problem.flow))
    ]
    if single_path:
        routes = np.bincount(solution.demand, minlength=len(problem.flow))
        faults += [
            f"demand {problem.demand_name(d)} is split over {routes[d]} paths, but may take only one"
            for d in np.flatnonzero(routes > 1)
        ]
    return faults


def circuit_faults(problem: Problem, solution: Solution, grain: Floats) -> list[str]:
    """Name every route that does not carry a whole number of its demand's ``grain``."""
    circuits = solution.flow / grain[solution.demand]
    return [
        f"a path of demand {problem.demand_name(solution.demand[route])} carries "
        f"{circuits[route]:.12g} circuits, which is not a whole number"
        for route in np.flatnonzero(np.abs(circuits - np.round(circuits)) > 1e-6 + 1e-14 * circuits)
    ]


def overload_faults(
    problem: Problem,
    load: Floats,
    capacity: Floats,
    *,
    strict: bool = False,
    tolerance: Floats | float = TOLERANCE,
) -> list[str]:
    """Name every channel that is over the ``capacity`` that it may fill. If ``strict``, it may not even be full."""
    limit = "on capacity" if problem.fullest == 1 or strict else "where --max-utilisation allows"
    fits = (load < capacity * FULL) | (load == 0) if strict else load <= capacity * (1 + tolerance)
    return [
        f"link {problem.network.channel_label(c)} is overloaded: {load[c]:.9g} {limit} {capacity[c]:.9g}"
        for c in np.flatnonzero(~fits)
    ]


def queue_faults(problem: Problem, load: Floats, capacity: Floats) -> list[str]:
    """Name every channel whose queue is endless; if there are none, those that are fuller than allowed."""
    return overload_faults(problem, load, capacity, strict=True) or overload_faults(
        problem, load, problem.fullest * capacity
    )


def whole_loads(problem: Problem, solution: Solution) -> Floats:
    """Return the loads with each demand carried exactly, so that missing one by rounding frees no capacity."""
    carried = np.bincount(solution.demand, solution.flow, len(problem.flow))
    return solution.paths.loads(
        solution.flow * (problem.flow / carried)[solution.demand], problem.network.channel_count
    )


def utilisation(load: Floats, capacity: Floats) -> Floats:
    """Return load over capacity, and 0 where there is no capacity."""
    return np.divide(load, capacity, out=np.zeros(len(load)), where=capacity > 0)
