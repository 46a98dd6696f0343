"""The M/M/1 delay of a channel as the methods need it: its slope, and the bound that any prices prove.

Everything here is in units of R × T: the delay summed over all traffic.
"""

from typing import Protocol

import numpy as np

from trunkline.core.arrays import Bools, Floats

#: A queue whose utilisation is this near to 1 is full: ten loads of 0.1 do not add up to exactly 1.
FULL = 1 - 1e-12


class PacketNetwork(Protocol):
    """What the formulas need of a delay problem: three columns by channel, the demands' sizes, m and R."""

    capacity: Floats
    propagation: Floats
    usable: Bools
    flow: Floats
    message_length: float
    total: float


def total_delay(problem: PacketNetwork, load: Floats) -> float:
    """Return Σ m·f/(C − f) + propagation·f; infinity if a channel is full."""
    loaded = load > 0
    spare = (problem.capacity - load)[loaded]
    if (load >= FULL * problem.capacity)[loaded].any():
        return np.inf
    return float(problem.message_length * (load[loaded] / spare).sum() + problem.propagation @ load)


def _limit_gain(problem: PacketNetwork, price: Floats, fullest: float) -> float:
    """Return what ``dual_bound`` gains if no load may pass a share of its capacity.

    A channel whose price calls for the spare capacity s, but which must leave t, is price × (t − s)² / t dearer.
    """
    if fullest == 1:
        return 0.0
    root, left = np.sqrt(price * problem.capacity), 1 - fullest
    short = np.maximum(root * left - np.sqrt(problem.message_length), 0.0)
    return float(short @ short) / left / problem.total


def queue_slope(problem: PacketNetwork, load: Floats) -> Floats:
    """Return m·C/(C − f)², the queueing part of (6.1)."""
    return (
        problem.message_length * problem.capacity / np.where(problem.usable, problem.capacity - load, 1) ** 2
    )


def dual_bound(problem: PacketNetwork, price: Floats, distance: Floats, fullest: float = 1.0) -> float:
    """Return a bound on T from any prices, given shortest distances under price + propagation.

    A channel's min over f of m·f/(C − f) − price·f is −(√(price·C) − √m)². Where the prices are the slopes at
    some flow, this is the flow deviation paper's (A.13). No load may pass the share ``fullest``.
    """
    surplus = np.maximum(np.sqrt(price * problem.capacity) - np.sqrt(problem.message_length), 0.0)
    return float(distance @ problem.flow - surplus @ surplus) / problem.total + _limit_gain(
        problem, price, fullest
    )
