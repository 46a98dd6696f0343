import numpy as np
import pytest
from cases import packet_case
from hypothesis import given, settings
from oracles import seeds, single_path_optimum

import trunkline

SLACK = 1 + 1e-6


@given(seeds)
@settings(max_examples=30)
def test_single_path_bounds_and_solutions_stand_in_order_around_brute_force(seed):
    case = packet_case(seed)
    optimum = single_path_optimum(case, 2)
    by = trunkline.compare("single-path", case, message_length=2, gap=1e-7)
    assert by.contradictions == ()
    if optimum is None:
        assert by["auto"].status == by["exact"].status == "infeasible"
        return
    split = trunkline.solve("delay", case, message_length=2).objective
    assert by["lagrangean"].bound <= split * SLACK <= optimum * SLACK**2
    assert (by["lp"].bound, by["relax"].bound) == pytest.approx((split, split), rel=1e-5)
    for method in ("auto", "exact"):
        assert (by[method].objective, by[method].bound) == pytest.approx((optimum, optimum), rel=1e-6)
    for result in by.results:
        assert trunkline.verify("single-path", case, result) == []
        assert (result.bound or 0) <= optimum * SLACK <= (result.objective or np.inf) * SLACK**2


@pytest.mark.parametrize(
    ("length", "split", "whole"),
    [(75, 8.53893, 8.539254), (112, 19.58601, 19.587940), (140, 45.04840, 45.061898)],
)
def test_arpa_optima(length, split, whole):
    options = {"message_length": length, "scale": 4 * length}
    assert 1000 * trunkline.solve("delay", "example:arpa-shared", **options).objective == pytest.approx(
        split, rel=2e-6
    )
    by = trunkline.compare(
        "single-path", "example:arpa-shared", ["auto", "lagrangean", "flow-deviation"], gap=5e-6, **options
    )
    assert by["auto"].status == "optimal"
    assert 1000 * by["auto"].objective == pytest.approx(whole, rel=1e-5)
    assert by["lagrangean"].gap < 0.01
    assert by["flow-deviation"].details["eta"] < 0.12


def test_a_demand_as_large_as_every_link_has_no_single_path(tmp_path):
    (tmp_path / "links.csv").write_text("source,target,capacity\na,b,10\na,b,10\n")
    (tmp_path / "demands.csv").write_text("source,target,value\na,b,10\na,b,3.14159265\n")
    assert {trunkline.solve("single-path", tmp_path, method).status for method in ("auto", "exact")} == {
        "infeasible"
    }
