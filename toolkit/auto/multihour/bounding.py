"""The lower end of ``multihour auto``: cutting planes on the modules, then branching on them."""

import numpy as np

from trunkline.auto.modular.cuts.cutsets import CutSets
from trunkline.auto.modular.cuts.metric import Cuts, coarsened
from trunkline.auto.modular.plan_master import PlanMaster
from trunkline.auto.modular.routing.balancing import OVERLOADED
from trunkline.auto.modular.search.diving import FractionalPlan
from trunkline.core.arrays import Floats, Ints
from trunkline.core.run import Run
from trunkline.models.solvers.linear import Status

_FIRST_NODES = 100
_MIPS_A_STEP = 12


class Bounding:
    """Raises the bound a step at a time, up to the optimum with split routes, which is then ``split_plan``."""

    def __init__(self, relaxation: FractionalPlan, run: Run) -> None:
        self._run, self._balancer = run, relaxation.balancer.copy()
        self._inequalities = inequalities = self._balancer.inequalities
        self._cutsets = CutSets(inequalities, self._balancer.module, inequalities.problem.options.seed)
        self._inside = relaxation.modules + 0.3 * (inequalities.problem.module > 0)
        self._nodes = 0
        self.split_plan: Ints | None = None
        self.failed = False
        self.master = PlanMaster(inequalities.problem)
        self.master.add(inequalities.cuts(relaxation.price))
        self._relax()
        self.master.add(self._cutsets.separate(relaxation.modules, 100))
        self._relax()

    @property
    def finished(self) -> bool:
        return self.failed or self.split_plan is not None

    def step(self) -> None:
        """Cut while that pays, the first time; after that, branch."""
        if self._nodes:
            self._branch()
        else:
            self._cut()
            self._nodes = _FIRST_NODES

    def _relax(self) -> bool:
        return self._accept(self.master.relax(self._run))

    def _accept(self, status: Status) -> bool:
        # Enough modules meet any inequality that has a term, whatever the solver says of large numbers.
        pool = self.master.pool
        if status is Status.INFEASIBLE and self._run.solution is None and not pool.matrix.any(axis=1).all():
            self._run.prove_infeasible("The links that take no modules cannot carry the demands.")
        self.failed |= status in (Status.INFEASIBLE, Status.FAILED)
        return status is Status.OPTIMAL

    def _separate(self, modules: Floats | Ints, sweeps: int, *, important: bool = False) -> bool:
        """Add metric inequalities that the plan breaks. Returns whether there were any."""
        inequalities = self._inequalities
        capacity = inequalities.problem.capacity_with(modules)
        verdict, weights = self._balancer.check(self._run, capacity, sweeps, every_hour=True)
        if verdict != OVERLOADED:
            return False
        cuts = Cuts.join(
            inequalities.cuts(np.array(weights)), *(coarsened(inequalities, w) for w in weights[:4])
        )
        broken = cuts.slack(modules) < -1e-5
        self.master.add(cuts.take(broken), important=important)
        self.master.add(cuts)
        return bool(broken.any())

    def _cut(self) -> None:
        """Separate between the LP's solution and a plan that fits, which gives far fewer and better cuts."""
        master, values = self.master, []
        while self._relax() and not self._run.expired:
            values.append(master.bound)
            if len(values) > 10 and values[-1] - values[-10] <= 1e-4 * values[-1]:
                return
            for _ in range(3):
                between = 0.5 * (self._inside + master.modules)
                if self._separate(between, 60):
                    break
                self._inside = between
            master.add(self._cutsets.separate(between, 60))
            master.add(self._cutsets.partitions(100))

    def _branch(self) -> None:
        for _ in range(_MIPS_A_STEP):
            status, plan = self.master.branch(
                self._run, self._nodes, lambda met: self._separate(met, 400, important=True)
            )
            if not self._accept(status):
                self._nodes = min(4 * self._nodes, 2**30)
                return
            if plan is not None and not self._separate(plan, 5000, important=True):
                self.split_plan = plan
                return
