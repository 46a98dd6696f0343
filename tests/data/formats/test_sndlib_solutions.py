"""SNDlib solution files, read back line by line as SNDlib's own parser does."""

import re
from collections import Counter

import networkx as nx
import pytest
from typer.testing import CliRunner

import trunkline
from trunkline import InputError, Route
from trunkline.cli import app

NETWORK = """NODES ( A B C D )
LINKS (
  AB ( A B ) 10 7 0.5 3 ( 10 100 40 250 )
  BC ( B C ) 0 0 0 20 ( 10 100 40 250 )
  AC ( A C ) 5 0 2 0 ( 10 90 )
  CD ( C D ) 0 0 0 50 ( 10 1 )
)
DEMANDS (
  D1 ( A C ) 4 12 UNLIMITED
  D2 ( B A ) 0.1 3 UNLIMITED
)
"""
ID, NUMBER = r"[A-Za-z0-9][\w-]*", r"\d+\.\d+"


def parse(file):
    header, *lines = [line for line in file.read_text("ascii").split("\n") if line and line[0] != "#"]
    assert header == "?SNDlib native format; type: solution; version: 1.0"
    rest, modules, paths = map(str.strip, lines), {}, {}
    assert next(rest) == "LINK-CONFIGURATIONS ("
    for line in iter(rest.__next__, ")"):
        link, pairs = re.fullmatch(rf"({ID}) \( ((?:{NUMBER} {NUMBER} )*)\)", line).groups()
        figures = list(map(float, pairs.split()))
        modules[link] = dict(zip(figures[::2], figures[1::2], strict=True))
        assert 2 * len(modules[link]) == len(figures)
    assert next(rest) == "ROUTINGS NOS ("
    for line in iter(rest.__next__, ")"):
        found = [re.fullmatch(rf"({NUMBER}) \( ((?:{ID} )+)\)", row) for row in iter(rest.__next__, ")")]
        paths[re.fullmatch(rf"({ID}) \(", line)[1]] = [(float(row[1]), row[2].split()) for row in found]
    assert list(rest) == []
    return modules, paths


def cost_of(file, case):
    """Check a solution for shared links, and return its cost by SNDlib's rules."""
    (modules, paths), load, total = parse(file), Counter(), 0.0
    for name, value, unit in zip(case.demands.ids, case.demands.value, case.demands.bandwidth, strict=True):
        assert sum(flow for flow, _ in paths.get(name, [])) == pytest.approx(value)
        for flow, links in paths.get(name, []):
            load.update(dict.fromkeys(links, flow * unit))
    price = dict(
        zip(zip(case.modules.link, case.modules.capacity, strict=True), case.modules.cost, strict=True)
    )
    for *_, link in trunkline.to_networkx(case).edges(data=True):
        name = link["id"]
        assert load[name] <= sum(size * count for size, count in modules[name].items()) + 1e-9
        total += link.get("capacity_cost", 0) + link.get("cost", 0) * load[name]
        total += link.get("setup_cost", 0) * bool(modules[name])
        for size, count in modules[name].items():
            if bought := count - (size == link.get("capacity")):
                total += bought * price[name, size]
    return total


def split(problem):
    return [Route("D1", ("AB", "BC"), 12), Route("D1", ("AC",), 36), Route("D2", ("AB",), 3 * 0.1)]


@pytest.fixture
def network(tmp_path):
    (tmp_path / "net.txt").write_text(NETWORK)
    return tmp_path / "net.txt"


@pytest.mark.parametrize("purchase", ["any", "fractional"])
def test_a_design_reads_back_at_its_cost(network, tmp_path, purchase):
    result = trunkline.solve("design", network, split, purchase=purchase, routing="whole")
    trunkline.write_result(result, file := tmp_path / "plan.sol", network)
    assert cost_of(file, trunkline.read(network)) == pytest.approx(result.objective)
    assert parse(file)[1] == {"D1": [(3, ["AB", "BC"]), (9, ["AC"])], "D2": [(3, ["AB"])]}
    if purchase == "any":
        assert parse(file)[0] == {"AB": {10: 2}, "BC": {10: 2}, "AC": {5: 1, 10: 4}, "CD": {}}


@pytest.mark.parametrize("command", [("solve", "--method"), ("compare", "--methods")])
def test_multihour_from_the_command_line(network, tmp_path, command):
    file = tmp_path / "plan.sol"
    arguments = [command[0], "multihour", str(network), command[1], "exact", "--out", str(file)]
    assert CliRunner().invoke(app, arguments).exit_code == 0
    assert parse(file) == (
        {"AB": {10: 1}, "BC": {}, "AC": {5: 1, 10: 5}, "CD": {}},
        {"D1": [(12, ["AC"])], "D2": [(3, ["AB"])]},
    )


@pytest.mark.parametrize(
    ("problem", "case", "cause"),
    [
        ("design", None, "rename links 'A.B'"),
        ("design", "example:backbone-day", "knows no hours, and the case has 3"),
        ("trunk", "example:backbone", "trunk buys none"),
    ],
)
def test_what_the_format_cannot_hold_is_refused_before_solving(network, monkeypatch, problem, case, cause):
    monkeypatch.setattr("trunkline.api.solve", lambda *_, **__: pytest.fail("it was solved"))
    network.write_text(NETWORK.replace("AB", "A.B"))
    (file := network.with_suffix(".sol")).write_text("earlier")
    outcome = CliRunner().invoke(app, ["solve", problem, case or str(network), "--out", str(file)])
    assert (outcome.exit_code, file.read_text()) == (2, "earlier")
    assert cause in outcome.stderr


def test_nothing_is_overwritten_without_a_solution_and_its_case(network):
    (file := network.with_suffix(".sol")).write_text("earlier")
    (other := network.with_name("other.txt")).write_text(NETWORK.replace("D2", "D3"))
    result = trunkline.solve("design", network, split)
    for answer, case, cause in (
        (trunkline.solve("design", network, lambda _: None), network, "there is no solution"),
        (result, None, "needs the case"),
        (result, other, "not those of other"),
    ):
        with pytest.raises(InputError, match=cause):
            trunkline.write_result(answer, file, case)
    assert file.read_text() == "earlier"


@pytest.mark.parametrize("name", ["polska", "atlanta", "ta2"])
def test_public_networks(shared, tmp_path, name):
    case = trunkline.read(shared(f"public/sndlib/{name}.txt"), sndlib_model="U-U-M-Y-S-A-N-N")
    graph = trunkline.to_networkx(case)

    def fewest_hops(_):
        walks = {d["id"]: nx.shortest_path(graph, d["source"], d["target"]) for d in graph.graph["demands"]}
        return {d: [min(graph[u][v]) for u, v in nx.utils.pairwise(walk)] for d, walk in walks.items()}

    result = trunkline.solve("design", case, fewest_hops)
    trunkline.write_result(result, tmp_path / "plan.sol", case)
    assert cost_of(tmp_path / "plan.sol", case) == pytest.approx(result.objective)
