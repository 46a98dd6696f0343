"""The command that runs many solves: sweep."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from trunkline.cli.options import AsJson, MethodList, ProblemName, Report, Shared, assignments, names
from trunkline.core.errors import InputError

if TYPE_CHECKING:
    from trunkline.sweeps.table import Sweep

Cases = Annotated[list[str], typer.Argument(metavar="CASE...", help="One or more cases, as for solve.")]
Folder = Annotated[
    Path, typer.Option("--out", metavar="DIR", help="The folder for sweep.csv and the results.")
]
Varied = Annotated[
    list[str] | None,
    typer.Option(
        "--vary",
        metavar="NAME=A,B,C",
        help="Values of an option or a parameter; may be repeated. X:Y=1:4,2:8 varies two together.",
    ),
]
Failures = Annotated[bool, typer.Option("--failures", help="Also run with each link out in turn.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")]
Workers = Annotated[int | None, typer.Option(metavar="N", help="The most runs at once. Default: one a core.")]

_MOST_ROWS = 60
_MOST_NOTES = 5


def sweep(
    problem: ProblemName,
    cases: Cases,
    options: Shared,
    out: Folder,
    vary: Varied = None,
    failures: Failures = False,
    methods: MethodList = None,
    scheduler: Scheduler = None,
    workers: Workers = None,
    as_json: AsJson = False,
    report: Report = None,
) -> int:
    """Run cases, methods (by default auto), values and link failures. Run it again to resume."""
    from trunkline.sweeps.planning import plan_sweep
    from trunkline.sweeps.running import carry_out

    plan = plan_sweep(problem, cases, names(methods), _varied(vary or []), failures, options)
    if report:
        _check_report(report, out, plan.inputs)
    finished = carry_out(plan, out, scheduler=scheduler, workers=workers, progress=True)
    _warn(finished, report)
    if not as_json:
        _print_sweep(finished)
    if report and not finished.interrupted:
        from trunkline.report import write_report

        write_report(finished, plan.cells[0].job.case, report)
    if as_json:  # last, so that a report which fails leaves its error as the one document
        print(finished.to_json())
    if finished.interrupted:
        return 130
    statuses = {row.status for row in finished.rows}
    return 0 if statuses & {"optimal", "feasible", "bound"} and "error" not in statuses else 1


def _varied(texts: list[str]) -> dict[str, str]:
    varied: dict[str, str] = {}
    for text in texts:
        ((name, values),) = assignments([text], "--vary").items()
        if name in varied:
            raise InputError(f"{name} is varied twice: give all its values in one list")
        varied[name] = values
    return varied


def _check_report(report: Path, out: Path, inputs: tuple[Path, ...]) -> None:
    from trunkline.output import check_outputs
    from trunkline.sweeps.store import RESULTS, TABLE

    check_outputs(None, report, inputs)
    folder = Path(os.path.realpath(out))
    if Path(os.path.realpath(report)) in (folder / TABLE, folder / RESULTS, folder, *folder.parents):
        raise InputError(f"cannot write {report}: the sweep needs that name for its own output")


def _warn(finished: "Sweep", report: Path | None) -> None:
    from trunkline.cli import screen

    warnings = list(dict.fromkeys(warning for row in finished.rows for warning in row.warnings))
    warnings += [f"CONTRADICTION: {text}" for text in finished.contradictions]
    warnings.sort(key=lambda warning: not warning.startswith("CONTRADICTION"))
    screen.warn(warnings[:_MOST_NOTES])
    if len(warnings) > _MOST_NOTES:
        screen.warn([f"and {len(warnings) - _MOST_NOTES:,} more, which the results hold"])
    if finished.interrupted:
        screen.warn([f"interrupted{', so there is no report' if report else ''}: run it again to resume"])


def _print_sweep(finished: "Sweep") -> None:
    from trunkline.cli import screen
    from trunkline.sweeps.columns import run_label
    from trunkline.sweeps.exports import EXPLANATION, summary_cells
    from trunkline.sweeps.store import RESULTS, SUMMARY, TABLE

    print(finished.summary(), end="\n\n")
    header, *rows = finished.table()
    if rows:
        screen.print_table([header, *rows[:_MOST_ROWS]], left=len(header) - 4)
        print(f"... and {len(rows) - _MOST_ROWS:,} more\n" if len(rows) > _MOST_ROWS else "")
    failed = [row for row in finished.rows if row.status == "error"]
    for row in failed[:_MOST_NOTES]:
        print(f"{run_label(row.case, row.method, row.settings, row.link_out)} failed: {row.message}")
    if failed:
        print("The same command tries the failed runs again.")
    if finished.compares_methods:
        screen.print_table(summary_cells(finished.by_method()))
        screen.print_text(f"\n{EXPLANATION} The table is in {finished.folder / SUMMARY}.csv, .md and .tex.")
    print(f"Every run is in {finished.folder / TABLE}, and its result in {finished.folder / RESULTS}.")
