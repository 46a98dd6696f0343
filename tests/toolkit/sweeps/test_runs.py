"""Sweeps on local processes: their answers, their files and resuming."""

import csv
import json
import subprocess
import sys
from dataclasses import replace

import pytest

import trunkline


def command(*arguments, cwd):
    return subprocess.run(
        [sys.executable, "-m", "trunkline", *arguments], cwd=cwd, capture_output=True, text=True, timeout=600
    )


def table(folder):
    with (folder / "sweep.csv").open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def spurred(folder):
    """A triangle with a spur, whose link has a name fit for neither a file nor a spreadsheet."""
    folder.mkdir()
    (folder / "links.csv").write_text(
        "id,source,target,capacity,cost\nab,a,b,20,1\nbc,b,c,20,1\nac,a,c,20,1\n=../Łódź,c,d,20,1\n", "utf-8"
    )
    (folder / "demands.csv").write_text("source,target,value\na,b,10\nc,d,1\n")
    return folder


def test_failures_agree_with_single_solves_and_can_be_verified(tmp_path):
    case = trunkline.read("example:backbone")
    sweep = trunkline.sweep("trunk", case, failures=True, out=tmp_path, progress=False)
    assert [row.failure for row in sweep.rows] == [None, *case.links.ids]
    for row, line in zip(sweep.rows, table(tmp_path), strict=True):
        alone = trunkline.solve("trunk", case.without_link(row.failure) if row.failure else case)
        assert row.status == line["status"] == alone.status
        assert row.objective == pytest.approx(alone.objective)
        assert sweep.result(row).details.get("failed_link") == row.failure
        assert trunkline.verify("trunk", case, tmp_path / line["file"]) == []
    assert float(table(tmp_path)[3]["change"]) == pytest.approx(1750 / 1685 - 1)
    assert "Losing L9 (Frankfurt - Munich) hurts most" in sweep.summary()


@pytest.mark.parametrize(("problem", "method"), [("trunk", "auto"), ("sequence", "rso")])
def test_a_failure_that_cuts_off_a_demand_is_the_worst(tmp_path, problem, method):
    case, out = spurred(tmp_path / "net"), tmp_path / "out"
    sweep = trunkline.sweep(problem, case, methods=[method], failures=True, out=out, workers=1)
    worst, second, *_ = sweep.failures()[0]
    assert (worst.row.failure, worst.cut_off, second.row.failure) == ("=../Łódź", 1, "ab")
    assert sweep.result(worst.row).details["cut_off_demands"] == ["D2"]
    assert len(list((out / "results").iterdir())) == 5
    assert not table(out)[-1]["failure"].startswith("=")


def test_only_whole_finished_results_of_the_same_case_are_reused(tmp_path):
    case = trunkline.read("example:backbone")

    def run(case):
        return trunkline.sweep("trunk", case, vary={"seed": range(5)}, out=tmp_path, workers=1)

    first = run(case)
    files = [tmp_path / row.file for row in first.rows]
    files[0].unlink()
    files[1].write_text(files[1].read_text()[:100])
    files[2].write_text(replace(first.result(2), interrupted=True).to_json())
    second = run(case)
    assert (second.reused, second.rows[3:]) == (2, first.rows[3:])
    assert not second.result(2).interrupted and len(table(tmp_path)) == 5
    assert run(case) == replace(second, reused=5)

    dearer = run(replace(case, links=replace(case.links, cost=2 * case.links.cost)))
    assert dearer.reused == 0
    assert dearer.rows[0].objective == pytest.approx(2 * first.rows[0].objective)


def test_a_run_that_raises_is_a_row_and_the_rest_go_on(tmp_path):
    arguments = "sweep multihour example:triangle --methods exact --vary solver=clarabel,highs --workers 1"
    done = command(*arguments.split(), "--out", "out", "--json", cwd=tmp_path)
    failed, solved = json.loads(done.stdout)["rows"]
    assert (done.returncode, failed["status"], failed["file"]) == (1, "error", None)
    assert "clarabel" in failed["message"].lower()
    assert (solved["status"], solved["objective"]) == ("optimal", 2)
    assert "[2/2]" in done.stderr
    assert [line["status"] for line in table(tmp_path / "out")] == ["error", "optimal"]


def test_a_script_needs_no_main_guard(tmp_path):
    (tmp_path / "study.py").write_text(
        "import trunkline\n"
        "print('started')\n"
        "print(trunkline.sweep('trunk', 'example:backbone', out='out', progress=False).summary())\n"
    )
    done = subprocess.run([sys.executable, "study.py"], cwd=tmp_path, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("started\ntrunk on backbone: 1 run, 1 optimal.\n", "")


def test_the_command_names_the_worst_failure_and_writes_a_report(tmp_path):
    arguments = (
        "sweep trunk example:backbone --failures --scale 0.5 --workers 1 --out out --report out/a.html"
    )
    done = command(*arguments.split(), cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "Losing L4 (Berlin - Leipzig) hurts most: objective +22.75%." in done.stdout
    assert "L4" in (tmp_path / "out/a.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--vary scale", "NAME=VALUE"),
        ("--vary seed=1 --vary seed=2", "varied twice"),
        ("--report taken/page.html", "cannot write"),
        ("--report out/sweep.csv", "cannot write"),
    ],
)
def test_the_command_refuses_bad_usage_before_any_run(tmp_path, arguments, message):
    (tmp_path / "taken").touch()
    done = command(*f"sweep trunk example:backbone --out out --json {arguments}".split(), cwd=tmp_path)
    assert done.returncode == 2
    assert message in json.loads(done.stdout)["error"]
    assert not (tmp_path / "out").exists()


def test_help_imports_nothing_heavy():
    code = "import sys, trunkline.cli.sweeping; print({'numpy', 'distributed'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
