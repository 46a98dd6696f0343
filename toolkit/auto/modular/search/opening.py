"""Dives from the Lagrangean relaxation: opens the links that it uses most, closes the least used, and repeats."""

from collections.abc import Generator

import numpy as np

from trunkline.auto.modular.cuts.columns import Columns
from trunkline.auto.modular.lagrange.ascent import USE
from trunkline.auto.modular.lagrange.volume import Volume
from trunkline.auto.modular.routing.fitting import Fitter
from trunkline.auto.modular.steps import figures_of
from trunkline.core.arrays import Bools, Ints
from trunkline.core.run import Run
from trunkline.core.solution import Solution

#: A link counts as unused, or as sure to be used, this near to 0 or 1.
_UNUSED, _SURE = 0.02, 0.1
#: A dive's pace: the iterations between two rounds, and the share of the links in doubt that a round opens or closes.
_PACES = ((20, 0.2), (40, 0.12), (80, 0.08))


def choose_steps(
    volume: Volume, run: Run, plan: Ints, free: Bools, random: np.random.Generator
) -> Generator[None, None, Ints]:
    """Keep ``plan`` outside the ``free`` links, and return each link's step, or 1 for any modules that it counts."""
    stepwise = volume.columns.layout.stepwise
    top = np.where(stepwise, volume.top, np.minimum(volume.top, 1))
    low = np.where(free, 0, np.minimum(plan, top))
    high = np.where(free | (~stepwise & (low > 0)), volume.top, low)
    high[(low == 0) & (volume.use < 1e-3)] = 0
    iterations, share = _PACES[random.integers(len(_PACES))]
    noise, ascent = 0.2 * random.random(), volume.within(volume.root, low, high, iterations)
    while not run.expired:
        ascent = volume.within(ascent, low, high, iterations)
        use = ascent.choices[USE] * (low < np.minimum(top, high))
        used = np.flatnonzero(use > _UNUSED)
        if not len(used):
            break
        order = used[np.argsort(use[used] + noise * random.random(len(used)))]
        up = np.union1d(order[-1 - int(share * len(used)) :], used[use[used] > 1 - _SURE])
        down = np.setdiff1d(order[: int(share * len(used))], up)
        down = down[use[down] < 0.3]
        low[up] += 1
        high[down], ascent.choices[USE, up] = low[down], 0.0
        yield
    return low


def route_over(fitter: Fitter, columns: Columns, run: Run, plan: Ints) -> Solution | None:
    """Route at least cost over the steps chosen. Open links that count modules pay their rate for more."""
    traffic, problem = fitter.traffic, fitter.traffic.problem
    counting = ~columns.layout.stepwise & (plan > 0)
    capacity = np.where(counting, traffic.installed, figures_of(traffic.steps, plan)[0])
    dear = 20 * traffic.rate.sum() * (1 + traffic.rate / (traffic.rate.max() or 1.0))
    fee = np.where(counting, problem.prices.rate, dear)
    start = traffic.shortest_routes(
        problem.by_channel(np.where((capacity > 0) | counting, traffic.rate, fee))
    )
    routed = fitter.cheapest(run, capacity, start, fee, 1e-3)
    return routed and traffic.rounded(routed.routes)
