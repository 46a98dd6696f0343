"""The page of a result or a comparison."""

from collections.abc import Iterator
from functools import partial

from trunkline import plots
from trunkline.comparison import Comparison
from trunkline.core.case import Case
from trunkline.core.result import Result
from trunkline.plots.subjects import results_of
from trunkline.report import listings
from trunkline.report.charts import Chart, chart, map_height
from trunkline.report.grid import grid_of
from trunkline.report.headline import explanation, facts, headline, standing
from trunkline.report.page import Page, Section, sort_notes
from trunkline.report.sheets import options_table
from trunkline.report.views import Remarks, view_of


def answer_page(answer: Result | Comparison, case: Case) -> Page:
    """Return the page. Of a comparison, the map and the tables show the best solution."""
    result, results = standing(answer), results_of(answer)
    alarms, warnings = sort_notes(warning for one in results for warning in one.warnings)
    warnings += [
        f"{one.method} was interrupted: this is its best so far" for one in results if one.interrupted
    ]
    alarms += answer.contradictions if isinstance(answer, Comparison) else ()
    view = view_of(result.problem)
    remarks = view.remarks(result)
    return Page(
        title=f"{result.problem} on {result.case or case.name}{remarks.subject}",
        status="contradiction" if alarms else result.status,
        headline="The results contradict each other." if alarms else headline(result),
        explanation=_joined(explanation(answer, result), remarks.answer),
        facts=facts(result, view.facts),
        alarms=alarms,
        warnings=warnings,
        sections=list(_sections(answer, result, case, remarks)),
    )


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def _sections(answer: Result | Comparison, result: Result, case: Case, remarks: Remarks) -> Iterator[Section]:
    if isinstance(answer, Comparison):
        lead = f"Each gap is to the best bound of any method. {answer.lp_note() or ''}".strip()
        yield Section(
            "Methods", lead, _progress(answer, wide=True), grid_of(listings.methods_listing(answer))
        )
    view = view_of(result.problem)
    yield _network(result, case, remarks)
    yield from view.sections(result, case)

    charts = [] if isinstance(answer, Comparison) else _progress(answer, wide=not result.links)
    title = "Progress" if not result.links else "Progress and bottlenecks" if charts else "Bottlenecks"
    if result.links:
        caption = _joined("The fullest channels, with load and capacity.", remarks.load)
        plot = partial(plots.plot_bottlenecks, result, case)
        charts.append(chart("Bottleneck links" if charts else "", caption, plot, wide=not charts))
    if charts:
        yield Section(title, charts=charts)

    if result.links and (charts := view.charts(answer, result, case)):
        yield Section(view.title, charts=charts)
    cut = f"These are the {listings.MOST_ROUTES:,} routes of the largest demands; --out gives all."
    shown = cut * (len(result.routes) > listings.MOST_ROUTES)
    leads = {"Links": remarks.load, "Routes": _joined(remarks.routes, shown)}
    for title, table in (
        *view.tables(result, case).items(),
        ("Blocking links", listings.blocking_listing(result, case)),
        ("Links", listings.links_listing(result, case)),
        ("Demands", listings.demands_listing(result, case)),
        ("Routes", listings.routes_listing(result, case)),
    ):
        if table.rows:
            yield Section(title, leads.get(title, ""), grid=grid_of(table))
    if (options := options_table(result)).rows:
        yield Section("Options and versions", grid=grid_of(options), folded=True)


def _network(result: Result, case: Case, remarks: Remarks) -> Section:
    lead = f"{len(case.nodes):,} nodes, {len(case.links):,} links and {len(case.demands):,} demands."
    if result.routes:
        lead += f" The solution of {result.method} has {len(result.routes):,} routes."
    if result.links:
        caption = _joined(
            "Colour is utilisation and width is load.",
            remarks.load,
            "Point at a link or a node for its figures.",
        )
    elif remarks.marks:
        caption = remarks.marks
    elif result.details.get("blocking_links"):
        caption = "The marked links together cannot carry the traffic that must cross them."
    else:
        caption = "There are no routes, so there are no loads to show."
    plot = partial(plots.plot_network, result, case)
    return Section("Network", lead, [chart("", caption, plot, wide=True, height=map_height(case), zoom=True)])


def _progress(answer: Result | Comparison, *, wide: bool) -> list[Chart]:
    if not any(result.history and result.status != "infeasible" for result in results_of(answer)):
        return []
    caption = "The optimum lies between solution and bound. Early values may be off scale."
    return [chart("Solution and bound over time", caption, partial(plots.plot_progress, answer), wide=wide)]
