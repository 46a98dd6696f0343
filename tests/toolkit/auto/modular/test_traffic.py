"""Demands merged into items, and ladders packed for kernels, mean what the problem means."""

import numpy as np
import pytest
from hypothesis import given, settings
from oracles import seeds

import trunkline
from trunkline.auto.modular.search.rebuilding import Rebuilder
from trunkline.auto.modular.steps import figures_of, plan_for, steps_of
from trunkline.auto.modular.traffic import MergedTraffic
from trunkline.core.case import Case, Demands, Links, Modules, Nodes
from trunkline.core.run import Run


def ring(random, **options):
    """Many demands between few pairs, in both directions, in two hours and of two bandwidths."""
    pairs = np.array([random.choice(4, 2, replace=False) for _ in range(25)])
    hours = random.choice(["day", "night"], 25).tolist()
    demands = Demands.of(
        *pairs.T, random.integers(1, 9, 25), bandwidth=random.choice([1, 2.5], 25), hour=hours
    )
    links = Links.of(
        [0, 1, 2, 3, 0], [1, 2, 3, 0, 2], capacity=[0, 7, 0, 0, 3], setup_cost=[4] * 5, cost=[0.1] * 5
    )
    modules = Modules.of(random.integers(3, 40, 3), random.integers(5, 30, 3))
    return trunkline.problem("design", Case(Nodes.of("abcd"), links, demands, modules=modules), **options)


@pytest.mark.parametrize("routing", ["split", "whole", "single"])
@given(seeds)
@settings(max_examples=8)
def test_rebuilt_routes_cost_what_the_problem_says(routing, seed):
    random = np.random.default_rng(seed)
    problem = ring(random, routing=routing)
    traffic = MergedTraffic(problem)
    first = traffic.sized(traffic.shortest_routes(traffic.lengths))
    steps = Rebuilder(traffic, random).anneal(Run(problem), first, 0.005, 0.2)
    with pytest.raises(StopIteration) as end:
        while True:
            next(steps)
    design = traffic.sized(end.value.value)
    solution = traffic.spread(design.routes)
    assert (len(traffic.flow) < 25) == (routing != "single")
    assert problem.evaluate(solution) == pytest.approx(design.cost) and design.cost <= first.cost * (
        1 + 1e-12
    )
    assert traffic.loads(traffic.gather(solution)) == pytest.approx(problem.hourly_loads(solution))


@pytest.mark.parametrize("purchase", ["any", "smallest", "one", "fractional"])
@given(seeds)
@settings(max_examples=15)
def test_steps_cost_what_the_price_list_does(purchase, seed):
    random = np.random.default_rng(seed)
    problem = ring(random, purchase=purchase)
    peak = np.round(random.random(5) ** 2 * problem.prices.most)
    steps, counts = steps_of(problem), problem.counts_for(peak)
    capacity, cost = figures_of(steps, plan_for(steps, peak))
    costs = problem.costs_of(counts, 0 * peak)
    assert cost.sum() + problem.fixed_cost == pytest.approx(sum(costs.values()))
    assert (capacity >= np.minimum(peak, problem.most_capacity) * (1 - 2e-9)).all()
