"""Projection onto the shares that add up to one."""

import numpy as np

from trunkline.core.arrays import Floats
from trunkline.core.runtime.kernel import inner_kernel


@inner_kernel
def simplex_shift(values: Floats, begin: int, end: int) -> float:
    """Return the level above which the parts of ``values[begin:end]`` add up to one, by Michelot's method."""
    shift, count = -np.inf, -1
    while True:
        total, above = -1.0, 0
        for p in range(begin, end):
            if values[p] > shift:
                total, above = total + values[p], above + 1
        if above == count or above == 0:
            break
        shift, count = max(shift, total / above), above
    return shift
