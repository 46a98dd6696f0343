"""``multihour auto``: one core raises the bound while the others search for cheaper module plans.

The cores work in rounds of a fixed amount of work, and share what they found only between rounds. So a run that
ends by closing its gap does not depend on which core was quicker.
"""

from collections.abc import Callable
from functools import partial
from itertools import count

import numpy as np

from trunkline.auto.modular.cuts.metric import Cuts, MetricInequalities
from trunkline.auto.modular.routing.balancing import Balancer
from trunkline.auto.modular.search.diving import FractionalPlan
from trunkline.auto.modular.search.plan_search import PlanSearch
from trunkline.auto.multihour.bounding import Bounding
from trunkline.auto.shared.sidecar import solve_beside
from trunkline.core.problems.multihour import Multihour
from trunkline.core.run import Run
from trunkline.core.runtime.isolation import run_isolated
from trunkline.core.runtime.kernel import in_parallel
from trunkline.core.solution import Solution

_MOST_SEARCHES = 8
_CUTS_SHARED = 600
#: A step of bounding that closes less of the gap than this leaves its core to the search for a while.
_WORTHWHILE = 0.03
#: Rounds of search after the split optimum is known, before the whole MIP is tried.
_ROUNDS_BEFORE_MIP = 4
_TINY_MIP, _LARGEST_MIP = 300, 30_000


def solve(problem: Multihour, run: Run) -> None:
    """Close the gap from both ends."""
    # The first designs: shortest paths, and cheapest paths, which avoid links that take no modules.
    unit_cost = problem.module_cost / np.where(problem.module > 0, problem.module, np.inf)
    unit_cost = np.where(problem.module > 0, unit_cost, 1 + len(unit_cost) * unit_cost.max())
    for weight in (problem.distance, problem.by_channel(unit_cost)):
        run.offer(
            Solution(np.arange(len(problem.flow)), problem.router().shortest(weight).paths, problem.flow)
        )
    run.prove(0.0)
    if run.done:
        return
    relaxation = FractionalPlan(Balancer(MetricInequalities(problem)), run.sub(seconds=0.25 * run.remaining))
    bounding = Bounding(relaxation, run)
    seeds = range(problem.options.seed * _MOST_SEARCHES, (problem.options.seed + 1) * _MOST_SEARCHES)
    searches = [PlanSearch(relaxation, seed) for seed in seeds[: problem.threads]]
    if (first := run.solution) is not None:
        for search in searches:
            search.keep(run, first)
    master, rest, resting, idle_rounds = bounding.master, 2, 0, 0

    for number in count():
        if run.done:
            return
        if number < 2:
            for search in searches:
                search.learn(_tightest(bounding))
        bounds = not bounding.finished and resting == 0
        working = searches[: max(1, len(searches) - bounds)]
        tasks: list[Callable[[], None]] = [partial(_search, s, run, min(1 + number, 3)) for s in working]
        before, had_plan = master.bound, bounding.split_plan is not None
        in_parallel(lambda task: task(), tasks + [bounding.step] * bounds, problem.threads)
        _share(searches, bounding, run)
        if bounding.split_plan is not None and not had_plan and not run.done:
            searches[0].insist(run, bounding.split_plan)
            _share(searches, bounding, run)

        resting = max(resting - 1, 0)
        if bounds and number and master.bound - before < _WORTHWHILE * ((run.objective or before) - before):
            resting, rest = 2 * rest, 2 * rest
        idle_rounds += bounding.finished
        patience = _ROUNDS_BEFORE_MIP * (_mip_size(problem) > _TINY_MIP)
        if idle_rounds > patience and _mip_size(problem) <= _LARGEST_MIP and not run.done:
            cuts = _tightest(bounding, 200)
            finish = "trunkline.auto.multihour.strengthened_mip:finish"
            mip = partial(run_isolated, finish, problem, run, cuts=cuts.matrix, sides=cuts.sides)
            solve_beside(run, partial(_search_to_the_end, searches[0]), mip)
            return


def _search(search: PlanSearch, run: Run, episodes: int) -> None:
    for _ in range(episodes):
        if not run.expired:
            search.episode(run)


def _search_to_the_end(search: PlanSearch, run: Run) -> None:
    while not run.done:
        search.episode(run)


def _tightest(bounding: Bounding, most: int = _CUTS_SHARED) -> Cuts:
    pool = bounding.master.pool
    cuts = pool.take(np.argsort(pool.slack(bounding.master.modules), kind="stable")[:most])
    return cuts.take(np.flatnonzero(cuts.matrix.any(axis=1)))


def _share(searches: list[PlanSearch], bounding: Bounding, run: Run) -> None:
    """Give every search the best plan and the others' inequalities."""
    leader = min(searches, key=lambda search: search.best)
    if leader.found is not None:
        run.offer(leader.found, wins_ties=True)
    for search in searches:
        search.best, search.best_plan, search.found = leader.best, leader.best_plan, leader.found
        if search.learnt:
            cuts = Cuts.join(*search.learnt)
            search.learnt.clear()
            bounding.master.add(cuts)
            for other in searches:
                if other is not search:
                    other.learn(cuts)


def _mip_size(problem: Multihour) -> int:
    if problem.all_paths:
        return len(problem.flow) * len(problem.network.arc_head)
    return int(problem.candidates.counts.sum())
