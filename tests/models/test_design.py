"""The design model as a user gets it."""

from dataclasses import replace

import pyomo.environ as pyo
import pytest
from design_oracles import VARIANTS, optimum, tiny_design
from solvers import optimum_of_file

import trunkline
from trunkline.core.case import Case, Demands, Links, Modules, Nodes
from trunkline.core.run import Run
from trunkline.models.design import build

#: The demands share L1. A module holds far more than both, so the weak LP opens a sliver of each link.
FORK = Case(
    Nodes.of("abcd"),
    Links.of([0, 1, 1, 0], [1, 2, 3, 3], kind=["oneway"] * 4, setup_cost=[4, 0, 0, 30]),
    Demands.of([0, 0], [2, 3], [1, 2]),
    modules=Modules.of([100], [10]),
)


def model_of(case=FORK, linking="auto", whole=True, **options):
    return build(trunkline.problem("design", case, **options), linking=linking, whole=whole)


def feasible(routing, purchase):
    cases = (tiny_design(seed, routing, purchase) for seed in range(20, 40))
    return next((case, best) for case in cases if (best := optimum(case, routing, purchase)))


@pytest.mark.parametrize(("linking", "bound"), [("weak", 0.72), ("strong", 34), ("auto", 34)])
def test_the_strong_form_closes_the_gap_of_a_fixed_charge_case(linking, bound):
    relaxation = model_of(linking=linking, whole=False, purchase="one")
    assert trunkline.solve_model(relaxation).bound == pytest.approx(bound)


def test_other_cases_get_the_weak_form():
    shared = replace(FORK, links=replace(FORK.links, kind=("shared",) * 4))
    two_sizes = replace(FORK, modules=Modules.of([1, 100], [1, 10]))
    for design in (model_of(), model_of(shared, purchase="one"), model_of(two_sizes, purchase="one")):
        assert not hasattr(design.model, "linking")
    with pytest.raises(trunkline.InputError, match="linking must be"):
        model_of(linking="tight")


def test_big_m_counts_only_the_traffic_that_can_reach_a_link():
    model = model_of(replace(FORK, modules=Modules.of([0.4], [1])), paths=2).model
    assert dict(model.M.items()) == {("L1", 0.4): 8, ("L4", 0.4): 5}


@pytest.mark.parametrize(
    ("rule", "cost"),
    [
        (lambda m: m.y["L2", 100] >= 3, 54),
        (lambda m: m.z["L4"] == 1, 64),
        (lambda m: m.flow["", "L1"] <= 2, 64),
        (lambda m: m.load_on[0, 0] <= 2, 64),
        (lambda m: m.z["L1"] == 0, None),
    ],
)
def test_an_added_constraint_holds(rule, cost):
    design = model_of()
    design.model.mine = pyo.Constraint(rule=rule)
    result = trunkline.solve_model(design)
    assert (result.status, result.objective) == ("optimal" if cost else "infeasible", cost)


def test_a_case_with_nothing_to_decide_costs_what_is_installed():
    links = Links.of([0], [1], capacity=[5], capacity_cost=[7], setup_cost=[1])
    result = trunkline.solve_model(model_of(Case(Nodes.of("ab"), links, Demands.of([0], [1], [5]))))
    assert (result.status, result.objective, result.details["purchases"]) == ("optimal", 8, [])


@pytest.mark.parametrize(("routing", "purchase"), VARIANTS)
def test_a_start_is_a_point_of_the_model_at_its_own_cost(routing, purchase):
    case, best = feasible(routing, purchase)
    problem = trunkline.problem("design", case, routing=routing, purchase=purchase)
    build(problem).solve(run := Run(problem))
    design = build(problem, linking="strong")
    design.start_from(run.solution)
    rows = design.model.component_data_objects(pyo.Constraint)
    assert [row.name for row in rows if row.slack() < -1e-6] == []
    assert pyo.value(design.model.cost) == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize(("routing", "purchase"), VARIANTS)
def test_an_exported_file_has_the_optimum(routing, purchase, tmp_path):
    case, best = feasible(routing, purchase)
    for name in ("model.lp", "model.mps"):
        trunkline.export("design", case, tmp_path / name, routing=routing, purchase=purchase)
        assert optimum_of_file("highs", tmp_path / name) == pytest.approx(best, rel=1e-4)


def test_the_lp_of_dfn_gwin_has_its_published_value(shared):
    case = shared("public/sndlib/dfn-gwin.txt")
    result = trunkline.solve("design", case, "relax", sndlib_model="U-U-M-N-C-A-N-N")
    assert result.bound == pytest.approx(27_467.26, abs=0.005)
