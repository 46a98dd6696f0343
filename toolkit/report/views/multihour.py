"""What ``multihour`` adds to its page."""

from functools import partial

from trunkline import plots
from trunkline.comparison import Comparison
from trunkline.core.case import Case
from trunkline.core.result import Result
from trunkline.report.charts import Chart, chart
from trunkline.report.views import View


def hourly_charts(answer: Result | Comparison, result: Result, case: Case) -> list[Chart]:
    """Return the charts of load by hour; none for a single hour."""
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


VIEW = View("Load by hour", hourly_charts, ("all_day_cost", "saving"))
