"""The MIP that ends ``single-path auto`` on small cases, less what cannot pay."""

import numpy as np

from trunkline.core.arrays import Floats
from trunkline.core.problems.delay import Delay
from trunkline.core.run import Run
from trunkline.core.teletraffic.queues import dual_bound
from trunkline.models.reformulations import flows
from trunkline.models.reformulations.counted_demands import CountedDemands


def finish(problem: Delay, run: Run, *, price: Floats) -> None:
    """Solve the MIP without the arcs and loads that the split optimum's prices show cannot beat the run's best.

    At any prices, a routing's delay is their bound, plus its flows' excess over the shortest paths, plus each
    channel's excess of m·f/(C − f) − price·f over its least value. No one term can exceed the gap.
    """
    routing, window = flows.by_size(problem), None
    if run.solution is not None and run.objective is not None:
        weight = price + problem.propagation
        bound = dual_bound(problem, price, problem.router().distances(weight))
        room = (run.objective * (1 + 1e-8) - bound) * problem.total
        may_pay = routing.unit * routing.excess(weight) <= room
        routing = routing.keep(may_pay | (routing.values(run.solution) > 0))
        # With s = 1 − f/C and a = price·C/m, a channel's excess over m is 1/s + a·s − 2√a.
        a = np.maximum(price * problem.capacity / problem.message_length, 1.0)
        middle = room / problem.message_length + 2 * np.sqrt(a)
        root = np.sqrt(np.maximum(middle**2 - 4 * a, 0.0))
        window = np.clip(1 - np.column_stack([middle + root, middle - root]) / (2 * a[:, None]), 0.0, 1.0)
    CountedDemands(problem, routing, window).solve(run)
