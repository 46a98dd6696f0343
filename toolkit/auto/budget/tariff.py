"""``budget auto`` under a tariff: a search over capacities on sale, beside a Lagrangean bound and the MIP."""

import numpy as np

from trunkline.auto.budget.tariff_bound import MOST_PRICES, raise_bound
from trunkline.auto.budget.tariff_search import TariffSearch
from trunkline.auto.shared.sidecar import solve_beside
from trunkline.core.problems.budget import Budget
from trunkline.core.run import Run
from trunkline.core.runtime.isolation import run_isolated

_FIRST_MOVES = 40


def solve(problem: Budget, run: Run) -> None:
    """Search first, so that the MIP starts from a good design."""
    search, first = TariffSearch(problem), run.sub(seconds=0.3 * run.remaining)
    # No channel is quicker than an idle one of its largest size.
    fastest = problem.message_length / np.where(problem.usable, problem.largest, np.inf) + problem.propagation
    run.prove(float(problem.router().distances(fastest) @ problem.flow) / problem.total)
    for _ in range(_FIRST_MOVES):
        if not first.expired:
            search.move(run)

    def keep_searching(aside: Run) -> None:
        while not aside.done:
            search.move(aside)

    def prove(run: Run) -> None:
        if len(problem.flow) * len(problem.prices) <= MOST_PRICES:
            raise_bound(problem, run.phase(0.5 * run.remaining))
        if not run.done:
            run_isolated("trunkline.models.methods.budget:exact", problem, run)

    solve_beside(run, keep_searching, prove)


def explain(problem: Budget, run: Run) -> None:
    """Add the least budget that would do to a proof that a tariff cannot be afforded."""
    if problem.has_tariff and run.infeasibility:
        explaining = run.sub()
        run_isolated("trunkline.auto.budget.least_budget:least_budget", problem, explaining)
        fields = dict(explaining.fields)
        run.prove_infeasible(fields.pop("message", "No design from the tariff is within the budget."))
        run.annotate(**fields)
