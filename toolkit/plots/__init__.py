"""The plots of the reports, as functions that draw on a Matplotlib ``Axes`` and return it.

>>> import trunkline
>>> from matplotlib.figure import Figure
>>> result = trunkline.solve("trunk", "example:backbone")
>>> ax = plot_network(result, "example:backbone", ax=Figure().add_subplot())

Without ``ax`` a function opens a new pyplot figure; with one, it never touches pyplot. Given a comparison, a
function that draws one solution draws the best.
"""

from trunkline.plots.failures import plot_failure_map, plot_failures
from trunkline.plots.links import plot_bottlenecks, plot_prices, plot_spending
from trunkline.plots.network import plot_network
from trunkline.plots.problems.budget import plot_cost_delay
from trunkline.plots.problems.congestion import plot_utilisation
from trunkline.plots.problems.delay import plot_delay_growth, plot_queues
from trunkline.plots.problems.design import plot_build, plot_costs, plot_materials
from trunkline.plots.problems.multihour import plot_hourly_load, plot_hourly_total
from trunkline.plots.problems.sequence import plot_blocking, plot_worst_pairs
from trunkline.plots.profiles import plot_profile
from trunkline.plots.progress import plot_progress
from trunkline.plots.sweep import plot_sweep

__all__ = [
    "plot_blocking",
    "plot_bottlenecks",
    "plot_build",
    "plot_cost_delay",
    "plot_costs",
    "plot_delay_growth",
    "plot_failure_map",
    "plot_failures",
    "plot_hourly_load",
    "plot_hourly_total",
    "plot_materials",
    "plot_network",
    "plot_prices",
    "plot_profile",
    "plot_progress",
    "plot_queues",
    "plot_spending",
    "plot_sweep",
    "plot_utilisation",
    "plot_worst_pairs",
]
