"""A random single-path routing whose mean loads are the best that a temperature allows.

Each demand takes a path with a chance that falls as exp(−flow × length / temperature), under prices that are the
slopes of the delay at the mean loads. Delays are summed over all traffic, in units of the message length.
"""

from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Floats, Ints

_MOST_STEPS = 40


class PathMenu(NamedTuple):
    """The paths of the demands that are free to move: demand ``k`` has the rows ``first[k]:first[k + 1]``.

    Row ``p`` adds ``load[p]`` to the channels, which have a ``base`` load already, and ``linear[p]`` to the delay.
    """

    first: Ints
    load: Floats
    linear: Floats
    base: Floats
    capacity: Floats

    @property
    def owner(self) -> Ints:
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))

    def only(self, rows: Ints) -> "PathMenu":
        """Return the menu of some rows, in order, which leave every demand at least one."""
        return self._replace(
            first=np.searchsorted(rows, self.first), load=self.load[rows], linear=self.linear[rows]
        )

    def deviations(self, chance: Floats) -> tuple[Floats, Floats]:
        """Return how far each row's loads are from its demand's mean, and the mean loads of all."""
        mean = np.add.reduceat(self.load * chance[:, None], self.first[:-1])
        return self.load - mean[self.owner], self.base + mean.sum(axis=0)


class Ensemble(NamedTuple):
    """``surprise[p]`` is the logarithm of how much less likely row ``p`` is than its demand's likeliest."""

    price: Floats
    surprise: Floats
    chance: Floats
    value: float


def load_at(price: Floats, capacity: Floats) -> tuple[Floats, Floats]:
    """Return the load at which f/(C − f) has a price as its slope, and how fast that load grows with the price."""
    spare = np.sqrt(capacity / price)
    return capacity - spare, 0.5 * spare / price


def ensemble_of(menu: PathMenu, price: Floats, temperature: float) -> Ensemble:
    """Find the prices by Newton's method, from an estimate."""
    owner, starts = menu.owner, menu.first[:-1]

    def at(price: Floats) -> Ensemble:
        length = (menu.load @ price + menu.linear) / temperature
        least = np.minimum.reduceat(length, starts)
        weight = np.exp(least[owner] - length)
        total = np.add.reduceat(weight, starts)
        paid = temperature * (least - np.log(total)).sum() + menu.base @ price
        value = paid - ((np.sqrt(price * menu.capacity) - 1) ** 2).sum()
        return Ensemble(price, length - least[owner], weight / total[owner], float(value))

    found = at(price)
    for _ in range(_MOST_STEPS):
        (deviation, mean), (load, give) = menu.deviations(found.chance), load_at(found.price, menu.capacity)
        spread = deviation.T @ (deviation * found.chance[:, None]) / temperature
        step = np.linalg.solve(spread + np.diag(give + 1e-12 * spread.diagonal()), mean - load)
        if not step @ (mean - load) > 1e-4 * temperature:
            break
        trials = (at(np.maximum(found.price + step / 2**k, 0.3 * found.price)) for k in range(20))
        if (better := next((trial for trial in trials if trial.value > found.value), None)) is None:
            break
        found = better
    return found
