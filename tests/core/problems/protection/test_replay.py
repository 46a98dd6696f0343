"""``verify`` replays each failure, and turns down every way of cheating on one."""

from copy import deepcopy
from dataclasses import replace

import pytest

import trunkline
from trunkline.core.case import Case, Demands, Links, Modules, Nodes
from trunkline.core.errors import InputError
from trunkline.core.problems.protection import dedication
from trunkline.core.result import Result

#: A square a b c d with the diagonal L5 from a to c.
SQUARE = Case(
    Nodes.of("abcd"),
    Links.of([0, 1, 2, 3, 0], [1, 2, 3, 0, 2], risks=["duct", "", "", "", "duct"]),
    Demands.of([0, 1], [2, 2], [2, 1]),
    modules=Modules.of([1], [1]),
)


def direct(problem):
    return {"D1": ["L5"], "D2": ["L2"]}


def solved(protection, **options):
    return trunkline.solve("design", SQUARE, direct, protection=protection, **options)


def faults_after(result, change):
    document = deepcopy(result.to_dict())
    change(document)
    return "\n".join(trunkline.verify("design", SQUARE, Result.from_dict(document)))


def failure(document, name):
    return next(row for row in document["failures"] if row["name"] == name)


@pytest.mark.parametrize("protection", ["reroute", "shared"])
def test_loads_are_those_of_the_worst_failure(protection):
    result = solved(protection)
    assert [(row["name"], row["failed"]) for row in result.details["failures"]][4:] == [
        ("L5", ["L5"]),
        ("risk duct", ["L1", "L5"]),
    ]
    by_link = {
        link.id: (link.details["working"], link.load, link.details["sized_by"]) for link in result.links
    }
    assert by_link == {
        "L1": (0, 2, "L5"),
        "L2": (1, 3, "L5"),
        "L3": (0, 2, "risk duct"),
        "L4": (0, 2, "risk duct"),
        "L5": (2, 3, "L2"),
    }
    assert result.objective == 12 and faults_after(result, lambda d: d["failures"].reverse()) == ""


@pytest.mark.parametrize("protection", ["reroute", "shared"])
@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (
            lambda d: d.pop("failures"),
            "when link L2 (b - c) fails, demand D2 (b to c) needs other routes for 1",
        ),
        (lambda d: d["failures"].pop(), "when risk duct fails, demand D1"),
        (lambda d: failure(d, "risk duct")["routes"][0].update(links=["L1", "L2"]), "crosses a failed link"),
        (lambda d: failure(d, "L5")["routes"][0].update(flow=1.5), "but they carry 1.5"),
        (
            lambda d: failure(d, "L5")["routes"][0].update(links=["L1"]),
            "when link L5 (a - c) fails, a path of demand D1",
        ),
        (
            lambda d: failure(d, "L5")["routes"][0].update(flow="2"),
            "each route must have a demand, links and a flow",
        ),
        (lambda d: failure(d, "L5").update(failed=["L5", "L3"]), "is repeated, or not in the case"),
        (lambda d: d["failures"].append(d["failures"][0]), "is repeated"),
        (lambda d: d.update(failures=3), "failures must be a list"),
        (
            lambda d: d["purchases"][1].update(count=2),
            "when link L5 (a - c) fails, link L2 (b - c) is overloaded: 3 on capacity 2",
        ),
        (lambda d: d["links"][0].update(sized_by="L2"), "wrong sized_by of link L1"),
    ],
)
def test_a_failure_that_is_not_survived_is_named(protection, change, fault):
    assert fault in faults_after(solved(protection), change)


def test_only_reroute_may_move_a_demand_that_is_not_cut():
    def move(document):
        failure(document, "L3")["routes"].append({"demand": "D2", "links": ["L1", "L5"], "flow": 1})

    assert faults_after(solved("reroute"), move) == ""
    assert "needs other routes for 0, but they carry 1" in faults_after(solved("shared"), move)


@pytest.mark.parametrize(("routing", "fault"), [("single", "split over 2 paths"), ("whole", "0.5 circuits")])
def test_the_routing_rule_binds_in_a_failure(routing, fault):
    def split(document):
        routes = failure(document, "L5")["routes"]
        routes[:] = [routes[0] | {"flow": 1.5}, routes[0] | {"flow": 0.5}]

    assert fault in faults_after(solved("shared", routing=routing), split)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda d: d["backups"].pop(), "demand D2 (b to c) has no backup"),
        (lambda d: d["backups"].append(d["backups"][0]), "has 2 backups"),
        (lambda d: d["backups"][0].update(links=["L1", "L2"]), "risk duct cuts both paths of demand D1"),
        (lambda d: d["backups"][0].update(links=["L5"]), "link L5 (a - c) cuts both paths"),
        (lambda d: d["backups"][0].update(flow=1), "does not carry its 2"),
    ],
)
def test_a_backup_that_does_not_protect_is_named(change, fault):
    result = solved("dedicated")
    assert result.objective == 9 and faults_after(result, lambda d: None) == ""
    assert fault in faults_after(result, change)


def test_dedicated_implies_single_paths_and_refuses_others():
    assert solved("dedicated").options["routing"] == "single"
    with pytest.raises(InputError, match="needs --routing single, not split"):
        solved("dedicated", routing="split")


@pytest.mark.parametrize("protection", ["reroute", "shared", "dedicated"])
def test_an_exposed_demand_is_named_with_what_cuts_it_off_and_the_rest_can_be_protected(protection):
    case = replace(SQUARE, links=replace(SQUARE.links, risks=("mast", "mast", "", "", "")))
    refused = trunkline.solve("design", case, direct, protection=protection)
    assert refused.status == "infeasible" and "demand D2 (b to c) is cut off by risk mast" in refused.message
    assert (
        "protect=possible" in refused.message and trunkline.recheck("design", case, refused).bound_rechecked
    )
    rest = trunkline.solve("design", case, direct, protection=protection, params={"protect": "possible"})
    assert (
        rest.details["exposed"] == refused.details["exposed"] == [{"demand": "D2", "failures": ["risk mast"]}]
    )
    assert trunkline.verify("design", case, rest) == []
    assert trunkline.verify("design", case, rest, params={"protect": "all"}) != []
    assert trunkline.verify("design", SQUARE, refused) != []


@pytest.mark.parametrize("branches", [2000, 1])
@pytest.mark.parametrize(("third", "status"), [("y z", "infeasible"), ("y", "feasible")])
def test_no_failure_cuts_all_three_links_yet_every_two_may_share_one(monkeypatch, branches, third, status):
    monkeypatch.setattr(dedication, "_MOST_BRANCHES", branches)
    links = Links.of([0] * 3, [1] * 3, risks=["x y", "x z", third])
    case = Case(Nodes.of("ab"), links, Demands.of([0], [1], [1]), modules=SQUARE.modules)
    result = trunkline.solve("design", case, lambda problem: {"D1": ["L2"]}, protection="dedicated")
    assert result.status == status and trunkline.verify("design", case, result) == []
    assert status == "feasible" or "has no two allowed paths" in result.message
