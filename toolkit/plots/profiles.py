"""Dolan and Moré's performance profile of a sweep's methods."""

from collections import defaultdict
from collections.abc import Hashable

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, NullFormatter

from trunkline.core.errors import InputError, suggest
from trunkline.plots.style import SERIES, axes, legend, say, swatch
from trunkline.plots.text import share
from trunkline.sweeps.table import Sweep

#: For the profile of times, a solution within this share of the best counts as reaching it.
NEAR = 1e-4
#: Times below this are not told apart.
_SHORTEST = 0.01
_MEASURES = ("objective", "seconds")
_DASHES = ("solid", (0, (5, 1.5)), (0, (1.5, 1.2)), (0, (5, 1.2, 1.2, 1.2)))


def ratios(sweep: Sweep, measure: str) -> dict[str, list[float]]:
    """Return each run's figure over the best of its rivals', by method; infinite where it has none.

    Trials in which no method has a solution are left out, and so are relaxations.
    """
    found = [each for each in sweep.standings if each.row.status != "bound"]
    quickest: dict[Hashable, float] = {}
    for each in found:
        if each.behind is not None and each.behind <= NEAR:
            seconds = max(each.row.seconds or 0.0, _SHORTEST)
            quickest[each.trial] = min(quickest.get(each.trial, seconds), seconds)
    by_method = defaultdict(list)
    for each in (each for each in found if each.trial in quickest):
        behind, seconds = (
            np.inf if each.behind is None else each.behind,
            max(each.row.seconds or 0.0, _SHORTEST),
        )
        time = seconds / quickest[each.trial] if behind <= NEAR else np.inf
        by_method[each.row.method].append(1 + behind if measure == "objective" else time)
    return by_method


def plot_profile(sweep: Sweep, *, measure: str = "objective", ax: Axes | None = None) -> Axes:
    """Draw, for each method, the share of its runs that come within a factor of the best method's.

    Parameters
    ----------
    sweep
        What ``sweep`` returned.
    measure
        ``objective``, or ``seconds`` of the runs whose objective is within 0.01% of the best.
    ax
        Where to draw; by default a new figure.

    References
    ----------
    E. D. Dolan and J. J. Moré, "Benchmarking optimization software with performance profiles", Mathematical
    Programming, 2002.
    """
    if measure not in _MEASURES:
        raise InputError(
            f"cannot plot {measure!r}{suggest(measure, _MEASURES)}; there are {', '.join(_MEASURES)}"
        )
    ax, by_method = axes(ax), ratios(sweep, measure)
    if not by_method:
        return say(ax, "No run has a solution.")
    widest = max(ratio for own in by_method.values() for ratio in own if np.isfinite(ratio))
    end = 1 + max(1.1 * (widest - 1), 1e-3) if measure == "objective" else max(1.3 * widest, 2)
    entries: list[tuple[Artist, str]] = []
    for i, (method, own) in enumerate(by_method.items()):
        reached = np.sort([ratio for ratio in own if np.isfinite(ratio)])
        shares = np.r_[0, np.arange(1, len(reached) + 1), len(reached)] / len(own)
        colour, dashes = SERIES[i % len(SERIES)], _DASHES[i % len(_DASHES)]
        ax.step(np.r_[1, reached, end], shares, where="post", color=colour, ls=dashes, lw=1.8)
        entries.append((swatch(colour, dashes), method))
    legend(ax, entries)
    ax.set_ylim(-0.02, 1.04)
    ax.set_ylabel("share of runs")
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.0%}"))
    if measure == "objective":
        ax.set_xlim(1 - 0.02 * (end - 1), end)
        ax.set_xlabel("objective, at most this far from the best")
        ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: share(round(value - 1, 9))))
    else:
        ax.set_xscale("log", base=2)
        ax.set_xlim(end**-0.02, end)
        ax.set_xlabel("time, at most this many times the quickest")
        ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}"))
        ax.xaxis.set_minor_formatter(NullFormatter())
    return ax
