"""Telling a price list from any other table that is called ``modules``, such as a result's or an inventory."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from trunkline.core.errors import InputError
from trunkline.data.checking.draft import Findings, Table, quoted
from trunkline.data.checking.values import name_of
from trunkline.data.tables.headers import find_header, header_cells
from trunkline.data.tables.rows import Sheet, cell_at, is_number
from trunkline.data.tables.schema import LINKS, MODULES

#: Narrower than for other tables: here "all" is more likely to mean every link.
_TOTAL = re.compile(r"(grand )?totals?:?|sum:?", re.IGNORECASE)


def why_no_price_list(sheet_of: Callable[[], Sheet]) -> str | None:
    """Return what keeps a sheet from being a price list, or None if it is one."""
    try:
        sheet = sheet_of()
    except InputError as error:
        return f"it cannot be read ({error.faults[0]})"
    if (top := find_header(sheet, MODULES)) is None:
        return "it has no column 'capacity'"
    header = header_cells(sheet, top, MODULES)
    if cause := why_no_price_header(header):
        return cause
    sizes = [(i, heading) for i, heading in MODULES.headings(header).items() if heading.column == "capacity"]
    cells = (str(cell_at(row, i)) for row in sheet.rows[top + 1 :] for i, _ in sizes)
    if all(heading.rank for _, heading in sizes) and not any(re.match(r"[-.,]?\d", cell) for cell in cells):
        return f"its column {quoted(header[sizes[0][0]])} holds no capacities"
    return None


def why_no_price_header(header: Sequence[object]) -> str | None:
    """Return what keeps a row of column names from being a price list's, or None."""
    found = MODULES.found_in(header)
    if "capacity" not in found:
        return "it has no column 'capacity'"
    if not found & {"cost", "cost_per_length"}:
        return "it has no column 'cost' or 'cost_per_length'"
    if "link" not in found and LINKS.found_in(header) >= {"source", "target"}:
        return "it names links by their ends, and not by id in a column 'link'"
    return None


def not_a_price_list(where: object, cause: str) -> str:
    """Return the note on a table of modules that is passed over."""
    return f"{where}: not read as a price list, since {cause}"


def offers_in(sheet: Sheet, modules: Table, links: Table, findings: Findings) -> Table:
    """Return a price list without a last row of totals, and refuse one whose links are under another header.

    Either would offer modules that are not on sale.
    """
    if not modules:
        findings.notes.append(f"{modules.file} lists no modules")
        return modules
    given = links.columns.get("id") or [f"L{row + 1}" for row in range(len(links))]
    ids = {name for name in map(name_of, given) if name and not is_number(name)}
    rows = [sheet.rows[row - 1] for row in modules.rows]
    if len(rows) > 1 and any(_TOTAL.fullmatch(str(cell)) and cell not in ids for cell in rows[-1]):
        findings.notes.append(f"{sheet.file}: skipped as a total: row {modules.rows[-1]}")
        columns = {name: column[:-1] for name, column in modules.columns.items()}
        modules, rows = replace(modules, rows=modules.rows[:-1], columns=columns), rows[:-1]
    for i in range(0 if "link" in modules.columns else max(map(len, rows))):
        if (names := {name_of(cell_at(row, i)) for row in rows} - {""}) and names <= ids:
            findings.faults.append(
                f"{sheet.file}: column {i + 1} holds ids of links: name it 'link', or remove it"
            )
    return modules
