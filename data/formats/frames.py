"""A case from pandas DataFrames, which are read as a workbook's sheets are."""

import re
from typing import Any

import numpy as np
import pandas as pd

from trunkline.core.case import Case
from trunkline.core.errors import InputError, noting
from trunkline.data.checking.assembly import assemble
from trunkline.data.checking.draft import Cell, Findings
from trunkline.data.checking.listed_paths import spell_path
from trunkline.data.checking.values import name_of
from trunkline.data.formats.books.book import cell_of
from trunkline.data.tables.rows import Sheet, is_marked
from trunkline.data.tables.schema import DEMANDS, SCHEMAS
from trunkline.data.tables.sheets import draft_of_sheets
from trunkline.data.text.units import traffic_unit

_ENDS = ("source", "target")
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")


def from_pandas(
    links: pd.DataFrame,
    demands: pd.DataFrame | pd.Series | None = None,
    *,
    nodes: pd.DataFrame | None = None,
    paths: pd.DataFrame | None = None,
    modules: pd.DataFrame | None = None,
    tariff: pd.DataFrame | None = None,
    name: str = "frames",
) -> Case:
    """Return the case that some DataFrames make.

    Each has the columns of the case format's table of that name. A named index counts as a column, an unnamed
    one of distinct strings as the ids if there are no others, and a missing value as a blank cell.

    Parameters
    ----------
    links
        At least ``source`` and ``target``.
    demands
        Rows of ``source``, ``target`` and ``value``; a matrix with the sources as its index and the targets as its
        columns; or a Series indexed by (source, target). Axes and levels that are named the other way round are
        taken by their names. A Series' name may give the unit, as in ``value (Mbit/s)``.
    nodes, paths, modules, tariff
        The other tables, where the case has them.
    name
        What results call the case.

    Raises
    ------
    InputError
        For whatever would be a fault in a file. Rows are counted as in a spreadsheet, with the header as row 1.

    Examples
    --------
    >>> links = pd.DataFrame({"source": ["A", "B"], "target": ["B", "C"], "capacity": [10, 20]})
    >>> from_pandas(links, pd.Series({("A", "C"): 5}))
    <Case frames: 3 nodes, 2 links, 1 demands>
    """
    if isinstance(demands, pd.Series) and demands.index.nlevels > 1:
        demands = _listed(demands)
    frames = {
        "links": links,
        "demands": demands,
        "nodes": nodes,
        "paths": paths,
        "modules": modules,
        "tariff": tariff,
    }
    given = [table for table, frame in frames.items() if frame is not None or table == "links"]
    findings = Findings()
    with noting(findings.notes):
        draft = draft_of_sheets(name, given, lambda table: _sheet(table, frames[table]), findings)
        return assemble(draft, findings)


def _listed(demands: pd.Series) -> pd.DataFrame:
    """Return a Series as rows. A level whose name says nothing is the end that is still missing."""
    named = [_column_of(level) for level in demands.index.names]
    missing = iter(end for end in _ENDS if end not in named)
    levels = [
        level if column else next(missing, level)
        for level, column in zip(demands.index.names, named, strict=True)
    ]
    title = str(demands.name)
    if "value" not in DEMANDS.found_in([title]):
        unit = _BRACKETED.search(title)
        title = f"value ({unit[1]})" if unit and traffic_unit(unit[1]) else "value"
    return demands.rename_axis(levels).reset_index(name=title)


def _column_of(name: Any) -> str | None:
    heading = None if name is None else DEMANDS.heading(str(name))
    return heading.column if heading else None


def _labels(axis: pd.Index) -> set[str]:
    return {name_of(_cell(label)) for label in axis}


def _is_matrix(frame: pd.DataFrame) -> bool:
    if frame.index.nlevels > 1:
        return False
    if _labels(frame.index) == _labels(frame.columns):
        return True
    if DEMANDS.found_in(list(frame.columns)) & set(_ENDS):
        return False
    return (
        frame.index.dtype.kind == "O"
        or frame.columns.name is not None
        or bool(_labels(frame.index) & _labels(frame.columns))
    )


def _matrix_rows(frame: pd.DataFrame) -> list[list[Any]]:
    """Return a header and rows for a matrix. Its index is the sources, unless an axis's name says otherwise."""
    if _column_of(frame.index.name) == "target" or _column_of(frame.columns.name) == "source":
        frame = frame.T
    rows = [list(row) for row in frame.itertuples(name=None)]
    if _labels(frame.index) == _labels(frame.columns):
        return [["", *frame.columns], *rows]
    pairs = (  # as in a pivot table, where some nodes only send
        [source, target, value]
        for source, *values in rows
        for target, value in zip(frame.columns, values, strict=True)
        if _cell(value) not in ("", "0", 0)
    )
    return [[*_ENDS, "value"], *pairs]


def _listed_rows(table: str, frame: pd.DataFrame) -> list[list[Any]]:
    """Return a header and rows, with the index in front if it has a name or holds the ids."""
    index, found = frame.index, SCHEMAS[table].found_in(list(frame.columns))
    wants_ids = "id" not in found and (
        table == "nodes" or (table in ("links", "demands") and "source" in found)
    )
    if wants_ids and not any(index.names) and index.inferred_type == "string" and index.is_unique:
        index = index.rename("id")
    rows = [list(frame.columns), *map(list, frame.itertuples(index=False, name=None))]
    if not any(index.names):
        return rows
    labels = [index.names, *index.to_frame().itertuples(index=False, name=None)]
    return [[*label, *row] for label, row in zip(labels, rows, strict=True)]


def _sheet(table: str, frame: Any) -> Sheet:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{table} must be a DataFrame, not {type(frame).__name__}")
    if frame.columns.nlevels > 1:
        raise InputError(f"{table} has columns on several levels: flatten them first")
    rows = _matrix_rows(frame) if table == "demands" and _is_matrix(frame) else _listed_rows(table, frame)
    cells = [[_cell(value) for value in row] for row in rows]
    return Sheet(
        f"the frame {table}", cells, literal=frozenset(str(c) for row in cells for c in row if is_marked(c))
    )


def _cell(value: Any) -> Cell:
    if isinstance(value, list | tuple | set):  # of links, or of risks
        return spell_path(
            name_of(_cell(item)) for item in (sorted(value) if isinstance(value, set) else value)
        )
    return cell_of(
        None if pd.isna(value) is True else value.item() if isinstance(value, np.generic) else value
    )
