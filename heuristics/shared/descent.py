"""Compiled descent on path flows for a convex cost that is a sum over channels.

Sweeps shift flow within one demand at a time and settle which paths are used. Newton steps, solved by
conjugate gradients, move all demands together; they do what sweeps cannot when a few channels are very steep.
"""

from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Floats, Ints
from trunkline.core.graph.pool import Exchanges
from trunkline.core.runtime.kernel import inline_kernel, inner_kernel, kernel


class Curves(NamedTuple):
    """Each channel's cost as a function of its load f.

    A queue costs ``weight × f / (capacity − f)`` up to ``knee``, and follows the quadratic of the same value,
    slope and curvature beyond. Otherwise the cost is the penalty ``weight/2 × max(0, f − knee)²``.
    """

    queue: bool
    weight: Floats
    knee: Floats
    capacity: Floats


class _Point(NamedTuple):
    """Each channel's ``load``, and the ``slope`` and curvature (``bend``) of its cost there."""

    load: Floats
    slope: Floats
    bend: Floats


class _NewtonSystem(NamedTuple):
    """The equations (A × bend × Aᵀ + damping) × step = residual, where ``bend`` is each channel's curvature.

    Row ``i`` stands for exchange ``free[i]``. In A it has ``sign[at]`` at ``channel[at]``, for ``at`` in
    ``start[i]:start[i + 1]``. ``diagonal`` is that of the whole matrix.
    """

    free: Ints
    start: Ints
    channel: Ints
    sign: Floats
    bend: Floats
    damping: Floats
    diagonal: Floats
    residual: Floats


@inner_kernel
def _shape(
    queue: bool, weight: float, knee: float, capacity: float, load: float
) -> tuple[float, float, float]:
    """Return one channel's cost, slope and curvature."""
    beyond = max(0.0, load - knee)
    if not queue:
        return 0.5 * weight * beyond * beyond, weight * beyond, weight if beyond > 0 else 0.0
    inverse = 1.0 / (capacity - min(load, knee))
    slope = weight * capacity * inverse * inverse
    bend = 2 * slope * inverse
    cost = weight * min(load, knee) * inverse + beyond * (slope + 0.5 * bend * beyond)
    return cost, slope + bend * beyond, bend


@kernel
def shape(curves: Curves, load: Floats) -> tuple[float, Floats, Floats]:
    """Return the total cost, and each channel's slope and curvature."""
    queue, weight, knee, capacity = curves
    total, slope, bend = 0.0, np.empty(len(load)), np.empty(len(load))
    for c in range(len(load)):
        cost, slope[c], bend[c] = _shape(queue, weight[c], knee[c], capacity[c], load[c])
        total += cost
    return total, slope, bend


@kernel
def sweep(moves: Exchanges, cost: Floats, curves: Curves, flow: Floats, load: Floats, sweeps: int) -> None:
    """Take each exchange in turn to its own minimum, ``sweeps`` times over. Updates ``flow`` and ``load``."""
    _, slope, bend = shape(curves, load)
    point = _Point(load, slope, bend)
    idle = np.zeros(len(moves.path), np.bool_)
    for _ in range(sweeps):
        for j in range(len(moves.path)):
            if idle[j]:
                continue
            path, key = moves.path[j], moves.key[j]
            linear = cost[path] - cost[key]
            gradient, curvature = _derivatives(moves, j, linear, point)
            way = 1.0 if gradient < 0 else -1.0
            room = flow[key] if gradient < 0 else flow[path]
            if room <= 0 or gradient == 0:
                idle[j] = sweeps > 2 and gradient > 0
                continue
            # Newton's method on the step, from the right once it has overshot, within a bracket.
            gain, low, high = abs(gradient), 0.0, room
            step = room if curvature * room <= gain else gain / curvature
            for attempt in range(12):
                gradient, curvature = _derivatives_after(moves, j, linear, curves, point, way * step)
                rate = way * gradient
                if (rate <= 0.2 * gain and (attempt == 0 or rate >= -0.5 * gain)) or attempt == 11:
                    break
                low, high = (low, step) if rate > 0 else (step, high)
                step -= rate / max(curvature, 1e-300)
                if not low < step < high:
                    step = 0.5 * (low + high)
            _move(moves, j, way * step, flow, load)


@inner_kernel
def _derivatives(moves: Exchanges, j: int, linear: float, point: _Point) -> tuple[float, float]:
    """Return the cost's slope and curvature along exchange ``j``, whose paths differ in cost by ``linear``."""
    gradient, curvature = linear, 0.0
    for at in range(np.uint64(moves.start[j]), np.uint64(moves.start[j + 1])):
        gradient += moves.sign[at] * point.slope[np.uint32(moves.channel[at])]
        curvature += point.bend[np.uint32(moves.channel[at])]
    return gradient, curvature


@inner_kernel
def _derivatives_after(
    moves: Exchanges, j: int, linear: float, curves: Curves, point: _Point, amount: float
) -> tuple[float, float]:
    """Return ``_derivatives`` as they would be once exchange ``j`` had moved an amount.

    Leaves ``point.slope`` and ``point.bend`` as they would be then too, but not ``point.load``.
    """
    gradient, curvature = linear, 0.0
    for at in range(np.uint64(moves.start[j]), np.uint64(moves.start[j + 1])):
        c, sign = np.uint32(moves.channel[at]), moves.sign[at]
        load = point.load[c] + sign * amount
        _, slope, bend = _shape(curves.queue, curves.weight[c], curves.knee[c], curves.capacity[c], load)
        point.slope[c], point.bend[c] = slope, bend
        gradient += sign * slope
        curvature += bend
    return gradient, curvature


@inner_kernel
def _move(moves: Exchanges, j: int, amount: float, flow: Floats, load: Floats) -> None:
    """Move an amount by exchange ``j``, backwards if it is negative. Updates ``flow`` and ``load``."""
    flow[moves.path[j]] += amount
    flow[moves.key[j]] -= amount
    for at in range(np.uint64(moves.start[j]), np.uint64(moves.start[j + 1])):
        load[np.uint32(moves.channel[at])] += moves.sign[at] * amount


@kernel
def newton_step(
    moves: Exchanges, cost: Floats, curves: Curves, flow: Floats, load: Floats, iterations: int
) -> float:
    """Move all used paths together by one damped Newton step, shortened until the cost falls.

    Updates ``flow`` and ``load``. Returns the share of the step that was taken, which is 0 if none helped.
    """
    before, slope, bend = shape(curves, load)
    system = _newton_system(moves, cost, flow, _Point(load, slope, bend))
    step, length = _conjugate_gradients(system, iterations), 1.0
    for _ in range(12):
        trial_flow, trial_load, linear = flow.copy(), load.copy(), 0.0
        for i, j in enumerate(system.free):
            path, key = moves.path[j], moves.key[j]
            amount = min(max(length * step[i], -trial_flow[path]), trial_flow[key])
            _move(moves, j, amount, trial_flow, trial_load)
            linear += amount * (cost[path] - cost[key])
        if shape(curves, trial_load)[0] + linear < before:
            for path in range(len(flow)):
                flow[path] = trial_flow[path]
            for c in range(len(load)):
                load[c] = trial_load[c]
            return length
        length *= 0.4
    return 0.0


@inline_kernel
def _newton_system(moves: Exchanges, cost: Floats, flow: Floats, point: _Point) -> _NewtonSystem:
    """Return the equations of the exchanges whose paths both carry flow, over only the channels that bend."""
    paths, keys, start, channel, sign = moves
    _, slope, bend = point
    free, first = np.empty(len(paths), np.int64), np.zeros(len(paths) + 1, np.int64)
    where, entry = np.empty(len(channel), np.int32), np.empty(len(channel))
    residual, damping, diagonal = np.empty(len(paths)), np.empty(len(paths)), np.empty(len(paths))
    count = 0
    for j in range(len(paths)):
        if flow[paths[j]] <= 0 or flow[keys[j]] <= 0:
            continue
        gradient, curvature, used = cost[paths[j]] - cost[keys[j]], 0.0, first[count]
        for at in range(start[j], start[j + 1]):
            gradient += sign[at] * slope[channel[at]]
            if bend[channel[at]] > 0:
                curvature += bend[channel[at]]
                where[used], entry[used] = channel[at], sign[at]
                used += 1
        if curvature > 0:
            # Coleman and Li's term keeps a step within the flow that the two paths have to give.
            damping[count] = abs(gradient) / min(flow[paths[j]], flow[keys[j]]) + 1e-9 * curvature
            free[count], residual[count], diagonal[count] = j, -gradient, curvature + damping[count]
            count += 1
            first[count] = used
    return _NewtonSystem(free[:count], first, where, entry, bend, damping, diagonal, residual)


@inline_kernel
def _conjugate_gradients(system: _NewtonSystem, iterations: int) -> Floats:
    """Return a rough solution, preconditioned by the diagonal. Leaves its residual in ``system.residual``."""
    count, residual, diagonal = len(system.free), system.residual, system.diagonal
    step, direction, product = np.zeros(count), np.zeros(count), np.empty(count)
    spread = np.empty(len(system.bend))
    previous, initial = np.inf, 0.0
    for _ in range(iterations):
        size = 0.0
        for i in range(count):
            size += residual[i] * residual[i] / diagonal[i]
        initial = max(initial, size)
        if size <= 1e-4 * initial:
            break
        for i in range(count):
            direction[i] = residual[i] / diagonal[i] + size / previous * direction[i]
        energy, previous = _multiply(system, direction, product, spread), size
        if energy <= 0:
            break
        for i in range(count):
            step[i] += size / energy * direction[i]
            residual[i] -= size / energy * product[i]
    return step


@inline_kernel
def _multiply(system: _NewtonSystem, direction: Floats, product: Floats, spread: Floats) -> float:
    """Write the matrix × ``direction`` into ``product``, and return ``direction`` · ``product``.

    Overwrites ``spread``, which has an entry a channel.
    """
    start, channel, sign = system.start, system.channel, system.sign
    spread[:] = 0.0
    for i in range(len(direction)):
        for at in range(start[i], start[i + 1]):
            spread[channel[at]] += sign[at] * direction[i]
    for c in range(len(spread)):
        spread[c] *= system.bend[c]
    energy = 0.0
    for i in range(len(direction)):
        total = system.damping[i] * direction[i]
        for at in range(start[i], start[i + 1]):
            total += sign[at] * spread[channel[at]]
        product[i] = total
        energy += total * direction[i]
    return energy
