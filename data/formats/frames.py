"""A case from pandas DataFrames, which are read as a workbook's sheets are."""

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
from trunkline.data.tables.sheets import draft_of_sheets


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

    Each has the columns of the case format's table of that name. A named index counts as a column, and a missing
    value as a blank cell.

    Parameters
    ----------
    links
        At least ``source`` and ``target``.
    demands
        Rows of ``source``, ``target`` and ``value``; a matrix with the sources as its index and the targets as its
        columns; or a Series indexed by (source, target).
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
    if isinstance(demands, pd.Series) and demands.index.nlevels == 2:
        demands = demands.rename_axis(["source", "target"]).reset_index(name="value")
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


def _sheet(table: str, frame: Any) -> Sheet:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{table} must be a DataFrame, not {type(frame).__name__}")
    if frame.columns.nlevels > 1:
        raise InputError(f"{table} has columns on several levels: flatten them first")
    index, header = frame.index, list(frame.columns)
    rows = [list(row) for row in frame.itertuples(index=False, name=None)]
    is_matrix = table == "demands" and not {str(c).lower() for c in header} & {
        "source",
        "target",
        "from",
        "to",
    }
    is_matrix = (
        is_matrix
        and index.nlevels == 1
        and (not index.intersection(frame.columns).empty or index.dtype.kind == "O")
    )
    if is_matrix and set(index) != set(header):  # as a pivot table is, where some nodes only send
        pairs = (
            (s, t, value)
            for s, row in zip(index, rows, strict=True)
            for t, value in zip(header, row, strict=True)
        )
        header, rows = (
            ["source", "target", "value"],
            [list(pair) for pair in pairs if _cell(pair[2]) not in ("", "0", 0)],
        )
    elif is_matrix or any(index.names):
        header = [*([""] if is_matrix else index.names), *header]
        labels = index.to_frame().itertuples(index=False, name=None)
        rows = [[*label, *row] for label, row in zip(labels, rows, strict=True)]
    cells = [[_cell(value) for value in row] for row in (header, *rows)]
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
