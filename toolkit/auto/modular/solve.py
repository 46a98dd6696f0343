"""Closes the gap from both ends: one core raises the bound while the others search for cheaper designs.

The cores work in rounds of a fixed amount of work, which each estimates from its own counts, and share what they found
only between rounds. So a run that ends by closing its gap does not depend on which core was quicker.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, partial
from types import ModuleType
from typing import NamedTuple

import numpy as np

from trunkline.auto.modular.bounds import flow_mip, linear
from trunkline.auto.modular.bounds.bounding import Bounding
from trunkline.auto.modular.cuts.columns import Columns
from trunkline.auto.modular.cuts.metric import Cuts
from trunkline.auto.modular.parts import fitter_of, flows_of, traffic_of
from trunkline.auto.modular.protection.restored import RestoredTraffic
from trunkline.auto.modular.protection.restoring_search import RestoringSearch
from trunkline.auto.modular.search.diving import FractionalPlan
from trunkline.auto.modular.search.plan_search import PlanSearch
from trunkline.auto.modular.traffic import Incumbent, MergedTraffic
from trunkline.auto.shared.sidecar import solve_beside
from trunkline.core.errors import InputError, SolverError
from trunkline.core.problems.purchasing import Purchasing
from trunkline.core.run import Run
from trunkline.core.runtime.clock import CLOCK
from trunkline.core.runtime.kernel import in_parallel
from trunkline.core.solution import Solution

_MOST_SEARCHES, _CUTS_SHARED = 8, 600
#: The seconds of work in a round grow from the first figure to the second.
_SHORTEST_ROUND, _LONGEST_ROUND = 0.01, 0.4
#: Bounding that promises to close less of the gap than this leaves half of its core to the search.
_WORTHWHILE = 0.2
#: A MIP with more variables than this is not tried; before a smaller one, the searches get this much work a variable.
_TINY_MIP, _LARGEST_MIP, _PATIENCE = 300, 30_000, 5e-4


class _Lane(NamedTuple):
    """A worker and its steps."""

    worker: Bounding | PlanSearch
    steps: Iterator[None]

    def go(self, run: Run, seconds: float) -> None:
        """Take steps until they have made this much work."""
        end = self.worker.work + seconds
        for _ in self.steps:
            if self.worker.work >= end or run.expired:
                break


def solve(problem: Purchasing, run: Run) -> None:
    """Solve ``design`` or ``multihour``."""
    traffic = traffic_of(problem)
    start = run.solution and traffic.gather(run.solution)
    best = _offer_best(traffic, run, traffic.shortest_routes(traffic.lengths), start)
    even = np.ones((len(traffic.amount), problem.network.channel_count))
    linear.certify(traffic, run, even, raise_them=True)
    if run.done:
        return
    balancer = flows_of(traffic)
    if best.cost == np.inf:
        routes = linear.refute(fitter_of(balancer, np.random.default_rng(problem.options.seed)), run)
        best = _offer_best(traffic, run, best.routes, routes)
    if run.done:
        return
    relaxation = FractionalPlan(balancer, run.sub(seconds=0.25 * run.remaining))
    linear.certify(traffic, run, relaxation.weights + 1e-9 * traffic.module, raise_them=True)
    if isinstance(traffic, RestoredTraffic):
        best = _offer_best(traffic, run, best.routes, traffic.rounded(balancer.routes()))
    elif problem.prices.rule == "fractional":
        routes = linear.relax(traffic, run, balancer.routes()) or balancer.routes()
        best = _offer_best(traffic, run, best.routes, traffic.rounded(routes))
    if not run.done:
        _Team(relaxation, best, run).close_gap()


def _offer_best(traffic: MergedTraffic, run: Run, *routings: Solution | None) -> Incumbent:
    best = min(map(traffic.sized, filter(None, routings)), key=lambda design: design.cost)
    run.offer(traffic.spread(best.routes))
    return best


def _literal_mip() -> ModuleType:
    """Load Pyomo only where it is needed, and off the clock."""
    CLOCK.hold()
    try:
        from trunkline.auto.modular.bounds import literal_mip
    finally:
        CLOCK.release()
    return literal_mip


class _Team:
    """The workers, and the ``best`` design that they have shared."""

    def __init__(self, relaxation: FractionalPlan, first: Incumbent, run: Run) -> None:
        self._run, self._traffic, self.best = run, relaxation.balancer.traffic, first
        problem, gap = self._traffic.problem, run.target_gap
        self._columns, seed = Columns(self._traffic), problem.options.seed * _MOST_SEARCHES
        self._bounding = Bounding(relaxation, self._columns, first, gap, seed)
        search = RestoringSearch if isinstance(self._traffic, RestoredTraffic) else PlanSearch
        self._searches = [
            search(relaxation, self._columns, first, gap, seed + number)
            for number in range(min(problem.threads, _MOST_SEARCHES))
        ]
        self._taught, self._rounds = False, 0

    @cached_property
    def _mip_size(self) -> float:
        """About how many variables the MIP has. A literal model counts twice, since it is slower to build."""
        problem, size = self._traffic.problem, flow_mip.size_of(self._traffic)
        if not problem.protection or size > _LARGEST_MIP:
            return size
        return 2 * _literal_mip().size_of(problem, _LARGEST_MIP / 2)

    def _finish(self, run: Run) -> None:
        cuts = self._bounding.root.tightest(100)[1]
        if not self._traffic.problem.protection:
            return flow_mip.FlowMip(self._columns, cuts).finish(run, self.best)
        return _literal_mip().finish(self._columns, cuts, run, self.best)

    def close_gap(self) -> None:
        """Work in rounds until the run is done, or only the whole MIP can raise the bound."""
        run, bounding, clock = self._run, self._bounding, 0.0
        proving = _Lane(bounding, bounding.prove(run))
        searching = [_Lane(s, s.search(run)) for s in self._searches]
        while not run.done:
            seconds = min(_SHORTEST_ROUND + 0.1 * clock, _LONGEST_ROUND)
            self._rounds += 1
            stalls = bounding.promise - bounding.bound < _WORTHWHILE * (self.best.cost - bounding.bound)
            rests = bounding.finished or (stalls and self._rounds % 2 == 0 and not bounding.leaps)
            lanes = searching if rests else [*searching[: max(1, len(searching) - 1)], proving]
            in_parallel(partial(_Lane.go, run=run, seconds=seconds), lanes, self._traffic.problem.threads)
            self._share()
            clock += seconds
            if not run.done and self._is_time_for_the_mip(clock):
                if self._traffic.problem.threads == 1 and self._mip_size <= _TINY_MIP:
                    with suppress(InputError, SolverError):
                        self._finish(run)
                    self._search_to_the_end(run)
                else:
                    solve_beside(run, self._search_to_the_end, self._finish)
                break

    def _share(self) -> None:
        """Report to the run, and give every worker the best design and the others' inequalities."""
        run, bounding = self._run, self._bounding
        workers: list[PlanSearch | Bounding] = [*self._searches, bounding]
        leader = min((worker.best for worker in workers), key=lambda design: design.cost)
        if leader.cost < self.best.cost:
            self.best = leader
            run.offer(self._traffic.spread(leader.routes))
            for worker in workers:
                worker.adopt(leader)
        if bounding.bound == np.inf and run.solution is None:
            run.prove_infeasible("No purchase that the price list allows can carry the demands.")
        run.prove(bounding.bound)
        if bounding.guide is not None and self._searches[0].volume is None:
            for search in self._searches:
                search.volume = bounding.guide.copy()
        if not self._taught and (bounding.rooted or self._rounds.bit_count() == 1):
            self._taught, cuts = bounding.rooted, bounding.root.tightest(_CUTS_SHARED)
            for search in self._searches:
                search.learn(*cuts)
                search.trees.root = bounding.root.point
        for worker in workers:
            if worker.explorer.learnt:
                rows = Cuts.join(*worker.explorer.learnt)
                worker.explorer.learnt.clear()
                for other in workers:
                    if other is not worker:
                        other.explorer.master.add(rows)
        self._searches[0].hopes[:] = [*self._searches[0].hopes, *bounding.hopes()][-3:]

    def _is_time_for_the_mip(self, clock: float) -> bool:
        """Whether the whole MIP is small, the search has had its time, and the other means are spent."""
        bounding = self._bounding
        if not self._columns.are_few or (bounding.branching and clock <= _PATIENCE * 1000):
            return False
        if (size := self._mip_size) <= _TINY_MIP:
            return True
        idle = bounding.promise - bounding.bound < 0.1 * (self.best.cost - bounding.bound)
        spent = idle and not bounding.branching and not bounding.deepens
        return spent and size <= _LARGEST_MIP and clock > _PATIENCE * size

    def _search_to_the_end(self, run: Run) -> None:
        search = self._searches[0]
        lane = _Lane(search, search.search(run))
        while not run.done:
            lane.go(run, 0.1)
            if search.best.cost < (run.objective or np.inf):
                run.offer(self._traffic.spread(search.best.routes))
