"""The page of a sweep."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial

from trunkline import plots
from trunkline.catalogue import entry
from trunkline.core.case import Case
from trunkline.core.errors import some
from trunkline.core.result import percent, show
from trunkline.data.tabular import OutputTable
from trunkline.plots.harm import Harm, harms
from trunkline.plots.subjects import link_ends
from trunkline.plots.text import settings_text
from trunkline.report.answer_page import map_height
from trunkline.report.charts import chart
from trunkline.report.grid import grid_of
from trunkline.report.page import Fact, Page, Section
from trunkline.sweeps.table import Sweep

_MOST_CASES = 6


def sweep_page(sweep: Sweep, case: Case | None) -> Page:
    """Return the page. ``case`` is the sweep's first case, whose failures go on a map."""
    names = list(dict.fromkeys(row.case for row in sweep.rows))
    ranked, count = harms(sweep), Counter(row.status for row in sweep.rows)
    gaps = [row.gap for row in sweep.rows if row.gap is not None]
    seconds = sum(row.seconds or 0 for row in sweep.rows)
    warnings = [
        f"{times} of the runs failed: {message}"
        for message, times in Counter(r.message for r in sweep.rows if r.status == "error").most_common(5)
    ]
    if len(names) > _MOST_CASES and (sweep.varied or ranked):
        warnings.append(f"the first {_MOST_CASES} cases have charts of their own; the tables hold them all")
    return Page(
        title=f"{sweep.problem} on {some(names, 3) or 'no case'}",
        status="sweep",
        headline=_failure_headline(sweep, ranked) if ranked else _headline(sweep),
        explanation=_plan(sweep),
        facts=[
            Fact("runs", f"{len(sweep.rows):,}"),
            *(Fact(status, f"{times:,}") for status, times in count.most_common()),
            *([Fact("largest gap", percent(max(gaps)))] if gaps else []),
            Fact("time", f"{seconds:,.1f} s", "of all runs together"),
        ],
        warnings=warnings,
        sections=[*_failures(sweep, ranked, case, names), *_studies(sweep, names), _runs(sweep)],
    )


def _headline(sweep: Sweep) -> str:
    name = entry(sweep.problem).problem_class.objective_name
    values = [row.objective for row in sweep.rows if row.objective is not None]
    if not values:
        return f"None of {len(sweep.rows):,} runs has a solution."
    low, high = show(min(values)), show(max(values))
    span = f"is {low}" if low == high else f"goes from {low} to {high}"
    return f"{len(values):,} of {len(sweep.rows):,} runs have a solution, and the {name} {span}."


def _failure_headline(sweep: Sweep, ranked: Sequence[Harm]) -> str:
    problem, worst = entry(sweep.problem).problem_class, ranked[0]
    if worst.harm is None:
        return _headline(sweep)
    where = f" in {worst.case}" if len({harm.case for harm in ranked}) > 1 else ""
    if math.isinf(worst.harm):
        fatal = [harm.link for harm in ranked if harm.harm == math.inf and harm.case == worst.case]
        which = fatal[0] if len(fatal) == 1 else f"any one of {some(fatal, 4)}"
        when = f" at {settings_text(worst.settings)}" if worst.settings and len(fatal) == 1 else ""
        return f"Losing {which}{where} leaves no solution{when or ' at some settings' * bool(sweep.varied)}."
    if worst.harm <= 0:
        return f"No failure that was solved makes the {problem.objective_name} worse."
    change = f"{'falls' if problem.maximise else 'rises'} by {percent(worst.harm)}"
    when = f" at {settings_text(worst.settings)}" if worst.settings else ""
    return f"Losing {worst.link}{where} hurts most: the {problem.objective_name} {change}{when}."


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


def _failures(sweep: Sweep, ranked: Sequence[Harm], case: Case | None, names: list[str]) -> Iterator[Section]:
    if not ranked:
        return
    charts, ends = [], link_ends(case) if case else {}
    for name in names[:_MOST_CASES]:
        count, suffix = sum(harm.case == name for harm in ranked), f": {name}" * (len(names) > 1)
        own = case if name == names[0] else None
        if own is not None and count:
            caption = "Each link is coloured by what its loss does. Point at a link for its figures."
            plot = partial(plots.plot_failure_map, sweep, own, name=name)
            charts.append(
                chart(f"On the map{suffix}", caption, plot, wide=True, height=map_height(own), zoom=True)
            )
        if count:
            plot = partial(plots.plot_failures, sweep, own, name=name)
            height = 0.9 + 0.27 * min(count, 15)
            charts.append(chart(f"The worst failures{suffix}", "", plot, wide=True, height=height))
    rows = [
        [
            *[harm.case] * (len(names) > 1),
            harm.link,
            *(ends.get(harm.link, (None, None)) if harm.case == names[0] else (None, None)),
            *(harm.status, harm.harm, harm.objective, harm.intact, settings_text(harm.settings)),
        ]
        for harm in ranked
    ]
    header = [
        *["case"] * (len(names) > 1),
        "link",
        "from",
        "to",
        "status",
        "harm",
        "objective",
        "intact",
        "at",
    ]
    lead = (
        "Harm is how much worse the best solution gets than with the network intact, "
        "at the settings where that is most. A failure that leaves no solution is the worst."
    )
    yield Section("Failures", lead, charts, grid_of(OutputTable(header, rows)))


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
        lead = "A line joins the medians over seeds." if "seed" in sweep.varied and varied != "seed" else ""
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
