"""Problem P of Pirkul and Amiri as a mixed-integer program, with lines standing in for each link's delay."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo
from scipy import sparse

from trunkline.core.arrays import Floats
from trunkline.core.problems.checks import utilisation
from trunkline.core.problems.delay import Delay
from trunkline.core.queues import dual_bound
from trunkline.core.run import Run
from trunkline.core.solution import Solution
from trunkline.models import flows, tangents
from trunkline.models.flows import Flows
from trunkline.models.pyomo_adapter import PyomoFormulation, assign, values_of
from trunkline.models.routing import add_loads, add_routing, row_sum

__all__ = ["build"]

#: Up to this many possible loads a channel, all secants go in at once.
_FEW_LOADS = 300


class LinearisedDelay(PyomoFormulation):
    """Routing for least delay, where ``model.queue[c]`` lies above lines under f/(C − f).

    ``model.flow`` are the routing variables and ``model.load_on[c]`` a channel's load. If they are ``whole``
    and the demands have a common measure, the lines are secants between the loads that can occur.
    ``window`` holds each channel's least and greatest utilisation, where those are known.
    """

    problem: Delay
    linearisation = (
        "This is a linearised model: lines under each link's delay stand in for it, so its optimum is a "
        "lower bound on the mean delay."
    )

    def __init__(self, problem: Delay, routing: Flows, domain: Any, window: Floats | None = None) -> None:
        super().__init__(problem)
        self.flows, self.whole = (
            routing,
            domain is not pyo.NonNegativeReals and domain is not pyo.UnitInterval,
        )
        self.relaxation = problem.single_path and not self.whole
        self._measure = tangents.common_measure(problem.flow) if self.whole else 0.0
        self._lines: set[tuple[int, float, float]] = set()
        self._seen: list[Floats] = []
        model, capacity = self.model, problem.capacity.tolist()

        add_routing(model, routing, domain)  # (2), (8)
        self.channels = add_loads(model, routing)
        limits = [[0.0, 1.0]] * len(capacity) if window is None else window.tolist()
        model.utilisation = pyo.Var(  # (6)
            self.channels, bounds=lambda _, c: (limits[c][0], min(limits[c][1], self._fullest(c)))
        )
        model.queue = pyo.Var(self.channels, domain=pyo.NonNegativeReals)
        model.lines = pyo.ConstraintList()
        self._tie_loads_to_routes()
        delay = sum(
            problem.message_length * model.queue[c]
            + float(problem.propagation[c]) * capacity[c] * model.utilisation[c]
            for c in self.channels
        )
        model.delay = pyo.Objective(expr=delay / problem.total)  # (1)

        for c in self.channels:
            (low, high), grain = limits[c], self._measure / capacity[c]
            if high - low < _FEW_LOADS * grain:
                points = np.arange(low, high + grain, grain)
            else:
                points = (
                    tangents.GRID if window is None else 1 - np.geomspace(1 - low, max(1 - high, 1e-4), 25)
                )
            for point in points:
                self.add_line(c, point)

    def _tie_loads_to_routes(self) -> None:
        capacity = self.problem.capacity.tolist()

        @self.model.Constraint(self.channels)
        def aggregate(model: Any, c: int) -> Any:  # (4)
            return model.load_on[c] / capacity[c] == model.utilisation[c]

    def _fullest(self, c: int) -> float:
        """A load must stay under capacity; with a common measure, that is a whole step under."""
        if not self._measure:
            return 1.0
        steps = float(self.problem.capacity[c]) / self._measure
        return (math.ceil(steps * (1 - 1e-14)) - 1) / steps

    def add_line(self, c: int, point: float) -> bool:
        """Add the line that is exact at a utilisation. Returns whether it is new."""
        ends = tangents.touching(float(point), self._measure / float(self.problem.capacity[c]))
        if (c, *ends) in self._lines:
            return False
        self._lines.add((c, *ends))
        slope, intercept = tangents.line(*ends)
        scale = slope**-0.5
        self.model.lines.add(
            scale * (self.model.queue[c] - slope * self.model.utilisation[c]) >= scale * intercept
        )
        return True

    def solution(self) -> Solution:
        values = values_of(self.model.flow)
        solution = self.flows.solution(np.round(values) if self.whole else values)
        self._seen.append(utilisation(self.problem.loads(solution), self.problem.capacity))
        return solution

    def start_from(self, solution: Solution) -> None:
        if self.whole:
            used = utilisation(self.problem.loads(solution), self.problem.capacity)[self.channels]
            assign(self.model.flow, np.round(self.flows.values(solution)))
            assign(self.model.utilisation, used)
            assign(self.model.queue, used / (1 - used))
            for c, point in zip(self.channels, used, strict=True):
                self.add_line(c, point)

    def refine(self, run: Run) -> bool:
        last, queue = values_of(self.model.utilisation), values_of(self.model.queue)
        added = False
        for points in (last, *(seen[self.channels] for seen in self._seen[-3:])) if self.whole else (last,):
            for c, point, estimate in zip(self.channels, points, queue, strict=True):
                if points is not last or point - estimate * (1 - point) > 1e-7 * point * (1 - point):
                    added |= self.add_line(c, point)
        if not added and last.max() > 1 - 1e-7 and not self.whole:
            run.warn("the network is saturated, or within 0.001% of it")
        return added


class ProblemP(LinearisedDelay):
    """The paper's own variables: ``model.flow`` is Y, and ``model.share[m, c]`` is X over the pair's traffic."""

    def _tie_loads_to_routes(self) -> None:
        model, problem, routing = self.model, self.problem, self.flows
        flow, capacity = list(model.flow.values()), problem.capacity.tolist()
        pairs, crossing = routing.crossings
        demand, channel = pairs.T
        weights = problem.flow[demand] / problem.capacity[channel]
        total = sparse.csr_array((weights, (channel, np.arange(len(channel)))))
        row_of = {pair: i for i, pair in enumerate(map(tuple, pairs.tolist()))}

        model.share = pyo.Var(list(row_of), bounds=(0, 1))  # (5), (7)
        share = list(model.share.values())

        @model.Constraint(list(row_of))
        def linking(model: Any, m: int, c: int) -> Any:  # (3)
            return row_sum(crossing, row_of[m, c], flow) <= model.share[m, c]

        @model.Constraint(self.channels)
        def aggregate(model: Any, c: int) -> Any:  # (4)
            return model.load_on[c] / capacity[c] <= model.utilisation[c]

        @model.Constraint(self.channels)
        def total_flow(model: Any, c: int) -> Any:  # the Σ X of (1), (4) and (6)
            return row_sum(total, c, share) == model.utilisation[c]

    def start_from(self, solution: Solution) -> None:
        super().start_from(solution)
        if self.whole:
            assign(self.model.share, self.flows.crossings[1] @ values_of(self.model.flow))


def build(problem: Delay, *, relax: bool = False) -> ProblemP:
    """Build Problem P, (1)–(8), with lines in place of the nonlinear (1). Solving it refines them.

    Parameters
    ----------
    problem
        From ``trunkline.problem("single-path", case)``.
    relax
        Let Y lie anywhere in [0, 1].

    Examples
    --------
    >>> import trunkline
    >>> routing = build(trunkline.problem("single-path", "example:triangle", capacity=1))
    >>> routing.model.utilisation[0].setub(0)
    >>> round(trunkline.solve_model(routing).objective, 4)
    1.6667

    References
    ----------
    Pirkul and Amiri, "Routing in packet-switched communication networks", Problem P.
    """
    return ProblemP(problem, flows.by_demand(problem), pyo.UnitInterval if relax else pyo.Binary)


def build_linearised(problem: Delay) -> LinearisedDelay:
    """Build the linear program in which demands may split. Its flows are summed by source."""
    return LinearisedDelay(problem, flows.by_source(problem), pyo.NonNegativeReals)


def exact(problem: Delay, run: Run) -> None:
    """Solve the MIP. Equal demands of one source are interchangeable, so they share integer variables."""
    if problem.all_paths and (problem.flow == problem.flow[0]).all():
        LinearisedDelay(problem, flows.by_size(problem), pyo.NonNegativeIntegers).solve(run)
    else:
        build(problem).solve(run)


def lp(problem: Delay, run: Run) -> None:
    """Solve the LP relaxation, adding tangents until it meets the convex relaxation."""
    build_linearised(problem).solve(run)


def finish(problem: Delay, run: Run, *, price: Floats) -> None:
    """Solve the MIP without the arcs and loads that the split optimum's prices show cannot beat the run's best.

    At any prices, a routing's delay is their bound, plus its flows' excess over the shortest paths, plus each
    channel's excess of m·f/(C − f) − price·f over its least value. No one term can exceed the gap.
    """
    routing, window = flows.by_size(problem), None
    if run.solution is not None and run.objective is not None:
        weight = price + problem.propagation
        bound = dual_bound(problem, price, problem.router().shortest(weight).distance)
        room = (run.objective * (1 + 1e-8) - bound) * problem.total
        routing = routing.keep(
            (routing.unit * routing.excess(weight) <= room) | (routing.values(run.solution) > 0)
        )
        # With s = 1 − f/C and a = price·C/m, a channel's excess over m is 1/s + a·s − 2√a.
        a = np.maximum(price * problem.capacity / problem.message_length, 1.0)
        middle = room / problem.message_length + 2 * np.sqrt(a)
        root = np.sqrt(np.maximum(middle**2 - 4 * a, 0.0))
        window = np.clip(1 - np.column_stack([middle + root, middle - root]) / (2 * a[:, None]), 0.0, 1.0)
    LinearisedDelay(problem, routing, pyo.NonNegativeIntegers, window).solve(run)
