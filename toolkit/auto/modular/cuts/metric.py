"""Metric inequalities: what any module plan must satisfy, whatever the routing.

Give each channel a weight w ≥ 0. In every hour, the demands' shortest distances under w, times their sizes,
cannot add up to more than Σ w × capacity. Cut-set and partition inequalities are the cases of weights 0 and 1.
"""

from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Floats, Ints
from trunkline.core.graph.candidates import Candidates
from trunkline.core.graph.router import Router
from trunkline.core.problems.multihour import Multihour
from trunkline.core.problems.purchasing import ROUNDING
from trunkline.core.runtime.kernel import kernel

#: Right-hand sides are eased by this share, so that rounding noise can never round one up.
_EASE = 2 * ROUNDING


class Cuts(NamedTuple):
    """The inequalities ``matrix @ modules >= sides``, each scaled to a largest coefficient of 1."""

    matrix: Floats
    sides: Floats

    @classmethod
    def join(cls, *parts: "Cuts") -> "Cuts":
        return cls(np.concatenate([p.matrix for p in parts]), np.concatenate([p.sides for p in parts]))

    def slack(self, modules: Floats | Ints) -> Floats:
        return self.matrix @ modules - self.sides

    def take(self, rows: np.ndarray) -> "Cuts":
        return Cuts(self.matrix[rows], self.sides[rows])


class MetricInequalities:
    """Makes the inequalities from the traffic by pair: ``amount[h, k]``, with demand ``d`` in ``pair[d]``.

    Demands between the same nodes are different pairs here if their hop limits or candidates differ.
    """

    def __init__(self, problem: Multihour) -> None:
        self.problem = problem
        listed = problem.candidates
        alike = np.column_stack([problem.requests, listed.first, listed.last])
        _, first, pair = np.unique(alike, axis=0, return_index=True, return_inverse=True)
        requests = problem.requests[first]
        self.requests: Ints = requests
        self.pair: Ints = pair.ravel()
        self.amount = np.zeros((len(problem.hours), len(requests)))
        np.add.at(self.amount, (problem.hour, self.pair), problem.flow)
        self.candidates = Candidates(listed.paths, listed.first[first], listed.last[first])
        self.router = Router(
            problem.network, requests, problem.usable, None if problem.all_paths else self.candidates, 1
        )

    def needed(self, weights: Floats) -> Floats:
        """Return, for each row of weights, the weighted capacity that the worst hour needs."""
        if self.problem.all_paths:
            distance = np.array([self.router.shortest(weight).distance for weight in weights]).T
        else:
            listed = self.candidates
            across = np.ascontiguousarray(weights.T)
            distance = _least_lengths(
                listed.first, listed.last, listed.paths.start, listed.paths.channels, across
            )
        return _worst_hour(
            self.amount, np.ascontiguousarray(distance).reshape(len(self.requests), len(weights))
        )

    def cuts(self, weights: Floats) -> Cuts:
        """Return the metric inequality of each row of weights. One that no modules can meet has no terms."""
        problem = self.problem
        sides = self.needed(weights) * (1 - _EASE) - weights @ problem.installed
        matrix = np.add.reduceat(weights, problem.network.forward_channel, axis=1) * problem.module
        matrix, sides = matrix[sides > 0], sides[sides > 0]
        scale = matrix.max(axis=1, initial=0.0)
        scale = np.where(scale > 0, scale, sides)
        matrix = matrix / scale[:, None]
        # A solver drops tiny coefficients, which would make the inequality too strong; raise them instead.
        return Cuts(np.where(matrix > 0, np.maximum(matrix, 1e-6), 0.0), sides / scale)


def rounded(cuts: Cuts, divisor: float = 1.0) -> Cuts:
    """Apply mixed-integer rounding to the inequalities over ``divisor``, which is valid for whole modules."""
    matrix, sides = cuts.matrix / divisor, cuts.sides / divisor
    whole = np.floor(matrix + 1e-11)
    ceiling = np.ceil(sides - 1e-7)
    fraction = np.minimum(sides - ceiling + 1, 1.0)[:, None]
    matrix = np.minimum(whole + np.minimum(np.maximum(matrix - whole, 0.0) / fraction, 1.0), ceiling[:, None])
    matrix = np.where(np.abs(matrix - np.round(matrix)) < 1e-11, np.round(matrix), np.maximum(matrix, 1e-6))
    useful = (ceiling > 0) & (matrix.max(axis=1, initial=0.0) > 0)
    scale = matrix[useful].max(axis=1, initial=0.0)
    return Cuts(matrix[useful] / scale[:, None], ceiling[useful] / scale)


def coarsened(inequalities: MetricInequalities, weight: Floats) -> Cuts:
    """Return the rounded inequalities of ``weight`` snapped to a few whole numbers."""
    parts = []
    for levels in (1, 2, 3, 4, 6):
        cuts = inequalities.cuts(np.round(weight * (levels / weight.max()))[None, :])
        parts.append(rounded(cuts, 1 / levels))
    return Cuts.join(*parts)


@kernel
def _least_lengths(first: Ints, last: Ints, start: Ints, channels: Ints, weights: Floats) -> Floats:
    """Return the length of each pair's shortest candidate under each column of ``weights[c, i]``.

    Pair ``k`` has paths ``first[k]:last[k]``, and path ``p`` is ``channels[start[p]:start[p + 1]]``.
    """
    count = weights.shape[1]
    least, length = np.full((len(first), count), np.inf), np.empty(count)
    for pair in range(len(first)):
        for path in range(first[pair], last[pair]):
            for i in range(count):
                length[i] = 0.0
            for at in range(start[path], start[path + 1]):
                row = weights[channels[at]]
                for i in range(count):
                    length[i] += row[i]
            for i in range(count):
                least[pair, i] = min(least[pair, i], length[i])
    return least


@kernel
def _worst_hour(amount: Floats, distance: Floats) -> Floats:
    """Return, for each column of ``distance[k, i]``, the most that an hour's Σ amount × distance comes to."""
    worst = np.zeros(distance.shape[1])
    for hour in range(len(amount)):
        total = np.zeros(len(worst))
        for pair in range(len(distance)):
            for i in range(len(worst)):
                total[i] += amount[hour, pair] * distance[pair, i]
        for i in range(len(worst)):
            worst[i] = max(worst[i], total[i])
    return worst
