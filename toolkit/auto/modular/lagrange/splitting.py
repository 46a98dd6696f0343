"""Branch and bound on the Lagrangean relaxation, which splits the range of steps of the link that wavers most."""

import heapq
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from trunkline.auto.modular.lagrange.ascent import MEAN_COST, MEAN_SQUARE, MEAN_STEP, Ascent
from trunkline.auto.modular.lagrange.volume import Volume
from trunkline.core.arrays import Ints
from trunkline.core.run import Run

#: The iterations for a new node, and for one whose links no longer waver, which gets them so many times.
_ITERATIONS, _POLISHING, _POLISHES = 40, 200, 3
#: The open nodes' multipliers may take this many bytes.
_MOST_BYTES = 4e8


class _Part(NamedTuple):
    """The plans from ``low`` to ``high``, none of which costs under ``bound``."""

    bound: float
    number: int
    low: Ints
    high: Ints
    ascent: Ascent
    polishes: int = 0


class Splitting:
    """``bound`` holds for every design. ``ceiling`` is the cost of the best known.

    ``plans`` collects those at which the relaxation came to rest below the ceiling.
    """

    def __init__(self, volume: Volume) -> None:
        self._volume, self.bound, self.ceiling, self._numbers = volume, volume.bound, np.inf, count()
        self.plans: list[Ints] = []

    def prove(self, run: Run) -> Iterator[None]:
        """Work on the part of least bound until it reaches the ceiling or cannot be split, or memory is full."""
        volume = self._volume
        parts = [_Part(volume.bound, next(self._numbers), 0 * volume.top, volume.top, volume.root)]
        while parts and not run.expired and 2 * volume.root.potential.nbytes * len(parts) < _MOST_BYTES:
            part = heapq.heappop(parts)
            self.bound = min(part.bound, self.ceiling)
            if part.bound >= self.ceiling or (part.polishes == _POLISHES and (part.low == part.high).all()):
                return
            for child in self._children(part):
                if child.bound < self.ceiling:
                    heapq.heappush(parts, child)
                yield
        self.bound = min(parts[0].bound, self.ceiling) if parts else self.ceiling

    def _children(self, part: _Part) -> Iterator[_Part]:
        """Yield parts that hold the same plans: two, or where no link wavers, one that has iterated further."""
        volume, (bound, _, low, high, ascent, polishes) = self._volume, part
        mean, choices = ascent.choices[MEAN_COST], ascent.choices
        wavering = np.where(high > low, choices[MEAN_SQUARE] - mean**2, -np.inf)
        link = int(wavering.argmax())
        if polishes < _POLISHES and wavering[link] <= (0.1 * mean.sum() / max((mean > 0).sum(), 1)) ** 2:
            if not polishes and not volume.linear.any():
                self.plans.append(np.clip(np.round(choices[MEAN_STEP]).astype(np.int64), low, high))
            ascent = volume.within(ascent, low, high, _POLISHING, self.ceiling, gently=True)
            yield _Part(
                max(bound, volume.bound_of(ascent)), next(self._numbers), low, high, ascent, polishes + 1
            )
            return
        below = int(np.clip(choices[MEAN_STEP, link], low[link], high[link] - 1))
        for steps in ((low[link], below), (below + 1, high[link])):
            box = low.copy(), high.copy()
            box[0][link], box[1][link] = steps
            child = volume.within(ascent, *box, _ITERATIONS, self.ceiling)
            yield _Part(max(bound, volume.bound_of(child)), next(self._numbers), *box, child)
