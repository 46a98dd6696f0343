"""``trunk auto``: a quick routing that fits, the method of multipliers, and a finish by Newton's method or the LP.

No step depends on the gap that is sought, which only says when to stop.
"""

import numpy as np

from trunkline.auto.shared import saturation
from trunkline.auto.shared.master import WHOLE_POOL
from trunkline.auto.shared.multipliers import Multipliers
from trunkline.auto.trunk import columns
from trunkline.auto.trunk.loading import load_in_turn
from trunkline.auto.trunk.offers import Offers
from trunkline.auto.trunk.pricing import Pricing
from trunkline.auto.trunk.proximal import MOST_PRICED, PriceNewton
from trunkline.core.graph.pool import PathPool
from trunkline.core.problems.trunk import Trunk
from trunkline.core.run import Run
from trunkline.core.runtime.blas import one_blas_thread

#: The share of the load that the cheapest paths must put over the capacities, for loading in turn to be tried.
_CONGESTED = 0.003
#: The most steps of the method of multipliers, and the error at which it ends, before the LP and before Newton.
_BEFORE_LP, _BEFORE_NEWTON = (100, 1e-4), (40, 2e-4)
#: Newton's method ends at this error, or after so many steps that did not halve it.
_FINEST, _PATIENCE = 2e-8, 10


def solve(problem: Trunk, run: Run) -> None:
    """Solve to the run's gap, or prove that the demand does not fit."""
    run.promise_punctuality()
    offers, pricing = Offers(problem, run), Pricing(problem, run)
    pool = PathPool.starting(pricing.shortest.paths, problem.flow, problem.cost, problem.group)
    load = pool.loads()
    if (load <= problem.capacity).all() and run.offer(pool.solution()):
        return
    unit, many = pricing.bound / load.sum() or float(problem.cost.mean()) or 1.0, len(pool) > WHOLE_POOL
    congested = np.maximum(load - problem.capacity, 0.0).sum() > _CONGESTED * load.sum()
    if many and congested and (paths := load_in_turn(problem, run, pricing.router, unit)):
        pool = PathPool.starting(paths, problem.flow, problem.cost, problem.group)
        offers.consider(pool, pool.loads())

    multipliers = Multipliers(pool, problem.capacity, unit, stiff=many)
    if _ends_by_multipliers(pricing, multipliers, offers):
        return
    if not _is_small(pool) and _ends_by_newton(pricing, pool, offers, unit):
        return
    pricing.run = run.phase(run.remaining - offers.closing_seconds)
    columns.finish(pricing, pool, unit)


def _is_small(pool: PathPool) -> bool:
    return len(pool) - len(pool.group) <= WHOLE_POOL


def _ends_by_multipliers(pricing: Pricing, multipliers: Multipliers, offers: Offers) -> bool:
    """Find the paths that matter, and prices that are nearly right. Returns whether the run is over."""
    problem, run, pool, steps = pricing.problem, pricing.run, multipliers.pool, 0
    while not offers.over:
        multipliers.step(pricing.shortest)
        pricing.set(multipliers.price, pool)
        steps, small = steps + 1, _is_small(pool)
        if (
            not small or run.target_gap > problem.default_gap
        ):  # else wait for the LP's vertex and exact prices
            offers.consider(pool, multipliers.load)
        most, near = _BEFORE_LP if small else _BEFORE_NEWTON
        error = pricing.error(pool, multipliers.load) / pricing.bound if pricing.bound > 0 else np.inf
        too_many = np.count_nonzero(pricing.price) > MOST_PRICED
        leaving = error <= _FINEST if too_many else steps >= most or error <= near
        suspect = run.solution is None and (steps % 8 == 0 or (leaving and small))
        if suspect and saturation.rules_out(problem, run, pricing.price):
            break
        if leaving:
            return offers.over
    return True


def _ends_by_newton(pricing: Pricing, pool: PathPool, offers: Offers, unit: float) -> bool:
    """Make the loads fit, and narrow the gap while that goes well. Returns whether the run is over."""
    problem, run = pricing.problem, pricing.run
    proximal, least, idle = PriceNewton(pricing, pool, unit), np.inf, 0
    while not offers.over and idle < _PATIENCE and least > _FINEST * pricing.bound:
        with one_blas_thread():
            proximal.step()
        offers.consider(pool, proximal.load)
        error = pricing.error(pool, proximal.load)
        least, idle = (error, 0) if error < 0.5 * least else (least, idle + 1)
        if run.solution is None and idle % 2 and saturation.rules_out(problem, run, pricing.price):
            return True
    if not offers.over:
        offers.consider(pool, proximal.load, last=True)
    return offers.over
