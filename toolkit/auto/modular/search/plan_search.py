"""Our search over module plans.

A tabu walk with growing weights looks for a plan that is cheaper than the best and meets every inequality
known. The plan is then routed. If it does not fit, the reason joins the inequalities, so that the costly
routing is tried only on plans that nothing yet rules out.
"""

import numpy as np

from trunkline.auto.modular.cuts.metric import Cuts, coarsened
from trunkline.auto.modular.routing.balancing import OVERLOADED
from trunkline.auto.modular.routing.packing import Packer
from trunkline.auto.modular.search.diving import FractionalPlan
from trunkline.auto.modular.search.plan_walk import SLACK, Walker, WeightedCuts, walk
from trunkline.auto.modular.search.rebuilding import rebuild
from trunkline.core.arrays import Bools, Ints
from trunkline.core.problems.purchasing import ROUNDING
from trunkline.core.run import Run
from trunkline.core.solution import Solution

_ROWS = 3000
_SWEEPS, _PACKING_STEPS = 100, 4000
#: Plans that may fail in a row before the search dives again.
_TRIES = 10
#: How often a dive keeps part of the best plan, and the least and greatest share of links that it frees.
_LOCAL_DIVES, _REGION = 0.8, (0.25, 0.6)


class PlanSearch:
    """Dives to a plan, walks on from there, and offers each better design that it can route.

    ``best`` is the cost to beat, ``best_plan`` its modules and ``found`` its routing. ``learnt`` collects
    the valid inequalities that it met.
    """

    def __init__(self, relaxation: FractionalPlan, seed: int) -> None:
        self.balancer, self.problem = relaxation.balancer.copy(), relaxation.balancer.inequalities.problem
        self._relaxation, self._random = relaxation, np.random.default_rng(seed)
        self._packer = Packer(self.balancer, self._random)
        links = len(self.problem.module)
        self._modules = np.zeros(links, np.int64)
        self.best, self.best_plan = np.inf, np.ceil(relaxation.modules).astype(np.int64)
        self.found: Solution | None = None
        self.learnt: list[Cuts] = []
        self._rows = WeightedCuts(
            np.zeros((links, _ROWS), np.float32), np.zeros(_ROWS), np.ones(_ROWS), np.zeros(_ROWS, np.int64)
        )
        self._count, self._step, self._episodes = 0, 0, 0
        cost = np.where(self.problem.module > 0, self.problem.module_cost, np.inf)
        self._walker = Walker(self._modules, cost, np.zeros(links, np.int64), np.zeros(links, np.int64))
        self._gains = np.zeros(2)  # recent successes of diving, and of rebuilding
        self._guesses: list[int] = []  # rows that are not proven, and last for one walk

    def episode(self, run: Run) -> None:
        """Dive or rebuild, favouring whichever has paid lately."""
        before = self.best
        share = (self._gains[1] + 0.2) / (self._gains.sum() + 0.4)
        rebuilds = self.found is not None and self._episodes > 0 and self._random.random() < share
        if rebuilds and self.found is not None:
            self.keep(run, rebuild(self.problem, run, self.found, self._random))
        else:
            self._dive(run)
        self._gains *= 0.9
        self._gains[int(rebuilds)] += self.best < before

    def _dive(self, run: Run) -> None:
        """Dive, from scratch or around the best plan, and walk on from where that ends."""
        self._episodes += 1
        if self._episodes == 1:
            self.walk_from(run, np.ceil(self._relaxation.modules).astype(np.int64), 1)
        free = np.ones(len(self._modules), bool)
        if self._episodes > 1 and self._random.random() < _LOCAL_DIVES:
            free = self._region()
        plan = self._relaxation.dive(run, self.balancer, self.best_plan, free, self._random)
        self.walk_from(run, plan, _TRIES)

    def insist(self, run: Run, plan: Ints) -> None:
        """Try hard to route a plan that is known to be the best with split routes; else walk on from it."""
        capacity = self.problem.capacity_with(plan)
        self.balancer.check(run, capacity, 2000)
        if any(self._packer.pack(run, capacity, 10_000) is None for _ in range(10)):
            self.keep(run, self._packer.solution())
        else:
            self.walk_from(run, plan, 4 * _TRIES)

    def _region(self) -> Bools:
        """Choose the links among the nodes nearest to a random one."""
        links, nodes = self.problem.case.links, self.problem.network.node_count
        distance = np.where(np.arange(nodes) == self._random.choice(links.source), 0.0, np.inf)
        length = self._random.uniform(0.5, 1.5, len(links))
        for _ in range(min(nodes, 30)):
            np.minimum.at(distance, links.target, distance[links.source] + length)
            np.minimum.at(distance, links.source, distance[links.target] + length)
        nearness = np.maximum(distance[links.source], distance[links.target])
        return nearness <= np.sort(nearness)[int(self._random.uniform(*_REGION) * len(links))]

    def walk_from(self, run: Run, plan: Ints, tries: int) -> None:
        """Walk from a plan until ``tries`` plans in a row have failed, or none is found that could fit."""
        rows = self._rows
        rows.slack[:] += (plan - self._modules) @ rows.columns.astype(np.float64)
        self._modules[:] = plan
        failures = 0
        while failures < tries and not run.expired:
            seed, ceiling = int(self._random.integers(2**31)), self.best * (1 - 1e-9)
            self._step, reached = walk(rows, self._count, self._walker, ceiling, self._step, seed)
            if not reached:
                break
            failures = 0 if self._try(run) else failures + 1
        for row in self._guesses:
            rows.columns[:, row], rows.slack[row], rows.broken_at[row] = 0.0, 1.0, -1
        self._guesses.clear()

    def learn(self, cuts: Cuts) -> list[int]:
        """Add inequalities, in place of those that have not been broken for longest. Returns their rows."""
        rows, places = self._rows, []
        for coefficients, slack in zip(cuts.matrix, cuts.slack(self._modules), strict=True):
            row = self._count if self._count < _ROWS else int(rows.broken_at.argmin())
            self._count = max(self._count, row + 1)
            rows.columns[:, row], rows.slack[row] = coefficients, slack
            rows.weight[row], rows.broken_at[row] = 1.0, self._step
            places.append(row)
        return places

    def _try(self, run: Run) -> bool:
        problem, inequalities = self.problem, self.balancer.inequalities
        capacity = problem.capacity_with(self._modules)
        verdict, weights = self.balancer.check(run, capacity, _SWEEPS, 2e-3)
        if verdict == OVERLOADED:
            cuts = Cuts.join(inequalities.cuts(weights[0][None, :]), coarsened(inequalities, weights[0]))
            slack = cuts.slack(self._modules)
            if slack.min(initial=0.0) < -10 * SLACK:
                self.learnt.append(cuts.take(np.unique([0, slack.argmin()])))
                self.learn(self.learnt[-1])
                return False
        # Effort grows with the episodes, so that a tight plan of a small network is not given up for good.
        resistance = self._packer.pack(
            run, capacity, min(_PACKING_STEPS * (1 + self._episodes // 10), 100_000)
        )
        if resistance is None:
            return self.keep(run, self._packer.solution())
        # Split routes fit but whole ones did not. Guess, for a while, that these links need more between them.
        by_link = np.add.reduceat(resistance, problem.network.forward_channel) * (problem.module > 0)
        row = (by_link > 0.2 * by_link.max()).astype(float)
        self._guesses += self.learn(Cuts(row[None, :], np.array([row @ self._modules + 0.5])))
        return False

    def keep(self, run: Run, solution: Solution) -> bool:
        """Adopt and offer a routing if it beats the best."""
        peak = self.problem.hourly_loads(solution).max(axis=0)
        plan = self.problem.modules_for(peak)
        cost = float(self.problem.module_cost @ plan)
        if cost >= self.best or (peak * (1 - 2 * ROUNDING) > self.problem.capacity_with(plan)).any():
            return False
        self.best, self.best_plan, self.found = cost, plan, solution
        run.offer(solution)
        return True
