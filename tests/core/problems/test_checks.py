"""The checks of many paths at once, against a walk along each."""

import numpy as np
import pytest
from hypothesis import given, settings
from oracles import seeds, tiny_case

import trunkline
from trunkline.core.errors import InvalidSolutionError
from trunkline.core.graph import paths as paths_module
from trunkline.core.graph.paths import Paths
from trunkline.core.problems.checks import path_faults
from trunkline.core.problems.named_routes import routes_of, solution_of
from trunkline.core.solution import Solution


def wander(problem, random, demand):
    """A random walk, which often ends at the target, and now and then has a channel from elsewhere."""
    network, node, path = problem.network, problem.demands.source[demand], []
    while len(path) < 5 and (node != problem.demands.target[demand] or random.random() < 0.2):
        arc = random.integers(network.first_arc[node], network.first_arc[node + 1])
        path.append(
            network.arc_channel[arc] if random.random() < 0.9 else random.integers(network.channel_count)
        )
        node = network.arc_head[arc]
    return path[: len(path) * (random.random() < 0.95)]


def nodes_of(problem, demand, path):
    network, nodes = problem.network, [problem.demands.source[demand]]
    for channel in path:
        arcs = np.flatnonzero((network.arc_channel == channel) & (network.arc_tail == nodes[-1]))
        if not len(arcs):
            return None
        nodes.append(network.arc_head[arcs[0]])
    return nodes


@pytest.mark.parametrize("part", [1, 7, 1000])
@given(seeds)
@settings(max_examples=25)
def test_each_fault_is_found_wherever_the_paths_are_cut_into_parts(part, seed):
    problem = trunkline.problem("trunk", tiny_case(seed, nodes=5, demands=30))
    random, expected = np.random.default_rng(seed), set()
    walks = [wander(problem, random, demand) for demand in range(30)]
    for demand, path in enumerate(walks):
        nodes, limit = nodes_of(problem, demand, path), problem.max_hops[demand]
        broken = nodes is None or nodes[-1] != problem.demands.target[demand]
        rules = {
            "is broken: its links do not lead from source to target": broken,
            "visits a node twice": not broken and len(set(nodes)) < len(nodes),
            "passes through a node that carries no transit": not broken
            and not problem.case.nodes.transit[nodes[1:-1]].all(),
            "has more hops than its limit": 0 < limit < len(path),
        }
        expected |= {
            f"a path of demand {problem.demand_name(demand)} {rule}" for rule in rules if rules[rule]
        }
    solution = Solution(np.arange(30), Paths.of(walks), problem.flow)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(paths_module, "_PART", part)
        assert set(path_faults(problem, solution)) == expected
        assert solution.paths.lengths(problem.distance).tolist() == [problem.distance[w].sum() for w in walks]

        routes, position = routes_of(problem, solution, solution.flow), problem.network.link_position
        followed = [
            problem.network.walk(problem.demands.source[d], [position[link] for link in route.links])
            for d, route in enumerate(routes)
        ]
        back = solution_of(
            problem, [route for route, walk in zip(routes, followed, strict=True) if walk is not None]
        )
        assert [back.paths[r].tolist() for r in range(len(back.paths))] == [
            w for w in followed if w is not None
        ]
        if None in followed:
            with pytest.raises(InvalidSolutionError) as caught:
                solution_of(problem, routes)
            assert len(caught.value.faults) == followed.count(None)
