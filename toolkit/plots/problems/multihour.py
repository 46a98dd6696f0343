"""Load by hour, for ``multihour`` and ``design``."""

import numpy as np
from matplotlib.axes import Axes

from trunkline.plots.heatmap import draw_heatmap
from trunkline.plots.style import (
    AMBER,
    BLUE,
    COOL,
    DASHED,
    INK,
    PALE,
    axes,
    legend,
    name_ticks,
    plain_numbers,
    say,
    size_of,
    swatch,
)
from trunkline.plots.subjects import Answer, channel_namer, result_of
from trunkline.preparation import CaseLike

_NOTHING = "The result has no loads by hour."


def plot_hourly_load(
    answer: Answer, case: CaseLike | None = None, *, count: int = 24, ax: Axes | None = None
) -> Axes:
    """Draw the utilisation of the most loaded channels in each hour, with a dot at each one's peak.

    Parameters
    ----------
    answer
        A result or a comparison of ``multihour``, or of ``design`` with several hours.
    case
        If given, links are named by their ends too.
    count
        The most channels to show.
    ax
        Where to draw; by default a new figure.

    Examples
    --------
    >>> import trunkline
    >>> ax = plot_hourly_load(trunkline.solve("multihour", "example:backbone-day", time_limit=1))
    """
    result, ax = result_of(answer), axes(ax, (8, 5), grid="")
    built = (link for link in result.links if link.capacity and "loads" in link.details)
    links = sorted(built, key=lambda link: -link.load)[:count]
    if not links:
        return say(ax, _NOTHING)
    hours, name = list(links[0].details["loads"]), channel_namer(case, result)
    shares = np.array([[link.details["loads"][hour] / link.capacity for hour in hours] for link in links])
    rows = [name(link.id, link.direction) for link in links]
    draw_heatmap(ax, shares, rows, [hour or "all day" for hour in hours], "utilisation", 1.0, COOL)
    peaks = shares.argmax(axis=1) + min(0.36, 0.03 * len(hours))  # beside the cell's number
    ax.plot(peaks, range(len(links)), "o", color=AMBER, mec=INK, mew=0.6, ms=5.5, scalex=False, scaley=False)
    return ax


def plot_hourly_total(answer: Answer, *, ax: Axes | None = None) -> Axes:
    """Draw each hour's load, summed over the channels, under the sum of their peaks and of their capacities.

    Parameters
    ----------
    answer, ax
        As for `plot_hourly_load`.

    Examples
    --------
    >>> import trunkline
    >>> ax = plot_hourly_total(trunkline.solve("multihour", "example:backbone-day", time_limit=1))
    """
    ax = axes(ax)
    links = [link for link in result_of(answer).links if "loads" in link.details]
    if not links:
        return say(ax, _NOTHING)
    hours = list(links[0].details["loads"])
    totals = [sum(link.details["loads"][hour] for link in links) for hour in hours]
    ax.bar(range(len(hours)), totals, 0.7, color=PALE)
    capacity = ax.axhline(sum(link.capacity or 0 for link in links), color=INK, linewidth=1.3)
    peaks = ax.axhline(sum(link.load for link in links), color=BLUE, linestyle=DASHED, linewidth=1.3)
    legend(
        ax, [(swatch(PALE, width=7), "load"), (peaks, "every link at its own peak"), (capacity, "capacity")]
    )
    room = size_of(ax)[0]
    stride = 1 + int(5.5 * min(max(map(len, hours)), 24) * len(hours) // room)
    name_ticks(
        ax.xaxis, range(0, len(hours), stride), [h or "all day" for h in hours[::stride]], 24, size=8.5
    )
    ax.set(xlabel="hour", ylabel="load", xlim=(-0.7, len(hours) - 0.3))
    plain_numbers(ax.yaxis)
    return ax
