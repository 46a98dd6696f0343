"""What ``design`` makes of a case, what its evaluator refuses, and what prices and lengths prove."""

from dataclasses import replace

import numpy as np
import pytest
from design_oracles import VARIANTS, optimum, tiny_design
from hypothesis import given, settings
from oracles import seeds

import trunkline
from trunkline import InputError, Route
from trunkline.core.case import Case, Demands, Links, Modules, Nodes
from trunkline.core.errors import InvalidSolutionError
from trunkline.core.problems.grains import in_whole_grains
from trunkline.core.problems.named_routes import solution_of

NAN = np.nan
SIZES = Modules.of([2, 5], [3, 6])


def triangle(value=7.0, modules=SIZES, bandwidth=1.0, **columns):
    """One demand from a to b: direct over L1, or over L2 and L3."""
    demands = Demands.of([0], [1], [value], bandwidth=[bandwidth])
    return Case(Nodes.of("abc"), Links.of([0, 0, 2], [1, 2, 1], **columns), demands, modules=modules)


def routed(direct, around=0.0):
    return [Route("D1", links, flow) for links, flow in ((("L1",), direct), (("L2", "L3"), around)) if flow]


def solved(case, routes, **options):
    return trunkline.solve("design", case, lambda _: routes, **options)


@pytest.mark.parametrize(
    ("case", "options", "message"),
    [
        (triangle(modules=None), {}, "no link has capacity or anything to buy"),
        (triangle(module_cost=[1, NAN, NAN]), {}, "links L1 .* have a module cost but no module size"),
        (
            triangle(modules=Modules.of([1], cost_per_length=[1]), length=[1, NAN, 1]),
            {},
            "L2 .* have no length",
        ),
        (triangle(modules=Modules.of([1], link=["L9"])), {}, "unknown links: L9"),
        (triangle(modules=Modules.of([1e-15])), {}, "too small to count"),
        (triangle(), {"routing": "singel"}, "--routing must be"),
        (triangle(), {"purchase": "all"}, "--purchase must be"),
        (
            replace(triangle(), demands=Demands.of([0, 0], [1, 2], [1, 1], hour=["am", ""])),
            {},
            "D2 has no hour",
        ),
    ],
)
def test_refusals(case, options, message):
    with pytest.raises(InputError, match=message):
        trunkline.problem("design", case, **options)


@pytest.mark.parametrize(
    ("case", "options", "note"),
    [
        (
            triangle(modules=Modules.of([1], link=["L1"])),
            {},
            "links L2 (a - c), L3 (c - b) have no capacity and nothing to buy",
        ),
        (triangle(2.5), {"routing": "whole"}, "demands D1 are rounded up"),
        (triangle(), {"module": 3}, "--module is not used"),
        (triangle(modules=None), {"module": 3}, "where a link has no module cost"),
    ],
)
def test_notes(case, options, note):
    (made,) = trunkline.problem("design", case, **options).notes
    assert note in made.replace(" and L3", ", L3")


@pytest.mark.parametrize(("value", "circuits"), [(0.1 * 3 * 10, 3), (2.01, 3), (1e-3, 1), (1e10, 1e10)])
def test_whole_circuits_are_rounded_up_but_for_noise(value, circuits):
    assert trunkline.problem("design", triangle(value, bandwidth=2), routing="whole").flow == [2 * circuits]


def test_each_kind_of_cost_of_a_users_routing():
    case = triangle(
        capacity=[1, 0, 0], capacity_cost=[20, NAN, NAN], setup_cost=[100, 200, NAN], cost=[0.5, NAN, 2]
    )
    result = solved(case, routed(6, 1))
    assert result.details["costs"] == {"modules": 12, "setup": 300, "installed": 20, "routing": 5}
    assert [tuple(row.values()) for row in result.details["purchases"]] == [
        ("L1", 5, 1),
        ("L2", 2, 1),
        ("L3", 2, 1),
    ]
    assert [tuple(row.values()) for row in result.details["materials"]] == [(5, 1, 1, 6), (2, 2, 2, 6)]
    assert result.details["link_costs"][0] == {
        "link": "L1",
        "modules": 6,
        "setup": 100,
        "installed": 20,
        "routing": 3,
    }
    assert (result.objective, solved(case, {"D1": ["L1"]}).objective) == (337, 132.5)


@pytest.mark.parametrize(
    ("kind", "hours", "peak"), [("shared", "aa", 7), ("duplex", "aa", 4), ("shared", "ab", 4)]
)
def test_routing_is_paid_on_the_peak(kind, hours, peak):
    case = triangle(kind=[kind] * 3, cost=[1] * 3)
    case = replace(case, demands=Demands.of([0, 1], [1, 0], [3, 4], hour=hours))
    assert solved(case, {"D1": ["L1"], "D2": ["L1"]}).details["costs"]["routing"] == peak


@pytest.mark.parametrize(
    ("options", "routes", "fault"),
    [
        ({"routing": "single"}, routed(4, 3), "may take only one"),
        ({"routing": "whole"}, routed(3.5, 3.5), "3.5 circuits"),
        ({"purchase": "one"}, routed(7), "L1 (a - b) is overloaded"),
    ],
)
def test_a_routing_against_the_rules_is_turned_down(options, routes, fault):
    result = solved(triangle(), routes, **options)
    assert result.status == "unknown" and fault in result.message


def bought(**change):
    return lambda document: document["purchases"][0].update(change)


def halved_circuit(document):
    document["routes"][0]["flow"] += 0.5
    document["routes"][1]["flow"] -= 0.5


@pytest.mark.parametrize(
    ("tamper", "fault"),
    [
        (bought(count=0), "overloaded"),
        (bought(count=1.5), "a part of a module"),
        (bought(count=2), "more than one module"),
        (bought(count=-1), "a count of 0 or more"),
        (bought(count="1"), "a count of 0 or more"),
        (bought(capacity=4), "no module of capacity 4"),
        (bought(link="L9"), "L9 may buy no module"),
        (lambda document: document.update(purchases={"L1": 1}), "must have a link"),
        (lambda document: document.pop("purchases"), "purchases"),
        (lambda document: document["purchases"][1].update(capacity=5), "objective"),
        (lambda document: document["costs"].update(modules=11, routing=1), "costs"),
        (lambda document: document["materials"][0].update(count=2), "materials"),
        (lambda document: document["link_costs"][0].update(setup=2), "link_costs"),
        (halved_circuit, "not a whole number"),
    ],
)
def test_verify_catches_tampering(tamper, fault):
    result = solved(triangle(), routed(5, 2), routing="whole", purchase="one")
    assert trunkline.verify("design", triangle(), result) == []
    document = result.to_dict()
    tamper(document)
    assert fault in " ".join(trunkline.verify("design", triangle(), trunkline.Result.from_dict(document)))


@pytest.mark.parametrize(
    ("case", "routing", "words"),
    [
        (triangle(), "single", "the capacity for all of D1"),
        (triangle(1, bandwidth=6), "whole", "the capacity for one circuit of D1"),
        (triangle(modules=Modules.of([9], link=["L2"])), "split", "over links with capacity"),
    ],
)
def test_obstacles_are_proved_and_rechecked(case, routing, words):
    result = solved(case, None, routing=routing, purchase="one")
    assert (result.status, result.details["cut_off_demands"]) == ("infeasible", ["D1"])
    assert words in result.message
    recheck = trunkline.recheck("design", case, result)
    assert recheck.valid and recheck.bound_rechecked


def test_a_demand_that_just_fits_meets_no_obstacle():
    problem = trunkline.problem("design", triangle(capacity=[2, 0, 0]), routing="single", purchase="one")
    assert problem.obstacle is problem.plain_obstacle() is None


def test_lengths_prove_an_overload_only_where_capacity_is_limited():
    cut = np.array([1.0, 1.0, 0.0])
    fields = trunkline.problem("design", triangle(20), purchase="one").overload_from(cut)
    assert (fields["saturation"], fields["blocking_links"]) == (0.5, ["L1", "L2"])
    for value, purchase in ((10, "one"), (20, "any")):
        with pytest.raises(InvalidSolutionError, match="do not prove"):
            trunkline.problem("design", triangle(value), purchase=purchase).overload_from(cut)


@pytest.mark.parametrize(("routing", "purchase"), VARIANTS)
@given(seeds)
@settings(max_examples=10)
def test_no_prices_or_lengths_prove_more_than_is_true(routing, purchase, seed):
    case, random = tiny_design(seed, routing, purchase), np.random.default_rng(seed)
    if (best := optimum(case, routing, purchase)) is None:
        return
    problem = trunkline.problem("design", case, routing=routing, purchase=purchase)
    shape = len(problem.hours), problem.network.channel_count
    assert problem.obstacle is problem.plain_obstacle() is None
    for size in (0, 0.5, 1, 2, 4, 50):
        prices = size * random.random(shape)
        assert problem.bound_from(prices).value <= best + 1e-9
        with pytest.raises(InvalidSolutionError):
            problem.overload_from(prices[0] * (random.random(shape[1]) < 0.6))


def test_the_right_prices_prove_the_fractional_optimum():
    problem = trunkline.problem(
        "design", triangle(10, setup_cost=[5, 5, 5], cost=[1, 1, 1]), purchase="fractional"
    )
    assert problem.bound_from(np.full((1, 3), 2.7)).value == pytest.approx(27)


@pytest.mark.parametrize(
    ("routing", "flows"), [("split", [0.23, 0.47]), ("whole", [2 * 0.1, 5 * 0.1]), ("single", [7 * 0.1])]
)
def test_rounding_gives_exact_multiples_and_favours_the_path_that_lost_most(routing, flows):
    problem = trunkline.problem("design", triangle(7, bandwidth=0.1), routing=routing)
    rounded = in_whole_grains(solution_of(problem, routed(0.23, 0.47)), problem.flow, problem.grain)
    assert sorted(rounded.flow) == flows and rounded.paths.hops[rounded.flow.argmax()] == 2
