"""Branch and bound for single-path routing, with the split optimum as each node's relaxation.

Where two paths of a split demand part, three channels meet at a node: the one that both arrive by, and one each
to leave by. A single path uses at most two channels at a node, and one at its source, so it avoids one of them.
Where no demand is split and the node is still open, a demand either keeps to its path or avoids a channel of it.
So the tree is finite, and its leaves are single routings, however poorly the relaxations are solved.
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from trunkline.auto.shared.branch_and_bound import Frontier, Node, branch_and_bound
from trunkline.auto.single_path.whole_loads import WholeLoads
from trunkline.core.arrays import Floats
from trunkline.core.problems.checks import TOLERANCE
from trunkline.core.problems.single_path import SinglePath
from trunkline.core.run import Run
from trunkline.core.solution import Solution
from trunkline.core.teletraffic.queues import FULL, total_delay
from trunkline.heuristics.shared.newton import Newton

_MOST_STEPS = 30
#: Bytes that the open nodes may hold.
_MEMORY = 5e8
#: A demand with less than this share off its largest path is not worth branching on as a split one.
_NEARLY_WHOLE = 1e-9


class _Part(NamedTuple):
    """A relaxation, and the demands that it has ``fixed`` to one path."""

    relaxed: Newton
    fixed: frozenset[int]


def branch_on_paths(problem: SinglePath, run: Run, root: Newton, most_open: float = math.inf) -> None:
    """Raise the bound until the gap closes, no routing is left, or time or memory ends."""
    most_open = min(most_open, _MEMORY / (16 * len(root.pool.paths.channels) + 100 * len(root.pool)))
    start = root.without_narrow_channels()
    if start is None:
        run.prove_infeasible(
            "A demand would fill a link on each of its allowed paths, and it may not be split."
        )
    elif branch_and_bound(
        run,
        root.bound,
        _Part(start, frozenset()),
        partial(_expand, WholeLoads(problem), run),
        most_open,
    ):
        run.prove_infeasible("Branching on the paths shows that every routing on single paths fills a link.")


def _expand(
    loads: WholeLoads, run: Run, node: Node[_Part], frontier: Frontier
) -> Iterator[tuple[float, _Part | None]]:
    """Bar the most split demand from each channel at which its paths part; if none is split, fix a demand."""
    problem, (relaxed, fixed) = loads.problem, node.state
    whole = Solution(
        np.arange(len(problem.flow)), relaxed.pool.paths.take(relaxed.pool.largest), problem.flow
    )
    demand, channels = _parting(problem, relaxed, whole if run.solution is None else None)
    if not channels or run.solution is None:
        run.offer(whole)
    children = []
    if not channels:
        if len(fixed) == len(problem.flow):
            load = problem.loads(whole)
            over = (load > problem.fullest * problem.capacity * (1 + TOLERANCE)).any()
            yield math.inf if over else total_delay(problem, load) / problem.total, None
            return
        if (run.objective or math.inf) <= node.bound * (1 + 0.9 * run.target_gap):
            yield node.bound, None
            return
        demand = _most_to_blame(problem, relaxed, whole, fixed)
        channels, others = whole.paths[demand].tolist(), np.ones(len(problem.capacity), bool)
        others[channels] = False
        children.append((relaxed.without(demand, others), fixed | {demand}))
    for child, kept in children + [(relaxed.without(demand, channel), fixed) for channel in channels]:
        if child is not None:
            yield _bound(loads, run, child, node.bound, frontier.cutoff), _Part(child, kept)


def _bound(loads: WholeLoads, run: Run, relaxed: Newton, bound: float, cutoff: float) -> float:
    """Improve a relaxation while that pays, and return its bound, which is infinite if it is proved empty."""
    bound = max(bound, relaxed.bound + loads.gain(relaxed.price))
    for _ in range(_MOST_STEPS):
        delay = relaxed.delay
        if bound >= cutoff or delay - bound <= 0.05 * min(cutoff - bound, 0.01 * bound) or run.expired:
            break
        if delay == cutoff == math.inf and _is_empty(loads.problem, relaxed):
            return math.inf
        relaxed.step()
        bound = max(bound, relaxed.bound + loads.gain(relaxed.price))
    return bound


def _most_loads(problem: SinglePath) -> Floats:
    """Return the load that each channel must stay under."""
    return min(FULL, problem.fullest * (1 + 2 * TOLERANCE)) * problem.capacity


def _is_empty(problem: SinglePath, relaxed: Newton) -> bool:
    """Whether even split demands must pay, at some prices, all that the capacity is worth short of being full.

    Where links are exactly full, only equal prices on those links alone show it, so these are tried too.
    """
    most = _most_loads(problem)
    price, full = relaxed.price, relaxed.load >= (1 - 1e-6) * most
    return any(
        relaxed.distances(trial) @ problem.flow >= trial @ most > 0
        for trial in (price, 1.0 * full, 1.0 * (price >= 0.1 * price.max()))
    )


def _most_to_blame(problem: SinglePath, relaxed: Newton, whole: Solution, fixed: frozenset[int]) -> int:
    """Return the demand, not yet fixed, that pays most at the relaxation's prices."""
    paid = problem.flow * whole.paths.lengths(relaxed.price)
    paid[list(fixed)] = -1.0
    return int(paid.argmax())


def _parting(problem: SinglePath, node: Newton, rounded: Solution | None) -> tuple[int, list[int]]:
    """Return the demand that is most split, and channels of which it must avoid one; none if all are whole.

    Demands over a channel that the ``rounded`` routing fills come first: they decide whether anything fits.
    """
    pool = node.pool
    order, first = np.lexsort((-pool.flow, pool.demand)), pool.first[:-1]
    largest = pool.flow[order[first]]
    astray = np.bincount(pool.demand, pool.flow) - largest
    split = astray > _NEARLY_WHOLE * problem.flow
    if rounded is not None:
        filled = problem.usable & (problem.loads(rounded) >= _most_loads(problem))
        crossing = split & (np.bincount(pool.demand, pool.flow * pool.lengths(1.0 * filled)) > 0)
        split = crossing if crossing.any() else split
    demand = int(np.where(split, astray * largest, -1.0).argmax())
    if not split[demand]:
        return demand, []
    one, other = (pool.paths[order[first[demand] + rank]].tolist() for rank in (0, 1))
    at = next(i for i, pair in enumerate(zip(one, other, strict=False)) if pair[0] != pair[1])
    # Two channels that only lead away from the node exclude each other, however the path arrives.
    may_arrive = at > 0 and "both" in (problem.network.channel_direction[c] for c in (one[at], other[at]))
    return demand, [one[at], other[at], *[one[at - 1]] * may_arrive]
