"""Places a map's labels where they cover no node, no other label and as little of the links as can be."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from trunkline.core.arrays import Bools, Floats
from trunkline.plots.style import INK
from trunkline.plots.text import ems, fonts, literal, shortened

_LONGEST = 22
_SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (0.8, 0.8), (-0.8, 0.8), (0.8, -0.8), (-0.8, -0.8)])


class Labeller:
    """Writes labels one by one, and leaves out those with no room. ``ink`` holds points along the links.

    A unit of data is taken to be a point on paper.
    """

    def __init__(self, ax: Axes, nodes: Floats, radius: float, ink: Floats) -> None:
        self._ax, self._radius, self._ink = ax, radius, ink
        self._centres, self._halves = nodes, np.full(nodes.shape, radius)

    def beside(self, node: Floats, text: str, size: float) -> None:
        """Write a node's name on its clearest side."""
        half = _half_size(text, size)
        places = node + _SIDES * (half + self._radius + 2.5)
        covered = (np.abs(self._ink - places[:, None]) < half + 2).all(axis=2).sum(axis=1)
        places = places[np.argsort(covered, kind="stable")]
        self._write(
            places, text, size, {"boxstyle": "round,pad=0.1", "fc": "white", "ec": "none", "alpha": 0.75}
        )

    def on(self, places: Sequence[Floats], outward: Floats, text: str, size: float, colour: str) -> None:
        """Write a framed label at the first free place, moved ``outward`` to leave parallel lines in sight."""
        frame = {"boxstyle": "round,pad=0.22", "fc": "white", "ec": colour, "lw": 0.8}
        clearance = np.abs(outward) @ (_half_size(text, size) + 2)
        self._write(np.array(places) + clearance * outward, text, size, frame)

    def _free(self, places: Floats, half: Floats) -> Bools:
        near = np.abs(self._centres - places[:, None]) < self._halves + half
        return (near[..., 0] & near[..., 1]).sum(axis=1) == 0

    def _write(self, places: Floats, text: str, size: float, frame: dict[str, object]) -> None:
        half = _half_size(text, size)
        for x, y in places[self._free(places, half)][:1]:
            self._ax.text(
                x,
                y,
                literal(text, _LONGEST),
                size=size,
                color=INK,
                ha="center",
                va="center",
                bbox=frame,
                zorder=4,
                fontfamily=fonts([text]),
                in_layout=False,
            )
            self._centres = np.vstack([self._centres, (x, y)])
            self._halves = np.vstack([self._halves, half + 1])


def _half_size(text: str, size: float) -> Floats:
    return size * np.array([0.5 * ems(shortened(text, _LONGEST)) + 0.1, 0.6])
