"""``single-path auto``: round the split optimum, anneal, and give the time that is left to branching."""

from contextlib import suppress
from functools import partial
from itertools import count

import numpy as np

from trunkline.auto.delay.solve import split_optimum
from trunkline.auto.shared.sidecar import solve_beside
from trunkline.auto.single_path.path_branching import branch_on_paths
from trunkline.auto.single_path.rerouting import Rerouting
from trunkline.core.errors import InputError, SolverError
from trunkline.core.problems.delay import Delay
from trunkline.core.problems.single_path import SinglePath
from trunkline.core.run import Run
from trunkline.core.runtime.isolation import run_isolated
from trunkline.heuristics.shared.newton import Newton

#: Moves a path in each of the first annealing runs.
_FIRST_EFFORTS = (20, 100, 300, 1000)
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
    for attempt, effort in enumerate(_FIRST_EFFORTS):
        if run.done:
            return
        run.offer(search.anneal(run, effort, seed + attempt))

    def keep_annealing(aside: Run) -> None:
        for attempt in count(len(_FIRST_EFFORTS)):
            if aside.done:
                return
            aside.offer(search.anneal(aside, min(500 * attempt, 20_000), seed + attempt))

    if not run.done:
        solve_beside(run, keep_annealing, partial(_prove, problem, newton=newton))


def _prove(problem: SinglePath, run: Run, newton: Newton) -> None:
    """HiGHS closes a small model, or one of few sizes of demand; on others our own branching gets further.

    Branching also takes over what HiGHS leaves open, and goes first for a while if no routing is known to fit.
    """
    kinds = len(np.unique(np.column_stack([problem.demands.source, problem.flow]), axis=0))
    size = (
        kinds * len(problem.network.arc_head) if problem.all_paths else int(problem.candidates.counts.sum())
    )
    if size <= _LARGEST_MIP and run.solution is None:
        branch_on_paths(problem, run, newton, _FEW_NODES)
    if size <= _LARGEST_MIP and not run.done:
        with suppress(InputError, SolverError):
            run_isolated("trunkline.auto.single_path.restricted_mip:finish", problem, run, price=newton.price)
    if not run.done:
        branch_on_paths(problem, run, newton)
