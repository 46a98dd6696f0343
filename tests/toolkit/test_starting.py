"""``--start``: a first solution from ``auto`` or from a stored result."""

import json
import time
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from cases import design_case, packet_case, triangle, with_classes, with_detours
from specific_oracles import tariff_case
from typer.testing import CliRunner

import trunkline
from trunkline import Route
from trunkline.catalogue import PROBLEMS
from trunkline.catalogue.entries import Method
from trunkline.cli import app
from trunkline.core.case import Case, Demands, Links, Nodes
from trunkline.core.errors import InputError
from trunkline.core.problems.named_routes import solution_of
from trunkline.models import multihour
from trunkline.runner import execute
from trunkline.starting import Start

TWO_WAYS = Case(
    Nodes.of("abc"),
    Links.of([0, 0, 2], [1, 2, 1], capacity=[10] * 3, cost=[1] * 3, module=[4] * 3, module_cost=[1] * 3),
    Demands.of([0, 2], [1, 1], [4, 1]),
)
SPLIT = [Route("D2", ("L3",), 1.0), Route("D1", ("L2", "L3"), 3.0), Route("D1", ("L1",), 1.0)]
DETOUR = {"D1": ["L2", "L3"], "D2": ["L3"]}
CASES = {
    "trunk": ("trunk", with_classes(2), {"scale": 0.7}),
    "delay": ("delay", packet_case(1), {}),
    "single-path": ("single-path", packet_case(1), {}),
    "budget": ("budget", packet_case(1), {"budget": 400}),
    "tariff": ("budget", tariff_case(0), {"budget": 120}),
    "multihour": ("multihour", design_case(3), {}),
    "design": ("design", design_case(3), {}),
    "sequence": ("sequence", triangle([10, 10, 10], [12, 3, 3]), {}),
}


def idle(problem):
    return None


def stored(problem, routes, case=TWO_WAYS, **options):
    return trunkline.solve(problem, case, lambda _: routes, **options)


@cache
def starts(kind):
    """Return the optimum, and a poor solution that is split if it may be. Both have their demands backwards."""
    name, case, options = CASES[kind]
    best = trunkline.solve(name, case, time_limit=10, **options)
    problem, random = trunkline.problem(name, case, **options), np.random.default_rng(0)

    def drawn(share):
        paths = problem.router().shortest(random.random(problem.network.channel_count)).paths
        links = ([case.links.ids[link] for link in problem.network.channel_link[path]] for path in paths)
        rows = zip(problem.demands.ids, links, problem.flow, strict=False)
        return [Route(demand, tuple(path), share * flow) for demand, path, flow in rows]

    def draw():
        if name == "sequence":
            return with_detours(problem)[::-1]
        return drawn(1.0) if name in ("single-path", "multihour") else drawn(0.3) + drawn(0.7)

    tries = (stored(name, draw(), case, **options) for _ in range(200))
    poor = next(result for result in tries if result.objective not in (None, best.objective))
    return [
        replace(r, routes=sorted(r.routes, key=lambda one: one.demand, reverse=True)) for r in (best, poor)
    ]


@pytest.mark.parametrize(
    ("kind", "method"),
    [
        (kind, m.name)
        for kind, (name, *_) in CASES.items()
        for m in PROBLEMS[name].methods
        if not m.relaxation
    ],
)
def test_every_method_copes_with_a_first_solution(kind, method):
    name, case, options = CASES[kind]
    sign, best = -1 if name == "sequence" else 1, starts(kind)[0]
    declared = {parameter.name for parameter in PROBLEMS[name].method(method).parameters}
    params = {key: 10 for key in ("starts", "iterations", "generations") if key in declared}
    for start in starts(kind):
        result = trunkline.solve(name, case, method, start=start, time_limit=2, params=params, **options)
        assert not [w for w in result.warnings if any(word in w for word in ("failed", "--start", "CONTRA"))]
        first = result.details["first_objective"]
        assert first == pytest.approx(start.objective) and sign * result.objective <= sign * first
        assert result.history[0]["objective"] == pytest.approx(first) and result.history[0]["bound"] is None
        assert result.bound is None or sign * (result.bound - best.objective) <= 1e-6 * best.objective
        assert trunkline.verify(name, case, result) == []
        if method in ("auto", "exact"):
            assert result.objective == pytest.approx(best.objective, rel=3e-4)


@pytest.mark.parametrize("kind", CASES)
def test_auto_hands_over_its_solution_and_nothing_else(kind):
    name, case, options = CASES[kind]
    result = trunkline.solve(name, case, idle, start="auto", **options)
    assert (
        result.objective
        == result.details["first_objective"]
        == pytest.approx(starts(kind)[0].objective, rel=3e-4)
    )
    assert (result.status, result.bound, result.options["start"]) == ("feasible", None, "auto")
    assert "price" not in result.links[0].details


def test_auto_has_a_quarter_of_the_time_and_a_failure_costs_only_the_start(monkeypatch):
    def slow(problem, run):
        run.prove_infeasible("not to be handed over")
        while not run.expired:
            time.sleep(0.01)
        raise RuntimeError("no luck")

    monkeypatch.setitem(PROBLEMS, "trunk", replace(PROBLEMS["trunk"], methods=(Method("auto", slow, ""),)))
    method = Method("look", lambda _, run: run.annotate(left=run.remaining), "")
    result = execute(trunkline.problem("trunk", TWO_WAYS, time_limit=2), method, start=Start("auto"))
    assert 1 < result.details["left"] <= 1.5 and result.seconds >= 0.5
    assert (result.status, result.details["first_objective"]) == ("unknown", None)
    assert result.warnings == ("--start auto is not used: auto failed: no luck",)


def test_ctrl_c_during_the_start_keeps_what_auto_has_found(monkeypatch):
    def stubborn(problem, run):
        run.offer(solution_of(problem, SPLIT))
        time.sleep(0.9)

    def press(method, run):
        raise KeyboardInterrupt

    monkeypatch.setitem(
        PROBLEMS, "trunk", replace(PROBLEMS["trunk"], methods=(Method("auto", stubborn, ""),))
    )
    result = trunkline.solve("trunk", TWO_WAYS, idle, start="auto", watch=press)
    assert (result.interrupted, result.objective, result.details["first_objective"]) == (True, 8, 8)


def test_a_method_that_fails_is_not_credited_with_its_start():
    result = trunkline.solve("trunk", TWO_WAYS, lambda _: 1 / 0, start=stored("trunk", SPLIT))
    assert "failed and left its start as it was: division by zero" in result.warnings[-1]


def test_routes_are_scaled_to_the_present_demands_and_sized_afresh():
    case = replace(TWO_WAYS, demands=replace(TWO_WAYS.demands, value=np.array([8.0, 0.0])))
    result = trunkline.solve("trunk", case, idle, start=stored("trunk", SPLIT))
    assert result.routes == (Route("D1", ("L2", "L3"), 6.0), Route("D1", ("L1",), 2.0))
    for before, now, cost in [(1, 3, 3), (3, 1, 0)]:
        start = stored("multihour", DETOUR, scale=before)
        assert trunkline.solve("multihour", TWO_WAYS, idle, start=start, scale=now).objective == cost


def test_a_sequence_keeps_its_order():
    name, case, _ = CASES["sequence"]
    result = trunkline.solve(name, case, idle, start=starts("sequence")[1], scale=2)
    assert [route.links for route in result.routes[:2]] == [("L3", "L2"), ("L1",)]


@pytest.mark.parametrize(
    ("case", "options", "cause"),
    [
        (TWO_WAYS.without_link("L2"), {}, "the case has no link 'L2'"),
        (TWO_WAYS, {"scale": 2.6}, "link L3 (c - b) is overloaded"),
        (TWO_WAYS, {"max_hops": 1}, "more hops than its limit"),
        (
            replace(TWO_WAYS, demands=Demands.of([0, 2, 0], [1, 1, 2], [4, 1, 1])),
            {},
            "D3 (a to c) is missing",
        ),
    ],
)
def test_a_start_that_is_not_feasible_is_a_warning_with_the_cause(case, options, cause):
    result = trunkline.solve("trunk", case, start=stored("trunk", SPLIT), **options)
    assert (result.status, result.details["first_objective"]) == ("optimal", None)
    assert "not feasible here" in result.warnings[-1] and cause in result.warnings[-1]


def test_what_cannot_use_a_start_says_so():
    relaxed = trunkline.solve("multihour", "example:triangle", "relax", start="auto")
    assert (relaxed.status, relaxed.routes) == ("bound", ()) and "--start is not used" in relaxed.warnings[-1]
    assert "holds no solution" in trunkline.solve("multihour", "example:triangle", start=relaxed).warnings[-1]
    design = multihour.build(trunkline.problem("multihour", "example:triangle", start="auto"))
    for modules in design.model.modules.values():
        modules.setlb(1)
    result = trunkline.solve_model(design)
    assert result.objective == 3 and "--start is not used" in result.warnings[-1]
    assert "first_objective" not in trunkline.solve("trunk", TWO_WAYS).details


def test_a_bad_start_is_refused_before_any_solving(tmp_path):
    (tmp_path / "cut.json").write_text('{"format": 1, "sta')
    for start, cause in [
        (tmp_path / "none.json", "none.json: No such file"),
        (tmp_path / "cut.json", "cut.json, line 1: not valid JSON"),
        (stored("delay", SPLIT), "of the problem delay, not trunk"),
        (7, "--start must be auto"),
    ]:
        with pytest.raises(InputError, match=cause):
            trunkline.compare("trunk", TWO_WAYS, [lambda _: pytest.fail("it ran")], start=start)
        with pytest.raises(InputError, match=cause):
            trunkline.sweep("trunk", TWO_WAYS, out=tmp_path / "out", start=start)
    assert not (tmp_path / "out").exists()


def test_a_comparison_gives_its_best(tmp_path):
    trunkline.write_result(
        trunkline.compare("trunk", TWO_WAYS, [lambda _: SPLIT, "auto"]), tmp_path / "c.json"
    )
    assert trunkline.compare("trunk", TWO_WAYS, [idle], start=tmp_path / "c.json").best_objective == 5


def test_the_command_line_continues_in_place_and_spares_the_start_otherwise(tmp_path, monkeypatch):
    def command(text):
        return CliRunner().invoke(app, text.split())

    monkeypatch.chdir(tmp_path)
    trunkline.write_case(TWO_WAYS, "net")
    for name in ("r.json", "r.html", "r.xlsx", "r.lp"):
        Path(name).write_text(stored("trunk", SPLIT).to_json())
    for text in (
        "solve trunk net --start r.html --report r.html",
        "compare trunk net --start r.xlsx --out r.xlsx",
        "sweep trunk net --start r.html --report r.html --out study",
        "export trunk net r.lp --start r.lp",
    ):
        refused = command(text)
        assert refused.exit_code == 2 and "would overwrite the input" in refused.output
    # A case's own start is found from any folder.
    assert command("convert net deep/copy --start r.json").exit_code == 0
    assert json.loads(command("solve trunk deep/copy --json").stdout)["first_objective"] == 8
    assert command("solve trunk net --start r.json --out r.json").exit_code == 0
    result = trunkline.Result.load("r.json")
    assert (result.objective, result.details["first_objective"], result.options["start"]) == (5, 8, "r.json")
    Path("r.json").rename("moved.json")
    assert command("verify trunk net moved.json").exit_code == 0


def test_a_sweep_starts_each_run_and_notices_a_changed_file(tmp_path):
    def sweep(start):
        arguments = {"failures": True, "workers": 1, "progress": False}
        return trunkline.sweep("trunk", TWO_WAYS, out=tmp_path / "out", start=start, **arguments)

    trunkline.write_result(stored("trunk", DETOUR), file := tmp_path / "start.json")
    assert [row.figures.get("first_objective") for row in sweep(file).rows] == [9, 9, None, None]
    assert sweep(file).reused == sweep(trunkline.Result.load(file)).reused == 4
    trunkline.write_result(stored("trunk", SPLIT), file)
    again = sweep(file)
    assert (again.reused, again.rows[0].figures["first_objective"]) == (0, 8)
