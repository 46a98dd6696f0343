"""The ``simulate`` command."""

from collections.abc import Callable
from typing import Annotated

import typer

from trunkline.cli.options import AsJson, CaseName, ResultFile, Shared

_WORST_PAIRS = 5


def simulate(
    case: CaseName,
    result: ResultFile,
    options: Shared,
    calls: Annotated[float, typer.Option(metavar="N", help="About how many calls to count.")] = 1e7,
    as_json: AsJson = False,
) -> int:
    """Simulate the calls of a sequence result, beside the figures predicted for it."""
    from trunkline import simulation
    from trunkline.cli import screen
    from trunkline.core.result import percent, show

    problem, stored = simulation.restored(case, result, options)
    judged = simulation.judge(problem, stored, calls, options)
    screen.warn(judged.warnings)
    if as_json:
        print(judged.to_json())
    else:
        worst = sorted(enumerate(judged.demands.values()), key=lambda item: -(item[1].simulated or 0))[
            :_WORST_PAIRS
        ]
        figures: list[tuple[str, simulation.Estimate, Callable[[float | None], str]]]
        figures = [("revenue", judged.objective, show), ("erlangs carried", judged.carried, show)]
        figures.append(("blocking", judged.blocking, percent))
        figures += [(f"blocking of {problem.demand_name(d)}", row, percent) for d, row in worst]
        rows = [
            [name, form(row.predicted), form(row.simulated), f"{form(row.low)} to {form(row.high)}"]
            for name, row, form in figures
        ]
        print(judged.summary(), end="\n\n")
        screen.print_table([["", "predicted", "simulated", "95% interval"], *rows])
    return 0 if judged.calls else 1
