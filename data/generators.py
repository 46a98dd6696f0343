"""Seeded random cases."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from trunkline.core.arrays import Floats, Ints
from trunkline.core.case import Case, Demands, Links, Modules, Nodes
from trunkline.core.errors import InputError, suggest
from trunkline.core.options import Options, Parameter


def generate(kind: str, *, seed: int = 0, **parameters: Any) -> Case:
    """Make a random case, the same for the same seed.

    Parameters
    ----------
    kind
        ``mesh`` for ``sequence``, ``backbone`` for ``trunk``, ``delay``, ``single-path`` and ``budget``,
        ``multihour`` or ``design``.
    **parameters
        ``nodes``, and the others that ``docs/guide/command-line.md`` lists for the kind.

    Examples
    --------
    >>> generate("mesh", nodes=5)
    <Case mesh-5: 5 nodes, 10 links, 10 demands>
    """
    if kind not in KINDS:
        raise InputError(f"there is no kind {kind!r}{suggest(kind, KINDS)}; there are {', '.join(KINDS)}")
    function, declared = KINDS[kind]
    known = [parameter.name for parameter in declared]
    for name in parameters.keys() - known:
        raise InputError(f"{kind} has no parameter {name!r}{suggest(name, known)}; it has {', '.join(known)}")
    settings = {p.name: p.parse(parameters.get(p.name, p.default)) for p in declared}
    case = function(np.random.default_rng(Options.of({"seed": seed}).seed), **settings)
    return replace(case, name=f"{kind}-{settings['nodes']}")


def _mesh(
    random: np.random.Generator, nodes: int, erlangs: float, blocking: float, spread: float, load: float
) -> Case:
    """A full mesh whose links are sized for a forecast, from which the traffic strays."""
    from trunkline.core.teletraffic.erlang import erlang_b

    source, target = np.triu_indices(nodes, 1)
    forecast = erlangs * random.uniform(0.25, 1.75, len(source))
    circuits = np.floor(forecast * (1 - blocking))
    for link, offered in enumerate(forecast):
        while erlang_b(offered, circuits[link]) > blocking:
            circuits[link] += 1
    traffic = np.round(load * forecast * random.uniform(1 - spread, 1 + spread, len(source)), 2)
    ids = [f"L{a + 1}_{b + 1}" for a, b in zip(source, target, strict=True)]
    links = Links.of(source, target, ids=ids, kind=["shared"] * len(ids), capacity=circuits)
    return Case(
        Nodes.of([f"S{node + 1}" for node in range(nodes)]), links, Demands.of(source, target, traffic)
    )


def _topology(random: np.random.Generator, nodes: int, degree: float) -> tuple[Nodes, Ints, Ints, Floats]:
    """Random towns, joined by their shortest spanning tree and then by further short links that do not cross."""
    from scipy.sparse import coo_array, csgraph
    from scipy.spatial import Delaunay

    km = random.uniform(0, 1000, (nodes, 2))
    corners = np.sort(Delaunay(km).simplices)
    source, target = np.unique(np.concatenate([corners[:, :2], corners[:, 1:], corners[:, ::2]]), axis=0).T
    length = np.hypot(*(km[source] - km[target]).T) + 1
    tree = csgraph.minimum_spanning_tree(coo_array((length, (source, target)), shape=(nodes, nodes))).tocsr()
    rank = np.where(
        np.asarray(tree[source, target]).ravel() > 0, 0.0, length * random.uniform(0.3, 1.7, len(length))
    )
    kept = np.sort(np.argsort(rank, kind="stable")[: max(nodes - 1, round(degree * nodes / 2))])
    lon, lat = np.round(km / 111.2, 3).T  # near the equator, where a degree is 111 km either way
    towns = Nodes.of([f"N{node + 1}" for node in range(nodes)], lon=lon, lat=lat)
    return towns, source[kept], target[kept], np.round(length[kept], 1)


def _pairs(random: np.random.Generator, nodes: int, most: int) -> tuple[Ints, Ints]:
    source, target = np.triu_indices(nodes, 1)
    kept = np.sort(random.permutation(len(source))[:most])
    return source[kept], target[kept]


def _backbone(random: np.random.Generator, nodes: int, degree: float, pairs: int, utilisation: float) -> Case:
    """A sparse network, sized for a routing by hops that strays from the cheapest."""
    from trunkline.core.graph.network import Network
    from trunkline.core.graph.router import Router

    towns, tail, head, length = _topology(random, nodes, degree)
    source, target = _pairs(random, nodes, pairs)
    value = random.integers(1, 20, len(source)).astype(float)
    links = Links.of(
        tail, head, kind=["shared"] * len(tail), length=length, cost=np.round(1 + length / 100, 2)
    )
    router = Router(Network(towns, links), np.column_stack([source, target, 0 * source]), length > 0, None, 1)
    load = np.mean(
        [router.shortest(random.uniform(1, 2, len(tail))).paths.loads(value, len(tail)) for _ in range(3)], 0
    )
    capacity = np.ceil(np.maximum(load, 0.2 * load.mean()) / utilisation)
    return Case(towns, replace(links, capacity=capacity), Demands.of(source, target, value))


def _multihour(
    random: np.random.Generator, nodes: int, degree: float, pairs: int, hours: int, modules: float
) -> Case:
    """A sparse network with no capacity yet, whose pairs peak at different times of day."""
    towns, tail, head, length = _topology(random, nodes, degree)
    source, target = _pairs(random, nodes, pairs)
    peak = random.uniform(0, 0.5, len(towns))
    phase = np.arange(hours) / hours - (peak[source] + peak[target])[:, None]
    value = random.uniform(0.2, 1.8, (len(source), 1)) * (1 + 0.6 * np.cos(2 * np.pi * phase))
    value *= random.uniform(0.8, 1.2, value.shape)
    value *= modules * 155 * len(tail) / (len(source) * 0.8 * nodes**0.5)  # a path has about 0.8 √nodes hops
    labels = [f"H{hour + 1:02d}" for hour in range(hours)] * len(source)
    demands = Demands.of(
        np.repeat(source, hours), np.repeat(target, hours), np.round(value.ravel(), 3), hour=labels
    )
    links = Links.of(tail, head, kind=["shared"] * len(tail), length=length, module=np.full(len(tail), 155.0))
    return Case(towns, links, demands)


def _design(random: np.random.Generator, nodes: int, degree: float, pairs: int, load: float) -> Case:
    """Candidate links with set-up costs, and modules of 10, 100 and 400 that get cheaper by the unit."""
    towns, tail, head, length = _topology(random, nodes, degree)
    source, target = _pairs(random, nodes, pairs)
    size = random.lognormal(0, 0.6, nodes)
    value = size[source] * size[target]
    value *= load * len(tail) / (value.sum() * 0.8 * nodes**0.5)  # a path has about 0.8 √nodes hops
    setup = np.round(length * random.uniform(0.1, 0.3, len(tail)))
    links = Links.of(tail, head, kind=["shared"] * len(tail), length=length, setup_cost=setup)
    modules = Modules.of([10, 100, 400], [4, 18, 45], cost_per_length=[0.01, 0.04, 0.1])
    return Case(towns, links, Demands.of(source, target, np.ceil(1000 * value) / 1000), modules=modules)


_SPARSE = (
    Parameter("nodes", 20, "nodes", low=4, high=5000),
    Parameter("degree", 3.6, "links a node, on average; under 6", low=2, high=6),
    Parameter("pairs", 5000, "the most pairs with demand", low=1, high=200_000),
)

KINDS: dict[str, tuple[Callable[..., Case], tuple[Parameter, ...]]] = {
    "mesh": (
        _mesh,
        (
            Parameter("nodes", 10, "switches", low=2, high=1000),
            Parameter("erlangs", 42.0, "the mean forecast a pair", low=0.01, high=10_000),
            Parameter("blocking", 0.01, "the blocking that links are sized for", low=1e-6, high=0.5),
            Parameter("spread", 0.5, "how far the traffic strays from the forecast", low=0, high=1),
            Parameter("load", 1.0, "a factor on all traffic", low=0.01, high=100),
        ),
    ),
    "backbone": (
        _backbone,
        (
            *_SPARSE,
            Parameter("utilisation", 0.85, "of the routing that links are sized for", low=0.01, high=1),
        ),
    ),
    "multihour": (
        _multihour,
        (
            *_SPARSE,
            Parameter("hours", 3, "hours", low=1, high=168),
            Parameter("modules", 4.0, "roughly the modules of 155 that a link needs", low=0.01, high=1000),
        ),
    ),
    "design": (
        _design,
        (*_SPARSE, Parameter("load", 300.0, "roughly the load of a link, were all built", low=0.1, high=1e6)),
    ),
}
