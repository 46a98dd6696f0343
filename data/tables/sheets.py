"""From sheets to the tables of a case, whatever the layout of each."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

from trunkline.core.errors import InputError
from trunkline.data.checking.draft import Draft, Findings, Table
from trunkline.data.checking.values import name_of, names_of_ends
from trunkline.data.tables.headerless import headerless_table
from trunkline.data.tables.headers import find_header, no_header
from trunkline.data.tables.listed import listed_table
from trunkline.data.tables.matrices import matrix_nodes
from trunkline.data.tables.price_lists import offers_in
from trunkline.data.tables.rows import Sheet, is_marked
from trunkline.data.tables.schema import SCHEMAS, Schema
from trunkline.data.text.numerals import decimal_marks

__all__ = ["Sheet", "draft_of_sheets", "node_names", "table_of"]


def draft_of_sheets(
    name: str, given: Iterable[str], sheet_of: Callable[[str], Sheet], findings: Findings
) -> Draft:
    """Read the ``given`` tables of a case. A fault in one does not hide those in the others."""
    sheets, failed = {}, set()
    for table in given:
        try:
            sheets[table] = sheet_of(table)
        except InputError as error:
            findings.faults += error.faults
            failed.add(table)
    tables: dict[str, Table] = {}
    get, converted = tables.get, _is_converted(sheets)
    for table in (table for table in SCHEMAS if table in sheets):
        sheet = replace(sheets[table], converted=converted)
        if table in ("nodes", "links") and sheet.marked:
            sheet = replace(sheet, literal=sheet.literal | _mentioned(table, sheets))
        try:
            tables[table] = table_of(sheet, SCHEMAS[table], findings, node_names(get("nodes"), get("links")))
        except InputError as error:
            findings.faults += error.faults
            failed.add(table)
    if failed & {"nodes", "links"}:
        findings.stop_at_faults()  # the others cannot be checked without these
    if "modules" in tables:
        tables["modules"] = offers_in(sheets["modules"], tables["modules"], tables["links"], findings)
    nodes, demands = (
        get("nodes") or matrix_nodes(get("links")),
        [tables["demands"]] if "demands" in tables else [],
    )
    return Draft(name, nodes, get("links"), demands, get("paths"), get("tariff"), modules=get("modules"))


def table_of(sheet: Sheet, schema: Schema, findings: Findings, known: Sequence[str] = ()) -> Table:
    """Return a sheet's table. ``known`` holds the names of the network's nodes, in their order."""
    if not sheet.filled:
        raise InputError(f"{sheet.file} is empty")
    if (top := find_header(sheet, schema)) is not None:
        table = listed_table(sheet, top, schema, set(known), findings)
    elif (headerless := headerless_table(sheet, schema, known, findings)) is not None:
        table = headerless
    else:
        raise no_header(sheet, schema)
    table.decimal_mark = _decimal_mark(table, schema, sheet.separator)
    return table


def node_names(nodes: Table | None, links: Table | None) -> list[str]:
    """Return the nodes in the order of their table, or else in the order in which the links name them."""
    if nodes := nodes or matrix_nodes(links):
        return [name for name in dict.fromkeys(map(name_of, nodes.columns["id"])) if name]
    return names_of_ends(links) if links else []


def _is_converted(sheets: Mapping[str, Sheet]) -> bool:
    """Tell whether the headers are those that ``trunkline convert`` writes."""
    nodes, links = (
        list(sheets[name].rows[0]) if name in sheets and sheets[name].rows else []
        for name in ("nodes", "links")
    )
    return nodes[:1] + nodes[-1:] == ["id", "transit"] and links[:3] == ["id", "source", "target"]


def _mentioned(table: str, sheets: Mapping[str, Sheet]) -> set[str]:
    """Return the names with a comment mark that other tables use, which shows that they are names."""
    names: set[str] = set()
    for other, sheet in sheets.items():
        if other != table:
            for row in sheet.rows:
                cells = row[1:] if other != "paths" else [*row[1:], *" ".join(map(str, row[1:])).split()]
                names.update(name_of(cell) for cell in cells if is_marked(cell) and len(str(cell)) > 1)
    return names


def _decimal_mark(table: Table, schema: Schema, separator: str) -> str:
    """A comma if some number shows it. Else a point, though a semicolon file must show that too."""
    cells = set().union(*(column for name, column in table.columns.items() if schema.is_numeric(name)))
    if "," in decimal_marks(cell for cell in cells if isinstance(cell, str) and "," in cell):
        return ","
    return "." if separator != ";" or "." in decimal_marks(cells) else ""
