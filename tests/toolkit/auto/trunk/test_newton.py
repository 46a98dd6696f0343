"""Newton's method on the prices, part by part, and forced on cases that are small enough to enumerate."""

from dataclasses import replace

import numpy as np
import pytest
from cases import with_classes
from hypothesis import given, settings
from oracles import seeds, trunk_optimum
from scipy.optimize import nnls
from wide_cases import shortcomings_of_auto

import trunkline
from trunkline.auto.trunk import columns, solve
from trunkline.auto.trunk.bounded_steps import bounded_step
from trunkline.auto.trunk.responses import Responses
from trunkline.core.graph.pool import PathPool


@given(seeds)
@settings(max_examples=60)
def test_a_bounded_step_is_the_least_squares_solution_within_its_limits(seed):
    random = np.random.default_rng(seed)
    rows, target, least = random.normal(size=(30, 12)), random.normal(size=30), -random.random(12) / 5
    expected = nnls(rows, target - rows @ least)[0] + least
    assert bounded_step(rows.T @ rows, rows.T @ target, least) == pytest.approx(expected, abs=1e-9)


@given(seeds)
@settings(max_examples=15)
def test_loads_are_the_gradient_of_the_value_and_sensitivities_that_of_the_loads(seed):
    problem = trunkline.problem("trunk", trunkline.generate("backbone", nodes=12, seed=seed % 5))
    random, router, channels = np.random.default_rng(seed), problem.router(), len(problem.capacity)
    pool = PathPool.starting(router.shortest(problem.cost).paths, problem.flow, problem.cost)
    for _ in range(4):
        pool.update(router.shortest(random.random(channels)).paths)
    responses, reach = Responses(pool, problem.flow), 20 * problem.cost.mean()
    price, some = reach * random.random(channels), np.sort(random.choice(channels, 9, replace=False))
    here, step = responses.at(price, reach), 1e-7 * reach
    moved = [responses.at(price + step * (np.arange(channels) == c), reach) for c in some]
    tolerance = 1e-4 * problem.flow.sum()
    assert [(there.value - here.value) / step for there in moved] == pytest.approx(
        here.load[some], abs=tolerance
    )
    falls = np.array([(here.load - there.load)[some] / step for there in moved])
    assert falls.any() and responses.sensitivity(here, some, reach) == pytest.approx(
        falls, abs=tolerance / reach
    )
    responses.adopt(here)
    assert pool.loads() == pytest.approx(here.load)
    assert np.bincount(pool.demand, pool.flow) == pytest.approx(problem.flow)


@pytest.fixture
def treated_as_large(monkeypatch):
    monkeypatch.setattr(solve, "WHOLE_POOL", -1)


def test_tiny_cases_reach_the_optimum_over_enumerated_paths_mostly_without_the_lp(
    treated_as_large, monkeypatch
):
    finished, finish = [], columns.finish
    monkeypatch.setattr(columns, "finish", lambda *arguments: finished.append(finish(*arguments)))
    for seed in range(80):
        case = with_classes(seed)
        optimum, result = trunk_optimum(case), trunkline.solve("trunk", case, paths=seed % 2 * 200 or None)
        assert trunkline.verify("trunk", case, result) == []
        if optimum is None:
            assert result.status == "infeasible"
        else:
            assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-6))
            assert result.bound <= optimum * (1 + 1e-9)
    assert len(finished) < 20


def test_numbers_that_are_far_apart(treated_as_large):
    assert {seed: found for seed in range(40) if (found := shortcomings_of_auto("trunk", seed))} == {}


@pytest.mark.parametrize("share", [0.999, 0.999999, 1.001])
def test_a_large_case_at_the_edge_of_saturation(share):
    case = trunkline.generate("backbone", nodes=70, seed=1)
    most = trunkline.solve("trunk", case, scale=3).details["saturation_scale"]
    result = trunkline.solve("trunk", case, scale=share * most * (1 - 1e-5))
    assert result.status == ("optimal" if share < 1 else "infeasible")
    assert trunkline.verify("trunk", case, result) == []


def test_units_do_not_matter():
    case = trunkline.generate("backbone", nodes=70, utilisation=0.98)
    links = replace(case.links, capacity=1e9 * case.links.capacity, cost=1e-7 * case.links.cost)
    plain, other = (
        trunkline.solve("trunk", case),
        trunkline.solve("trunk", replace(case, links=links), scale=1e9),
    )
    assert (other.status, other.objective) == ("optimal", pytest.approx(100 * plain.objective, rel=2e-6))
