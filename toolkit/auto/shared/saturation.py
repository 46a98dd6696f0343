"""The largest share of the demand that a network can carry: the maximum concurrent flow."""

import math
from dataclasses import dataclass

import numpy as np

from trunkline.auto.shared.master import WHOLE_POOL, Master
from trunkline.auto.shared.multipliers import Multipliers
from trunkline.core.arrays import Floats
from trunkline.core.errors import some
from trunkline.core.graph.pool import PathPool
from trunkline.core.graph.router import Shortest
from trunkline.core.problems.congestion.problem import Congestion
from trunkline.core.problems.delay import Delay
from trunkline.core.problems.trunk import Trunk
from trunkline.core.run import Run
from trunkline.core.solution import Solution
from trunkline.core.teletraffic.queues import FULL

Capacitated = Trunk | Delay | Congestion
_MOST_STEPS = 150
#: How closely the share is bracketed where the master is small, and where it is not.
_EXACT, _CLOSE = 1e-9, 1e-5
#: Rounding in a sum of prices is far below this, so a share this far under 1 is a proof.
_MARGIN = 1e-11


@dataclass
class Saturation:
    """A share ``low`` of every demand fits, as ``routing`` shows, and ``price`` proves that over ``high`` cannot."""

    low: float
    high: float
    price: Floats
    routing: Solution | None = None

    @property
    def width(self) -> float:
        return 1 - self.low / self.high


def _room(problem: Capacitated) -> Floats:
    """Return what each channel may carry."""
    return problem.capacity * (problem.fullest if isinstance(problem, Delay) else 1.0)


def _share_bound(problem: Capacitated, price: Floats, distance: Floats) -> float:
    """At any prices, what the demands must pay cannot exceed what all capacity is worth."""
    needed = float(distance @ problem.flow)
    return float(price @ _room(problem)) / needed if needed > 0 else np.inf


def _is_proof(problem: Capacitated, share: float) -> bool:
    """A full channel is fine for trunks, but has an infinite queue."""
    return share < 1 - _MARGIN if isinstance(problem, Trunk) or problem.fullest < 1 else share * FULL <= 1


def rules_out(problem: Trunk | Delay, run: Run, price: Floats) -> bool:
    """Test whether these prices prove that the demand does not fit; if they do, say so to the run."""
    share = _share_bound(problem, price, problem.router().distances(price))
    if _is_proof(problem, share):
        run.prove_infeasible(_message(problem, Saturation(0.0, share, price)), price)
    return _is_proof(problem, share)


def explain(problem: Trunk | Delay, run: Run) -> Saturation:
    """Find how much fits. If that is too little, report it and the links that block the rest."""
    found = saturate(problem, run)
    if _is_proof(problem, found.high):
        run.prove_infeasible(_message(problem, found), found.price)
        blocking = dict.fromkeys(problem.network.channel_link[_blocking(problem, found.price)])
        run.annotate(
            saturation=found.high,
            saturation_scale=found.high * problem.options.scale,
            blocking_links=[problem.case.links.ids[link] for link in blocking],
        )
    return found


def _blocking(problem: Trunk | Delay, price: Floats) -> np.ndarray:
    worth = price * problem.capacity
    return np.argsort(-worth, kind="stable")[: int((worth > 1e-6 * worth.max()).sum())]


def _message(problem: Trunk | Delay, found: Saturation) -> str:
    links = some(map(problem.network.channel_label, _blocking(problem, found.price)), 12)
    exact = found.width <= _CLOSE
    if found.high > 1 - _MARGIN:
        return (
            f"The network is saturated: the demand fills links to capacity, so queues are endless: {links}."
        )
    within = f" within --max-utilisation {problem.fullest:g}" * (problem.fullest < 1)
    return (
        f"{'Only' if exact else 'At most'} {100 * found.high:.6g}% of the demand fits{within}: the network saturates "
        f"at --scale {found.high * problem.options.scale:.7g}{'' if exact else ' or below'}. "
        f"The links that block it: {links}."
    )


def saturate(
    problem: Capacitated, run: Run, width: float | None = None, enough: float = math.inf
) -> Saturation:
    """Bracket the largest share that fits, until the bracket closes, a share ``enough`` fits, or time ends.

    Without a ``width``, the bracket also closes far enough to tell whether all of the demand fits.
    """
    router, usable = problem.router().remembering(), problem.usable
    price = np.where(usable, 1 / np.where(usable, problem.capacity, 1.0), 0.0)
    shortest = router.shortest(price)
    pool = PathPool.starting(shortest.paths, problem.flow, np.zeros(len(price)))
    found = Saturation(0.0, _share_bound(problem, price, shortest.distance), price)

    def record(price: Floats) -> Shortest:
        shortest = router.shortest(price)
        high = _share_bound(problem, price, shortest.distance)
        if high <= found.high * (1 + 1e-12):  # of equal proofs the later is the sparser
            found.high, found.price = high, price
        low = 1 / float((pool.loads()[usable] / _room(problem)[usable]).max())
        if low > found.low:
            found.low, found.routing = low, pool.solution()
        return shortest

    # Rescale so that the stretch starts at 1, and prices on a few per cent of the capacity are near 1.
    record(price)
    capacity = _room(problem) / found.low
    worth = 0.03 * float(pool.loads().sum())
    multipliers = Multipliers(pool, capacity, 1.0, worth)
    for _ in range(_MOST_STEPS):
        multipliers.step(shortest)
        shortest = record(multipliers.price)
        small = len(pool) - len(problem.flow) <= WHOLE_POOL
        if width is not None and (found.width <= width or found.low >= enough):
            return found
        if run.expired or found.width <= (2e-3 if small else 1e-4):
            break
    pool.update(shortest.paths)
    master = Master(
        pool, problem.flow, capacity, multipliers.price, 0.1 * multipliers.price.max(), 1.0, worth
    )
    while master.solve(run):
        shortest = record(master.price)
        undecided = found.low <= 1 and not _is_proof(problem, found.high)
        wanted = (_EXACT if master.whole or undecided else _CLOSE) if width is None else width
        if found.width <= wanted or found.low >= enough:
            break
        if not master.add_columns(shortest.paths, shortest.distance):
            if master.width > 1e9:
                break
            master.widen()
    return found
