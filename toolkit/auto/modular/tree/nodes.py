"""The loop of branch and cut. It returns to its caller wherever new inequalities may be due."""

from typing import NamedTuple

import numpy as np

from trunkline.auto.modular.cuts.columns import Layout
from trunkline.auto.modular.tree.branching import Fork, History, choose, expected, record, restrict
from trunkline.auto.modular.tree.simplex import OPERATIONS, RowPool, Tableau, solve
from trunkline.core.arrays import Floats, Ints
from trunkline.core.runtime.kernel import inner_kernel, kernel

#: Why ``advance`` returned: the LP's point is a plan, or is fractional; no node is left; or there is no room for more.
AT_PLAN, PAUSED, EXHAUSTED, FULL = 0, 1, 2, 3
#: The columns of ``Branches.numbers`` and of ``Branches.values``.
_PARENT, _LINK, _COLUMN, _SIDE = range(4)
BOUND, _BELOW, _DISTANCE = range(3)
#: The places in ``Branches.tally``: the nodes made, those in the heap, and the one being solved, or -1.
MADE, OPEN, PRESENT = range(3)
#: The places in ``Branches.marks``: the root's bound by ``margin``, and the least bound of a node that was given up.
ROOT, FLOOR = range(2)


class Branches(NamedTuple):
    """Each node is one side of a fork of its parent; node 0 is the box from ``low`` to ``high``.

    ``heap`` holds the open nodes, least bound first. ``margin`` is the reduced costs at the root.
    """

    numbers: Ints
    values: Floats
    heap: Ints
    low: Floats
    high: Floats
    margin: Floats
    tally: Ints
    marks: Floats


class Errand(NamedTuple):
    """Close nodes at ``cutoff``, and pause after some ``operations``.

    Go on down while the bound is within the share ``plunge`` of the way from the least open bound to the cutoff.
    """

    cutoff: float
    operations: int
    plunge: float


@inner_kernel
def _push(tree: Branches, node: int) -> None:
    """Put a node into the heap."""
    heap, at = tree.heap, tree.tally[OPEN]
    while at and tree.values[heap[(at - 1) >> 1], BOUND] >= tree.values[node, BOUND]:
        heap[at], at = heap[(at - 1) >> 1], (at - 1) >> 1
    heap[at] = node
    tree.tally[OPEN] += 1


@inner_kernel
def _pop(tree: Branches) -> int:
    """Take the node of least bound out of the heap."""
    heap, size, at = tree.heap, tree.tally[OPEN] - 1, 0
    first, moved, tree.tally[OPEN] = heap[0], heap[size], size
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += child + 1 < size and tree.values[heap[child + 1], BOUND] < tree.values[heap[child], BOUND]
        if tree.values[heap[child], BOUND] >= tree.values[moved, BOUND]:
            break
        heap[at], at = heap[child], child
    heap[at] = moved
    return int(first)


@inner_kernel
def _tighten(low: Floats, high: Floats, margin: Floats, room: float) -> None:
    """Narrow a box to what costs under ``room`` more than the bound that has these reduced costs over it."""
    for j in range(len(margin) - 1):
        if abs(margin[j]) * (high[j] - low[j]) > room:
            reach = np.floor(room / abs(margin[j]) + 1e-6)
            low[j], high[j] = (low[j], low[j] + reach) if margin[j] > 0 else (high[j] - reach, high[j])


@inner_kernel
def _enter(layout: Layout, lp: Tableau, tree: Branches, node: int, cutoff: float) -> bool:
    """Set the LP's box to a node's. Returns whether it holds any point."""
    columns, numbers = len(tree.low), tree.numbers
    for j in range(columns):
        lp.low[j], lp.high[j] = tree.low[j], tree.high[j]
    _tighten(lp.low, lp.high, tree.margin, max(cutoff - tree.marks[ROOT], 0.0))
    while node:
        below, side = tree.values[node, _BELOW], numbers[node, _SIDE]
        restrict(layout, lp, numbers[node, _LINK], numbers[node, _COLUMN], below, side)
        node = numbers[node, _PARENT]
    return _has_points(lp)


@inner_kernel
def _has_points(lp: Tableau) -> bool:
    """Whether no column's range is empty."""
    empty = 0
    for j in range(len(lp.cost)):
        empty += lp.low[j] > lp.high[j]
    return empty == 0


@inner_kernel
def _child(tree: Branches, parent: int, fork: Fork, side: int) -> int:
    """Make the node for one side of a fork."""
    node, numbers, values = tree.tally[MADE], tree.numbers, tree.values
    numbers[node, _PARENT], numbers[node, _SIDE] = parent, side
    numbers[node, _LINK], numbers[node, _COLUMN] = fork.link, fork.column
    values[node, BOUND], values[node, _BELOW] = values[parent, BOUND], fork.below
    values[node, _DISTANCE] = max(1 - fork.part if side else fork.part, 0.01)
    tree.tally[MADE] += 1
    return int(node)


@inner_kernel
def _note(lp: Tableau, tree: Branches, history: History, node: int, bound: float, cutoff: float) -> None:
    """Raise a node's bound. Its first solve tells what its fork gained, and the root's what the box may lose."""
    before, distance = tree.values[node, BOUND], tree.values[node, _DISTANCE]
    if distance:
        gain = max(min(bound, cutoff, 2 * before + 1) - before, 0.0)
        record(history, tree.numbers[node, _COLUMN], tree.numbers[node, _SIDE], gain / distance)
    tree.values[node, BOUND], tree.values[node, _DISTANCE] = max(before, bound), 0.0
    if node == 0 and bound < cutoff:
        tree.marks[ROOT] = bound
        for j in range(len(tree.low)):
            tree.low[j], tree.high[j], tree.margin[j] = lp.low[j], lp.high[j], lp.margin[j]


@inner_kernel
def _split(layout: Layout, lp: Tableau, tree: Branches, history: History, fork: Fork, errand: Errand) -> None:
    """Replace the present node by its two sides, and go on with the more promising one if the errand allows."""
    node = tree.tally[PRESENT]
    side = int(expected(history, fork, 1) <= expected(history, fork, 0))
    least = tree.values[tree.heap[0], BOUND] if tree.tally[OPEN] else tree.values[node, BOUND]
    _push(tree, _child(tree, node, fork, 1 - side))
    child, tree.tally[PRESENT] = _child(tree, node, fork, side), -1
    restrict(layout, lp, fork.link, fork.column, fork.below, side)
    if tree.values[node, BOUND] - least <= errand.plunge * (errand.cutoff - least) and _has_points(lp):
        tree.tally[PRESENT] = child
    else:
        _push(tree, child)


@kernel
def advance(
    layout: Layout,
    lps: tuple[Tableau, Tableau],
    pool: RowPool,
    tree: Branches,
    history: History,
    errand: Errand,
) -> int:
    """Solve and split nodes, in the first of ``lps``, until there is a reason to return. The second is scratch.

    After AT_PLAN and PAUSED the present node is still open, with its optimum in the LP, and the next call solves it
    again.
    """
    lp, cutoff, tally = lps[0], errand.cutoff, tree.tally
    pause = lp.tally[OPERATIONS] + errand.operations
    while tally[MADE] + 2 <= len(tree.heap):
        jumped = tally[PRESENT] < 0
        if jumped:
            if tally[OPEN] == 0 or tree.values[tree.heap[0], BOUND] >= cutoff:
                tally[OPEN] = 0
                return EXHAUSTED
            tally[PRESENT] = _pop(tree)
            if not _enter(layout, lp, tree, tally[PRESENT], cutoff):
                tally[PRESENT] = -1
                continue
        node = tally[PRESENT]
        bound = solve(lp, pool, cutoff)
        _note(lp, tree, history, node, bound, cutoff)
        if tree.values[node, BOUND] >= cutoff:
            tally[PRESENT] = -1
            continue
        if lp.tally[OPERATIONS] >= pause + (0 if jumped else errand.operations):
            return PAUSED
        fork = choose(layout, lp, lps[1], history, cutoff)
        if fork.link < 0:
            return AT_PLAN
        _tighten(lp.low, lp.high, lp.margin, cutoff - bound)
        _split(layout, lp, tree, history, fork, errand)
    return FULL
