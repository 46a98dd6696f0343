"""``--max-utilisation`` in every problem, against the same case with smaller links or against enumeration."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from cases import design_case, least_budget, packet_case, with_classes
from design_oracles import optimum, tiny_design
from hypothesis import given, settings
from oracles import multihour_optimum, routings, saturation, seeds, tiny_case, trunk_optimum
from scipy.optimize import minimize

import trunkline
from trunkline.core.problems.sizing import square_root_capacities


def smaller(case, share):
    links = replace(case.links, capacity=share * case.links.capacity, module=share * case.links.module)
    modules = case.modules and replace(case.modules, capacity=share * case.modules.capacity)
    return replace(case, links=links, modules=modules)


def solved(problem, case, method, share, expected, **options):
    result = trunkline.solve(problem, case, method, max_utilisation=share, **options)
    assert trunkline.recheck(problem, case, result).faults == []
    if expected is None:
        assert result.status == "infeasible"
        return result
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected, rel=2e-4))
    assert all(link.load <= share * link.capacity * (1 + 1e-6) for link in result.links)
    assert all(
        link.details["utilisation"] * link.capacity == pytest.approx(link.load) for link in result.links
    )
    return result


@pytest.mark.parametrize("method", ["auto", "exact"])
@given(seeds)
@settings(max_examples=8)
def test_trunk_and_multihour_are_as_with_smaller_links(method, seed):
    case = with_classes(seed)
    result = solved("trunk", case, method, 0.7, trunk_optimum(smaller(case, 0.7)))
    assert {link.capacity for link in result.links} <= set(case.links.capacity)
    case = design_case(seed)
    solved("multihour", case, method, 0.7, multihour_optimum(smaller(case, 0.7)), all_paths=True)


@pytest.mark.parametrize("method", ["auto", "exact"])
@given(seeds)
@settings(max_examples=8)
def test_design_buys_whole_modules_and_fills_part_of_them(method, seed):
    case = tiny_design(seed)
    if (expected := optimum(smaller(case, 0.75))) is not None:
        solved("design", case, method, 0.75, expected)


def test_a_protected_design_keeps_the_limit_in_failures_and_names_modules_as_sold(tmp_path):
    case, options = trunkline.read("example:backbone-design"), {"protection": "reroute", "time_limit": 1}
    result = trunkline.solve("design", case, max_utilisation=0.7, **options)
    assert {row["capacity"] for row in result.details["purchases"]} <= {10, 100, 400}
    assert max(link.details["utilisation"] for link in result.links) <= 0.7 + 1e-9
    assert trunkline.verify("design", case, result) == []
    assert trunkline.verify("design", case, result, max_utilisation=0.5) != []
    relaxed = [
        trunkline.solve("design", own, "relax", protection="reroute", max_utilisation=share).bound
        for own, share in ((case, 0.7), (smaller(case, 0.7), None))
    ]
    assert relaxed[0] == pytest.approx(relaxed[1])


@given(seeds)
@settings(max_examples=15)
def test_delay_meets_its_cone_program_where_the_limit_binds(seed):
    case = packet_case(seed)
    free = trunkline.solve("delay", case)
    if free.status == "optimal":
        least, most = 1 / saturation(case), max(link.details["utilisation"] for link in free.links)
        solved("delay", case, "auto", 0.98 * least, None)
        share = min(1.001 * least + 0.3 * (most - least), 1)
        cone = trunkline.solve("delay", case, "exact", max_utilisation=share)
        assert solved("delay", case, "auto", share, cone.bound).objective >= free.bound


@pytest.mark.parametrize("method", ["auto", "exact"])
@given(seeds)
@settings(max_examples=12)
def test_single_paths_match_enumeration(method, seed):
    case, share = tiny_case(seed, nodes=4, demands=5), 0.55 + seed % 4 / 10
    capacity = case.links.capacity
    totals = [
        sum(f / (capacity[link] - f) for (_, link, _), f in load.items())
        for load in routings(case)
        if all(f <= share * capacity[link] + 1e-9 for (_, link, _), f in load.items())
    ]
    solved("single-path", case, method, share, min(totals) / case.demands.value.sum() if totals else None)


@given(seeds)
@settings(max_examples=20)
def test_capacities_under_a_limit_are_the_best_for_the_budget(seed):
    random = np.random.default_rng(seed)
    load, cost = random.uniform(1, 30, 4), random.uniform(1, 3, 4)
    budget = random.uniform(1.02, 1.3) * 2 * load @ cost
    best = minimize(
        lambda capacity: (load / (capacity - load)).sum(),
        2.01 * load,
        bounds=[(2 * f, None) for f in load],
        constraints={"type": "eq", "fun": lambda capacity: capacity @ cost - budget},
        tol=1e-13,
    )
    assert square_root_capacities(load, cost, budget, 0.5) == pytest.approx(best.x, rel=1e-3)


def test_budget_keeps_the_limit_or_says_what_it_would_take():
    case = tiny_case(4, awkward=False)
    least, options = least_budget(case), {"max_utilisation": 0.5, "time_limit": 0.5}
    result = trunkline.solve("budget", case, budget=2.05 * least, **options)
    assert max(link.details["utilisation"] for link in result.links) == pytest.approx(0.5)
    short = trunkline.solve("budget", case, budget=1.9 * least, **options)
    assert (short.status, short.details["least_budget"]) == ("infeasible", pytest.approx(2 * least))
    assert trunkline.verify("budget", case, result) == trunkline.verify("budget", case, short) == []
    tariff = trunkline.solve("budget", "example:arpa-tariff", max_utilisation=0.6, time_limit=1)
    assert max(link.details["utilisation"] for link in tariff.links) <= 0.6 + 1e-7


def test_congestion_warns_and_sequence_says_that_it_has_no_meaning():
    warned = [
        trunkline.solve("congestion", "example:backbone", max_utilisation=u).warnings for u in (0.5, 0.95)
    ]
    assert ["--max-utilisation" in " ".join(warnings) for warnings in warned] == [True, False]
    result = trunkline.solve("sequence", "example:mesh", "direct", max_utilisation=0.5)
    assert "not used by sequence" in " ".join(result.warnings)


@pytest.mark.parametrize("value", [0, 80, -1, "most"])
def test_a_share_is_asked_for(value):
    with pytest.raises(trunkline.InputError, match="above 0 up to 1"):
        trunkline.solve("trunk", "example:backbone", max_utilisation=value)


def triangle(**tables):
    links = pd.DataFrame({"source": list("ABA"), "target": list("BCC"), "cost": [1, 1, 3]})
    return trunkline.from_pandas(links, pd.Series({("A", "C"): 4, ("A", "B"): 3}), **tables)


def test_a_budget_that_just_pays_for_the_limit_will_do():
    met = trunkline.solve("budget", triangle(), budget=11 / 0.8, max_utilisation=0.8, time_limit=1)
    assert sorted(link.capacity for link in met.links if link.load) == pytest.approx([5, 8.75])
    short = trunkline.solve("budget", triangle(), budget=13.74, max_utilisation=0.8)
    assert short.status == "infeasible" and "at least 13.75" in short.message


def test_the_least_budget_under_a_tariff_names_the_limit():
    case = triangle(tariff=pd.DataFrame({"capacity": [5, 10], "termination_cost": [5, 8]}))
    message = trunkline.solve("budget", case, budget=10, max_utilisation=0.6).message
    assert "is 13, with no link fuller than 60%" in message


def test_a_report_says_that_prices_are_for_usable_capacity(tmp_path):
    case = triangle()
    result = trunkline.solve("trunk", case, capacity=10, max_utilisation=0.6)
    trunkline.write_report(result, case, tmp_path / "report.html")
    assert "usable capacity, which is 60% of the whole" in (tmp_path / "report.html").read_text("utf-8")
