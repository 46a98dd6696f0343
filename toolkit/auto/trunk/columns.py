"""Column generation on HiGHS: the exact finish of a small case, and of any that Newton's method leaves open."""

from trunkline.auto.shared import saturation
from trunkline.auto.shared.master import Master
from trunkline.auto.trunk.pricing import Pricing
from trunkline.core.graph.pool import PathPool

_MOST_WIDENINGS, _MOST_MASTERS = 24, 3


def finish(pricing: Pricing, pool: PathPool, unit: float) -> None:
    """Correct flows and prices that are nearly right. ``unit`` is a typical cost a hop."""
    problem, run = pricing.problem, pricing.run
    master = Master(pool, problem.flow, problem.capacity, pricing.price, 0.1 * unit, unit)
    for attempt in range(_MOST_MASTERS):
        if _generate_columns(pricing, master) or run.done:
            return
        if run.solution is None and attempt == 0:
            found = saturation.explain(problem, run)
            if found.routing is not None:
                run.offer(found.routing)
        if run.done:
            return
        # The unit was a poor guess: too small for what detours cost, or too large to tell cheap paths apart.
        unit = 1e-3 * unit if master.boxed <= 1e-9 * (run.objective or -1.0) else master.width
        master = Master(pool, problem.flow, problem.capacity, master.price, unit, unit)


def _generate_columns(pricing: Pricing, master: Master) -> bool:
    """Add paths, and widen the box of prices. Returns whether that settled the problem."""
    problem, run, pool, widenings = pricing.problem, pricing.run, master.pool, 0
    while master.solve(run) and widenings < _MOST_WIDENINGS:
        load, cost, boxed = pool.loads(), float(pool.cost @ pool.flow), master.boxed
        pricing.set(master.price, pool)
        fits = (load <= problem.capacity * (1 + 1e-8)).all()
        if fits:
            run.offer(pool.solution())
        free = fits and boxed <= 1e-9 * cost
        # Where that is cheap, go on to the exact optimum, whose prices are zero wherever capacity is left.
        if free and cost - pricing.bound <= 1e-10 * cost:
            pricing.publish()
            return True
        if run.solved and not (master.whole and run.target_gap <= problem.default_gap):
            return True
        unsettled = cost + master.price @ (load - problem.capacity) - pricing.bound
        added = master.add_columns(pricing.shortest.paths, pricing.shortest.distance)
        if free and not added:
            return run.solved
        if not free and (not added or unsettled < 0.3 * boxed):
            widenings += 1
            if not fits and widenings % 2 == 0 and saturation.rules_out(problem, run, master.price):
                return True
            master.widen()
    return False
