"""Each paper's model, handed as it stands to a nonlinear solver, against its reformulations and brute force."""

import io
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from cases import design_case, least_budget, packet_case, with_classes
from hypothesis import given, settings
from oracles import (
    budget_optimum,
    multihour_optimum,
    seeds,
    single_path_optimum,
    tariff_optimum,
    tiny_case,
    trunk_optimum,
)
from pyomo.contrib.solver.common.factory import SolverFactory

import trunkline
from trunkline import models
from trunkline.core.case import Tariff
from trunkline.models.budget import ProblemB, ProblemBWithTariff
from trunkline.models.delay import ProblemA
from trunkline.models.reformulations import flows
from trunkline.models.reformulations.counted_demands import CountedDemands

SCOPES = ({}, {"paths": 100})


def by_scip(formulation, gap=1e-5):
    """Return the model's own optimum, having checked that the evaluator gives its solution the same."""
    pytest.importorskip("pyscipopt")
    SolverFactory("scip_direct").solve(
        formulation.model, rel_gap=gap, time_limit=40, solver_options={"display/verblevel": 0}
    )
    value = pyo.value(formulation.objective)
    assert formulation.problem.evaluate(formulation.solution()) == pytest.approx(value, rel=2e-3)
    return value


def optimum(formulation):
    result = trunkline.solve_model(formulation)
    assert result.status in ("optimal", "bound", "infeasible")
    return result.bound


def without_hop_limits(case):
    return replace(case, demands=replace(case.demands, max_hops=0 * case.demands.max_hops))


@given(seeds)
@settings(max_examples=15)
def test_trunk_by_paths_and_by_source(seed):
    case = with_classes(seed)
    if (best := trunk_optimum(case)) is not None:
        for scope in SCOPES:
            trunk = models.trunk.build(trunkline.problem("trunk", case, **scope))
            assert optimum(trunk) == pytest.approx(best) == pyo.value(trunk.model.cost)


@pytest.mark.parametrize("seed", range(6))
def test_problem_a_with_its_cone_form_and_its_tangents(seed):
    case = packet_case(seed) if seed % 2 else without_hop_limits(packet_case(seed))
    problem = trunkline.problem("delay", case, message_length=2, scale=0.5, **SCOPES[seed == 4])
    literal = by_scip(models.delay.build_literal(problem))
    forms = models.delay.build(problem), ProblemA(problem), ProblemA(problem, flows.by_source(problem))
    assert [optimum(form) for form in forms] == pytest.approx([literal] * 3, rel=1e-4)


@pytest.mark.parametrize("seed", range(6))
def test_problem_p_with_its_lines_and_its_counted_demands(seed):
    case = packet_case(seed) if seed % 2 else without_hop_limits(packet_case(seed))
    case = replace(case, demands=replace(case.demands, value=case.demands.value / 2))
    problem, best = (
        trunkline.problem("single-path", case, message_length=2, **SCOPES[seed == 4]),
        single_path_optimum(case, 2),
    )
    assert by_scip(models.single_path.build(problem)) == pytest.approx(best, rel=1e-4)
    forms = models.single_path.build(problem), CountedDemands(problem, flows.by_size(problem))
    assert [optimum(form) for form in forms] == pytest.approx([best] * 2, rel=1e-4)
    assert optimum(models.single_path.build(problem, relax=True)) == pytest.approx(
        optimum(models.delay.build(problem)), rel=1e-5
    )


@pytest.mark.parametrize("seed", range(4))
def test_problem_b_with_its_secants_by_demand_and_by_source(seed):
    case = tiny_case(seed, nodes=3, extra=1, demands=2, awkward=False)
    problem = trunkline.problem("budget", case, budget=3 * least_budget(case), **SCOPES[seed % 2])
    best = budget_optimum(case, problem.budget)
    assert by_scip(models.budget.build(problem), 1e-3) == pytest.approx(best, rel=2e-3)
    forms = ProblemB(problem), ProblemB(problem, flows.by_source(problem))
    assert [optimum(form) for form in forms] == pytest.approx([best] * 2, rel=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_problem_b_with_a_tariff_and_its_tangents(seed):
    tariff = Tariff(np.array([5.0, 12.0, 30.0]), np.array([10.0, 14.0, 40.0]), np.array([0.01, 0.03, 0.02]))
    case = replace(tiny_case(seed, nodes=3, extra=0, demands=2, awkward=False), tariff=tariff)
    problem = trunkline.problem("budget", case, budget=1.6 * tariff_optimum(case, 0)[1])
    literal = by_scip(models.budget.build(problem))
    forms = ProblemBWithTariff(problem), ProblemBWithTariff(problem, flows.by_source(problem))
    assert [optimum(form) for form in forms] == pytest.approx([literal] * 2, rel=2e-4)
    assert literal <= tariff_optimum(case, problem.budget)[0] * (1 + 1e-4)


@given(seeds)
@settings(max_examples=8)
def test_multihour_and_each_relaxation_by_paths_and_by_arcs(seed):
    case = design_case(seed)
    if (best := multihour_optimum(case)) is None:
        return
    by_paths, by_arcs = (
        [
            optimum(models.multihour.build(problem, whole_routes=routes, whole_modules=modules))
            for routes, modules in ((True, True), (True, False), (False, True), (False, False))
        ]
        for problem in (
            trunkline.problem("multihour", case, gap=0, **scope)
            for scope in ({"paths": 100}, {"all_paths": True})
        )
    )
    assert by_paths == pytest.approx(by_arcs, abs=1e-6) and by_paths[0] == pytest.approx(best)
    assert by_paths[3] - 1e-6 <= min(by_paths[1:3]) <= max(by_paths[1:3]) <= best + 1e-6


def test_v_mip_has_whole_routes_and_fractional_modules():
    problem = trunkline.problem("multihour", "example:backbone-day")
    result = trunkline.solve_model(models.multihour.build(problem, whole_routes=True, whole_modules=False))
    assert (result.status, result.bound) == ("bound", pytest.approx(2369.03, rel=1e-4))


@pytest.mark.parametrize(
    ("name", "build", "equations"),
    [
        ("trunk", models.trunk.build, "(2.1) (2.2) (2.3)"),
        ("delay", models.delay.build_literal, "(1.1) (1.2) (2.3) (ii)"),
        ("single-path", models.single_path.build, "(1) (2) (3) (4) (5) (6) (7) (8)"),
        ("budget", models.budget.build, "(1.1) (1.2) (2.5) (iv)"),
        ("multihour", models.multihour.build, "(1) (2) (3) (4) (5)"),
        ("design", models.design.build, "(1) (2) (3) (4) (6) (7)"),
        ("sequence", models.sequence.build, "(4); (5) (6) (7)"),
    ],
)
def test_a_model_prints_its_equations_by_id_and_a_solve_leaves_it_as_it_was(name, build, equations):
    options = {"capacity": 2 * (name not in ("multihour", "design")), "budget": 10} | (
        {"paths": 2} if name in ("trunk", "design") else {}
    )
    formulation, printed = build(trunkline.problem(name, "example:triangle", **options)), io.StringIO()
    formulation.model.pprint(printed)
    assert {*equations.split(), "L1"} <= set(printed.getvalue().split()) and "D1" in printed.getvalue()
    components = list(formulation.model.component_map(active=True))
    first, second = (trunkline.solve_model(formulation) for _ in range(2))
    assert list(formulation.model.component_map(active=True)) == components
    assert first.bound == pytest.approx(second.bound, rel=1e-4) and first.bound > 0


def test_a_replaced_objective_proves_no_bound():
    design = models.multihour.build(trunkline.problem("multihour", "example:triangle"))
    design.model.cost.deactivate()
    design.model.mine = pyo.Objective(expr=100 * sum(design.model.y.values()))
    result = trunkline.solve_model(design)
    assert (result.status, result.objective, result.bound) == ("feasible", 2, None)
