"""The table of what each problem adds to its page. A new problem's view is one function and one row."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

from trunkline import plots
from trunkline.comparison import Comparison
from trunkline.core.case import Case
from trunkline.core.result import Result
from trunkline.plots.links import priced
from trunkline.report.charts import Chart, chart


@dataclass(frozen=True)
class View:
    """A section's title, what draws its charts from a solved result, and the fields that head the page."""

    title: str
    charts: Callable[[Result | Comparison, Result, Case], list[Chart]]
    facts: tuple[str, ...] = ()


def _prices(answer: Result | Comparison, result: Result, case: Case) -> list[Chart]:
    others = answer.results if isinstance(answer, Comparison) else ()
    source = next((one for one in (result, *others) if priced(one)), None)
    if source is None:
        return []
    caption = f"The cost saved by one more unit of capacity on a link, by the prices of {source.method}."
    height = 0.9 + 0.27 * min(len(priced(source)), 12)
    plot = partial(plots.plot_prices, source, case)
    return [chart("Where more capacity pays", caption, plot, wide=True, height=height)]


def _delay(answer: Result | Comparison, result: Result, case: Case) -> list[Chart]:
    return [
        chart(
            "Links on their queueing curves",
            "Each dot is a channel. Propagation delay is left out.",
            partial(plots.plot_queues, result, case),
        ),
        chart(
            "Mean delay as traffic grows",
            "Every demand is scaled alike and keeps its routes. Routing anew may carry more.",
            partial(plots.plot_delay_growth, result),
        ),
    ]


def _budget(answer: Result | Comparison, result: Result, case: Case) -> list[Chart]:
    return [
        chart(
            "What another budget buys",
            "Lower and further left is better. The shaded side is over budget.",
            partial(plots.plot_cost_delay, answer),
        ),
        chart(
            "Where the money goes",
            "The dearest channels, coloured by utilisation as on the map.",
            partial(plots.plot_spending, result, case),
        ),
    ]


def _hours(answer: Result | Comparison, result: Result, case: Case) -> list[Chart]:
    if len(result.details.get("hours", ())) < 2:
        return []
    built = sum(bool(link.capacity) for link in result.links)
    return [
        chart(
            "Each link through the day",
            "Utilisation in percent, of the channels with the most load. A dot marks each one's busiest hour.",
            partial(plots.plot_hourly_load, result, case),
            wide=True,
            height=1.0 + 0.25 * min(max(built, 4), 24),
        ),
        chart(
            "The whole network",
            "Load summed over all channels, against the capacity in place.",
            partial(plots.plot_hourly_total, result),
            wide=True,
            height=2.6,
        ),
    ]


def _blocking(answer: Result | Comparison, result: Result, case: Case) -> list[Chart]:
    return [
        chart(
            "Every pair",
            "The share of calls lost. Grey pairs offer no traffic.",
            partial(plots.plot_blocking, result, case),
            height=4.5,
        ),
        chart(
            "The worst served",
            "The pairs that lose the largest share of their calls.",
            partial(plots.plot_worst_pairs, result, case),
            height=4.5,
        ),
    ]


VIEWS: Mapping[str, View] = {
    "trunk": View("Shadow prices", _prices),
    "delay": View("Delay against load", _delay),
    "single-path": View("Delay against load", _delay),
    "budget": View("Cost against delay", _budget, ("cost", "budget", "least_budget")),
    "multihour": View("Load by hour", _hours, ("all_day_cost", "saving")),
    "sequence": View("Blocking by pair", _blocking, ("offered", "blocking", "worst_blocking")),
}
