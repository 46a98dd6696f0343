"""``single-path auto``: round the split optimum, search, and give the time that is left to branching."""

from contextlib import suppress
from copy import copy
from functools import partial
from itertools import count

import numpy as np

from trunkline.auto.delay.solve import split_optimum
from trunkline.auto.shared.sidecar import solve_beside
from trunkline.auto.single_path import whole_demands
from trunkline.auto.single_path.path_branching import branch_on_paths
from trunkline.auto.single_path.rerouting import Rerouting
from trunkline.auto.single_path.whole_loads import WholeLoads
from trunkline.core.errors import InputError, SolverError
from trunkline.core.problems.delay import Delay
from trunkline.core.problems.single_path import SinglePath
from trunkline.core.run import Run
from trunkline.core.runtime.isolation import run_isolated
from trunkline.heuristics.shared.newton import Newton

#: In each of the first rounds: the moves a path of an annealing run, and the width of a beam.
_FIRST_EFFORTS = ((20, 0), (100, 100), (300, 200), (300, 300))
_LARGEST_MIP = 6000
_FEW_NODES = 100


def solve(problem: SinglePath, run: Run) -> None:
    """Close the gap from both ends, or prove that the demands do not fit."""
    split = Delay(problem.case, problem.options)
    relaxed = run.sub(split, seconds=0.6 * run.remaining, gap=min(1e-6, run.target_gap))
    newton = split_optimum(split, relaxed)
    relaxed.report_bound_to(run)
    if relaxed.infeasibility:
        run.prove_infeasible(relaxed.infeasibility, relaxed.lengths)
        return

    seed = problem.options.seed * 1_000_003
    search = Rerouting(problem, newton.pool, newton.price, newton.load)
    run.offer(search.polish())
    seeds, whole = count(seed), WholeLoads(problem)
    run.prove(newton.bound + whole.gain(newton.price))
    for effort, width in _FIRST_EFFORTS:
        if not run.done:
            run.offer(search.anneal(run, effort, next(seeds)))
        if width and not run.done:
            run.offer(search.rebuild(run, width, next(seeds)))
    if not run.done:
        with suppress(SolverError):
            whole.raise_bound(run.phase(0.2 * run.remaining), copy(newton.pool), newton.price, newton.load)

    def keep_searching(aside: Run) -> None:
        for rounds in count(1):
            if aside.done:
                return
            if rounds % 4:
                aside.offer(search.rebuild(aside, min(200 + 50 * rounds, 3000), next(seeds)))
            else:
                aside.offer(search.anneal(aside, min(100 * rounds, 20_000), next(seeds)))

    if not run.done:
        solve_beside(run, keep_searching, partial(_prove, problem, newton=newton))


def _prove(problem: SinglePath, run: Run, newton: Newton) -> None:
    """HiGHS closes a small model, or one of few sizes of demand; on others our own bounds get further.

    They also take over what HiGHS leaves open, and branching goes first for a while if no routing is known to fit.
    """
    kinds = len(np.unique(np.column_stack([problem.demands.source, problem.flow]), axis=0))
    size = (
        kinds * len(problem.network.arc_head) if problem.all_paths else int(problem.candidates.counts.sum())
    )
    if size <= _LARGEST_MIP and run.solution is None:
        branch_on_paths(problem, run, newton, _FEW_NODES)
    if size <= _LARGEST_MIP and not run.done:
        with suppress(InputError, SolverError):
            mip = run.phase(0.7 * run.remaining) if run.solution is not None else run
            run_isolated("trunkline.auto.single_path.restricted_mip:finish", problem, mip, price=newton.price)
    if not run.done:
        whole_demands.raise_bound(problem, run.phase(0.6 * run.remaining), newton.price)
    if not run.done:
        branch_on_paths(problem, run, newton)
