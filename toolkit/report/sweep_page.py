"""The page of a sweep."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial

from trunkline import plots
from trunkline.catalogue import entry
from trunkline.core.case import Case
from trunkline.core.errors import some
from trunkline.core.result import percent, show
from trunkline.core.tabular import OutputTable
from trunkline.plots.failures import harm
from trunkline.plots.subjects import link_ends
from trunkline.plots.text import settings_text
from trunkline.report.answer_page import map_height
from trunkline.report.charts import chart
from trunkline.report.grid import grid_of
from trunkline.report.page import Fact, Page, Section, sort_notes
from trunkline.sweeps.columns import run_label
from trunkline.sweeps.exports import EXPLANATION, summary_table
from trunkline.sweeps.failures import Impact, verdict
from trunkline.sweeps.table import Sweep

_MOST_CASES = 6
_MOST_RANKINGS = 3
_MOST_NOTES = 8


def sweep_page(sweep: Sweep, case: Case | None) -> Page:
    """Return the page. ``case`` is the sweep's first case, whose failures go on a map."""
    names = list(dict.fromkeys(row.case for row in sweep.rows))
    rankings = sorted(enumerate(sweep.failures()), key=lambda numbered: _urgency(numbered[1][0]))
    count = Counter(row.status for row in sweep.rows)
    gaps = [row.gap for row in sweep.rows if row.gap is not None]
    alarms, warnings = sort_notes(_notes(sweep))
    if len(warnings) > _MOST_NOTES:
        warnings[_MOST_NOTES:] = [f"and {len(warnings) - _MOST_NOTES:,} more, in the runs' result files"]
    explanation = _plan(sweep)
    if len(rankings) > 1:
        explanation = (
            f"That is for {_label(rankings[0][1])}, the worst of {len(rankings)} studies. {explanation}"
        )
    return Page(
        title=f"{sweep.problem} on {some(names, 3) or 'no case'}",
        status="contradiction" if alarms else "sweep",
        headline=verdict(rankings[0][1]) if rankings else _headline(sweep),
        explanation=explanation,
        facts=[
            Fact("runs", f"{len(sweep.rows):,}"),
            *(Fact(status, f"{times:,}") for status, times in count.most_common()),
            *([Fact("largest gap", percent(max(gaps)))] if gaps else []),
            Fact("time", f"{sum(row.seconds or 0 for row in sweep.rows):,.1f} s", "of all runs"),
        ],
        alarms=alarms,
        warnings=warnings,
        sections=[*_failures(sweep, rankings, case), *_methods(sweep), *_studies(sweep, names), _runs(sweep)],
    )


def _notes(sweep: Sweep) -> Iterator[str]:
    if sweep.missing:
        yield f"the sweep was interrupted: {sweep.missing:,} runs are missing"
    for message, times in Counter(row.message for row in sweep.rows if row.status == "error").most_common():
        yield f"{times:,} of the runs failed: {message}"
    yield from (f"CONTRADICTION: {text}" for text in sweep.contradictions)
    yield from (warning for row in sweep.rows for warning in row.warnings)


def _urgency(worst: Impact) -> tuple[float, ...]:
    """Order rankings by their worst failure. One whose intact network is infeasible tells nothing."""
    moot = worst.intact is not None and worst.intact.status == "infeasible"
    return moot, worst.severity[0], -(harm(worst) or 0), *worst.severity[1:]


def _label(ranking: Sequence[Impact]) -> str:
    row = ranking[0].row
    return run_label(row.case, row.method, row.settings)


def _headline(sweep: Sweep) -> str:
    name = entry(sweep.problem).problem_class.objective_name
    values = [row.objective for row in sweep.rows if row.objective is not None]
    if not values:
        return f"None of {len(sweep.rows):,} runs has a solution."
    low, high = show(min(values)), show(max(values))
    span = f"is {low}" if low == high else f"goes from {low} to {high}"
    return f"{len(values):,} of {len(sweep.rows):,} runs have a solution, and the {name} {span}."


def _plan(sweep: Sweep) -> str:
    parts = [f"Methods: {', '.join(dict.fromkeys(row.method for row in sweep.rows))}."] if sweep.rows else []
    for name in sweep.varied:
        values = dict.fromkeys(
            settings_text({name: row.settings.get(name)}, named=False) for row in sweep.rows
        )
        parts.append(f"Values of {name}: {some(values, 8)}.")
    if any(row.failure is not None for row in sweep.rows):
        parts.append("Each link is taken out in turn.")
    return " ".join(parts)


def _failures(sweep: Sweep, rankings: list[tuple[int, list[Impact]]], case: Case | None) -> Iterator[Section]:
    if not rankings:
        return
    first, charts = sweep.rows[0].case, []
    for number, ranking in rankings[:_MOST_RANKINGS]:
        own = case if ranking[0].row.case == first else None
        suffix = f": {_label(ranking)}" if len(rankings) > 1 else ""
        if own is not None:
            caption = "Each link is coloured by what its loss does. Point at a link for its figures."
            plot = partial(plots.plot_failure_map, sweep, own, ranking=number)
            charts.append(
                chart(f"On the map{suffix}", caption, plot, wide=True, height=map_height(own), zoom=True)
            )
        plot = partial(plots.plot_failures, sweep, own, ranking=number)
        height = 0.9 + 0.27 * min(len(ranking), 15)
        charts.append(chart(f"The worst failures{suffix}", "", plot, wide=True, height=height))

    ends, rows = link_ends(case) if case else {}, []
    for _, ranking in rankings:
        for impact in ranking:
            row, intact = impact.row, impact.intact and impact.intact.objective
            where = ends.get(row.failure or "", ("", "")) if row.case == first else ("", "")
            study = _label(ranking) if len(rankings) > 1 else None
            rows.append(
                [study, row.failure, *where, row.status, harm(impact), row.objective, intact, impact.effect]
            )
    header = ["study", "link", "from", "to", "status", "harm", "objective", "intact", "effect"]
    lead = "Harm is how much worse the answer is than in the same run with the network intact."
    if len(rankings) > _MOST_RANKINGS:
        lead += f" The {_MOST_RANKINGS} worst of {len(rankings)} studies are drawn; the table holds them all."
    yield Section("Failures", lead, charts, grid_of(OutputTable(header, rows)))


def _methods(sweep: Sweep) -> Iterator[Section]:
    if not sweep.compares_methods:
        return
    methods = sweep.by_method()
    captions = {
        "objective": "The share of each method's runs that come within some distance of the best method's solution.",
        "seconds": "The share that come within 0.01% of the best solution, in at most some multiple of the least time.",
    }
    charts = [
        chart(f"Performance profile: {name}", caption, partial(plots.plot_profile, sweep, measure=measure))
        for (measure, caption), name in zip(captions.items(), ("quality", "time"), strict=True)
        if sum(method.runs_solved > 0 for method in methods) > 1
    ]
    table = summary_table(methods)
    header = [name.replace("lp_", "LP ") for name in table.header]
    yield Section("Summary by method", EXPLANATION, charts, grid_of(OutputTable(header, table.rows)))


def _studies(sweep: Sweep, names: list[str]) -> Iterator[Section]:
    intact = [row for row in sweep.rows if row.failure is None]
    second = "gap" if any((row.gap or 0) > 1e-6 for row in intact) else "seconds"
    titles = {"objective": "Objective and bound", "gap": "Gap", "seconds": "Time"}
    for varied in sweep.varied if intact else ():
        charts = [
            chart(
                titles[measure] + f": {name}" * (len(names) > 1),
                "",
                partial(plots.plot_sweep, sweep, varied, measure=measure, name=name),
            )
            for name in names[:_MOST_CASES]
            for measure in ("objective", second)
            if any(row.case == name for row in intact)
        ]
        lead = "With the network intact. " if len(intact) < len(sweep.rows) else ""
        lead += "A line joins the medians over seeds." if "seed" in sweep.varied and varied != "seed" else ""
        if len(names) > _MOST_CASES:
            lead += f" The first {_MOST_CASES} cases are drawn; the table of runs holds them all."
        yield Section(f"Against {varied}", lead, charts)
    if not sweep.varied and len(intact) > 1:
        against = "case" if len(names) > 1 else "method"
        charts = [
            chart(titles[measure], "", partial(plots.plot_sweep, sweep, against, measure=measure))
            for measure in ("objective", second)
        ]
        yield Section(f"By {against}", charts=charts)


def _runs(sweep: Sweep) -> Section:
    outcome = ("status", "objective", "bound", "gap", "seconds", "message")
    rows = [
        [row.case, row.method, *map(row.settings.get, sweep.varied), row.failure]
        + [getattr(row, name) for name in outcome]
        for row in sweep.rows
    ]
    return Section(
        "Runs", grid=grid_of(OutputTable(["case", "method", *sweep.varied, "failure", *outcome], rows))
    )
