"""``auto`` against brute force on cases whose numbers are far apart, and on cases that it once got wrong."""

import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from wide_cases import WIDE, shortcomings_of_auto

import trunkline
from trunkline.auto.modular.search.plan_walk import Walker, WeightedCuts, walk
from trunkline.auto.modular.steps import Steps
from trunkline.runner import THREAD_NAME

FAULTS = Path(__file__).parents[2] / "faults"
SEEDS = {
    "trunk": [*range(40), 305, 525],  # the last two need a master in a finer unit
    "delay": range(30),
    "single-path": range(12),
    "budget": [*range(30), 45, 88, 114],  # the last three split a demand, or have a tiny one
    "multihour": range(15),
    "design": range(15),
}


@pytest.mark.parametrize("name", WIDE)
def test_auto_settles_wide_cases(name):
    assert {
        seed: found for seed in SEEDS[name] if (found := shortcomings_of_auto(name, seed, threads=2))
    } == {}


@pytest.mark.parametrize(
    ("name", "folder", "optimum"),
    [
        ("budget", "budget-auto-stall", 0.770983),
        ("trunk", "trunk-unknown", 2e6),
        ("multihour", "mh-runaway", 21.132917),
    ],
)
def test_known_optima(name, folder, optimum):
    result = trunkline.solve(name, FAULTS / folder, threads=2)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-4))
    assert result.bound <= optimum * (1 + 1e-6)


@pytest.mark.parametrize("method", [method.name for method in trunkline.methods("multihour")])
def test_all_paths_ignores_listed_paths_in_every_multihour_method(method):
    result = trunkline.solve("multihour", FAULTS / "mh-all-paths", method)
    assert result.status in ("optimal", "feasible", "bound")
    assert (result.bound or 0) <= 2 + 1e-9 and (result.objective or 2) >= 2
    assert method not in ("auto", "exact", "ga") or result.objective == 2


@pytest.mark.parametrize("name", ["trunk", "delay", "single-path", "budget", "multihour", "sequence"])
def test_all_paths_gives_the_candidates_of_a_case_that_lists_none(name):
    case = trunkline.read(FAULTS / "mh-all-paths")
    listed, plain = (
        trunkline.problem(name, own, capacity=10, budget=50).candidates
        for own in (case, replace(case, paths={}))
    )
    assert listed.counts.tolist() == plain.counts.tolist() == [2, 2, 2]


def test_no_search_outlives_the_time_limit():
    before = set(threading.enumerate())
    trunkline.solve("multihour", FAULTS / "mh-runaway", time_limit=1)
    for thread in set(threading.enumerate()) - before:
        if thread.name == THREAD_NAME:
            thread.join(5)
            assert not thread.is_alive()


def test_a_walk_sheds_any_number_of_modules():
    rows = WeightedCuts(np.zeros((2, 1)), np.ones(1), np.ones(1), np.zeros(1, np.int64))
    cost = np.array([1e-9, 1e-30])
    steps = Steps(
        np.array([0, 2, 4]),
        np.array([0.0, 1, 0, 1]),
        np.kron(cost, [0, 1]),
        np.ones(2, np.int64),
        np.ones(2),
        cost,
    )
    walker = Walker(np.array([10**14, 3]), steps, np.zeros(2, np.int64), np.zeros(2, np.int64))
    assert walk(rows, 1, walker, 1.0, 0, 0)[1] and 0.99e9 < walker.plan[0] <= 1e9


def test_modules_too_small_to_count_are_refused():
    with pytest.raises(trunkline.InputError, match="too small to count"):
        trunkline.solve("multihour", FAULTS / "mh-all-paths", scale=1e20)
