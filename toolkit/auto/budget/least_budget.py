"""The least budget that a tariff needs, for a case whose own is too small."""

import numpy as np
import pyomo.environ as pyo

from trunkline.core.problems.budget import Budget
from trunkline.core.run import Run
from trunkline.models.methods.budget import tariff_model
from trunkline.models.solvers.linear import Status
from trunkline.models.solvers.pyomo_adapter import solve_pyomo, values_of

#: A full link has no finite delay, but a linear model needs a closed limit: this one.
_FULLEST = 1 - 1e-6


def least_budget(problem: Budget, run: Run) -> None:
    """Find what the cheapest design that carries the demands costs, and annotate the run with it."""
    design = tariff_model(problem, whole=True)
    m, low, high = design.model, problem.budget, np.inf

    def report() -> None:
        least = f"{high:.10g}" if high <= low * (1 + 1e-4) else f"at least {low:.10g}"
        enough = f", and {high:.10g} is enough" if low * (1 + 1e-4) < high < np.inf else ""
        message = (
            f"The budget {problem.budget:.10g} is too small: the least that would do is {least}{enough}"
            f", with no link fuller than {100 * min(_FULLEST, problem.fullest):g}%."
        )
        run.annotate(message=message, least_budget=high, least_budget_bound=min(low, high))

    def solved() -> None:
        nonlocal high
        high = min(high, float(np.round(values_of(m.z.values())) @ [m.d[offer] for offer in m.Offers]))
        report()

    def bounded(bound: float) -> None:
        nonlocal low
        if bound > low:
            low = bound
            report()

    with design.linear() as lines:
        assert lines is not None
        for part in (lines.block.delay, lines.block.line, m.affordable):
            part.deactivate()
        m.least = pyo.Objective(expr=m.affordable.body)
        m.short_of_full = pyo.Constraint(m.Channels, rule=lambda m, i: m.f[i] <= _FULLEST * m.C[i])
        if solve_pyomo(m, run, solved, bounded) is Status.INFEASIBLE:
            run.annotate(
                message="No budget would do: the tariff's largest capacity cannot carry the demands."
            )
