"""A MIP for Problem B with a tariff: tangents under each size's f/(C − f), which vanish unless it is bought."""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from scipy import sparse

from trunkline.core.arrays import Floats
from trunkline.core.problems.budget import Budget
from trunkline.core.run import Run
from trunkline.core.solution import Solution
from trunkline.core.teletraffic.queues import FULL
from trunkline.models.indexing.names import Names
from trunkline.models.reformulations import tangents
from trunkline.models.reformulations.flows import Flows
from trunkline.models.reformulations.routing import commodity_names, row_sum
from trunkline.models.solvers.checked import solve_checked
from trunkline.models.solvers.highs import HIGHS
from trunkline.models.solvers.linear import LinearForm, Task
from trunkline.models.solvers.pyomo_adapter import Linearisation, values_of


class TariffLines(Linearisation):
    """``carried[i, n]`` is channel i's flow if it has size n, and ``queue[i, n]`` stands for its f/(C − f).

    ``bought`` holds the variable of each offer, by the positions of its channel and size.
    """

    note = (
        "This is a linearised model: tangents under each link's delay stand in for it, so its optimum is a "
        "lower bound on the mean delay."
    )

    def __init__(
        self,
        block: Any,
        problem: Budget,
        flows: Flows,
        routing: list[Any],
        bought: dict[tuple[int, int], Any],
    ) -> None:
        super().__init__(block)
        self._problem, self._flows, self._bought = problem, flows, bought
        m, names = block.model(), Names(problem)
        self._lines: dict[tuple[int, int], set[float]] = {offer: set() for offer in bought}
        self._forbidden: set[bytes] = set()
        block.carried = pyo.Var(m.Offers, domain=pyo.NonNegativeReals, doc="flow (channel, size)")
        block.queue = pyo.Var(m.Offers, domain=pyo.NonNegativeReals, doc="stands for f/(C - f)")

        @block.Constraint(m.Channels, doc="a channel's flow is carried by its sizes")
        def sizes(b: Any, i: str) -> Any:
            return sum(b.carried[i, n] for n in m.OnSale[i]) == m.f[i]

        @block.Constraint(m.Offers, doc="only the size that is bought carries any")
        def within(b: Any, i: str, n: int) -> Any:
            return b.carried[i, n] <= m.size[n] * m.z[i, n]

        block.tie = pyo.Constraint(pyo.Any, doc="a commodity uses a channel no more than that is built")
        (pairs, crossing), commodity = flows.crossings, commodity_names(flows, names)
        for row, (d, c) in enumerate(pairs.tolist()):
            i = names.channels[c]
            block.tie[commodity[d], i] = (
                row_sum(crossing, row, routing) <= float(flows.amount[d]) * m.built[i]
            )

        block.line = pyo.Constraint(pyo.Any, doc="queue lies above a tangent of f/(C - f)")
        block.enlarge = pyo.ConstraintList(
            doc="with no more capacity here than one design had, some channel is full"
        )
        for c, j in bought:
            for point in np.minimum(tangents.GRID[::4], problem.total / problem.sizes[j]):
                self._add_line(c, j, point)
        delays = zip(flows.paths.lengths(problem.propagation).tolist(), routing, strict=True)
        delay = problem.message_length * sum(block.queue.values()) + sum(p * flow for p, flow in delays if p)
        block.delay = pyo.Objective(expr=delay / problem.total, doc="(2.3) mean delay")

    def _add_line(self, c: int, j: int, utilisation: float) -> bool:
        point, points, block, z = (
            tangents.touching(float(utilisation))[0],
            self._lines[c, j],
            self.block,
            self._bought[c, j],
        )
        if point in points:
            return False
        points.add(point)
        (slope, intercept), offer = tangents.line(point, point), z.index()
        line = slope / float(self._problem.sizes[j]) * block.carried[offer] + intercept * z
        block.line[*offer, len(points)] = block.queue[offer] >= line
        return True

    def start_from(self, solution: Solution) -> None:
        load = self._problem.loads(solution)
        for (c, j), z in self._bought.items():
            if z.value:
                self._add_line(c, j, load[c] / self._problem.sizes[j])

    def refine(self, run: Run, seen: list[Solution]) -> bool:
        offers, z = list(self._bought), values_of(self._bought.values())
        channel, size = np.transpose(offers)
        filled = values_of(self.block.carried.values()) / self._problem.sizes[size]
        used = np.clip(np.divide(filled, z, out=np.zeros(len(z)), where=z > 0), 0.0, FULL)
        queue, estimate = z * tangents.queue(used), values_of(self.block.queue.values())
        self.tight = bool(estimate.sum() >= (1 - 1e-5) * queue.sum())
        short = (queue - estimate > 1e-6 * queue.sum() / len(self._problem.prices)) & (z > 1e-9)
        changes = [self._add_line(*offers[i], used[i]) for i in np.flatnonzero(short)]
        if seen and run.solution is None:
            capacity = np.bincount(
                channel, np.round(z) * self._problem.sizes[size], len(self._problem.prices)
            )
            changes.append(self._forbid_if_full(run, capacity))
        return any(changes)

    def _forbid_if_full(self, run: Run, capacity: Floats) -> bool:
        """The lines stay finite at a full channel. So cut off a design whose lengths prove that it has one."""
        problem, length = self._problem, _lengths(self._flows, capacity, run)
        length[capacity == 0] = length.sum()
        needed = float(problem.router().distances(length) @ problem.flow)
        if needed == 0 or FULL * (length @ capacity) > needed or capacity.tobytes() in self._forbidden:
            return False
        self._forbidden.add(capacity.tobytes())
        larger = (
            float(length[c] > 0 and problem.sizes[j] > capacity[c]) * z for (c, j), z in self._bought.items()
        )
        self.block.enlarge.add(sum(larger) >= 1)
        return True


def _lengths(flows: Flows, capacity: Floats, run: Run) -> Floats:
    """Return the duals of the capacities in the LP for the largest share of the demand that fits."""
    (balance, supply), count = flows.conservation, len(flows) + 1
    form = LinearForm(
        np.r_[np.zeros(len(flows)), -1.0],
        sparse.block_array(
            [[flows.usage, None], [balance, sparse.csr_array(-supply[:, None])]], format="csr"
        ),
        np.r_[np.full(len(capacity), -np.inf), 0 * supply],
        np.r_[capacity, 0 * supply],
        np.zeros(count),
        2 * np.r_[flows.amount[flows.owner], 1.0],
        np.zeros(count, bool),
    )
    duals = solve_checked(form, HIGHS, Task(run)).duals
    return np.zeros(len(capacity)) if duals is None else np.maximum(-duals[: len(capacity)], 0.0)
