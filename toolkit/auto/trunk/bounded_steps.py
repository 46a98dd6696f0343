"""A Newton step that keeps to lower limits, for the price of one Cholesky factorisation."""

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from trunkline.core.arrays import Floats

_MOST_ROUNDS = 12


def bounded_step(matrix: Floats, gradient: Floats, least: Floats) -> Floats:
    """Return the s ≥ ``least`` that maximises gradient·s − s·matrix·s/2. Overwrites the positive definite matrix.

    Limits that are broken get a multiplier, and those whose multiplier is negative lose it. That nearly always
    settles in a few rounds; if not, the step is only near the maximum.
    """
    lower = cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)

    def solved(side: Floats, *, back: bool = False) -> Floats:
        return solve_triangular(lower, side, lower=True, trans=int(back), check_finite=False)

    forward = solved(gradient)
    step = free_step = solved(forward, back=True)
    met, columns, held = np.zeros(0, np.int64), np.zeros((len(step), 0)), np.zeros(0, bool)
    force = np.zeros(0)
    for _ in range(_MOST_ROUNDS):
        broken = step < least
        broken[met[held]] = False
        if not broken.any() and (force >= 0).all():
            break
        new = np.setdiff1d(np.flatnonzero(broken), met, assume_unique=True)
        units = np.zeros((len(step), len(new)), order="F")
        units[new, np.arange(len(new))] = 1.0
        held = np.r_[(force > 0) | broken[met], np.ones(len(new), bool)]
        met, columns = np.r_[met, new], np.hstack([columns, solved(units)])
        force, own = np.zeros(len(met)), columns[:, held]
        force[held] = np.linalg.solve(own.T @ own, (least - free_step)[met[held]])
        step = solved(forward + columns @ force, back=True)
        step[met[held]] = least[met[held]]
    return np.maximum(step, least)
