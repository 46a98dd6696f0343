"""A higher bound where all demands are multiples of one amount, the *grain*, so that all loads are too."""

import numpy as np
from scipy import sparse

from trunkline.core.arrays import Floats
from trunkline.core.graph.pool import PathPool
from trunkline.core.problems.single_path import SinglePath
from trunkline.core.run import Run
from trunkline.core.teletraffic.queues import FULL, dual_bound
from trunkline.models.reformulations.tangents import common_measure
from trunkline.models.solvers.highs import Program
from trunkline.models.solvers.linear import Status

#: The secants of the LP end at these numbers of grains from the split optimum's load, and at no load.
_ENDS = np.r_[-np.inf, -(2.0 ** np.arange(10, 2, -1)), np.arange(-6, 8), 2.0 ** np.arange(3, 11)]
_MOST_ROUNDS, _MOST_PATHS = 12, 40_000


class WholeLoads:
    """Bounds for one problem. Without a grain they are those of split routing."""

    def __init__(self, problem: SinglePath) -> None:
        self.problem, self.grain = problem, common_measure(problem.flow)
        self._capacity = problem.positive_capacity
        if self.grain < 1e-6 * self._capacity.min() or problem.fullest < 1:  # a limit has a gain of its own
            self.grain = 0.0
        # Where rounding leaves it in doubt whether a load is short of full, it is taken to be.
        self._most = np.floor((FULL + 5e-13) * self._capacity / self.grain) if self.grain else self._capacity

    def gain(self, price: Floats) -> float:
        """Return what whole loads add to the bound that prices prove for split routing.

        Over loads f, m·f/(C − f) − price·f is least at some spare capacity s, and at the spare t it is
        price × (t − s)² / t more. Being convex, it is least among whole loads at one of the two next to that.
        """
        if not self.grain:
            return 0.0
        capacity, length = self._capacity, self.problem.message_length
        best = np.sqrt(length * capacity / np.maximum(price, length / capacity))
        below = np.floor((capacity - best) / self.grain)
        spare = capacity - self.grain * np.minimum([below, below + 1], self._most)
        distance = np.maximum(np.abs(spare - best) - 1e-12 * capacity, 0.0)
        more = (price * distance**2 / (spare + 1e-12 * capacity)).min(axis=0)
        return float(more[self.problem.usable].sum()) / self.problem.total

    def raise_bound(self, run: Run, pool: PathPool, price: Floats, load: Floats) -> None:
        """Find the best prices for whole loads by an LP, from the split optimum's. Adds to the pool."""
        problem, router = self.problem, self.problem.router()
        value = np.inf
        for _ in range(_MOST_ROUNDS if self.grain else 0):
            shortest = router.shortest(price + problem.propagation)
            bound = dual_bound(problem, price, shortest.distance) + self.gain(price)
            run.prove(bound)
            before = len(pool)
            pool.update(shortest.paths)
            settled = value < np.inf and len(pool) == before
            if (
                run.done
                or settled
                or len(pool) > _MOST_PATHS
                or value - bound < 0.02 * run.target_gap * bound
            ):
                return
            if (solved := self._solve(run, pool, load)) is None:
                return
            value, price = solved

    def _solve(self, run: Run, pool: PathPool, load: Floats) -> tuple[float, Floats] | None:
        """Return the least delay over the pool, with secants between whole loads, and its prices."""
        problem, grain, capacity = self.problem, self.grain, self._capacity[:, None]
        most = np.floor((1 - 1e-7) * capacity / grain)
        ends = np.clip(np.floor(load / grain)[:, None] + _ENDS, 0.0, most)
        spare = capacity - grain * ends
        slope, length = grain * capacity / (spare[:, 1:] * spare[:, :-1]), np.diff(ends)
        channels, grains = len(load), problem.flow[pool.demand] / grain
        usage = pool.paths.incidence(channels).T @ sparse.diags_array(grains)
        segments = sparse.kron(sparse.eye_array(channels), -np.ones((1, slope.shape[1])))
        choice = sparse.csr_array((np.ones(len(pool)), (pool.demand, np.arange(len(pool)))))
        linear, side = pool.cost * grains * grain / problem.message_length, np.ones(len(problem.flow))
        program = Program(
            np.r_[linear, slope.ravel()],
            sparse.block_array([[usage, segments], [choice, None]]),
            np.r_[np.full(channels, -np.inf), side],
            np.r_[np.zeros(channels), side],
            high=np.r_[np.full(len(pool), np.inf), length.ravel()],
        )
        if program.solve(run) is not Status.OPTIMAL:
            return None
        price = np.maximum(-program.duals[:channels], 0.0) * problem.message_length / grain
        return program.objective * problem.message_length / problem.total, price
