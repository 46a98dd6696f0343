"""How a protected design is shown, against figures worked out by hand on a ring."""

import re
from dataclasses import replace

import pytest
from matplotlib.figure import Figure
from protected_samples import ODD, protected, ring

import trunkline
from trunkline import plots
from trunkline.cli.screen import print_result
from trunkline.report.protection import explorer, price
from trunkline.report.protection.exposure import exposure_sections
from trunkline.report.protection.replay import Replay
from trunkline.report.protection.sections import protection_sections
from trunkline.report.protection.sizing import sizing_section


def page_of(folder, result, case):
    trunkline.write_report(result, case, folder / "page.html")
    return (folder / "page.html").read_text(encoding="utf-8")


def legend_of(result, case):
    ax = plots.plot_network(result, case, ax=Figure().add_subplot())
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize(
    ("rule", "cost", "extra", "rise"),
    [("reroute", "16", "11", "+220%"), ("shared", "16", "11", "+220%"), ("dedicated", "20", "15", "+300%")],
)
def test_the_price_is_against_the_direct_links_alone(rule, cost, extra, rise):
    section = price.price_section(*protected(rule))
    assert [(f.value, f.note) for f in section.facts] == [(cost, "no bound"), ("5", "optimal"), (extra, rise)]
    assert f"between 0 and {extra} ({rise})" in section.lead and "not proved" not in section.lead


def test_the_range_sets_each_bound_against_the_other_design():
    result, _ = protected("shared")
    own = replace(result, bound=12.0, gap=0.25, details={"costs": {"modules": 13, "setup": 3, "routing": 0}})
    bare = replace(own, objective=5.0, bound=4.0, details={"costs": {"modules": 4, "setup": 1, "routing": 0}})
    section = price.priced_against(own, bare)
    assert "between 7 (+140%) and 12 (+300%)" in section.lead and "not proved optimal" in section.lead
    assert section.grid.rows == [("modules", "13", "4", "9"), ("set-up", "3", "1", "2")]
    assert "at least 7 (+140%)" in price.priced_against(own, replace(bare, bound=None)).lead


def test_the_unprotected_run_is_short():
    results = (replace(protected("shared")[0], options={"time_limit": limit}) for limit in (0.5, 20, 600))
    assert list(map(price.seconds_for, results)) == [1, 5, 10]


def test_the_page_outlives_a_failed_run_and_says_what_its_loads_are(tmp_path, monkeypatch):
    def broken(*_, **__):
        raise RuntimeError("<boom>")

    monkeypatch.setattr(price, "execute", broken)
    page = page_of(tmp_path, *protected("shared", stub=True))
    assert "the run without protection failed: &lt;boom&gt;" in page and ODD not in page
    assert "with shared protection" in page and "It leaves out 1 demand" in page
    assert page.count("at its worst over all failures") == 3 and "What sizes each link" in page


def test_each_link_names_the_failure_that_sizes_it():
    result, case = protected("reroute", stub=True)
    assert sizing_section(result, Replay.of(result, case)).grid.rows == [
        ("AB", "A", "B", "3", "5", "5", f"CD (C – {ODD})"),
        ("CD", "C", ODD, "2", "5", "5", "AB (A – B)"),
        ("BC", "B", "C", "0", "3", "3", "AB (A – B)"),
        ("DA", ODD, "A", "0", "3", "3", "AB (A – B)"),
        ("AE", "A", "E", "1", "1", "1", "none adds load"),
        ("AE2", "A", "E", "0", "1", "1", "AE (A – E)"),
    ]


def test_dedicated_shares_are_those_of_the_busiest_hour():
    result, case = protected("dedicated")
    assert sizing_section(result, Replay.of(result, case)).grid.rows[0][3:] == ("3", "2", "5", "40.0%")
    result, case = protected("dedicated", hours=True)
    rows = {row[0]: row[3:] for row in sizing_section(result, Replay.of(result, case)).grid.rows}
    assert rows["CD"] == ("0", "3", "3", "100.0%", "day")  # its own 2 come at night


def test_every_failure_has_a_row():
    result, case = protected("shared", stub=True)
    rows = explorer.failures_listing(result, Replay.of(result, case)).rows
    assert rows[:2] == [["risk duct (2 links)", 0, 0, 1, None, 0.6], ["AB (A – B)", 1, 3, None, 3, 1]]
    assert len(rows) == 7


def test_a_large_case_lists_fewer_routes_and_hours(monkeypatch):
    monkeypatch.setattr(explorer, "_MOST_ROUTES", 0)
    monkeypatch.setattr(explorer, "_MOST_LOADS", 10)
    (scene,) = explorer.explorer_data(Replay.of(*protected("shared", hours=True)))["failures"][2]["scenes"]
    assert (scene["hour"], scene["moved"], scene["rows"], scene["moves"]) == (1, [1, 2], 1, [])


def test_an_infeasible_result_shows_its_exposed_demands(tmp_path):
    result, case = protected("reroute", "all", stub=True)
    (section,) = exposure_sections(result, case)
    assert result.status == "infeasible" and section.grid.rows == [("ae", "A", "E", "risk duct (AE, AE2)")]
    assert legend_of(result, case) == ["other link", "exposed demand", "its failure cuts demands off"]
    page = page_of(tmp_path, result, case)
    assert "Exposed demands" in page and "Price of protection" not in page


def test_the_blocking_failure_is_named_and_marked():
    result, case = protected("reroute", "all", stub=True)
    result = replace(result, details={"blocking_links": ["CD"], "blocking_failure": "AB"})
    (section,) = exposure_sections(result, case)
    assert section.grid.rows == [("AB", "A", "B")]
    assert legend_of(result, case) == ["other link", "blocking link", "failed link"]


def test_a_case_without_the_results_risks_is_not_replayed():
    result, case = protected("shared", stub=True)[0], ring(stub=True)
    *_, last = protection_sections(result, replace(case, links=replace(case.links, risks=("",) * 6)))
    assert last.lead.startswith("They cannot be replayed on this case")


def test_the_terminal_names_the_protection_and_what_sizes_a_link(capsys):
    print_result(*protected("shared"))
    lines = capsys.readouterr().out.splitlines()
    assert lines[1].startswith("Protection is shared") and any(line.endswith("sized by") for line in lines)
    assert re.search(r" 3 +CD \(.* - .*\)$", next(line for line in lines if line.startswith("AB")))
