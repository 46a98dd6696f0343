from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from oracles import seeds, tiny_case

import trunkline
from trunkline.auto.delay.solve import split_optimum
from trunkline.auto.single_path.beam import beam_search
from trunkline.auto.single_path.ensemble import PathMenu, ensemble_of, load_at
from trunkline.auto.single_path.rerouting import Rerouting
from trunkline.core.run import Run


def menu_of(seed):
    """Seven demands, each of which takes one of three parallel links."""
    random = np.random.default_rng(seed)
    flow = random.uniform(1, 3, 7)
    capacity = flow.sum() * random.uniform(0.5, 0.7, 3)
    return PathMenu(
        3 * np.arange(8), np.kron(flow[:, None], np.eye(3)), random.random(21) / 50, np.ones(3), capacity
    )


def delay(menu, rows):
    load = menu.base + menu.load[rows].sum(axis=0)
    return (
        (load / (menu.capacity - load)).sum() + menu.linear[rows].sum()
        if (load < menu.capacity).all()
        else np.inf
    )


@given(seeds)
@settings(max_examples=20)
def test_the_ensemble_s_prices_are_the_slopes_at_its_mean_loads(seed):
    menu = menu_of(seed)
    found = ensemble_of(menu, np.ones(3), 0.05)
    assert menu.deviations(found.chance)[1] == pytest.approx(load_at(found.price, menu.capacity)[0], rel=1e-2)


@given(seeds)
@settings(max_examples=8)
def test_a_beam_that_is_wide_enough_finds_the_best_routing(seed):
    menu, run = menu_of(seed), Run(trunkline.problem("single-path", "example:backbone"))
    best = min(delay(menu, menu.first[:-1] + choice) for choice in product(range(3), repeat=7))
    rows = beam_search(menu, np.ones(3), 0.1, 3**7, np.random.default_rng(seed), run)
    assert delay(menu, rows) == pytest.approx(best, rel=1e-6)


def test_on_a_loaded_network_the_beam_beats_annealing():
    case = trunkline.generate("backbone", nodes=30, utilisation=0.95)
    problem, split = (trunkline.problem(name, case) for name in ("single-path", "delay"))
    newton, run = split_optimum(split, Run(split)), Run(problem)
    annealing, beam = (Rerouting(problem, newton.pool, newton.price, newton.load) for _ in range(2))
    run.prove(newton.bound)
    annealing.polish(), beam.polish()
    annealed = [annealing.anneal(run, 500, seed) for seed in range(4)][-1]
    rebuilt = [beam.rebuild(run, 300, seed) for seed in range(4)][-1]
    assert problem.evaluate(rebuilt) - newton.bound < 0.8 * (problem.evaluate(annealed) - newton.bound)


def test_next_to_saturation_the_beam_gives_up_quietly():
    case = tiny_case(20, nodes=11, extra=5, demands=15, awkward=False)
    result = trunkline.solve("single-path", case, threads=1, time_limit=1, scale=0.902439)
    assert result.status in ("unknown", "infeasible") and not any(
        "failed" in text for text in result.warnings
    )
