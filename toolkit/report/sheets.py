"""A result or a comparison as tidy tables, for a workbook or a folder of CSV files."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

from trunkline.catalogue import PROBLEMS
from trunkline.comparison import Comparison
from trunkline.core import certificate
from trunkline.core.result import Result
from trunkline.core.tabular import OutputTable, Tabulator, cell_of, records_table
from trunkline.data.checking.listed_paths import spell_path

SUMMARY_COLUMNS = (
    "problem",
    "case",
    "method",
    "status",
    "objective",
    "bound",
    "bound_scope",
    "gap",
    "seconds",
)
_ALWAYS = ("links", "routes")


def links_with_ends(result: Result) -> OutputTable:
    """Return the ``links_table``, and then the ends of each channel if the result holds them."""
    table = links_table(result)
    if not result.links or result.links[0].source is None:
        return table
    rows = [[*row, link.source, link.target] for row, link in zip(table.rows, result.links, strict=True)]
    return OutputTable([*table.header, "source", "target"], rows)


def links_table(result: Result) -> OutputTable:
    """Return a row a channel. A column of objects, such as loads by hour, needs a table of its own."""
    cells = (cell for link in result.links for cell in link.details.items())
    own = list(dict.fromkeys(name for name, value in cells if not isinstance(value, dict)))
    rows = [
        [
            link.id,
            link.direction,
            link.load,
            link.capacity,
            *(cell_of(link.details.get(name)) for name in own),
        ]
        for link in result.links
    ]
    return OutputTable(["id", "direction", "load", "capacity", *own], rows)


def routes_table(result: Result) -> OutputTable:
    """Return a row a route. ``route`` numbers a demand's routes: for ``sequence``, in the order tried."""
    seen: Counter[str] = Counter()
    rows = []
    for route in result.routes:
        seen[route.demand] += 1
        rows.append([route.demand, seen[route.demand], route.flow, len(route.links), spell_path(route.links)])
    return OutputTable(["demand", "route", "flow", "hops", "links"], rows)


def options_table(result: Result) -> OutputTable:
    """Return the options that were set, the method's parameters and the libraries' versions."""
    given = {name: value for name, value in result.options.items() if name != "params"}
    given |= {f"param {name}": value for name, value in result.options.get("params", {}).items()}
    given |= {f"version of {name}": value for name, value in result.versions.items()}
    rows = [[name, cell_of(value)] for name, value in given.items() if value not in (None, [], ())]
    return OutputTable(["option", "value"], rows)


def _problem_tables(problem: str) -> Mapping[str, Tabulator]:
    """A result of a later release may be of a problem that this one lacks."""
    return PROBLEMS[problem].problem_class.tables if problem in PROBLEMS else {}


def _tabulators(problem: str) -> dict[str, Tabulator]:
    """Every table but the summary. One named after a field of the result takes that field out of the summary."""
    return {
        "links": links_with_ends,
        "routes": routes_table,
        **_problem_tables(problem),
        "history": lambda result: records_table(result.history),
        "warnings": lambda result: OutputTable(["warning"], [[warning] for warning in result.warnings]),
        "options": options_table,
    }


def table_names() -> list[str]:
    """Return the name of every table that a result or a comparison can have."""
    return [
        "summary",
        *dict.fromkeys(name for problem in PROBLEMS for name in _tabulators(problem)),
        "contradictions",
    ]


def table_makers(answer: Result | Comparison) -> dict[str, Callable[[], OutputTable]]:
    """Return what makes each table. Those of a comparison hold every method's rows, under a column ``method``."""
    if isinstance(answer, Result):
        makers = {name: partial(build, answer) for name, build in _tabulators(answer.problem).items()}
        return {"summary": lambda: records_table([_summary(answer)]), **makers}

    def stacked(build: Tabulator) -> OutputTable:
        return _stacked((result.method, build(result)) for result in answer.results)

    gaps = [{"gap_to_best_bound": answer.gap_of(r), "lp_gap": answer.lp_gap_of(r)} for r in answer.results]
    return {
        "summary": lambda: records_table(
            [_summary(r) | own for r, own in zip(answer.results, gaps, strict=True)]
        ),
        "contradictions": lambda: OutputTable(["contradiction"], [[text] for text in answer.contradictions]),
        **{name: partial(stacked, build) for name, build in _tabulators(answer[0].problem).items()},
    }


def tables_of(answer: Result | Comparison) -> dict[str, OutputTable]:
    """Return the tables by name, without the empty ones."""
    tables = {name: make() for name, make in table_makers(answer).items()}
    return {name: table for name, table in tables.items() if table.rows or name in _ALWAYS}


def _summary(result: Result) -> dict[str, Any]:
    common = {name: getattr(result, name) for name in (*SUMMARY_COLUMNS, "interrupted", "message")}
    elsewhere = {*common, certificate.FIELD, *_tabulators(result.problem)}
    return common | {name: value for name, value in result.details.items() if name not in elsewhere}


def _stacked(parts: Iterable[tuple[str, OutputTable]]) -> OutputTable:
    tables = list(parts)
    header = list(dict.fromkeys(name for _, table in tables for name in table.header))
    rows = []
    for method, table in tables:
        places = [table.header.index(name) if name in table.header else None for name in header]
        rows += [[method, *(None if at is None else row[at] for at in places)] for row in table.rows]
    return OutputTable(["method", *header], rows)
