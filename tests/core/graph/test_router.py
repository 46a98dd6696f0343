import numpy as np
import pytest
from hypothesis import given, settings
from oracles import paths_of, seeds, tiny_case

import trunkline


def lengths(case, demand):
    return sorted(sum(case.links.length[link] for link, _ in path) for path in paths_of(case, demand))


@given(seeds)
@settings(max_examples=60)
def test_shortest_paths_respect_hop_limits_transit_and_direction(seed):
    case = tiny_case(seed, nodes=6, extra=4, demands=8)
    problem = trunkline.problem("trunk", case)
    found = problem.router().shortest(problem.distance)
    expected = [min(lengths(case, d), default=np.inf) for d in range(8)]
    assert found.distance.tolist() == expected
    assert found.paths.lengths(problem.distance).tolist() == np.nan_to_num(expected, posinf=0).tolist()


@given(seeds)
@settings(max_examples=60)
def test_candidates_are_the_k_shortest_and_count_parallel_links(seed):
    case = tiny_case(seed, nodes=6, extra=6, demands=6)
    problem = trunkline.problem("trunk", case, paths=7)
    listed = problem.candidates
    for d in range(6):
        own = listed.paths.take(np.arange(listed.first[d], listed.last[d]))
        assert own.lengths(problem.distance).tolist() == lengths(case, d)[:7]
        assert len({tuple(own[p]) for p in range(len(own))}) == len(own)


def test_threads_do_not_change_the_paths():
    case = trunkline.generate("backbone", nodes=300, pairs=3000)
    one, two = (trunkline.problem("trunk", case, threads=n) for n in (1, 3))
    first, second = one.router().shortest(one.cost), two.router().shortest(two.cost)
    assert np.array_equal(first.paths.channels, second.paths.channels)


def test_listed_paths_bind_until_overridden(tmp_path):
    (tmp_path / "links.csv").write_text(
        "id,source,target,capacity,cost\nab,a,b,9,1\nac,a,c,9,1\ncb,c,b,9,1\n"
    )
    (tmp_path / "demands.csv").write_text("source,target,value\na,b,1\nb,a,2\n")
    (tmp_path / "paths.csv").write_text("source,target,links\na,b,ac cb\n")
    for method in ("auto", "exact"):
        listed = trunkline.solve("trunk", tmp_path, method)
        assert (listed.objective, listed.bound_scope) == (pytest.approx(6), "candidate paths")
        assert listed.routes[1].links == ("cb", "ac")
        free = trunkline.solve("trunk", tmp_path, method, all_paths=True)
        assert (free.objective, free.bound_scope) == (pytest.approx(3), "all paths")
    assert trunkline.solve("trunk", tmp_path, paths=1).objective == 3
    assert trunkline.solve("trunk", tmp_path, max_hops=1).status == "infeasible"


@given(seeds)
@settings(max_examples=30)
def test_remembered_trees_give_the_same_distances_however_the_weights_change(seed):
    problem = trunkline.problem("trunk", tiny_case(seed, nodes=70, extra=90, demands=200))
    fresh, remembering = problem.router(), problem.router().remembering()
    random, weight = np.random.default_rng(seed), problem.distance.copy()
    for spread in (0, 0.05, 0.3, 3, 0.05):
        weight = weight * np.exp(random.normal(0, spread, len(weight)))
        changed = weight * random.choice([1, 0, np.inf], len(weight), p=[0.8, 0.1, 0.1])
        found, expected = remembering.shortest(changed), fresh.shortest(changed).distance
        assert found.distance == pytest.approx(expected)
        assert found.paths.lengths(changed) == pytest.approx(np.nan_to_num(expected, posinf=0))


@given(seeds)
@settings(max_examples=40)
def test_only_paths_below_their_limit_are_traced_and_every_distance_is_given(seed):
    case = tiny_case(seed, nodes=6, extra=4, demands=8)
    problem = trunkline.problem("trunk", case, paths=seed % 2 * 50 or None)
    expected = np.array([min(lengths(case, d), default=np.inf) for d in range(8)])
    below = np.random.default_rng(seed).choice([0, 1], 8) + expected
    found = problem.router().shortest(problem.distance, below)
    assert (
        found.distance.tolist() == problem.router().distances(problem.distance).tolist() == expected.tolist()
    )
    assert found.paths.lengths(problem.distance).tolist() == np.where(expected < below, expected, 0).tolist()
