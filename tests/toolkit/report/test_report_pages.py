"""What each kind of page says."""

import html
import re
import subprocess
import sys
from dataclasses import replace

import matplotlib
import pytest
from report_samples import BACKBONE, awkward, failed, failure_sweep, scale_sweep, solved

import trunkline
from trunkline import Comparison, InputError
from trunkline.catalogue import PROBLEMS
from trunkline.core.result import percent, show
from trunkline.core.tabular import OutputTable
from trunkline.report import write_report
from trunkline.report.grid import grid_of
from trunkline.report.views import view_of

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def page(tmp_path):
    def write(answer, case):
        write_report(answer, case, tmp_path / "page.html")
        return (tmp_path / "page.html").read_text(encoding="utf-8")

    return write


def texts(page, tag):
    return [html.unescape(text) for text in re.findall(f"<{tag}(?: [^>]*)?>(.*?)</{tag}>", page, re.DOTALL)]


@pytest.mark.parametrize("problem", PROBLEMS)
def test_each_problem_leads_with_its_answer_and_adds_its_view(page, problem):
    result, case = solved(problem)
    written = page(result, case)
    (headline,) = texts(written, "h1")
    assert (f"{result.objective:.1%}" if problem == "congestion" else show(result.objective)) in headline
    assert (percent(result.gap) if result.gap is not None else "no bound") in headline
    assert {"Network", view_of(problem).title, "Links", "Routes"} <= set(texts(written, "h2"))
    assert not re.search(r'(?:href|src)="(?!#|data:)|url\((?!#)|@import', written)


def test_an_infeasible_page_marks_the_blocking_links(page):
    result = trunkline.solve("trunk", BACKBONE, scale=5)
    written = page(result, BACKBONE)
    assert result.message in html.unescape(written)
    assert {"blocking link", *result.details["blocking_links"]} <= set(texts(written, "text"))


@pytest.mark.parametrize(
    ("change", "headline"),
    [
        ({}, "No solution was found."),
        ({"status": "bound", "bound": 7.0}, "A bound alone: the cost cannot be below 7."),
        (
            {"status": "bound", "bound": 7.0, "problem": "sequence"},
            "A bound alone: the revenue cannot be above 7.",
        ),
    ],
)
def test_a_page_without_a_solution(page, change, headline):
    result, case = solved("trunk")
    assert texts(page(replace(failed(result, "m"), **change), case), "h1") == [headline]


def test_a_comparison_judges_the_best_solution_by_the_best_bound(page):
    result, case = solved("trunk")
    heuristic = replace(result, method="_mine", status="feasible", bound=None, bound_scope=None, gap=None)
    relaxation = replace(
        failed(result, "lp"), status="bound", bound=result.objective / 1.25, bound_scope="all paths"
    )
    written = page(Comparison((failed(result, "broken"), heuristic, relaxation)), case)
    assert "within 25.00%" in texts(written, "h1")[0]
    assert "The method failed: <boom>" in texts(written, "td")
    assert "_mine" in texts(written, "text")


def test_a_contradiction_stands_above_the_headline(page):
    result, case = solved("trunk")
    written = page(Comparison((result, replace(failed(result, "wrong"), status="infeasible"))), case)
    assert written.index("wrong says there is none") < written.index("<h1>")
    assert texts(written, "h1") == ["The results contradict each other."]


def test_a_sweep_ranks_its_failures(page):
    written = page(failure_sweep(), BACKBONE)
    assert texts(written, "h1")[0].startswith("Losing L4 hurts most")
    assert [cell for cell in texts(written, "td") if re.fullmatch(r"L\d", cell)][:4] == [
        "L4",
        "L2",
        "L1",
        "L6",
    ]
    assert "1 of the runs failed: out of memory" in texts(written, "li")
    assert "On the map" in texts(written, "h3")
    assert "On the map" not in texts(page(failure_sweep(), None), "h3")


def test_a_sweep_has_a_section_for_each_varied_name(page):
    assert texts(page(scale_sweep(), None), "h2") == [
        "Summary by method",
        "Against scale",
        "Against seed",
        "Runs",
    ]
    assert texts(page(replace(scale_sweep(), rows=()), None), "h1") == ["None of 0 runs has a solution."]


def test_long_names_are_cut_in_charts_and_whole_in_tables(page):
    _, case = awkward()
    names = tuple("W東"[i % 2] * 80 + str(i) for i in range(7))
    case = replace(case, nodes=replace(case.nodes, ids=names[:5]), links=replace(case.links, ids=names))
    written = page(trunkline.solve("trunk", case), case)
    assert max(map(len, texts(written, "text"))) < 50
    assert set(names) <= set(texts(written, "td"))


def test_the_wrong_case_is_refused_and_the_old_page_stays(page, tmp_path):
    (tmp_path / "page.html").write_text("old")
    with pytest.raises(InputError, match="not of triangle"):
        page(solved("trunk")[0], "example:triangle")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_the_callers_style_neither_changes_a_page_nor_is_changed(page):
    plain = page(*awkward())
    with matplotlib.rc_context({"text.usetex": True, "axes.facecolor": "black"}):
        assert page(*awkward()) == plain
        assert matplotlib.rcParams["text.usetex"]


def test_a_report_is_silent_and_leaves_pyplot_alone(tmp_path):
    result, case = awkward()
    trunkline.write_case(case, tmp_path / "case")
    (tmp_path / "r.json").write_text(result.to_json())
    code = (
        "import sys; from trunkline import Result; from trunkline.report import write_report\n"
        "write_report(Result.load('r.json'), 'case', 'r.html'); print('matplotlib.pyplot' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("False\n", "")


def test_a_column_shares_its_decimals_but_no_small_value_reads_as_zero():
    table = OutputTable(
        ["flow", "modules", "nothing"], [[1234.56, 2, None], [3.0, 10, ""], [2e-5, None, None]]
    )
    assert grid_of(table).rows == [("1,234.6", "2"), ("3.0", "10"), ("2e-05", "–")]
