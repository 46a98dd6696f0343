"""Branch and bound for Problem B: split the load range of the channel that the relaxation undercharges most."""

from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from trunkline.auto.budget import link_moves
from trunkline.auto.shared.branch_and_bound import Frontier, Node, branch_and_bound
from trunkline.core.arrays import Floats
from trunkline.core.problems.budget import Budget
from trunkline.core.run import Run
from trunkline.core.solution import Solution
from trunkline.heuristics.budget import concave
from trunkline.models.reformulations.cost_sharing import CostSharing
from trunkline.models.reformulations.fair_rates import Curve, curve_at
from trunkline.models.reformulations.mixtures import Mixtures

_STEPS_A_ROUND, _LEAST_ROUNDS, _NODE_STEPS = 10, 4, 40
#: Paths that share channels pull their rates together, so with more paths a demand the steps must be shorter.
_PATHS_AT_FULL_PACE = 4.5
#: A tangent that still moves by this share a step, when a node's bound has stopped rising, is taken to swing.
_SWINGING = 0.01
#: Bytes of rates kept as warm starts for open nodes.
_MEMORY = 500e6


class _Ranges(NamedTuple):
    """Each channel's least and greatest load, and a nearby relaxation to start from."""

    curve: Curve
    near: CostSharing


def branch_on_loads(problem: Budget, run: Run, start: Solution) -> None:
    """Raise the bound until the gap closes or time ends."""
    root, bound = CostSharing(problem, start), run.bound or 0.0
    for rounds in count():
        before = bound
        for _ in range(_STEPS_A_ROUND):
            if not run.done:
                root.pace = min(1.0, _PATHS_AT_FULL_PACE / root.paths_a_demand)
                bound = max(bound, root.step())
                root.follow_routing()
                run.prove(bound)
        if run.done or (
            rounds >= _LEAST_ROUNDS and bound - before <= 0.01 * ((run.objective or 0.0) - bound)
        ):
            break
    branch_and_bound(run, bound, _Ranges(root.curve, root), partial(_expand, run, root))


def _expand(
    run: Run, root: CostSharing, node: Node[_Ranges], frontier: Frontier
) -> list[tuple[float, _Ranges | None]]:
    problem, cutoff, bound = root.problem, frontier.cutoff, node.bound
    curve, near = node.state
    relaxed = near.under(curve)
    for step in range(_NODE_STEPS):
        before, bound = bound, max(bound, relaxed.step())
        swing = abs(relaxed.follow_routing() - 1)
        if bound >= cutoff or run.expired or (step >= 3 and bound - before < 0.02 * (cutoff - bound)):
            break
    mixes = bound < cutoff and swing > _SWINGING and problem.propagation.any()
    if mixes:
        bound = _mix(run, relaxed, bound, cutoff)
    if bound >= cutoff:
        return [(bound, None)]

    if mixes:
        curve, load, errors = _closest_curve(relaxed)
    else:
        load, errors = relaxed.errors()
    if node.number % 10 == 0 or errors.sum() < 0.003 * np.sqrt(load * problem.cost).sum():
        run.offer(link_moves.polish(problem, run, relaxed.rounded()))
        if problem.propagation.any():  # only then can splitting a demand pay
            run.offer(relaxed.routing())
    c, low, high = int(errors.argmax()), curve.low, curve.high
    top = min(high[c], 4 * max(load[c], low[c])) or high[c]
    cut, at = np.clip(load[c], 0.9 * low[c] + 0.1 * top, 0.1 * low[c] + 0.9 * top), np.arange(len(low)) == c
    near = relaxed if frontier.open_nodes * relaxed.size < _MEMORY else root
    return [
        (bound, _Ranges(curve._replace(high=np.where(at, cut, high)), near)),
        (bound, _Ranges(curve._replace(low=np.where(at, cut, low)), near)),
    ]


def _mix(run: Run, relaxed: CostSharing, bound: float, cutoff: float) -> float:
    """Settle a tangent that swings between routings, and offer their mixture. Returns the new bound."""
    problem = relaxed.problem
    mixtures = Mixtures(relaxed, concave.solution_under(problem, problem.cost))
    for _ in range(_NODE_STEPS):
        bound = max(bound, mixtures.step())
        if bound >= cutoff or run.expired or mixtures.value - bound < 0.1 * (cutoff - bound):
            break
    relaxed.adopt(mixtures.routing())
    run.offer(relaxed.routing())
    return bound


def _closest_curve(relaxed: CostSharing) -> tuple[Curve, Floats, Floats]:
    """Take the chord on channels where it is the higher, as it is under a large demand that splits.

    Returns that curve, the loads, and how far each channel still falls short.
    """
    routing, straight = relaxed.routing(), np.ones(len(relaxed.problem.cost), bool)
    bent = relaxed.curve._replace(straight=~straight)
    load, envelope = relaxed.roots(routing, bent)
    chord = curve_at(bent._replace(straight=straight), load)
    errors = np.sqrt(relaxed.problem.cost) * (np.sqrt(load) - relaxed.roots(routing, relaxed.curve)[1])
    return bent._replace(straight=chord > envelope), load, errors
