"""What each link can buy, and its cheapest purchase for a load."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from trunkline.core.arrays import Floats, Ints
from trunkline.core.problems.ladder import Ladder, Mix, any_modules, cheaper_mix, one_module


@dataclass(frozen=True, eq=False)
class PriceList:
    """Module type ``t`` gives link ``link[t]`` the ``capacity[t]`` for ``cost[t]``. Types rise by link, then capacity.

    ``setup[l]`` is due if link ``l`` buys anything. The ``rule`` is ``any`` mix of whole modules, ``one`` module a
    link at most, or ``fractional``. No link needs more capacity than ``most``.
    """

    link: Ints
    capacity: Floats
    cost: Floats
    setup: Floats
    rule: str
    most: float

    @classmethod
    def of(
        cls, link: Ints, capacity: Floats, cost: Floats, setup: Floats, purchase: str, most: float
    ) -> Self:
        """Sort offers, and keep the cheapest of each capacity. With ``smallest``, keep one type a link."""
        order = np.lexsort((cost, capacity, link))
        order = order[capacity[order] > 0]
        new_link = np.diff(link[order], prepend=-1) > 0
        kept = order[
            new_link if purchase == "smallest" else new_link | (np.diff(capacity[order], prepend=0) > 0)
        ]
        return cls(link[kept], capacity[kept], cost[kept], setup, purchase.replace("smallest", "any"), most)

    def __len__(self) -> int:
        return len(self.link)

    @cached_property
    def first(self) -> Ints:
        """Link ``l`` has the types ``first[l]:first[l + 1]``."""
        return np.searchsorted(self.link, np.arange(len(self.setup) + 1))

    @cached_property
    def rate(self) -> Floats:
        """The least that a unit of capacity costs on each link; infinite where none is on sale."""
        rate = np.full(len(self.setup), np.inf)
        np.minimum.at(rate, self.link, self.cost / self.capacity)
        return rate

    @cached_property
    def largest(self) -> Floats:
        """The most capacity that each link can buy, which may be infinite."""
        largest = np.zeros(len(self.setup))
        np.maximum.at(largest, self.link, self.capacity if self.rule == "one" else np.inf)
        return largest

    @cached_property
    def ladders(self) -> list[Ladder]:
        """Each link's ladder of whole modules."""
        capacity, cost = self.capacity.tolist(), self.cost.tolist()
        lists = [(tuple(capacity[a:b]), tuple(cost[a:b])) for a, b in pairwise(self.first.tolist())]
        made = {
            own: one_module(*own) if self.rule == "one" else any_modules(*own, self.most)
            for own in set(lists)
        }
        return [made[own] for own in lists]

    def cheapest(self, wanted: Floats) -> Floats:
        """Return the count of each type that gives each link its ``wanted`` capacity, or else as much as it can."""
        if self.rule == "fractional":
            counts, types = (
                np.zeros(len(self)),
                np.flatnonzero(self.cost / self.capacity == self.rate[self.link]),
            )
            types = types[np.unique(self.link[types], return_index=True)[1]]
            counts[types] = np.maximum(wanted[self.link[types]], 0.0) / self.capacity[types]
            return counts
        mixes = (self._mix_for(link, own) for link, own in enumerate(wanted.tolist()))
        return np.array([count for mix in mixes for count in mix], np.float64)

    def _mix_for(self, link: int, wanted: float) -> Mix:
        ladder = self.ladders[link]
        if ladder.exact or wanted <= ladder.capacities[-1]:
            return ladder.mix_for(wanted)
        own = slice(self.first[link], self.first[link + 1])
        return cheaper_mix(
            self.capacity[own].tolist(), self.cost[own].tolist(), wanted, ladder.mix_for(wanted)
        )

    def materials(self, counts: Floats) -> list[dict[str, float]]:
        """Add up a purchase by the modules' capacity, the largest first."""
        number, bought = float if self.rule == "fractional" else int, counts > 0
        sizes = {size: bought & (self.capacity == size) for size in np.unique(self.capacity[bought])[::-1]}
        return [
            {
                "capacity": size,
                "count": number(counts[own].sum()),
                "links": int(own.sum()),
                "cost": float(self.cost[own] @ counts[own]),
            }
            for size, own in sizes.items()
        ]

    def by_link(self, values: Floats) -> Floats:
        """Add up one value a type over each link."""
        return np.bincount(self.link, values, len(self.setup)).astype(np.float64)
