"""Barahona and Anbil's volume algorithm: it climbs a concave function along an average of its subgradients."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Floats

_FIRST_STEP, _SMALLEST_STEP = 0.1, 1e-4


class Temper(NamedTuple):
    """The weight of a new subgradient in the average, and the failures after which the step shrinks.

    Prices stay at or above ``least``. Products of subgradients weigh the last axis by ``weight``.
    """

    newness: float
    patience: int
    least: float = -np.inf
    weight: Floats | float = 1.0


def climb(
    evaluate: Callable[[Floats], tuple[float, Floats]],
    centre: Floats,
    aim: Callable[[float], float],
    temper: Temper,
) -> Iterator[float]:
    """Yield the best value after each step, until the steps are tiny.

    ``evaluate`` gives the value and a subgradient at some prices. ``aim`` gives a value to head for, from the best.
    """
    best, average = evaluate(centre)
    step, failures = _FIRST_STEP, 0
    while step > _SMALLEST_STEP:
        yield best
        heading = np.where((centre > temper.least) | (average > 0), average, 0.0)
        norm, target = float((heading * heading * temper.weight).sum()), aim(best)
        if norm == 0 or target <= best:
            return
        price = np.maximum(centre + step * (target - best) / norm * heading, temper.least)
        value, direction = evaluate(price)
        average += temper.newness * (direction - average)
        failures += 1
        if value > best:
            best, centre, failures = value, price, 0
            step = min(1.1 * step, 2.0) if (direction * average * temper.weight).sum() > 0 else step
        elif failures % temper.patience == 0:
            step *= 0.7
