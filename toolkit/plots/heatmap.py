"""A table of shares, drawn as colour."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Colormap
from matplotlib.ticker import FuncFormatter

from trunkline.core.arrays import Floats
from trunkline.plots.style import INK, MUTED, name_ticks, size_of
from trunkline.plots.text import share

_MOST_TICKS = 25


def draw_heatmap(
    ax: Axes,
    shares: Floats,
    rows: Sequence[str],
    columns: Sequence[str],
    label: str,
    top: float,
    scale: Colormap,
) -> None:
    """Draw shares from 0 to ``top``, with NaN in grey, and write them in the cells where there is room."""
    colours = scale.with_extremes(bad="#eef1f4")
    image = ax.imshow(shares, colours, vmin=0, vmax=top, aspect="auto", interpolation="none")
    width, height = size_of(ax) * 0.85
    for axis, names in ((ax.yaxis, rows), (ax.xaxis, columns)):
        stride = -(-len(names) // _MOST_TICKS)
        shown = names[::stride]
        crowded = axis is ax.xaxis and 5.5 * min(max(map(len, shown)), 20) * len(shown) > width
        slant = {"rotation": 50, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
        name_ticks(
            axis, range(0, len(names), stride), shown, 20 if crowded else 44, size=8, color=INK, **slant
        )
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    if width / len(columns) >= 20 and height / len(rows) >= 10:
        for row, column in np.argwhere(np.isfinite(shares)):
            value = shares[row, column]
            text = f"{100 * value:.{0 if top > 0.3 else 1 if top > 0.01 else 2}f}"
            colour = "white" if value > 0.7 * top else INK
            ax.text(column, row, text, size=7.5, color=colour, ha="center", va="center", in_layout=False)
    bar = ax.figure.colorbar(
        image, ax=ax, fraction=0.04, pad=0.02, format=FuncFormatter(lambda v, _: share(v))
    )
    bar.set_label(label, color=MUTED)
    bar.ax.spines[:].set_visible(False)
    bar.ax.tick_params(length=0, labelcolor=MUTED, labelsize=8)
