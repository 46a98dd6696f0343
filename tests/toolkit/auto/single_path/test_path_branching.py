from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from oracles import seeds, single_path_optimum, tiny_case
from wide_cases import shortcomings_of_auto

import trunkline
from trunkline.auto.delay.solve import split_optimum
from trunkline.auto.single_path import solve
from trunkline.auto.single_path.path_branching import branch_on_paths
from trunkline.core.case import Case, Demands, Links, Nodes
from trunkline.core.errors import SolverError
from trunkline.core.run import Run


@given(seeds)
@settings(max_examples=40)
def test_branching_on_split_demands_reaches_brute_force(seed):
    case = tiny_case(seed, nodes=5, demands=5, extra=2, awkward=seed % 4 > 0)
    optimum = single_path_optimum(case)
    problem = trunkline.problem("single-path", case, gap=1e-5)
    if not problem.obstacle:
        run = branched(problem)
        assert (run.infeasibility is not None) == (optimum is None)
        assert optimum is None or optimum * (1 - 1e-5) <= run.bound <= optimum * (1 + 1e-9)


def branched(problem):
    run, split = Run(problem), trunkline.problem("delay", problem.case)
    branch_on_paths(problem, run, split_optimum(split, Run(split)))
    return run


def parallel_links(capacities, demands):
    links = Links.of([0] * len(capacities), [1] * len(capacities), capacity=capacities)
    return Case(Nodes.of("ab"), links, Demands.of([0] * len(demands), [1] * len(demands), demands))


@pytest.mark.parametrize(
    ("capacities", "demands"),
    [
        ([3, 3], [4]),  # larger than any link
        ([3, 3], [3]),
        ([3.5, 3.5], [2, 2, 2]),
        ([4, 4], [2, 2, 2]),  # exactly full
        ([1, 0.15], [0.1] * 11),  # ten tenths are a little under 1
        ([1e9 + 1, 0.5], [1e9, 1]),  # the split optimum is whole to within 1e-9
    ],
)
def test_branching_proves_that_demands_fit_only_if_split(capacities, demands):
    run = branched(trunkline.problem("single-path", parallel_links(capacities, demands), time_limit=20))
    assert run.infeasibility and run.solution is None


def test_a_nearly_whole_flow_is_not_taken_for_whole():
    case = parallel_links([1e10 + 1, 2], [1e10])
    run = branched(trunkline.problem("single-path", case))
    assert run.solved and run.objective == pytest.approx(1.0)


def test_infeasibility_is_proved_on_a_case_too_large_for_the_mip(monkeypatch):
    monkeypatch.setattr(solve, "run_isolated", None)
    case = trunkline.generate("backbone", nodes=25, utilisation=0.8)
    links, demands, small = case.links, case.demands, 0.01 * case.demands.value.min()
    case = replace(
        case,
        nodes=Nodes.of([*case.nodes.ids, "spur"]),
        links=Links.of(
            np.r_[links.source, 25, 25],
            np.r_[links.target, 0, 1],
            capacity=np.r_[links.capacity, 3.5 * small, 3.5 * small],
        ),
        demands=Demands.of(
            np.r_[demands.source, [25] * 3],
            np.r_[demands.target, 5, 6, 7],
            np.r_[demands.value, [2 * small] * 3],
        ),
    )
    result = trunkline.solve("single-path", case, time_limit=30)
    assert result.status == "infeasible" and "Branching" in result.message


@pytest.mark.parametrize("fails", [False, True])
def test_branching_takes_over_from_a_mip_that_leaves_a_gap(monkeypatch, fails):
    calls = []

    def give_up(*arguments, **keywords):
        calls.append(arguments)
        if fails:
            raise SolverError("numerical trouble")

    monkeypatch.setattr(solve, "run_isolated", give_up)
    monkeypatch.setattr("trunkline.auto.single_path.whole_loads.common_measure", lambda flow: 0.0)
    monkeypatch.setattr(solve.whole_demands, "raise_bound", lambda *arguments: None)
    result = trunkline.solve("single-path", parallel_links([5, 5], [2, 2, 2]), threads=2)
    assert calls and (result.status, result.objective) == ("optimal", pytest.approx((4 + 2 / 3) / 6))


def test_branching_alone_settles_wide_cases(monkeypatch):
    monkeypatch.setattr(solve, "_LARGEST_MIP", 0)
    assert {
        seed: found for seed in range(60) if (found := shortcomings_of_auto("single-path", seed, threads=2))
    } == {}
