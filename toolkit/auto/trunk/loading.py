"""A first routing within the capacities, for about the cost of one round of shortest paths.

The demands are loaded a sample at a time. Each sample sees high prices on the channels that are filling faster
than the share of the demand loaded so far, so traffic spreads before anything is full.
"""

import numpy as np

from trunkline.core.graph.paths import Paths
from trunkline.core.graph.router import Router, take_paths
from trunkline.core.problems.trunk import Trunk
from trunkline.core.run import Run

_SAMPLES = 128
#: The utilisation from which a channel has a price, which leaves room for what a sample overshoots.
_AIM = 0.8
#: In typical costs a hop: the price of being a whole capacity ahead, and what staying so for a pass adds to it.
_STEEPNESS, _MEMORY = 30.0, 90.0
#: A second pass is worth making from below this utilisation.
_NEAR = 1.1


def load_in_turn(problem: Trunk, run: Run, router: Router, price_unit: float) -> Paths | None:
    """Return a path for each demand, or None if time ends. They usually fit where demands are small."""
    samples = router.samples(_SAMPLES, np.random.default_rng(problem.options.seed))
    capacity, channels = np.where(problem.usable, problem.capacity, np.inf), len(problem.capacity)
    taken: dict[int, Paths] = {}
    use, lasting, loaded = np.zeros(channels), np.zeros(channels), 0.0
    for _ in range(2):
        for number, sample in enumerate(samples):
            if run.expired:
                return None
            flow, ahead = problem.flow[sample], use - _AIM * min(loaded, 1.0)
            paths = router.paths_of(
                sample, problem.cost + price_unit * np.maximum(lasting + _STEEPNESS * ahead, 0.0)
            )
            use += paths.loads(flow, channels) / capacity
            if number in taken:
                use -= taken[number].loads(flow, channels) / capacity
            share, taken[number] = flow.sum() / problem.flow.sum(), paths
            lasting, loaded = np.maximum(lasting + _MEMORY * share * ahead, 0.0), loaded + share
        if not 1 < use.max() < _NEAR:
            break
    joined = Paths.join(list(taken.values()))
    return Paths(*take_paths(joined.packed, np.argsort(np.concatenate(samples))))
