"""The sets of a routing model: each demand's paths, or the network's arcs."""

from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.environ as pyo

from trunkline.core.problems.base import Problem
from trunkline.core.problems.purchasing import Purchasing
from trunkline.models.indexing.names import Names


def path_indices(problem: Problem, names: Names) -> list[tuple[str, int]]:
    """Return (demand, number of the path) for every candidate, demand by demand. Paths count from 1."""
    counts = zip(names.demands, problem.candidates.counts.tolist(), strict=True)
    return [(demand, j + 1) for demand, count in counts for j in range(count)]


def crossings(problem: Problem, names: Names) -> dict[int, list[tuple[int, tuple[str, int]]]]:
    """Return, for each channel that some candidate crosses, each such path's demand position and index."""
    demand, path = problem.candidates.columns()
    paths, crossing = problem.candidates.paths.take(path), defaultdict(list)
    indexed = list(zip(demand.tolist(), path_indices(problem, names), strict=True))
    for channel, owner in zip(paths.channels.tolist(), paths.owner.tolist(), strict=True):
        crossing[channel].append(indexed[owner])
    return dict(sorted(crossing.items()))


def add_paths(m: Any, problem: Problem, names: Names) -> None:
    """Add ``Demands``, ``Paths[d]`` and ``DemandPaths``. A demand with no candidate is left out."""
    counts = {d: n for d, n in zip(names.demands, problem.candidates.counts.tolist(), strict=True) if n}
    m.Demands = pyo.Set(initialize=list(counts))
    m.Paths = pyo.Set(m.Demands, initialize=lambda _, d: range(1, counts[d] + 1), doc="a demand's candidates")
    m.DemandPaths = pyo.Set(initialize=path_indices(problem, names), dimen=2)


def add_crossings(m: Any, problem: Problem, names: Names) -> list[int]:
    """Add ``Channels`` and ``Crossing[channel]``, the paths over it. Returns the channels' positions."""
    over = crossings(problem, names)
    paths = {names.channels[c]: [index for _, index in own] for c, own in over.items()}
    m.Channels = pyo.Set(initialize=list(paths), doc="links; each direction of a duplex one")
    m.Crossing = pyo.Set(m.Channels, initialize=paths, dimen=2, doc="the paths over a channel")
    return list(over)


def add_arcs(m: Any, problem: Problem, names: Names) -> list[int]:
    """Add ``Demands``, ``Nodes``, ``Channels`` and ``Arcs``, with the sets that relate them.

    An arc is (channel, from, to). Returns the channels' positions.
    """
    network = problem.network
    usable = np.flatnonzero(problem.usable[network.arc_channel])
    usable = usable[np.argsort(network.arc_channel[usable], kind="stable")]
    ends = zip(network.arc_channel[usable], network.arc_tail[usable], network.arc_head[usable], strict=True)
    arcs = [(names.channels[c], names.nodes[i], names.nodes[j]) for c, i, j in ends]
    on, leaving, entering = defaultdict(list), defaultdict(list), defaultdict(list)
    for arc in arcs:
        on[arc[0]].append(arc)
        leaving[arc[1]].append(arc)
        entering[arc[2]].append(arc)
    barred = [node for node, transit in zip(names.nodes, network.nodes.transit, strict=True) if not transit]

    m.Demands = pyo.Set(initialize=names.demands)
    m.Nodes = pyo.Set(initialize=[node for node in names.nodes if node in leaving or node in entering])
    m.NoTransit = pyo.Set(
        initialize=[node for node in barred if node in leaving], doc="nodes that pass nothing on"
    )
    m.Channels = pyo.Set(initialize=list(on), doc="links; each direction of a duplex one")
    m.Arcs = pyo.Set(initialize=arcs, dimen=3, doc="channel, from, to")
    m.On = pyo.Set(m.Channels, initialize=on, dimen=3, doc="the arcs of a channel")
    m.Leaving = pyo.Set(m.Nodes, initialize=lambda _, i: leaving[i], dimen=3)
    m.Entering = pyo.Set(m.Nodes, initialize=lambda _, i: entering[i], dimen=3)
    for name, column in (("origin", problem.demands.source), ("destination", problem.demands.target)):
        nodes = {d: names.nodes[node] for d, node in zip(names.demands, column, strict=True)}
        m.add_component(name, pyo.Param(m.Demands, initialize=nodes, within=m.Nodes))
    return np.unique(network.arc_channel[usable]).tolist()


def add_links(m: Any, problem: Purchasing, names: Names) -> dict[str, str]:
    """Add ``Hours``, ``Links``, every one of the ``Channels``, and ``installed``. Returns each channel's link."""
    m.Hours, m.Links = pyo.Set(initialize=problem.hours), pyo.Set(initialize=names.links)
    m.Channels = pyo.Set(initialize=names.channels, doc="links; each direction of a duplex one")
    m.installed = column(m.Channels, names.channels, problem.installed, "capacity in place")
    return {e: names.links[at] for e, at in zip(names.channels, problem.network.channel_link, strict=True)}


def column(index: Any, names: list[Any], values: Any, doc: str) -> Any:
    """Return a parameter over ``index``, from ``values`` that stand by the positions of ``names``."""
    pairs = zip(names, np.asarray(values, float).tolist(), strict=True)
    return pyo.Param(index, initialize={name: value for name, value in pairs if name in index}, doc=doc)
