"""A link's cheapest purchase, against an exhaustive knapsack."""

import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from oracles import seeds

from trunkline.core.problems.ladder import any_modules, one_module
from trunkline.core.problems.price_list import PriceList

LISTS = {
    "economies of scale": ([10, 100, 400], [4, 18, 45]),
    "the smallest is best": ([3, 7, 20], [3, 8, 23]),
    "equal efficiencies": ([4, 6, 9], [8, 12, 18]),
    "equal costs": ([2, 3, 5], [7, 7, 7]),
    "a free module": ([2, 5], [3, 0]),
    "all free": ([2, 5], [0, 0]),
    "floats": ([0.1, 0.3, 0.7], [1.1, 2.9, 6.7]),
    "nearly equal efficiencies": ([155, 622, 2488], [155.01, 622.02, 2488]),
    "no common measure": ([1, math.sqrt(2), math.pi], [1, 1.4, 3.1]),
}


def least_cost(capacity, cost, load):
    """Try every count of all types but the first, which makes up the rest."""
    counts = np.array(list(product(*(range(math.ceil(load / size) + 1) for size in capacity[1:]))))
    rest = np.ceil(np.maximum(load - counts @ capacity[1:], 0) / capacity[0])
    return (counts @ cost[1:] + rest * cost[0]).min()


def check(capacity, cost, loads):
    link = np.zeros(len(capacity), int)
    prices = PriceList.of(
        link, np.array(capacity, float), np.array(cost, float), np.zeros(1), "any", max(loads)
    )
    for load in loads:
        mix = prices.cheapest(np.array([load]))
        assert mix @ capacity >= load * (1 - 1e-12)
        assert mix @ cost == pytest.approx(least_cost(capacity, cost, load), rel=1e-11), load


@pytest.mark.parametrize("name", LISTS)
def test_each_load_gets_its_cheapest_mix(name):
    capacity, cost = LISTS[name]
    check(capacity, cost, [0, *np.random.default_rng(0).uniform(0, 12 * max(capacity), 60)])


@given(seeds)
@settings(max_examples=60)
def test_random_lists_at_loads_that_fill_modules_exactly(seed):
    random = np.random.default_rng(seed)
    capacity = np.sort(random.choice(np.arange(2, 16), random.integers(1, 4), replace=False))
    cost = capacity + random.integers(-2, 3, len(capacity))
    check(capacity.tolist(), cost.tolist(), [*range(30), *random.integers(30, 200, 10).tolist()])


def test_a_vast_load_takes_the_best_module_and_the_best_remainder():
    assert any_modules([10, 100, 400], [4, 18, 45], 1e13).mix_for(4e12 + 115) == (2, 1, 10**10)


def test_beyond_a_ladder_that_is_cut_short_a_search_finds_the_cheapest():
    assert not any_modules([1, 1e5], [1, 9e4], 1e7).exact
    check([1, 1e5], [1, 9e4], [3000, 89_999, 95_000, 2.5e5, 1e7])


@given(seeds)
@settings(max_examples=30)
def test_one_module_is_the_cheapest_that_fits_or_else_the_largest(seed):
    capacity, cost = [2, 3, 5, 9], np.random.default_rng(seed).integers(0, 5, 4).tolist()
    ladder = one_module(capacity, cost)
    assert ladder.mix_for(0) == (0, 0, 0, 0) and ladder.mix_for(10) == (0, 0, 0, 1)
    for load in range(1, 10):
        mix = ladder.mix_for(load)
        assert sum(mix) == 1 and np.dot(mix, capacity) >= load
        assert np.dot(mix, cost) == min(c for u, c in zip(capacity, cost, strict=True) if u >= load)


@pytest.mark.parametrize(
    ("purchase", "counts"),
    [("any", [1, 1, 0]), ("smallest", [4, 0]), ("one", [0, 1, 0]), ("fractional", [0, 1.4, 0])],
)
def test_a_price_list_keeps_the_cheapest_offer_of_each_size(purchase, counts):
    link, capacity, cost = np.array([[0, 0, 0, 2, 0], [5, 2, 5, 4, 0], [9, 3, 6, 1, 0]])
    prices = PriceList.of(link, 1.0 * capacity, 1.0 * cost, np.zeros(3), purchase, 100)
    assert 9 not in prices.cost
    assert prices.cheapest(np.array([7.0, 1.0, 0.0])).tolist() == counts
