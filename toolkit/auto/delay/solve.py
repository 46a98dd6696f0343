"""``delay auto``: Newton descent on path flows until the duality gap closes."""

import numpy as np

from trunkline.auto.shared import saturation
from trunkline.core.problems.delay import Delay
from trunkline.core.run import Run
from trunkline.heuristics.shared.newton import Newton

#: Steps without a feasible flow, after which a linear program settles whether there is one.
_PATIENCE = 150
_STALL = 100


def solve(problem: Delay, run: Run) -> None:
    """Solve to the run's gap, or prove that the network is overloaded."""
    run.promise_punctuality()
    split_optimum(problem, run)


def split_optimum(problem: Delay, run: Run) -> Newton:
    """Do as ``solve``, and return the last flows and prices."""
    newton, steps, narrowest, improved_at = Newton(problem), 0, np.inf, 0
    best, offered_at, step_seconds = np.inf, -np.inf, 0.0
    while True:
        run.certify(newton.bound, newton.price)
        delay, bound = newton.delay, run.bound or 0.0
        if delay - bound < 0.999 * narrowest:
            narrowest, improved_at = delay - bound, steps
        ending = delay <= bound * (1 + run.target_gap) or run.remaining <= 2.5 * step_seconds
        stalled = np.isfinite(narrowest) and steps - improved_at > _STALL
        if delay < best and (ending or stalled or run.elapsed > 1.5 * offered_at):
            run.offer(newton.pool.solution())
            best, offered_at = delay, run.elapsed
        if run.done or stalled or (run.solution is not None and run.remaining <= 0.8 * step_seconds):
            return newton
        if run.solution is None and steps % 4 == 3 and saturation.rules_out(problem, run, newton.price):
            return newton
        if run.solution is None and steps == _PATIENCE:
            found = saturation.explain(problem, run)
            if found.low > 1 and found.routing is not None:
                run.offer(found.routing)
            elif found.high < 1 + 1e-7:  # proved infeasible, or saturated to within rounding
                return newton
        began = run.elapsed
        newton.step()
        steps, step_seconds = steps + 1, run.elapsed - began
