"""The failures of a sweep: ranked, and on the map."""

import math

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from trunkline.catalogue import entry
from trunkline.core.errors import InputError
from trunkline.plots import style
from trunkline.plots.drawing import Stroke, draw_map
from trunkline.plots.style import Bar, Look, axes, ranked_bars, say
from trunkline.plots.subjects import case_for, channel_namer
from trunkline.plots.text import share
from trunkline.preparation import CaseLike
from trunkline.sweeps.failures import Impact
from trunkline.sweeps.table import Sweep

_BANDS = (
    (1e-6, Look("no harm", style.PALE, 1)),
    (0.02, Look("under 2% worse", style.BLUE, 2)),
    (0.1, Look("2–10% worse", style.AMBER, 3)),
    (math.inf, Look("over 10% worse", style.ORANGE, 4)),
)
_FATAL = Look("infeasible or cut off", style.RED, 6)
_UNTOLD = Look("not known", style.MUTED, 5, style.DASHED)
_UNTRIED = Look("not tried", style.GREY, 0, style.DOTTED)
_LABELLED = 10


def harm(impact: Impact) -> float | None:
    """Return the share by which a failure makes the answer worse: infinite if fatal, None if not known."""
    if impact.row.status == "infeasible" or impact.cut_off:
        return math.inf
    if impact.change is None:
        return None
    return round(-impact.change if impact.maximise else impact.change, 9) + 0.0


def _look(impact: Impact) -> Look:
    worse = harm(impact)
    return _UNTOLD if worse is None else next((look for top, look in _BANDS if worse < top), _FATAL)


def _ranking(sweep: Sweep, ranking: int) -> list[Impact]:
    rankings = sweep.failures()
    if rankings and not -len(rankings) <= ranking < len(rankings):
        raise InputError(f"the sweep's rankings of failures are numbered from 0 to {len(rankings) - 1}")
    return rankings[ranking] if rankings else []


def plot_failures(
    sweep: Sweep, case: CaseLike | None = None, *, ranking: int = 0, count: int = 15, ax: Axes | None = None
) -> Axes:
    """Rank the links by how much worse the answer gets without them. A full, hatched bar is fatal.

    Parameters
    ----------
    sweep
        A sweep with failures.
    case
        If given, links are named by their ends too.
    ranking
        Which of ``sweep.failures()`` to show: there is one for each case, settings and method.
    count
        The most links to show.
    ax
        Where to draw; by default a new figure.

    Examples
    --------
    >>> import tempfile, trunkline
    >>> with tempfile.TemporaryDirectory() as out:
    ...     ax = plot_failures(trunkline.sweep("trunk", "example:backbone", failures=True, out=out))
    """
    impacts, ax, name = _ranking(sweep, ranking)[:count], axes(ax, grid="x"), channel_namer(case)
    if not impacts:
        return say(ax, "The sweep has no failures.")
    harms = [harm(impact) or 0.0 for impact in impacts]
    measured = [abs(worse) for worse in harms if 0 < abs(worse) < math.inf]
    top = 1.15 * max(measured, default=1.0)
    bars = [
        Bar(name(impact.row.failure or "", "both"), min(worse, top), impact.effect, _look(impact).colour)
        for impact, worse in zip(impacts, harms, strict=True)
    ]
    problem = entry(sweep.problem).problem_class
    ranked_bars(ax, bars, f"{'fall' if problem.maximise else 'rise'} in {problem.objective_name}", top=top)
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: share(value)))
    for patch, worse in zip(ax.containers[-1], harms, strict=True):
        if worse == math.inf:
            patch.set(hatch="//", edgecolor="white", linewidth=0)
    if not measured:
        ax.set(xticks=[], xlabel="")
    return ax


def plot_failure_map(sweep: Sweep, case: CaseLike, *, ranking: int = 0, ax: Axes | None = None) -> Axes:
    """Draw the network with each link coloured by the harm that its failure does.

    Parameters
    ----------
    sweep, ranking, ax
        As for `plot_failures`.
    case
        The ranking's case, or anything that ``trunkline.read`` takes.
    """
    read = case_for(case)
    untried, name = {link: i for i, link in enumerate(read.links.ids)}, channel_namer(read)
    directions = ["forward" if kind == "oneway" else "both" for kind in read.links.kind]
    strokes = []
    for rank, impact in enumerate(_ranking(sweep, ranking)):
        link, look = impact.row.failure or "", _look(impact)
        if link not in untried:
            raise InputError(f"the ranking is not of {read.name}, which has no link {link}")
        i, label = untried.pop(link), link if rank < _LABELLED and len(link) <= 8 else ""
        words = f"{name(link, directions[i])}\n{impact.effect}"
        strokes.append(Stroke(i, directions[i], look, (look.rank / _FATAL.rank) ** 2, words, label))
    strokes += [Stroke(i, directions[i], _UNTRIED, 0, name(link, "both")) for link, i in untried.items()]
    return draw_map(axes(ax, (8, 6)), read, strokes)
