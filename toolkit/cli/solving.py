"""The commands that work on a problem: solve, compare, verify and export."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from trunkline.cli.options import (
    AsJson,
    CaseName,
    MethodList,
    ProblemName,
    Report,
    ResultFile,
    Shared,
    fail,
    names,
)
from trunkline.core.errors import FaultsError, InputError

if TYPE_CHECKING:
    from trunkline.comparison import Comparison
    from trunkline.core.case import Case
    from trunkline.core.result import Result

Out = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Write a .json, an .xlsx, an SNDlib .sol or a folder of CSVs."),
]

_ANSWERS = ("optimal", "feasible", "bound")


def solve(
    problem: ProblemName,
    case: CaseName,
    options: Shared,
    method: Annotated[
        str, typer.Option(metavar="M", help="One of 'trunkline methods', FILE.py:FUNCTION or ROUTES.csv.")
    ] = "auto",
    as_json: AsJson = False,
    out: Out = None,
    report: Report = None,
) -> int:
    """Solve a problem, and say how far from the best possible the answer is."""
    from trunkline import api
    from trunkline.cli import screen
    from trunkline.output import json_text

    read = _read(problem, case, options, out, report, [method])
    with screen.live_progress() as watch:
        result = api.solve(problem, read, method, watch=watch, **options)
    screen.warn([*result.warnings, *["interrupted: this is the best found so far"] * result.interrupted])
    try:
        unwritten = _write(result, read, out, report)
    finally:
        sys.stdout.writelines(json_text(result)) if as_json else screen.print_result(result, read)
    if unwritten:
        return fail(unwritten)
    if not as_json:
        _close(result, out, report)
    return 0 if result.status in _ANSWERS else 1


def compare(
    problem: ProblemName,
    case: CaseName,
    options: Shared,
    methods: MethodList = None,
    as_json: AsJson = False,
    out: Out = None,
    report: Report = None,
) -> int:
    """Run several methods, by default all, and set each against the best bound."""
    from trunkline import api
    from trunkline.cli import screen

    read = _read(problem, case, options, out, report, names(methods) or [])
    with screen.live_progress() as watch:
        comparison = api.compare(problem, read, names(methods), watch=watch, **options)
    screen.warn(warning for result in comparison.results for warning in result.warnings)
    if comparison.results[-1].interrupted:
        screen.warn(["interrupted: later methods were not run"])
    try:
        unwritten = _write(comparison, read, out, report)
    finally:
        print(comparison.to_json()) if as_json else screen.print_comparison(comparison)
        for contradiction in comparison.contradictions:
            print(f"CONTRADICTION: {contradiction}. One of the two is wrong.", file=sys.stderr)
    if unwritten:
        return fail(unwritten)
    if not as_json:
        _close(comparison, out, report)
    answered = any(result.status in _ANSWERS for result in comparison.results)
    return 0 if answered and not comparison.contradictions else 1


def _close(answer: "Result | Comparison", *written: Path | None) -> None:
    from trunkline.cli import screen

    if any(written):
        screen.print_text(f"Wrote {' and '.join(str(path) for path in written if path)}.")
    screen.print_next_steps(answer)


def _read(
    problem: str,
    case: str,
    options: dict[str, Any],
    out: Path | None,
    report: Path | None,
    methods: list[str],
) -> "Case":
    """Read the case, once it is clear that the outputs can be written."""
    from trunkline import catalogue
    from trunkline.core.options import Options
    from trunkline.data.formats.sndlib.solution import require_writable
    from trunkline.output import check_outputs, is_solution_file
    from trunkline.preparation import case_of, problem_of
    from trunkline.user_methods.files import files_of

    catalogue.entry(problem)
    own = [path for method in methods for path in files_of(method)]
    check_outputs(out, report, (*inputs_of(case, options | {"start": None}), *own))
    read = case_of(case, options)
    if start := Options.of(read.defaults, options).start_file:
        continues = (
            out is not None and out.suffix.lower() == ".json"
        )  # such a result may replace its own start
        check_outputs(None if continues else out, report, (Path(start),))
    if out and is_solution_file(out):
        require_writable(problem_of(problem, read, options), str(out))
    return read


def inputs_of(case: str, options: dict[str, Any]) -> tuple[Path, ...]:
    """Return the files and folders that a command reads, and so must not write."""
    from trunkline.core.options import Options
    from trunkline.data.reading import input_paths

    start = Options.of({"start": options.get("start")}).start_file
    read = input_paths(case, options.get("demands", ()), options.get("sndlib_model"))
    return (*read, Path(start)) if start else read


def _write(
    answer: "Result | Comparison", case: "Case", out: Path | None, report: Path | None
) -> Exception | None:
    """Write the files, or return why not. The answer is still printed, and stays the one JSON document."""
    try:
        if out:
            from trunkline.output import write_result

            write_result(answer, out, case)
        if report:
            from trunkline.report import write_report

            write_report(answer, case, report)
    except (InputError, OSError) as error:
        return error
    return None


def verify(
    problem: ProblemName, case: CaseName, result: ResultFile, options: Shared, as_json: AsJson = False
) -> int:
    """Recheck a stored result or comparison against its case, and name what is wrong."""
    from trunkline.verification import recheck

    found = recheck(problem, case, result, **options)
    if as_json:
        print(json.dumps(found.to_dict()))
    elif found.faults:
        print(f"{result} is wrong:\n{FaultsError(*found.faults)}")
    else:
        if found.bound_rechecked is False:
            print(f"{result} shows no fault, but its bound or infeasibility was not rechecked.")
        else:
            print(f"{result} is sound." if found.rechecked else f"{result} holds no solution and no bound.")
        for heading, lines in (("Rechecked", found.rechecked), ("Not rechecked", found.not_rechecked)):
            if lines:
                print(f"{heading}:", *lines, sep="\n  ")
    return 0 if found.valid else 1


def export(
    problem: ProblemName,
    case: CaseName,
    file: Annotated[Path, typer.Argument(metavar="FILE.lp|.mps", help="The model file to write.")],
    options: Shared,
    relax: Annotated[bool, typer.Option("--relax", help="Leave out integrality.")] = False,
) -> int:
    """Write a problem's model for another solver."""
    from trunkline import api
    from trunkline.cli import screen
    from trunkline.core.runtime.atomic import check_destination

    check_destination(file, inputs_of(case, options))
    screen.warn(api.export(problem, case, file, relax=relax, **options))
    print(f"Wrote {file}.")
    return 0
