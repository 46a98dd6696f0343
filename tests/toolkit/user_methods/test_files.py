"""``FILE.py:FUNCTION`` and ``ROUTES.csv`` as methods."""

import json
from dataclasses import replace

import pytest
from typer.testing import CliRunner

import trunkline
from trunkline.cli import app
from trunkline.sweeps.planning import plan_sweep
from trunkline.sweeps.running import carry_out

DIRECT = """
import random

def direct(problem):
    print("not part of the answer")
    return {"D1": ["L1"], "D2": ["L2"], "D3": ["L3"]}

def seeded(problem):
    raise ValueError(random.random())
"""
ROWS = "D1,L1,0.1\nD2,L2,0.1\nD3,L3,0.1\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "links.csv").write_text("source,target,capacity,cost\na,b,1,1\nb,c,1,1\na,c,1,1\n")
    (tmp_path / "demands.csv").write_text("source,target,value\na,b,0.1\nb,c,0.1\na,c,0.1\n")
    (tmp_path / "mine.py").write_text(DIRECT)
    return tmp_path


def test_a_function_in_a_file_is_judged_and_what_it_prints_stays_out_of_the_json():
    done = CliRunner().invoke(app, ["compare", "trunk", ".", "--methods", "auto,mine.py:direct", "--json"])
    mine = json.loads(done.stdout)["results"][1]
    assert (mine["method"], mine["objective"]) == ("mine.py:direct", pytest.approx(0.3))
    assert mine["gap_to_best_bound"] == pytest.approx(0, abs=1e-9)


def test_an_error_shows_the_last_line_of_the_user_s_own_code(folder):
    (folder / "parts").mkdir()
    (folder / "parts" / "deep.py").write_text("import json\n\ndef go():\n    return json.loads('{')\n")
    (folder / "bad.py").write_text("from parts import deep\n\ndef f(problem):\n    return deep.go()\n")
    done = CliRunner().invoke(app, ["solve", "trunk", ".", "--method", "bad.py:f"])
    assert done.exit_code == 1 and "Traceback" not in done.output
    assert (
        "deep.py, line 4, in go: JSONDecodeError" in done.stderr and "return json.loads('{')" in done.stderr
    )


def test_so_does_that_of_a_plain_function_in_a_comparison():
    def broken(problem):
        return {}["nothing"]

    message = trunkline.compare("trunk", ".", [broken])[0].message
    assert "test_files.py, line" in message and 'return {}["nothing"]' in message


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("def f(problem):\n    while True: pass", "unknown"),
        ("import stuck\ndef f(problem): pass", "unknown"),
        (
            "from mine import direct\ndef f(problem):\n    yield direct(problem)\n    while True: pass",
            "feasible",
        ),
    ],
)
def test_a_function_that_hangs_is_stopped_and_keeps_what_it_gave(folder, text, status):
    (folder / "stuck.py").write_text("while True: pass")
    (folder / "hangs.py").write_text(text)
    assert trunkline.solve("trunk", ".", "hangs.py:f", time_limit=0.4).status == status


@pytest.mark.parametrize(
    ("method", "text", "words"),
    [
        ("mine.py:dirct", None, "did you mean 'direct'"),
        ("mine.py", None, "name the function too"),
        ("absent.py:f", None, "cannot read the method absent.py"),
        ("odd.py:f", "x = 1\ndef f(:\n", "odd.py, line 2"),
        ("odd.py:f", "f = 3", "f is not a function"),
        ("odd.py:f", "def f(problem): return 3", "a heuristic must give"),
        ("odd.csv", "demand,links,flow\nD1,L1,much\n", "odd.csv, row 2: flow"),
        ("odd.csv", "demand,links\nD1,L1\nD1,L3 L2\n", "row 2: demand D1 has several routes"),
        ("odd.csv", "demand,flow\nD1,1\n", "links"),
        ("odd.csv", ROWS, "odd.csv"),
    ],
)
def test_a_faulty_file_is_bad_input(folder, method, text, words):
    if text:
        (folder / method.partition(":")[0]).write_text(text)
    with pytest.raises(trunkline.InputError, match=words):
        trunkline.solve("trunk", ".", method)


def test_leaving_the_process_is_an_error_and_random_is_seeded(folder):
    (folder / "leaves.py").write_text("import sys\ndef f(problem):\n    sys.exit(3)")
    methods = ["leaves.py:f", "mine.py:seeded"]
    first, again, other = (trunkline.compare("trunk", ".", methods, seed=seed) for seed in (1, 1, 2))
    assert "line 3, in f: SystemExit: 3" in first[0].message
    assert first[1].message == again[1].message != other[1].message


@pytest.mark.parametrize(
    "text",
    [
        "demand,links,flow\n" + ROWS,
        "demand,links\nD1,L1\nD2,L2\nD3,L3\n",
        "\ufeffFlow;Demand;Links\r\n0,1;D1;L1\r\n0,1;D2;L2\r\n0,1;D3;L3\r\n",
        "demand\tlinks\tflow\nD1\tL1\t0.1\nD2\tL2\t0.1\nD3\tL3\t0.05\nD3\tL3\t0.05\n",
    ],
)
def test_routes_as_people_save_them(folder, text):
    (folder / "routes.csv").write_text(text, encoding="utf-8", newline="")
    assert trunkline.solve("trunk", ".", "routes.csv").objective == pytest.approx(0.3)


def test_wrong_routes_are_never_feasible_and_their_row_is_named(folder):
    (folder / "broken.csv").write_text("demand,links,flow\n" + ROWS.replace("D2,L2", "D2,L9"))
    (folder / "short.csv").write_text("demand,links,flow\n" + ROWS.replace("L3,0.1", "L3,0.05"))
    broken, short = trunkline.compare("trunk", ".", ["broken.csv", "short.csv"]).results
    assert broken.status == short.status == "unknown"
    assert "broken.csv, row 3: a path of demand D2" in broken.message and "carry 0.05" in short.message


def test_a_result_s_own_table_is_a_file_of_routes_and_is_not_overwritten(folder):
    case = trunkline.read("example:backbone")
    case = replace(case, links=replace(case.links, ids=tuple(f'={link} "a"' for link in case.links.ids)))
    trunkline.write_result(trunkline.solve("trunk", case), "out")
    again = trunkline.solve("trunk", case, "out/routes.csv")
    assert (again.objective, again.warnings) == (pytest.approx(1685), ())
    done = CliRunner().invoke(app, ["solve", "trunk", ".", "--method", "out/routes.csv", "--out", "out"])
    assert done.exit_code == 2 and "would overwrite the input routes.csv" in done.stderr


def test_a_sweep_repeats_the_runs_of_a_changed_file_and_of_one_that_it_imports(folder):
    (folder / "top.py").write_text("from mine import direct")
    for seed in (0, 1):
        (folder / f"routes-{seed}.csv").write_text("demand,links,flow\n" + ROWS)

    def swept():
        methods = ["top.py:direct", "routes-{seed}.csv"]
        study = trunkline.sweep("trunk", ".", methods=methods, vary={"seed": [0, 1]}, out="study", workers=1)
        return study.reused, [round(row.objective, 6) for row in study.rows]

    assert swept() == (0, [0.3] * 4)
    assert swept() == (4, [0.3] * 4)
    (folder / "mine.py").write_text(DIRECT.replace('["L3"]', '["L1", "L2"]'))
    (folder / "routes-1.csv").write_text("demand,links,flow\n" + ROWS.replace("D1,L1", "D1,L3 L2"))
    assert swept() == (1, [0.4, 0.3, 0.4, 0.4])


def test_on_a_cluster_the_files_travel_with_the_runs(folder):
    distributed = pytest.importorskip("distributed")
    (folder / "top.py").write_text("from mine import direct")
    (folder / "routes.csv").write_text("demand,links,flow\n" + ROWS)
    plan = plan_sweep("trunk", ".", ["top.py:direct", "routes.csv"], None, False, {})
    for name in ("top.py", "mine.py", "routes.csv"):
        (folder / name).unlink()
    settings = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None, "processes": False}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **settings) as cluster:
        study = carry_out(
            plan, folder / "study", scheduler=cluster.scheduler_address, workers=None, progress=False
        )
    assert [row.objective for row in study.rows] == pytest.approx([0.3, 0.3])
