"""The whole problem as a MIP over the engine's columns and flows, with its cuts: where the tree alone cannot finish."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from trunkline.auto.modular.cuts.columns import Columns
from trunkline.auto.modular.cuts.metric import Cuts
from trunkline.auto.modular.traffic import Incumbent, MergedTraffic
from trunkline.core.arrays import Floats
from trunkline.core.graph.paths import ranges
from trunkline.core.run import Run
from trunkline.models.reformulations import flows
from trunkline.models.solvers.checked import solve_checked
from trunkline.models.solvers.highs import HIGHS
from trunkline.models.solvers.linear import LinearForm, Status, Task

#: Up to this many variables, each demand is a commodity of its own, which makes the MIP stronger.
_OWN_COMMODITIES = 15_000


def size_of(traffic: MergedTraffic) -> int:
    """Return about how many flow variables the MIP has."""
    problem = traffic.problem
    if not problem.all_paths:
        return int(problem.candidates.counts.sum())
    arcs = len(problem.network.arc_head) * max(problem.max_hops.mean(), 1)
    summed = len(np.unique(np.column_stack([problem.demands.source, problem.hour, problem.grain]), axis=0))
    return int(arcs * (len(problem.flow) if len(problem.flow) * arcs <= _OWN_COMMODITIES else summed))


class _Block(NamedTuple):
    """Rows between ``low`` and ``high``, with their terms in the columns, the peaks and the flows, or None."""

    columns: Any
    peaks: Any
    flows: Any
    low: Any
    high: Any

    @property
    def height(self) -> int:
        return next(terms.shape[0] for terms in self[:3] if terms is not None)


class FlowMip:
    """Its variables are the columns, each link's peak, and the flows."""

    def __init__(self, columns: Columns, cuts: Cuts) -> None:
        self._columns, self._traffic, problem = columns, columns.traffic, columns.traffic.problem
        self._flows = routing = self._routing()
        links, whole = len(problem.routing_cost), not self._traffic.split
        blocks = self._blocks(Cuts.join(columns.rules, cuts))
        counted = (columns.layout.capacity == 0) | (problem.prices.rule != "fractional")
        most = routing.amount[routing.owner]
        self._form = LinearForm(
            np.r_[columns.cost * columns.unit, np.zeros(links + len(routing))],
            sparse.block_array([block[:3] for block in blocks], format="csr"),
            np.concatenate([np.broadcast_to(block.low, block.height) for block in blocks]),
            np.concatenate([np.broadcast_to(block.high, block.height) for block in blocks]),
            np.zeros(len(columns) + links + len(routing)),
            np.r_[
                columns.high,
                np.minimum(self._traffic.most, problem.prices.most),
                np.round(most) if whole else most,
            ],
            np.r_[counted[:-1], np.zeros(1 + links, bool), np.full(len(routing), whole)],
            problem.fixed_cost,
        )

    def _routing(self) -> flows.Flows:
        traffic, problem = self._traffic, self._traffic.problem
        own = len(problem.flow) * len(problem.network.arc_head) <= _OWN_COMMODITIES
        routing = (
            flows.by_demand(problem)
            if own
            else flows.by_source(problem, np.column_stack([problem.hour, problem.grain]))
        )
        return routing.in_flow_units() if traffic.split else replace(routing, demand_unit=problem.grain)

    def _blocks(self, cuts: Cuts) -> list[_Block]:
        columns, installed, count = self._columns, self._traffic.installed, len(self._columns)
        balance, supply = self._flows.conservation
        loads, peaks = self._loads()
        shares, room, limit = self._shares()
        buys = sparse.csr_array(
            (columns.layout.capacity[:-1], (columns.link, np.arange(count - 1))), (len(installed), count)
        )
        paid = sparse.csr_array(([columns.unit], ([0], [count - 1])), (1, count))
        return [
            _Block(sparse.csr_array(cuts.matrix), None, None, cuts.sides, np.inf),
            _Block(None, None, balance, supply, supply),
            _Block(None, -peaks, loads, -np.inf, 0.0),
            _Block(-buys, sparse.eye_array(len(installed)), None, -np.inf, installed),
            _Block(-room, None, shares, -np.inf, limit),
            _Block(paid, sparse.csr_array(-self._traffic.problem.routing_cost[None, :]), None, 0.0, np.inf),
        ]

    def _loads(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """Return each hour's load on each channel by flow variable, and which link's peak it counts toward."""
        problem, usage = self._traffic.problem, self._flows.usage.tocoo()
        channels, hour = usage.shape[0], problem.hour[self._flows.owner[usage.col]]
        cells, row = np.unique(hour * channels + usage.row, return_inverse=True)
        link = problem.network.channel_link[cells % channels]
        peaks = sparse.csr_array(
            (np.ones(len(cells)), (np.arange(len(cells)), link)), (len(cells), len(problem.routing_cost))
        )
        return sparse.csr_array((usage.data, (row, usage.col)), (len(cells), usage.shape[1])), peaks

    def _shares(self) -> tuple[sparse.csr_array, sparse.csr_array, Floats]:
        """Return the rows that let a commodity use no more of a column than its own size: flows, columns and sides."""
        columns, routing, layout = self._columns, self._flows, self._columns.layout
        pairs, sums = routing.crossings
        owner, link = pairs[:, 0], self._traffic.network.channel_link[pairs[:, 1]]
        unit, installed = routing.demand_unit[owner], self._traffic.installed[link]
        size, counts = routing.amount[owner] * unit, np.diff(layout.first)[link]
        row = np.repeat(np.arange(len(link)), counts)
        column = ranges(layout.first[link], counts)
        capacity = np.where(layout.opens[link[row]], np.inf, layout.capacity[column])
        capacity[layout.opens[link[row]] & (layout.capacity[column] > 0)] = 0.0
        useful = np.bincount(row, capacity > size[row], len(link)) > 0
        useful &= (installed < size) & (
            layout.opens[link] | (self._traffic.problem.prices.rule != "fractional")
        )
        room = sparse.csr_array(
            (np.minimum(capacity, (size - installed)[row]), (row, column)), (len(link), len(columns))
        )
        return sparse.csr_array(sparse.diags_array(unit) @ sums)[useful], room[useful], installed[useful]

    def finish(self, run: Run, best: Incumbent) -> None:
        """Solve from the best design, and report to the run."""
        traffic, columns, count = self._traffic, self._columns, len(self._flows)

        def found(values: Floats) -> None:
            routes = self._flows.solution(values[-count:] if traffic.split else np.round(values[-count:]))
            grain = traffic.problem.grain[routes.demand]
            run.offer(
                routes if traffic.split else replace(routes, flow=np.round(routes.flow / grain) * grain)
            )

        start = np.full(len(self._form.cost), np.nan)
        if best.cost < np.inf:
            start[: len(columns) - 1] = columns.point_of(best.plan)[:-1]
            start[-count:] = np.nan if traffic.split else self._flows.values(traffic.spread(best.routes))
            start[~self._form.integer] = np.nan
        task = Task(run, np.inf, start if best.cost < np.inf else None, found, run.prove)
        status = solve_checked(
            self._form, HIGHS, task, best.cost if best.cost < np.inf else 0.0, best.cost
        ).status
        if status is Status.INFEASIBLE and run.solution is None:
            run.prove_infeasible("The solver proved that the model has no solution.")
