"""Solution and bound over time."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from trunkline.catalogue import entry
from trunkline.core.arrays import Floats
from trunkline.core.result import Result
from trunkline.plots.style import DASHED, MARKERS, MUTED, SERIES, axes, legend, plain_numbers, say, swatch
from trunkline.plots.subjects import Answer, results_of


def plot_progress(answer: Answer, *, ax: Axes | None = None) -> Axes:
    """Draw each method's best solution (solid) and bound (dashed) against time.

    The scale is set by the final values, so a poor first solution or a trivial first bound may lie outside it.

    Parameters
    ----------
    answer
        A result or a comparison.
    ax
        Where to draw; by default a new figure.

    Examples
    --------
    >>> import trunkline
    >>> ax = plot_progress(trunkline.solve("trunk", "example:backbone"))
    """
    ax = axes(ax)
    results = results_of(answer)
    tracks = {i: _track(result) for i, result in enumerate(results) if result.history}
    if not any(map(_has_values, tracks.values())):
        return say(ax, "No solution or bound was reported.")
    entries: list[tuple[Artist, str]] = []
    for i, track in tracks.items():
        colour, marker = SERIES[i % len(SERIES)], MARKERS[i % len(MARKERS)]
        seconds, objective, bound = track.T
        for values, dashes, face, size in ((bound, DASHED, "white", 7), (objective, "solid", colour, 4.5)):
            ax.step(seconds, values, where="post", color=colour, linestyle=dashes, linewidth=1.6)
            ax.plot(seconds[-1], values[-1], marker, color=colour, mfc=face, ms=size, zorder=3)
        if len(results) == 1:
            ax.fill_between(seconds, objective, bound, step="post", color=colour, alpha=0.1, linewidth=0)
        else:
            entries.append((swatch(colour, marker=marker, ms=4.5), results[i].method))
    key = MUTED if entries else SERIES[0]
    legend(ax, [*entries, (swatch(key), "solution"), (swatch(key, DASHED), "bound")])

    ends = [track[-1, 0] for track in tracks.values()]
    if max(ends) > 20 * min(ends):
        ax.set_xscale("log")
    else:
        ax.locator_params(axis="x", nbins=6)
        left, right = ax.get_xlim()
        ax.set_xlim(max(0, min(left, 0.8 * max(ends))), max(right, 1.01 * max(ends)))
    ax.set(xlabel="seconds", ylabel=entry(results[0].problem).problem_class.objective_name)
    answered = [track for i, track in tracks.items() if results[i].status != "unknown"]
    ax.set_ylim(*_limits(answered if any(map(_has_values, answered)) else list(tracks.values())))
    plain_numbers(ax.xaxis)
    plain_numbers(ax.yaxis)
    return ax


def _track(result: Result) -> Floats:
    """Return rows of seconds, objective and bound, to the end of the run, with NaN for what is not known."""
    rows = [(point["seconds"], point["objective"], point["bound"]) for point in result.history]
    track = np.array([*rows, (result.seconds, result.objective, result.bound)], float)
    track[:, 0] = np.maximum.accumulate(np.maximum(track[:, 0], 1e-4))
    return track


def _has_values(track: Floats) -> bool:
    return bool(np.isfinite(track[:, 1:]).any())


def _limits(tracks: list[Floats]) -> tuple[float, float]:
    """Return a range that holds the final values, and the earlier ones that are not far from them."""
    final = np.concatenate([track[-1, 1:] for track in tracks])
    values = np.concatenate([track[:, 1:].ravel() for track in tracks])
    final = final if np.isfinite(final).any() else values
    low, high = np.nanmin(final), np.nanmax(final)
    reach = max(0.75 * (high - low), 0.1 * abs(high))
    near = values[(values >= low - reach) & (values <= high + reach)]
    low, high = near.min(), near.max()
    margin = 0.08 * (high - low) if high - low > 1e-5 * abs(high) else 0.01 * abs(high) or 1.0
    return low - margin, high + margin
