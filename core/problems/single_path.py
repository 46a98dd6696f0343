"""Minimum-delay routing with each demand on one path: Problem P of Pirkul and Amiri."""

import numpy as np

from trunkline.core.arrays import Floats
from trunkline.core.problems.delay import Delay


class SinglePath(Delay):
    """The objective of ``Delay``, with each demand on one path."""

    name = "single-path"
    default_gap = 1e-4
    single_path = True

    @property
    def positive_capacity(self) -> Floats:
        """The capacities with 1 for each unusable channel, so that all can be divided by."""
        return np.where(self.usable, self.capacity, 1.0)
