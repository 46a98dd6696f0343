"""What ``trunk`` adds to its page."""

from functools import partial

from trunkline import plots
from trunkline.comparison import Comparison
from trunkline.core.case import Case
from trunkline.core.result import Result
from trunkline.plots.links import priced
from trunkline.report.charts import Chart, chart
from trunkline.report.views import View


def _charts(answer: Result | Comparison, result: Result, case: Case) -> list[Chart]:
    others = answer.results if isinstance(answer, Comparison) else ()
    source = next((one for one in (result, *others) if priced(one)), None)
    if source is None:
        return []
    share = source.options.get("max_utilisation") or 1
    unit = "capacity" if share == 1 else f"usable capacity, which is {100 * share:g}% of the whole,"
    caption = f"The cost saved by one more unit of {unit} on a link, by the prices of {source.method}."
    height = 0.9 + 0.27 * min(len(priced(source)), 12)
    plot = partial(plots.plot_prices, source, case)
    return [chart("Where more capacity pays", caption, plot, wide=True, height=height)]


VIEW = View("Shadow prices", _charts)
