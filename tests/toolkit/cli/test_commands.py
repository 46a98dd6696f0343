import json
import re
import subprocess
import sys

import highspy
import pytest
from typer.testing import CliRunner

import trunkline
from trunkline.catalogue import PROBLEMS
from trunkline.cli import app
from trunkline.cli.options import spread_demands

CASES = {
    "trunk": ["example:backbone"],
    "delay": ["example:backbone"],
    "single-path": ["example:backbone", "--scale", "0.8"],
    "budget": ["example:triangle", "--budget", "10"],
    "multihour": ["example:triangle"],
    "design": ["example:triangle"],
    "congestion": ["example:backbone-igp"],
    "sequence": ["example:triangle", "--capacity", "3", "--scale", "25"],
}


def run(*arguments):
    outcome = CliRunner().invoke(app, spread_demands([str(argument) for argument in arguments]))
    assert outcome.exception is None or isinstance(outcome.exception, SystemExit), outcome.exception
    return outcome


def strict_json(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


@pytest.mark.parametrize("problem", PROBLEMS)
def test_solve_verify_and_export(problem, tmp_path):
    stored = tmp_path / "result.json"
    solved = run("solve", problem, *CASES[problem], "--json", "--out", stored)
    document = strict_json(solved.stdout)
    assert solved.exit_code == 0
    assert document == json.loads(stored.read_text()) == trunkline.Result.load(stored).to_dict()
    assert {
        "format",
        "status",
        "objective",
        "bound",
        "bound_scope",
        "gap",
        "routes",
        "links",
    } <= document.keys()
    assert run("verify", problem, CASES[problem][0], stored).exit_code == 0
    assert document["status"] in run("solve", problem, *CASES[problem]).stdout

    for name in ("model.lp", "model.mps"):
        exported = run("export", problem, CASES[problem][0], tmp_path / name, *CASES[problem][1:])
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(tmp_path / name))
        highs.run()
        linearised = problem not in ("trunk", "multihour", "design", "congestion")
        assert ("linear" in exported.stderr) == ("linear" in (tmp_path / name).read_text()[:40]) == linearised
        value, objective = highs.getObjectiveValue(), document["objective"]
        if problem == "sequence":
            assert value == pytest.approx(7.5 if name == "model.lp" else -7.5)
        else:
            assert objective * (0.85 if linearised else 1 - 1e-9) <= value <= objective * (1 + 1e-6)


def test_export_relax_leaves_out_integrality(tmp_path):
    run("export", "multihour", "example:triangle", tmp_path / "relaxed.lp", "--relax")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "relaxed.lp"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(0.3)


def _overload(document):
    for route in document["routes"]:
        route["flow"] *= 2
    document["options"]["scale"] = 2


@pytest.mark.parametrize(
    ("damage", "named"),
    [
        (lambda d: d["routes"][0]["links"].pop(), "broken"),
        (lambda d: d["routes"][0]["links"].append("nowhere"), "no link 'nowhere'"),
        (lambda d: d.update(routes=[r for r in d["routes"] if r["demand"] != "D2"]), "D2"),
        (lambda d: d["routes"][0].update(flow=-1), "negative"),
        (_overload, "overloaded"),
        (lambda d: d.update(objective=d["objective"] - 1), "wrong objective"),
        (lambda d: d.update(bound=d["bound"] + 1), "wrong bound"),
        (lambda d: d.update(bound=d["bound"] / 2, gap=1.0), "wrong status"),
        (lambda d: d["links"][0].update(load=0.123), "wrong load"),
    ],
)
def test_verify_names_what_is_wrong(damage, named, tmp_path):
    document = trunkline.solve("trunk", "example:backbone").to_dict()
    damage(document)
    (tmp_path / "result.json").write_text(json.dumps(document))
    outcome = run("verify", "trunk", "example:backbone", tmp_path / "result.json")
    assert outcome.exit_code == 1
    assert named in outcome.stdout


def test_an_infeasible_case_exits_with_1_and_still_prints_json():
    outcome = run("solve", "trunk", "example:backbone", "--scale", "9", "--json")
    assert (outcome.exit_code, strict_json(outcome.stdout)["status"]) == (1, "infeasible")


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("solve trunc example:backbone", "did you mean 'trunk'"),
        ("solve trunk no/such/case", "no/such/case"),
        ("solve trunk example:backbone --method exakt", "did you mean 'exact'"),
        ("solve trunk example:triangle", "--capacity"),
        ("solve multihour example:backbone", "--module"),
        ("solve budget example:backbone", "--budget"),
        ("solve trunk example:backbone --scale nan", "--scale"),
        ("solve trunk example:backbone --time-limit 0", "--time-limit"),
        ("solve trunk example:backbone --paths 2 --all-paths", "exclude"),
        ("solve trunk example:backbone --param step=1", "not a parameter of auto"),
        ("solve trunk example:backbone --method barrier-penalty --param step=7", "up to 1"),
        ("solve trunk example:backbone --method exact --solver nonesuch", "highs"),
        ("solve delay example:backbone --method exact --solver highs", "clarabel"),
        ("export trunk example:backbone model.txt", ".lp or .mps"),
        ("verify trunk example:backbone missing.json", "missing.json"),
        ("generate ring out", "mesh"),
    ],
)
def test_bad_usage_exits_with_2_and_says_why(arguments, named):
    outcome = run(*arguments.split())
    assert outcome.exit_code == 2
    assert named in outcome.stderr


def test_inputs_are_never_overwritten_and_destinations_are_checked_first(tmp_path):
    case = tmp_path / "case"
    assert run("convert", "example:backbone", case).exit_code == 0
    before = (case / "links.csv").read_bytes()
    for arguments in (
        ("solve", "trunk", case, "--out", case),
        ("solve", "trunk", case, "--out", case / "links.csv"),
        ("solve", "trunk", case, "--out", case / "links.csv" / "result.json"),
        ("convert", case, case),
    ):
        outcome = run(*arguments)
        assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert (case / "links.csv").read_bytes() == before


def test_compare_keeps_the_other_methods_when_one_fails():
    outcome = run(
        "compare", "delay", "example:backbone", "--methods", "exact,auto", "--solver", "highs", "--json"
    )
    document = strict_json(outcome.stdout)
    assert [result["status"] for result in document["results"]] == ["unknown", "optimal"]
    assert document["best_objective"] == document["results"][1]["objective"] >= document["best_bound"]
    assert outcome.exit_code == 0


def test_several_demand_files_follow_one_option(tmp_path):
    for name, value in (("day", 1.5), ("night", 0.5)):
        (tmp_path / f"{name}.csv").write_text(f"source,target,value\nA,B,{value}\n")
    (tmp_path / "links.csv").write_text("source,target,module,module_cost\nA,B,1,1\n")
    files = ("--demands", tmp_path / "day.csv", tmp_path / "night.csv")
    outcome = run(
        "solve", "multihour", tmp_path / "links.csv", *files, "--out", tmp_path / "r.json", "--json"
    )
    assert strict_json(outcome.stdout)["hours"] == ["day", "night"]
    assert run("verify", "multihour", tmp_path / "links.csv", tmp_path / "r.json").exit_code == 0


def test_generate_info_methods_and_simulate(tmp_path):
    assert run("generate", "mesh", tmp_path / "mesh", "--nodes", 4, "--param", "load=1.2").exit_code == 0
    assert strict_json(run("info", tmp_path / "mesh", "--json").stdout)["links"] == 6
    run("solve", "sequence", tmp_path / "mesh", "--method", "rso", "--out", tmp_path / "r.json")
    carried = strict_json(
        run("simulate", tmp_path / "mesh", tmp_path / "r.json", "--calls", 1e5, "--json").stdout
    )["carried"]
    assert carried["low"] < carried["simulated"] < carried["high"]
    table = run("simulate", tmp_path / "mesh", tmp_path / "r.json", "--calls", 1e4).stdout
    assert "95% interval" in table
    assert len(re.findall(r"blocking of \S+ \(\S+ to \S+\)", table)) == 5
    assert "--param selection=queen-bee" in run("methods", "multihour").stdout
    assert len(strict_json(run("methods", "--json").stdout)["problems"]) == len(PROBLEMS)


def test_help_loads_no_heavy_library():
    code = "import sys, trunkline.cli; print({'numpy', 'numba', 'pyomo', 'cvxpy'} & sys.modules.keys())"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
