"""What the page, the terminal and the shared commands make of ``congestion``."""

import html
import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from matplotlib.figure import Figure

import trunkline
from trunkline import plots
from trunkline.catalogue.entries import Method
from trunkline.cli.screen import print_result
from trunkline.core.case import Case, Demands, Links, Nodes
from trunkline.core.problems.congestion.settings import segmented, weighted
from trunkline.plots.layout import positions
from trunkline.plots.style import band
from trunkline.report.answer_page import answer_page
from trunkline.report.changes import changes_listing
from trunkline.report.headline import headline, standing
from trunkline.report.page import render
from trunkline.report.sheets import tables_of
from trunkline.report.views.congestion import VIEW
from trunkline.runner import execute
from trunkline.starting import start_of
from trunkline.sweeps.job import Job, perform

EXAMPLE = "example:backbone-igp"
NAMES = ["<script>", "$x^$", "_b&", "leaf"]


@cache
def triangle():
    """15 units cross a link of 10 backwards, beside a detour of 20. A fourth node hangs on one link."""
    links = Links.of(
        [1, 0, 2, 2],
        [0, 2, 1, 3],
        ids=["<i>", "b", "c", "spur"],
        kind=["duplex"] * 4,
        capacity=[10, 20, 20, 20],
        metric=[1, 1, 1, 1],
    )
    demands = Demands.of([0, 2], [1, 3], [15, 1], ids=["big", "small"])
    return Case(name="triangle", nodes=Nodes.of(NAMES), links=links, demands=demands)


def new_metric(problem):
    metric = problem.metric.copy()
    metric[problem.network.channel("<i>", "backward")] = 2
    return weighted(metric)


def waypoint(problem):
    return segmented(np.array([[2], [-1]]))


def unchanged(problem):
    return weighted(problem.metric)


def solved(setting, case=None, **options):
    routing = "segments" if setting is waypoint else "weights"
    problem = trunkline.problem("congestion", case or triangle(), routing=routing, **options)
    method = Method("given", lambda problem, run: run.offer(setting(problem)), "")
    return execute(problem, method, start=start_of("congestion", problem.options))


def sections(result):
    return {section.title: section for section in VIEW.sections(result, triangle())}


def test_a_page_without_routes_speaks_in_per_cent_and_keeps_names_as_text():
    page = answer_page(solved(new_metric), triangle())
    written = render(page)
    assert page.headline.startswith("The peak utilisation is 75.0%")
    assert ("peak before", "150.0%") in [(fact.label, fact.value) for fact in page.facts]
    assert "Change 1 metric." in page.explanation and "0 routes" not in written
    labels = {html.unescape(text) for text in re.findall("<text[^>]*>(.*?)</text>", written)}
    assert {*NAMES, "over 100%"} <= labels and "<i>" not in written


def test_changes_name_their_ends_in_the_direction_of_travel():
    assert changes_listing(solved(new_metric), triangle()).rows == [["<i>", *NAMES[:2], 1, 2]]
    assert changes_listing(solved(waypoint), triangle()).rows == [["big", *NAMES[:2], "", NAMES[2]]]


@pytest.mark.parametrize(
    ("method", "words"),
    [
        (new_metric, ["150.00% before, 75.00% after", "Change 1 metric.", "old metric"]),
        (waypoint, ["Give waypoints to 1 demand.", "_b&"]),
        (unchanged, ["150.00% before, 150.00% after", "No metric is changed."]),
    ],
)
def test_the_terminal_gives_the_peaks_and_the_changes(capsys, method, words):
    print_result(solved(method), triangle())
    printed = capsys.readouterr().out
    assert [text for text in words if text not in printed] == [] and "routes" not in printed


def test_an_overload_is_not_drawn_as_merely_full():
    assert (band(1.0).name, band(1.01).name) == ("full", "over 100%")
    assert plots.plot_bottlenecks(solved(unchanged), ax=Figure().add_subplot()).get_xlim()[1] >= 1.5
    assert "1 channel overloaded" in VIEW.remarks(solved(unchanged)).answer


def test_the_proof_is_a_cut_and_the_curves_have_its_bound():
    result = trunkline.solve("congestion", triangle())
    proof = sections(result)["Links that prove the bound"]
    assert "pays 50.0%" in proof.lead and ("<i>", *NAMES[:2]) in [row[:3] for row in proof.grid.rows]
    before, after, bound, _ = plots.plot_utilisation(result, ax=Figure().add_subplot()).lines
    assert [line.get_ydata()[0] for line in (before, after, bound)] == pytest.approx([1.5, 0.5, 0.5], 1e-4)
    assert "does not fit" in VIEW.remarks(replace(result, bound=1.2)).answer


def test_a_comparison_shows_the_proof_of_its_best_bound():
    both = trunkline.compare("congestion", triangle(), ["auto"])
    proved = replace(both[0], objective=0.9)
    bare = replace(both[0], method="bare", bound=None, gap=None, details={})
    shown = standing(replace(both, results=(bare, proved)))
    assert shown.method == "bare" and shown.details["certificate"] == proved.details["certificate"]
    assert "50.0%" in headline(shown)


def test_protection_names_worst_failures_and_the_demands_cut_off():
    found = sections(solved(new_metric, protection="reroute"))
    assert found["The worst failure of each link"].grid.rows[0][3:] == (
        "75.0%",
        "150.0%",
        "b (<script> – _b&)",
    )
    assert [row[0] for row in found["Demands cut off"].grid.rows] == ["small"]


def test_stored_metrics_start_a_run_that_has_lost_a_link():
    result = solved(unchanged, triangle().without_link("b"), start=solved(new_metric))
    assert result.details["first_objective"] == 1.5


def test_a_start_of_other_settings_says_what_it_lacks():
    (warning,) = [text for text in solved(waypoint, start=solved(new_metric)).warnings if "--start" in text]
    assert "segments must be a list" in warning


def test_a_sweep_does_not_take_no_routes_for_demands_cut_off():
    job = Job("key", "congestion", triangle(), "auto", {"routing": "segments"}, "b", 1, 1.0)
    assert "cut_off_demands" not in perform(job, 1).details


def test_nodes_that_share_the_origin_do_not_stretch_the_map():
    case = trunkline.read(EXAMPLE)
    placed = np.arange(len(case.nodes)) > 1
    nodes = replace(case.nodes, lon=case.nodes.lon * placed, lat=case.nodes.lat * placed)
    assert np.ptp(positions(replace(case, nodes=nodes))[placed], axis=0).max() > 0.5


@pytest.mark.parametrize("kind", ["duplex", ""])
def test_a_changed_metric_is_listed_and_exported_with_its_channels_ends(kind):
    case = replace(triangle(), links=replace(triangle().links, kind=(kind,) * 4))
    result = trunkline.solve(
        "congestion", case, lambda _: {("<i>", "backward"): 5}, routing="weights", links="duplex"
    )
    assert changes_listing(result, case).rows == [["<i>", NAMES[0], NAMES[1], 1, 5]]
    table = tables_of(result)["changes"]
    assert table.header == ["link", "direction", "old", "new", "source", "target"]
    assert table.rows == [["<i>", "backward", 1, 5, NAMES[0], NAMES[1]]]


def test_the_example_is_overloaded_until_it_is_routed_better():
    result = trunkline.solve("congestion", EXAMPLE)
    assert result.details["peak_before"] > 1.3 and result.objective < 0.7
