"""The multihour problem in the modules alone: least cost under a growing pool of valid inequalities."""

from collections.abc import Callable

import numpy as np

from trunkline.auto.modular.cuts.metric import Cuts
from trunkline.core.arrays import Floats, Ints
from trunkline.core.problems.multihour import Multihour
from trunkline.core.run import Run
from trunkline.models.solvers.highs import Program
from trunkline.models.solvers.linear import Status
from trunkline.models.solvers.scaling import cost_unit

_BROKEN = 1e-6
#: A MIP holds this many of the inequalities tightest at the LP optimum, and those that cut off a plan.
_MIP_ROWS = 300


class PlanMaster:
    """Every inequality holds for every feasible plan, so each LP value and each MIP bound is a proven bound."""

    def __init__(self, problem: Multihour) -> None:
        self._problem = problem
        self._unit = cost_unit(problem.module_cost)
        self._high = np.where(problem.module > 0, np.inf, 0.0)
        self.pool = Cuts(np.zeros((0, len(problem.module))), np.zeros(0))
        self.modules = np.zeros(len(problem.module))
        self._known: set[bytes] = set()
        self._in_lp: Ints = np.zeros(0, np.int64)
        self._lp = self._program(self.pool, integer=False)
        #: When each inequality last bound an LP solution or cut off a plan, counted in MIP solves.
        self._used_at: Ints = np.zeros(0, np.int64)
        self._solves = 0
        self.bound = 0.0

    def _program(self, cuts: Cuts, *, integer: bool) -> Program:
        cost, kinds = self._problem.module_cost / self._unit, np.full(len(self._high), integer)
        return Program(cost, cuts.matrix, cuts.sides, np.inf, 0.0, self._high, integer=kinds)

    def _prove(self, run: Run, value: float) -> None:
        self.bound = max(self.bound, value * self._unit)
        run.prove(self.bound)

    def _dual_value(self) -> float:
        """Return the LP's value from its duals, shrunk until they are feasible whatever the tolerances allowed."""
        cuts, duals = self.pool.take(self._in_lp), np.maximum(self._lp.duals, 0.0)
        cost = self._problem.module_cost / self._unit
        duals[(cuts.matrix[:, (cost == 0) & (self._high > 0)] > 0).any(axis=1)] = 0.0
        worth = (duals @ cuts.matrix) * (self._high > 0)
        return float(duals @ cuts.sides) / float((worth[worth > 0] / cost[worth > 0]).max(initial=1.0))

    def add(self, cuts: Cuts, *, important: bool = False) -> None:
        """Add inequalities to the pool. ``important`` ones are sure to be in the next MIP."""
        fresh = []
        for row, key in enumerate(map(bytes, np.round(np.column_stack(cuts), 9))):
            if key not in self._known:
                self._known.add(key)
                fresh.append(row)
        self.pool = Cuts.join(self.pool, cuts.take(np.array(fresh, np.int64)))
        self._used_at = np.r_[self._used_at, np.full(len(fresh), self._solves if important else -1)]

    def relax(self, run: Run) -> Status:
        """Solve the LP over the whole pool into ``modules``, and prove its value."""
        while True:
            status = self._lp.solve(run)
            if status is not Status.OPTIMAL:
                return status
            self.modules = np.maximum(self._lp.values, 0.0)
            self._prove(run, self._dual_value())
            slack = self.pool.slack(self.modules)
            if len(self._in_lp) > 4 * len(self.modules):
                loose = slack[self._in_lp] > 0.05
                self._lp.delete_rows(np.flatnonzero(loose))
                self._in_lp = self._in_lp[~loose]
            slack[self._in_lp] = 0.0
            worst = np.argsort(slack, kind="stable")[: min(100, int((slack < -_BROKEN).sum()))]
            if not len(worst):
                return status
            self._lp.add_rows(self.pool.matrix[worst], self.pool.sides[worst], np.inf)
            self._in_lp = np.r_[self._in_lp, worst]

    def branch(self, run: Run, nodes: int, check: Callable[[Ints], bool]) -> tuple[Status, Ints | None]:
        """Branch on the modules for some nodes, proving bounds on the way. Returns the best plan met.

        ``check`` is given each plan that meets the pool, and says whether it added an inequality against it.
        """
        self._solves += 1
        slack = self.pool.slack(self.modules)
        tightest = np.argsort(slack, kind="stable")[:_MIP_ROWS]
        chosen = np.union1d(tightest, np.flatnonzero(self._used_at >= 0))
        program = self._program(self.pool.take(chosen), integer=True)
        program.set(mip_max_nodes=nodes, mip_abs_gap=0.0, mip_rel_gap=0.2 * run.target_gap)
        best: list[Ints | None] = [None]

        def met(values: Floats) -> None:
            plan = np.round(values).astype(np.int64)
            slack = self.pool.slack(plan)
            worst = np.argsort(slack, kind="stable")[:5]
            broken = np.setdiff1d(worst[slack[worst] < -10 * _BROKEN], chosen)
            self._used_at[broken] = self._solves
            best[0] = None if len(broken) or check(plan) else plan

        status = program.solve(run, on_solution=met, on_bound=lambda bound: self._prove(run, bound))
        self._prove(run, program.bound)
        if status is Status.OPTIMAL:
            met(program.values)
        return status, best[0]
