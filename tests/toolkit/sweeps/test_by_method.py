import math
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import trunkline
from trunkline.plots import plot_profile
from trunkline.plots.profiles import ratios
from trunkline.sweeps.exports import as_latex, as_markdown
from trunkline.sweeps.rows import SweepRow
from trunkline.sweeps.table import Sweep


def row(case, method, objective=None, bound=None, seconds=1.0, **settings):
    status = "feasible" if objective else "bound" if method == "relax" else "unknown"
    figures = {"relaxation_solved": True} if method == "relax" else {}
    return SweepRow(case, method, settings, None, status, objective, bound, None, seconds, figures=figures)


def study(*rows, problem="multihour"):
    return Sweep(problem, Path("."), tuple(rows[0].settings), rows)


WORKED = study(
    row("a", "auto", 100, 90, 3, seed=0),
    row("a", "auto", 110, 100, 0, seed=1),
    row("a", "mine", 120, None, 1, seed=0),
    row("a", "mine", 110, None, 7, seed=1),
    row("a", "relax", None, 80, seed=0),
    row("b", "auto", 10, 10, 1, seed=0),
    row("b", "mine", None, None, 3, seed=0),
)


def test_a_summary_worked_by_hand():
    auto, mine, relax = WORKED.by_method()
    assert (auto.cases, auto.cases_solved, auto.runs, auto.runs_solved, auto.wins) == (2, 2, 3, 3, 3)
    assert (mine.cases, mine.cases_solved, mine.runs, mine.runs_solved, mine.wins) == (2, 1, 3, 2, 1)
    assert (auto.mean_gap, auto.worst_gap, auto.lp_gap, auto.seconds) == pytest.approx(
        (0.1 / 3, 0.1, 0.3125, 1)
    )
    assert (mine.mean_gap, mine.worst_gap, mine.lp_gap, mine.seconds) == pytest.approx((0.15, 0.2, 0.4375, 3))
    assert (relax.runs_solved, relax.mean_gap, WORKED.contradictions) == (0, None, ())


def test_a_bound_holds_only_for_the_settings_that_make_its_problem():
    swept = study(row("a", "auto", 10, 9, scale=1), row("a", "auto", 20, 20, scale=2))
    assert (swept.by_method()[0].worst_gap, swept.contradictions) == (pytest.approx(1 / 9), ())
    clash = study(row("a", "auto", 10, 9, time_limit=1), row("a", "exact", 20, 20, time_limit=2))
    assert "the solution of a time_limit=1 auto is impossible by the proof of exact" in clash.contradictions


def test_the_best_is_the_highest_where_the_problem_maximises():
    auto, rso = study(row("a", "auto", 100, 110), row("a", "rso", 88, 120), problem="sequence").by_method()
    assert (auto.wins, rso.wins, rso.mean_gap) == (1, 0, pytest.approx(0.25))


def test_the_profiles_of_the_worked_summary():
    assert ratios(WORKED, "objective") == {"auto": [1, 1, 1], "mine": [pytest.approx(1.2), 1, math.inf]}
    assert ratios(WORKED, "seconds") == {"auto": [1, 1, 1], "mine": [math.inf, 700, math.inf]}
    ax = plot_profile(WORKED, ax=Figure().add_subplot())
    assert [line.get_ydata()[-1] for line in ax.lines] == pytest.approx([1, 2 / 3])


def test_a_method_s_name_stays_text():
    cells = [["method", "gap"], ["[a]_b|c&<i>$\\x", "5%"]]
    assert as_markdown(cells).splitlines()[2] == r"| \[a\]\_b\|c\&\<i\>\$\\x | 5% |"
    assert r"{[}a]\_b\textbar{}c\&\textless{}i\textgreater{}\$\textbackslash{}x & 5\% \\" in as_latex(cells)


def test_a_sweep_writes_its_summary_three_ways_and_reports_it(tmp_path):
    methods, vary = ["lagrangean", "flow-deviation"], {"seed": [0, 1]}
    swept = trunkline.sweep(
        "single-path", "example:backbone", methods=methods, vary=vary, scale=0.3, out=tmp_path
    )
    assert (tmp_path / "methods.csv").read_text().splitlines()[1].startswith("lagrangean,1,1,2,2,")
    assert "| lagrangean | 1/1 | 2/2 |" in (tmp_path / "methods.md").read_text(encoding="utf-8")
    assert "lagrangean & 1/1 & 2/2 &" in (tmp_path / "methods.tex").read_text()
    assert (
        list(trunkline.to_pandas(swept, "methods").method) == methods and len(trunkline.to_pandas(swept)) == 4
    )
    trunkline.write_report(swept, None, tmp_path / "page.html")
    assert "Performance profile: time" in (tmp_path / "page.html").read_text(encoding="utf-8")
