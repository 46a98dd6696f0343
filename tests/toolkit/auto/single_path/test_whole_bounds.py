"""The bounds from whole loads and whole demands, against enumeration."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from oracles import paths_of, seeds, single_path_optimum, tiny_case

import trunkline
from trunkline.auto.delay.solve import split_optimum
from trunkline.auto.single_path import whole_demands
from trunkline.auto.single_path.knapsacks import Knapsacks, fill_knapsacks
from trunkline.auto.single_path.near_paths import near_paths
from trunkline.auto.single_path.whole_loads import WholeLoads
from trunkline.core.case import Case, Demands, Links, Nodes
from trunkline.core.run import Run


def relaxed(case, **options):
    problem, split = (trunkline.problem(name, case, gap=1e-7, **options) for name in ("single-path", "delay"))
    return problem, split_optimum(split, Run(split))


@given(seeds)
@settings(max_examples=40)
def test_near_paths_are_just_the_allowed_ones_within_the_length(seed):
    case = tiny_case(seed, nodes=6, extra=5, demands=6)
    problem = trunkline.problem("single-path", case, paths=seed % 2 * 500 or None)
    longest = np.random.default_rng(seed).integers(0, 1500, 6) + 0.5
    lengths = [
        [sum(case.links.length[link] for link, _ in path) for path in paths_of(case, d)] for d in range(6)
    ]
    expected = sorted((d, length) for d in range(6) for length in lengths[d] if length <= longest[d])
    demand, paths = near_paths(problem, problem.distance, longest, 1000)
    assert sorted(zip(demand.tolist(), paths.lengths(problem.distance).tolist(), strict=True)) == expected
    assert len(expected) < 2 or near_paths(problem, problem.distance, longest, len(expected) - 1) is None


@given(seeds)
@settings(max_examples=80)
def test_a_knapsack_finds_the_best_of_all_sets(seed):
    random = np.random.default_rng(seed)
    flow = random.integers(1, 6, 8) + seed % 2 * random.random(8)
    capacity, sure, price, toll = 20.0, random.uniform(0, 15), random.uniform(0.05, 2), random.normal(0, 1, 8)

    def value(taken):
        load = sure + flow @ taken
        least = -((np.sqrt(price * capacity) - 1) ** 2)
        return load / (capacity - load) - price * load - least - toll @ taken if load < capacity else np.inf

    channel = Knapsacks(np.array([0, 8]), flow, *np.array([[capacity - sure], [price], [capacity]]))
    direction, best = np.zeros(8), min(value(np.array(taken)) for taken in product((0, 1), repeat=8))
    assert (fill_knapsacks(channel, toll, np.arange(8), direction), value(-direction)) == pytest.approx(
        (best, best)
    )


def test_a_knapsack_that_stops_short_still_gives_a_bound():
    flow = np.r_[np.full(70, 2.0), 1.0]  # only the last and dearest item can make the load odd
    channel = Knapsacks(np.array([0, 71]), flow, *np.array([[101.0], [101 / 4], [101.0]]))
    toll = np.r_[np.full(50, 1e-6), np.full(20, -1e-6), -0.5]
    assert fill_knapsacks(channel, toll, np.arange(71), np.zeros(71)) <= 0.5 - 49e-6


def test_neither_bound_passes_the_optimum_and_each_often_beats_splitting():
    gains = np.zeros(2)
    for seed in range(60):
        case = tiny_case(
            seed, nodes=5, demands=5, extra=3, delay=lambda r, n, seed=seed: r.random(n) * (seed % 3 == 0)
        )
        if (optimum := single_path_optimum(case)) is None:
            continue
        problem, newton = relaxed(case)
        loads, demands = Run(problem), Run(problem)
        WholeLoads(problem).raise_bound(loads, newton.pool, newton.price, newton.load)
        demands.prove(newton.bound)
        demands.objective = 1.2 * optimum  # a poor solution must not cap the bound in place of the optimum
        whole_demands.raise_bound(problem, demands, newton.price)
        bounds = np.array([loads.bound or 0.0, demands.bound])
        assert (bounds <= optimum * (1 + 1e-12)).all()
        gains += bounds > newton.bound * 1.001
    assert (gains >= 10).all()


@pytest.mark.parametrize("unit", [1, 0.1, 1e9])
def test_whole_loads_prove_the_best_split_of_equal_demands(unit):
    links = Links.of([0, 0], [1, 1], capacity=unit * np.array([8.0, 5.5]))
    case = Case(Nodes.of("ab"), links, Demands.of([0] * 11, [1] * 11, [unit] * 11))
    problem, newton = relaxed(case)
    run = Run(problem)
    WholeLoads(problem).raise_bound(run, newton.pool, newton.price, newton.load)
    best = min(a / (8 - a) + (11 - a) / (a - 5.5) for a in (6, 7)) / (11 * unit)
    assert run.bound == pytest.approx(best, rel=1e-8) and newton.bound < 0.99 * best


def test_demands_with_no_common_measure_gain_nothing_from_whole_loads():
    case = tiny_case(2, awkward=False)
    problem, newton = relaxed(replace(case, demands=replace(case.demands, value=np.sqrt([2.0, 3, 5, 7]))))
    assert WholeLoads(problem).gain(newton.price) == 0


def test_loads_of_too_many_grains_for_the_lp_do_not_end_the_run():
    links = Links.of([0, 0, 1, 1], [1, 1, 2, 2], capacity=[10, 10, 4e15, 4e15])
    case = Case(Nodes.of("abc"), links, Demands.of([0, 0, 0, 1], [1, 1, 1, 2], [1, 2, 4, 2e15]))
    result = trunkline.solve("single-path", case, time_limit=20)
    assert (result.status, result.objective) == (
        "optimal",
        pytest.approx(single_path_optimum(case), rel=1e-4),
    )
