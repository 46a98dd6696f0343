"""``budget auto``: searches from many starts, beside branch and bound on the channels' loads."""

from functools import partial
from itertools import count

from trunkline.auto.budget import link_moves, tariff
from trunkline.auto.budget.load_branching import branch_on_loads
from trunkline.auto.shared.sidecar import solve_beside
from trunkline.core.problems.budget import Budget
from trunkline.core.run import Run
from trunkline.core.runtime.kernel import in_parallel
from trunkline.core.solution import Solution
from trunkline.heuristics.budget import concave
from trunkline.models.reformulations.cost_sharing import MOST_RATES, chord_bound

_FIRST_STARTS, _FIRST_MOVES = 4, 500


def solve(problem: Budget, run: Run) -> None:
    """Close the gap from both ends."""
    if problem.has_tariff:
        tariff.solve(problem, run)
        return
    run.offer(concave.solution_under(problem, problem.cost))
    run.prove(chord_bound(problem))
    seeds = count(problem.options.seed * 1_000_003)

    def search_round(
        searching: Run, starts: int, moves: int, threads: int, start: Solution | None = None
    ) -> None:
        search = partial(link_moves.search, problem, searching, moves, start=start)
        for solution in in_parallel(search, [next(seeds) for _ in range(starts)], threads):
            searching.offer(solution)

    first = run.sub(seconds=0.1 * run.remaining)
    search_round(first, _FIRST_STARTS, _FIRST_MOVES, problem.threads)
    first.report_to(run)

    def keep_searching(aside: Run) -> None:
        """Go on from the best solution while that pays, and between such rounds start afresh."""
        threads, start = max(1, problem.threads - 1), aside.solution
        for rounds in count(2):
            if aside.done:
                return
            before = aside.objective
            search_round(aside, threads, min(rounds, 10) * _FIRST_MOVES, threads, start)
            start = aside.solution if start is None or aside.objective != before else None

    if len(problem.flow) * len(problem.cost) > MOST_RATES:
        keep_searching(run)
    elif run.solution is not None and not run.done:
        solve_beside(run, keep_searching, partial(branch_on_loads, problem, start=run.solution))
