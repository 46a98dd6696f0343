"""The failures of a sweep: ranked, and on the map."""

import math

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from trunkline.catalogue import entry
from trunkline.plots.drawing import Stroke, draw_map
from trunkline.plots.harm import Harm, harms
from trunkline.plots.style import (
    AMBER,
    BLUE,
    DASHED,
    GREY,
    MUTED,
    ORANGE,
    PALE,
    RED,
    Bar,
    Look,
    axes,
    ranked_bars,
    say,
)
from trunkline.plots.subjects import case_for, channel_namer
from trunkline.plots.text import settings_text, share
from trunkline.preparation import CaseLike
from trunkline.sweeps.table import Sweep

_BANDS = (
    (1e-6, Look("no harm", PALE, 1)),
    (0.02, Look("under 2% worse", BLUE, 2)),
    (0.1, Look("2–10% worse", AMBER, 3)),
    (math.inf, Look("over 10% worse", ORANGE, 4)),
)
_FATAL = Look("no solution", RED, 6)
_UNTOLD = Look("no answer", MUTED, 5, DASHED)
_UNTRIED = Look("not tried", GREY, 0, (0, (1, 2.5)))
_LABELLED = 10


def _harms_in(sweep: Sweep, name: str | None) -> list[Harm]:
    return [harm for harm in harms(sweep) if harm.case == (sweep.rows[0].case if name is None else name)]


def _look(harm: Harm) -> Look:
    return _UNTOLD if harm.harm is None else next((k for top, k in _BANDS if harm.harm < top), _FATAL)


def _verdict(harm: Harm) -> str:
    if harm.harm is None or math.isinf(harm.harm):
        return _look(harm).name
    return f"{share(abs(harm.harm))} {'better' if harm.harm < 0 else 'worse'}"


def plot_failures(
    sweep: Sweep,
    case: CaseLike | None = None,
    *,
    name: str | None = None,
    count: int = 15,
    ax: Axes | None = None,
) -> Axes:
    """Rank the links by how much worse the best solution gets without them. A full, hatched bar is fatal.

    Parameters
    ----------
    sweep
        A sweep with failures.
    case
        If given, links are named by their ends too.
    name
        Which of the sweep's cases to show; by default the first.
    count
        The most links to show.
    ax
        Where to draw; by default a new figure.
    """
    ranked, ax, named = _harms_in(sweep, name)[:count], axes(ax, grid="x"), channel_namer(case)
    if not ranked:
        return say(ax, "The sweep has no failures.")
    top = 1.15 * max((h.harm for h in ranked if h.harm and 0 < h.harm < math.inf), default=0) or 1.0
    bars = [
        Bar(
            named(harm.link, "both"),
            min(harm.harm or 0, top),
            _verdict(harm) + (f" at {settings_text(harm.settings)}" if harm.settings else ""),
            _look(harm).colour,
        )
        for harm in ranked
    ]
    problem = entry(sweep.problem).problem_class
    ranked_bars(ax, bars, f"{'fall' if problem.maximise else 'rise'} in {problem.objective_name}", top=top)
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: share(value)))
    for patch, harm in zip(ax.containers[-1], ranked, strict=True):
        if harm.harm == math.inf:
            patch.set(hatch="///", edgecolor="white", linewidth=0)
    if not any(harm.harm and math.isfinite(harm.harm) for harm in ranked):
        ax.set_xticks([])
    return ax


def plot_failure_map(
    sweep: Sweep, case: CaseLike, *, name: str | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the network with each link coloured by the harm that its failure does.

    Parameters
    ----------
    sweep
        A sweep with failures.
    case
        The case to draw, or anything that ``trunkline.read`` takes.
    name
        That case's name in the sweep; by default the first.
    ax
        Where to draw; by default a new figure.
    """
    read = case_for(case)
    position, named = {link: i for i, link in enumerate(read.links.ids)}, channel_namer(read)
    directions = ["forward" if kind == "oneway" else "both" for kind in read.links.kind]
    strokes = []
    for rank, harm in enumerate(h for h in _harms_in(sweep, name) if h.link in position):
        look, link = _look(harm), position.pop(harm.link)
        words = f"{named(harm.link, directions[link])}\n{_verdict(harm)}"
        label = harm.link if rank < _LABELLED and len(harm.link) <= 8 else ""
        strokes.append(Stroke(link, directions[link], look, (look.rank / _FATAL.rank) ** 2, words, label))
    strokes += [Stroke(i, directions[i], _UNTRIED, 0, named(link, "both")) for link, i in position.items()]
    return draw_map(axes(ax, (8, 6)), read, strokes)
