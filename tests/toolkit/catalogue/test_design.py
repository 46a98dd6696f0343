"""The methods of ``design`` against brute force."""

from dataclasses import replace

import numpy as np
import pytest
from design_oracles import VARIANTS, feasible_designs, offers, optimum, tiny_design
from hypothesis import given, settings
from oracles import seeds
from solvers import SOLVERS

import trunkline
from trunkline.core.case import Case, Demands, Links, Modules, Nodes

#: The methods that must reach the optimum, and prove it.
EXACT = ["exact", "auto"]
EXAMPLE = "example:backbone-design"


def check_optimal(result, best):
    if best is None:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=1e-4))
        assert result.bound <= best * (1 + 1e-7)


@pytest.mark.parametrize(("routing", "purchase"), VARIANTS)
@given(seeds)
@settings(max_examples=10)
def test_every_method_brackets_brute_force(routing, purchase, seed):
    case = tiny_design(seed, routing, purchase)
    best, params = optimum(case, routing, purchase), {"linking": ("weak", "strong")[seed % 2]}
    by = trunkline.compare(
        "design", case, [*EXACT, "relax", "round"], routing=routing, purchase=purchase, params=params
    )
    for method in EXACT:
        check_optimal(by[method], best)
    assert by.contradictions == ()
    if best is None:
        return
    assert by["round"].bound == pytest.approx(by.lp_bound) and by.lp_bound <= best + 1e-7
    assert by["round"].objective is not None or "does not fit" in by["round"].message
    for result in (result for result in by.results if result.objective is not None):
        costs, rows = result.details["costs"], result.details["link_costs"]
        assert best - 1e-6 <= result.objective == pytest.approx(sum(costs.values()))
        assert {kind: sum(row[kind] for row in rows) for kind in costs} == pytest.approx(costs)
        assert sum(row["cost"] for row in result.details["materials"]) == pytest.approx(costs["modules"])
        details = {name: value for name, value in result.details.items() if name != "certificate"}
        unbounded = replace(
            result, status="feasible", bound=None, gap=None, bound_scope=None, details=details
        )
        assert trunkline.verify("design", case, unbounded) == []


@pytest.mark.parametrize(("routing", "purchase"), VARIANTS)
def test_the_cheapest_of_the_oracles_designs_is_its_optimum(routing, purchase):
    case = tiny_design(5, routing, purchase)
    links, prices = case.links, [offers(case, link, purchase) for link in range(len(case.links))]
    installed = set(np.flatnonzero(links.capacity > 0).tolist())
    totals = [
        sum(prices[link][size] * count for (link, size), count in counts.items())
        + np.nansum(links.setup_cost[list(installed | {link for link, _ in counts})])
        + np.nansum(links.capacity_cost)
        + routed
        for counts, routed in feasible_designs(case, routing, purchase)
    ]
    assert min(totals, default=None) == pytest.approx(optimum(case, routing, purchase))


def in_units(case, traffic, money):
    """The same case with traffic and money counted in other units."""
    links, table = case.links, case.modules
    links = replace(
        links,
        **{name: getattr(links, name) * traffic for name in ("capacity", "module")},
        **{name: getattr(links, name) * money for name in ("module_cost", "setup_cost", "capacity_cost")},
        cost=links.cost * money / traffic,
    )
    table = table and Modules(
        table.link, table.capacity * traffic, table.cost * money, table.cost_per_length * money
    )
    demands = replace(case.demands, bandwidth=case.demands.bandwidth * traffic)
    return replace(case, links=links, modules=table, demands=demands)


@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver_finds_the_optimum_in_any_units(solver):
    for seed, (routing, purchase) in enumerate(VARIANTS):
        case = tiny_design(seed, routing, purchase)
        best, (traffic, money) = optimum(case, routing, purchase), [(1e9, 1e-6), (1e-6, 1e9)][seed % 2]
        result = trunkline.solve(
            "design",
            in_units(case, traffic, money),
            "exact",
            routing=routing,
            purchase=purchase,
            solver=solver,
        )
        check_optimal(result, best and best * money)


@pytest.mark.parametrize("small", [1e-3, 1e-9])
@pytest.mark.parametrize(("purchase", "size"), [("any", 1e9), ("one", 1e9), ("fractional", 1)])
@pytest.mark.parametrize("routing", ["split", "single"])
def test_a_trickle_pays_for_the_link_that_it_opens(routing, purchase, size, small):
    links = Links.of([0, 1, 0], [1, 2, 2], setup_cost=[10, 20, 40])
    case = Case(
        Nodes.of("abc"), links, Demands.of([0, 0], [1, 2], [1, small]), modules=Modules.of([size], [1])
    )
    best = 31 + 2 * small if purchase == "fractional" else 32
    result = trunkline.solve("design", case, "exact", routing=routing, purchase=purchase)
    assert result.bound <= best * (1 + 1e-9) and result.objective >= best * (1 - 1e-7)
    assert result.status == "optimal" or small < 1e-7


def test_very_many_circuits_stay_whole():
    links = Links.of([0, 0], [1, 1], module=[1e7 + 0.05, 3e7], module_cost=[1, 2], cost=[0, 1e-6])
    case = Case(Nodes.of("ab"), links, Demands.of([0], [1], [300_000_007], bandwidth=[0.1]))
    for method in ("exact", "round"):
        result = trunkline.solve("design", case, method, routing="whole", purchase="one")
        assert result.objective == pytest.approx(23)
        assert sum(round(route.flow / 0.1) for route in result.routes) == 300_000_007


def test_round_says_when_its_routing_does_not_fit():
    links = Links.of([0, 0], [1, 1], module=[5, 5], module_cost=[1, 2])
    case = Case(Nodes.of("ab"), links, Demands.of([0, 0], [1, 1], [3, 3]))
    by = trunkline.compare("design", case, ["round", "exact"], routing="single", purchase="one")
    assert (by["round"].status, by["round"].bound) == ("unknown", pytest.approx(1.4))
    assert "does not fit" in by["round"].message and "L1 (a - b) is overloaded" in by["round"].message
    assert by["exact"].objective == 3


def test_exact_improves_on_a_rounded_start():
    start = trunkline.solve("design", EXAMPLE, "round")
    result = trunkline.solve("design", EXAMPLE, "exact", start=start, gap=0.02)
    assert result.status == "optimal"
    assert result.objective < result.details["first_objective"] == start.objective


def test_a_sweep_varies_the_rules_and_fails_links(tmp_path):
    vary = {"purchase": ["any", "fractional"]}
    sweep = trunkline.sweep(
        "design", ["example:triangle"], out=tmp_path, methods=["exact"], vary=vary, failures=True, workers=1
    )
    assert {
        (row.settings["purchase"], row.failure is None, round(row.objective, 6)) for row in sweep.rows
    } == {
        ("any", True, 2),
        ("any", False, 2),
        ("fractional", True, 0.3),
        ("fractional", False, 0.4),
    }


def test_a_generated_case_has_a_design():
    case = trunkline.generate("design", nodes=8, seed=1)
    assert case == trunkline.generate("design", nodes=8, seed=1)
    costs = trunkline.solve("design", case, "round").details["costs"]
    assert costs["modules"] > 0 and costs["setup"] > 0
