"""A tariff with offers for single links."""

import math
from dataclasses import replace

import numpy as np
import pytest
from specific_oracles import designs, offers, tariff_case

import trunkline
from trunkline.auto.budget.tariff_bound import raise_bound
from trunkline.auto.budget.tariff_search import TariffSearch
from trunkline.core.case import Tariff
from trunkline.core.errors import InputError, InvalidSolutionError
from trunkline.core.run import Run
from trunkline.core.solution import Solution
from trunkline.heuristics.budget.tariff_deviation import ConcaveCosts

TABLES = {
    "links": "id,source,target,length\np,a,b,10\n7,a,b,\n",
    "demands": "source,target,value\na,b,3\n",
}


def read(folder, rows):
    for name, text in (
        TABLES | {"tariff": "link,capacity,termination_cost,cost_per_length\n" + rows}
    ).items():
        (folder / f"{name}.csv").write_text(text)
    return trunkline.read(folder)


def priced(seed):
    """Return a case, a budget that binds, and the best delay on single paths within it."""
    case = tariff_case(seed)
    every = list(designs(case))
    budget = 1.3 * min(every, default=(50,))[0]
    return case, budget, min((delay for cost, delay in every if cost <= budget), default=math.inf)


def test_a_link_with_rows_of_its_own_takes_no_others(tmp_path):
    case = read(tmp_path, ",8,1,2\n7,20,6,\n7,4,9,\n7,4,5,\n")
    problem = trunkline.problem("budget", case, budget=30)
    assert problem.sizes.tolist() == [4, 8, 20] and trunkline.info(case)["links_with_own_tariff"] == 1
    assert problem.prices.tolist() == [[np.inf, 21, np.inf], [5, np.inf, 6]]
    over_p = Solution(np.array([0]), problem.router().shortest(np.array([1.0, 2.0])).paths, problem.flow)
    assert problem.evaluate(over_p) == pytest.approx(1 / 5)
    with pytest.raises(InvalidSolutionError, match=r"link p .a - b. has capacity 20, which is not on sale"):
        problem.evaluate(replace(over_p, capacity=np.array([20.0, 0.0])))


def test_a_link_with_no_offer_cannot_be_built(tmp_path):
    case = read(tmp_path, "7,4,5,\n")
    problem = trunkline.problem("budget", case, budget=30)
    assert problem.usable.tolist() == [False, True] and "links p (a - b) cannot be built" in problem.notes[-1]
    # With its last row gone the tariff sells nothing: linear costs do not stand in.
    assert trunkline.solve("budget", case.without_link("7"), budget=99).status == "infeasible"


def test_faults_name_the_row_or_the_link(tmp_path):
    with pytest.raises(InputError, match=r"tariff.csv, row 3: link 'P' is unknown \(did you mean 'p'\?\)"):
        read(tmp_path, ",8,1,\nP,8,1,\n")
    case = read(tmp_path, "p,8,1,1\n7,8,1,1\n")
    with pytest.raises(InputError, match=r"charges by length, but links 7 .a - b. have none"):
        trunkline.problem("budget", case, budget=30)
    with pytest.raises(InputError, match="links that the case lacks: q"):
        trunkline.problem("budget", replace(case, tariff=replace(case.tariff, link=("p", "q"))), budget=30)


def test_the_offers_survive_every_round_trip(tmp_path):
    whole = tariff_case(0)
    plain = Tariff(whole.tariff.capacity, whole.tariff.termination_cost, whole.tariff.cost_per_length)
    assert plain != whole.tariff
    for case in (whole, whole.without_link(whole.tariff.link[0]), replace(whole, tariff=plain)):
        assert trunkline.from_networkx(trunkline.to_networkx(case)) == case
        for name in ("folder", "book.xlsx"):
            trunkline.write_case(case, tmp_path / name)
            assert trunkline.read(tmp_path / name) == case


@pytest.mark.parametrize("seed", range(4))
def test_the_cover_and_the_rounding_know_only_a_links_own_offers(seed):
    problem = trunkline.problem("budget", tariff_case(seed), budget=99)
    costs, channels = ConcaveCosts(problem), len(problem.prices)
    highest = costs.round_up(1e9 * problem.usable)
    cover = costs._around(problem.largest, np.zeros(channels), 0).cost
    for c, link in enumerate(problem.network.channel_link):
        own = offers(problem.case, link)
        assert highest[c] == max(own, default=(0,))[0]
        if len(own) == 1:
            assert cover[c] == pytest.approx(own[0][1] / own[0][0])


@pytest.mark.parametrize("seed", [0, 1, 3, 4, 5])
def test_the_search_and_its_bound_enclose_the_optimum(seed):
    case, budget, best = priced(seed)
    problem = trunkline.problem("budget", case, budget=budget, threads=1)
    run, search = Run(problem), TariffSearch(problem)
    for _ in range(40):
        search.move(run)
    raise_bound(problem, run.phase(0.2))
    assert run.rejection is None and 0.5 * run.objective < run.bound <= min(best, run.objective)


@pytest.mark.parametrize("seed", range(3))
def test_every_method_agrees_with_enumeration(seed):
    case, budget, best = priced(seed)
    options = {"budget": budget, "time_limit": 10, "threads": 2, "params": {"starts": 20}}
    comparison = trunkline.compare("budget", case, **options)
    assert not comparison.contradictions
    for result in comparison.results:
        assert "method failed" not in f"{result.message}" and "failed after" not in f"{result.warnings}"
        assert (result.bound or 0) <= best * (1 + 1e-6)
        if result.method in ("auto", "exact") and best < math.inf:
            assert result.objective <= best * (1 + 2e-4)  # splitting a demand may do better
        spent = sum(
            min(price for size, price in offers(case, case.links.ids.index(c.id)) if size == c.capacity)
            for c in result.links
            if c.capacity
        )
        assert spent <= budget * (1 + 1e-9) and trunkline.verify("budget", case, result) == []


def test_the_least_budget_counts_only_what_is_on_sale(tmp_path):
    result = trunkline.solve("budget", read(tmp_path, "p,8,9,\n7,2,1,\n7,4,7,\n"), budget=5, time_limit=10)
    assert (result.status, result.details["least_budget"]) == ("infeasible", 7)
