"""Problem A of Fratta, Gerla and Kleinrock as a cone program. It is also Problem P's relaxation."""

import cvxpy as cp
import numpy as np

from trunkline.core.problems.delay import Delay
from trunkline.core.run import Run
from trunkline.core.teletraffic.queues import dual_bound
from trunkline.models.reformulations import flows
from trunkline.models.solvers.cvxpy_adapter import CvxpyFormulation
from trunkline.models.solvers.linear import Status


class DelayCone(CvxpyFormulation):
    """``flow`` is the flow on each arc or path, and ``utilisation`` each channel's load over its capacity."""

    problem: Delay

    def __init__(self, problem: Delay) -> None:
        super().__init__(problem)
        self.relaxation = problem.single_path
        self.flows = flows.by_source(problem).in_mean_demands()
        self._capacity = np.where(problem.usable, problem.capacity, 1.0)
        balance, supply = self.flows.conservation

        self.flow = cp.Variable(len(self.flows), nonneg=True)
        self.utilisation = cp.Variable(len(self._capacity))
        self.load = cp.multiply(self._capacity, self.utilisation)
        self._definition = (
            self.flows.usage.multiply(1 / self._capacity[:, None]) @ self.flow == self.utilisation
        )
        self.constraints = [balance @ self.flow == supply, self._definition]  # (1.1), (1.2)
        if problem.fullest < 1:
            self.constraints.append(self.utilisation <= problem.fullest)

        # (2.3), with f/(C − f) = 1/(1 − f/C) − 1, which also keeps f below C
        queueing = cp.sum(cp.inv_pos(1 - self.utilisation) - 1)
        propagation = (problem.propagation / problem.message_length) @ self.load
        # A lower estimate of the objective, so that the solver's absolute tolerances act as relative ones.
        idle = problem.router().shortest(1 / self._capacity + problem.propagation / problem.message_length)
        self._size = min(1.0, float(idle.distance @ problem.flow))
        self.objective = (queueing + propagation) / self._size
        self.unit = self._size * problem.message_length / problem.total
        self.own_constraints = len(self.constraints)

    def conclude(self, run: Run, status: Status) -> None:
        problem = self.problem
        if self._definition.dual_value is not None and np.isfinite(self._definition.dual_value).all():
            # The duals are link prices. The bound that they prove does not rest on the solver's accuracy.
            marginal = self._definition.dual_value * self._size * problem.message_length / self._capacity
            price = np.maximum(marginal - problem.propagation, 0.0)
            distance = problem.router().distances(price + problem.propagation)
            run.certify(dual_bound(problem, price, distance, problem.fullest), price)
        if status is Status.OPTIMAL and self.is_changed and self.is_resolved:
            # The solver's error grows with the square of the longest queue; this is some fifty times what it leaves.
            error = 4e-7 + 1e-9 / max(1 - float(np.asarray(self.utilisation.value).max()), 1e-9) ** 2
            run.prove(self.unit * self.objective.value * (1 - error))
        if self.flow.value is not None and not self.relaxation:
            run.offer(self.flows.solution(self.flow.value, noise=1e-6))
