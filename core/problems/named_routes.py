"""Routes by the user's ids, as results hold them, and the way back to a solution."""

from collections.abc import Iterable
from itertools import chain, pairwise, repeat
from typing import Any

import numpy as np

from trunkline.core.arrays import Ints
from trunkline.core.errors import InvalidSolutionError, suggest
from trunkline.core.graph.network import Network
from trunkline.core.graph.paths import Paths, offsets
from trunkline.core.problems.base import Problem
from trunkline.core.result import Route
from trunkline.core.runtime.garbage import uncollected
from trunkline.core.solution import Solution


def routes_of(problem: Problem, solution: Solution, flow: Any) -> tuple[Route, ...]:
    """Return a solution's routes by name, demand by demand, keeping each demand's order."""
    link_ids = np.array(problem.case.links.ids, object)[problem.network.channel_link]
    demand_ids = np.array(problem.demands.ids, object)
    routes: list[Route] = []
    with uncollected():
        for rows, part in solution.paths.parts():
            names = tuple(link_ids[part.channels].tolist())
            links = (names[begin:end] for begin, end in pairwise(part.start.tolist()))
            routes += map(Route, demand_ids[solution.demand[rows]].tolist(), links, flow[rows].tolist())
        return tuple(routes[r] for r in np.argsort(solution.demand, kind="stable").tolist())


def solution_of(problem: Problem, routes: Iterable[Route]) -> Solution:
    """Turn routes by name into a solution, or raise InvalidSolutionError if a name or a path is wrong."""
    demand_position = {name: d for d, name in enumerate(problem.demands.ids)}
    idle = set(problem.case.demands.ids) - demand_position.keys()
    given = [route for route in routes if not (route.demand in idle and route.flow == 0)]
    demand = np.array([demand_position.get(route.demand, -1) for route in given], np.int64)
    start = offsets([len(route.links) for route in given])
    names = chain.from_iterable(route.links for route in given)
    paths = Paths(start, np.fromiter(map(problem.network.link_position.get, names, repeat(-1)), np.int32))
    wrong = demand < 0
    for rows, part in paths.parts():
        part.channels[:] = _channels(problem.network, part, problem.demands.source[demand[rows]])
        wrong[rows.start + part.owner[part.channels < 0]] = True

    faults: list[str] = []
    for r in np.flatnonzero(wrong):
        if demand[r] < 0:
            cause = "asks for nothing" if given[r].demand in idle else "is not in the case"
            faults.append(f"a route carries demand {given[r].demand!r}, which {cause}")
        else:
            faults.append(_why_broken(problem, demand[r], given[r], hint=not faults))
    if faults:
        raise InvalidSolutionError(*faults)
    return Solution(demand, paths, np.array([route.flow for route in given], np.float64))


def _channels(network: Network, links: Paths, source: Ints) -> Ints:
    """Do as ``Network.walk`` for many lists of links, with -1 at a link that is unknown or cannot be followed."""
    link = links.channels
    one, other = network.links.source[link], network.links.target[link]
    swapped = np.r_[0, np.bitwise_xor.accumulate(one ^ other)]  # crossing a link swaps its ends
    here = swapped[:-1] ^ np.repeat(swapped[links.start[:-1]] ^ source, links.hops)
    backward = np.where(here == other, network.backward_channel[link], -1)
    return np.where(link < 0, -1, np.where(here == one, network.forward_channel[link], backward))


def _why_broken(problem: Problem, demand: int, route: Route, *, hint: bool) -> str:
    whose, position = f"a path of demand {problem.demand_name(demand)}", problem.network.link_position
    if unknown := [link for link in route.links if link not in position]:
        return f"{whose} is broken: the case has no link {unknown[0]!r}{suggest(unknown[0], position) if hint else ''}"
    return f"{whose} is broken: its links {' '.join(route.links)} cannot be followed"
