"""Writes results to files: JSON, a workbook, a folder of CSV tables or an SNDlib solution."""

import os
from collections.abc import Iterator
from pathlib import Path

from trunkline.comparison import Comparison
from trunkline.core.errors import InputError
from trunkline.core.result import Result, json_pieces
from trunkline.core.runtime.atomic import check_destination, write_text
from trunkline.data.formats.folder import case_files
from trunkline.data.formats.sndlib.solution import require_writable, solution_text
from trunkline.data.tables.tabular import write_csv_folder, write_workbook
from trunkline.preparation import CaseLike
from trunkline.report.sheets import SUMMARY_COLUMNS, table_names, tables_of
from trunkline.verification.restoring import restore


def check_outputs(out: Path | None, report: Path | None, inputs: tuple[Path, ...]) -> None:
    """Raise InputError unless ``--out`` and ``--report`` can be written without touching an input."""
    if out and report:
        page, result = Path(os.path.realpath(report)), Path(os.path.realpath(out))
        if page == result or page in result.parents or (result.suffix and _is_file_above(result, page)):
            raise InputError(f"--out and --report both need {out}: give each its own name")
    if out:
        folder = _is_folder(out)
        check_destination(out, inputs, folder=folder)
        if folder:
            _earlier_tables(out)
    if report:
        check_destination(report, inputs)
        if report.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"cannot write {report}: a report's name ends in .html")


def is_solution_file(path: Path) -> bool:
    """Tell whether a destination asks for an SNDlib solution."""
    return path.suffix.lower() == ".sol" and not os.path.isdir(path)


def write_result(
    answer: Result | Comparison, path: str | os.PathLike[str], case: CaseLike | None = None
) -> None:
    """Write a result or a comparison, atomically.

    Parameters
    ----------
    answer
        What ``solve`` or ``compare`` returned.
    path
        A ``.json`` file, an ``.xlsx`` workbook, or, if it has no suffix or is a folder already, a folder of
        CSV tables. An earlier result's tables there are replaced or removed; a case's are never touched.
        A ``.sol`` file is an SNDlib solution, of a comparison's best result.
    case
        The case that was solved. Only a ``.sol`` file needs it, for the demands' routing units.

    Examples
    --------
    >>> import tempfile, trunkline
    >>> result = trunkline.solve("trunk", "example:backbone")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_result(result, folder)
    ...     Path(folder, "routes.csv").read_text().splitlines()[0]
    'demand,route,flow,hops,links'
    """
    destination = Path(path)
    if _is_folder(destination):
        write_csv_folder(tables_of(answer), destination, stale=_earlier_tables(destination))
    elif is_solution_file(destination):
        write_text(destination, _sndlib_solution(answer, case, destination))
    elif destination.suffix.lower() == ".xlsx":
        write_workbook(tables_of(answer), destination)
    else:
        write_text(destination, json_text(answer))


def json_text(answer: Result | Comparison) -> Iterator[str]:
    """Yield the pieces of an answer's JSON document, and the end of its line."""
    yield from json_pieces(answer) if isinstance(answer, Result) else [answer.to_json()]
    yield "\n"


def _sndlib_solution(answer: Result | Comparison, case: CaseLike | None, path: Path) -> str:
    result = answer if isinstance(answer, Result) else answer.best
    if result is None or result.objective is None:
        raise InputError(f"cannot write {path}: there is no solution to put in it")
    if case is None:
        raise InputError(
            f"cannot write {path}: an SNDlib solution needs the case: write_result(answer, path, case)"
        )
    problem = require_writable(restore(result.problem, case, result, {}), str(path))
    links, demands = {link.id for link in result.links}, {route.demand for route in result.routes}
    if links != set(problem.case.links.ids) or demands != set(problem.demands.ids):
        raise InputError(
            f"cannot write {path}: the result's links and demands are not those of {problem.case.name}"
        )
    return solution_text(problem, result)


def _is_file_above(result: Path, page: Path) -> bool:
    return result in page.parents and not result.is_dir()


def _is_folder(path: Path) -> bool:
    """Tell a folder of tables from a file, and refuse a name that is neither."""
    if os.path.isdir(path) or not path.suffix:
        return True
    if path.suffix.lower() not in (".json", ".xlsx", ".sol"):
        raise InputError(
            f"cannot write {path}: a result's name ends in .json or .xlsx, or .sol for an SNDlib solution, "
            "or has no suffix for a folder of CSV tables"
        )
    return False


def _earlier_tables(folder: Path) -> list[Path]:
    """Return the tables of an earlier result in a folder. Refuse a folder whose tables are something else."""
    if not os.path.isdir(folder):
        return []
    tables = [path for name in table_names() if (path := folder / f"{name}.csv").exists()]
    others = [
        path for path in (*case_files(folder), *tables) if path not in tables or not _has_result(folder)
    ]
    if others:
        raise InputError(
            f"cannot write {folder}: its {others[0].name} is not from a result, "
            "and results must not overwrite or mix with a case's tables"
        )
    return tables


def _has_result(folder: Path) -> bool:
    try:
        with (folder / "summary.csv").open(encoding="utf-8-sig", errors="replace") as summary:
            return summary.readline(1000).startswith(",".join(SUMMARY_COLUMNS))
    except OSError:
        return False
