"""Parts of a plan to change, and branch and cut within them."""

from collections.abc import Iterator

import numpy as np

from trunkline.auto.modular.traffic import MergedTraffic
from trunkline.auto.modular.tree.explorer import Explorer
from trunkline.core.arrays import Bools, Floats, Ints
from trunkline.core.run import Run

#: Plans that whole demands may fail to fit before a search ends.
_MISFITS = 10


def region(traffic: MergedTraffic, plan: Ints, share: float, random: np.random.Generator) -> Bools:
    """Choose a share of the links: those among the nodes nearest to a random one. Links in use count as short."""
    links, nodes = traffic.network.links, traffic.network.node_count
    distance = np.where(np.arange(nodes) == random.choice(links.source), 0.0, np.inf)
    length = random.uniform(0.5, 1.5, len(links)) * np.where(plan > 0, 1.0, 2.0)
    for _ in range(min(nodes, 30)):
        np.minimum.at(distance, links.target, distance[links.source] + length)
        np.minimum.at(distance, links.source, distance[links.target] + length)
    return _least(
        np.maximum(distance[links.source], distance[links.target]) + 0.3 * random.random(len(links)), share
    )


def _least(values: Floats, share: float) -> Bools:
    return values <= np.sort(values)[min(int(share * len(values)), len(values) - 1)]


class LocalTrees:
    """Branches on some links, with the others as in a design: those of a region, or those furthest from ``root``.

    ``root`` is the optimum of the LP with cuts, once that is known.
    """

    def __init__(self, explorer: Explorer, random: np.random.Generator) -> None:
        self._explorer, self._random, self._shares = explorer, random, [0.3, 0.3]
        self.root: Floats | None = None

    def search(self, run: Run, plan: Ints, seconds: float) -> Iterator[None]:
        """Branch for this much work at most. More links are freed next time if that is enough, and fewer if not."""
        explorer, columns, random = self._explorer, self._explorer.columns, self._random
        if self.root is None or random.random() < 0.5:
            kind, free = 0, region(columns.traffic, plan, self._shares[0], random)
        else:
            apart = np.abs(columns.bought(self.root - columns.point_of(plan)))
            kind = 1
            free = _least(-(apart / columns.traffic.module + 0.3) * random.random(len(plan)), self._shares[1])
        explorer.master.restart(*columns.box_of(plan, free))
        misfits, end = explorer.misfits, explorer.work + explorer.fitter.work + seconds
        for _ in explorer.explore(run, 1.0):
            if explorer.work + explorer.fitter.work > end or explorer.misfits > misfits + _MISFITS:
                self._shares[kind] = max(self._shares[kind] / 1.05, 0.02)
                return
            yield
        self._shares[kind] = min(self._shares[kind] * 1.03, 1.0)
