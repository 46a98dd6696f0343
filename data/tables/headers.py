"""Finding a sheet's header, and what each of its cells means."""

from collections.abc import Iterable, Sequence

from trunkline.core.errors import InputError, some, suggest
from trunkline.data.checking.draft import Cell, Findings, quoted
from trunkline.data.checking.values import name_of
from trunkline.data.tables.periods import period_columns
from trunkline.data.tables.rows import (
    HEADER_ROWS,
    Row,
    Sheet,
    cell_at,
    extent,
    indent,
    is_marked,
    is_number,
    unmarked,
)
from trunkline.data.tables.schema import DEMANDS, GUESS, LINKS, Heading, Schema
from trunkline.data.text.units import is_unit


class NoHeaderError(InputError):
    """A sheet has no header, and none of the layouts that need none."""


def find_header(sheet: Sheet, schema: Schema) -> int | None:
    """Return the position of the header row. A comment is the header only if no other row is."""
    marked = set(sheet.marked)
    plain = [i for i in sheet.filled[: HEADER_ROWS + len(marked)] if i not in marked][:HEADER_ROWS]
    if complete := [i for i in plain if _is_header(sheet, i, schema)]:
        # With one required column, a title such as "Site" could pass for the header.
        top = max(complete, key=lambda i: len(schema.found_in(sheet.rows[i])))
        return top if len(schema.required) == 1 else complete[0]
    data = next((i for i in plain if any(map(is_number, sheet.rows[i]))), len(sheet.rows))
    comments = [i for i in sheet.marked[: 10 * HEADER_ROWS] if i < data and _is_header(sheet, i, schema)]
    comments = [i for i in comments if not _is_prose(sheet.rows[i], sheet, schema)]

    def fit(i: int) -> tuple[int, int]:
        named = len(schema.found_in(sheet.rows[i]))
        return named, -len(sheet.rows[i])

    return max(comments, key=fit, default=None)


def _is_prose(row: Row, sheet: Sheet, schema: Schema) -> bool:
    """Tell ``# links from here to there`` from a header, in which the two ends are side by side."""
    ends = [i for i, heading in schema.headings(row).items() if heading.column in ("source", "target")]
    return (
        sheet.separator == " "
        and bool(ends)
        and ends[-1] - ends[0] > 1
        and len(row) > 1 + extent(sheet.rows[sheet.filled[-1]])
    )


def _is_header(sheet: Sheet, top: int, schema: Schema) -> bool:
    row = sheet.rows[top]
    found = schema.found_in(row)
    if schema is DEMANDS and "value" not in found:
        return found >= {"source", "target"} and bool(period_columns([name_of(cell) for cell in row]))
    if schema is LINKS and found == {"source", "target"}:  # these may be nodes, such as Site A and Site B
        headings = schema.headings(row)
        ends = [row[i] for i in headings]
        below = (other for other in sheet.rows[top + 1 : top + HEADER_ROWS] if other != row)
        is_data = row[0] == "" or any(map(is_number, row))
        recurs = any(end in other for other in below for end in ends)
        if any(h.rank >= GUESS or str(row[i])[-1].isdigit() for i, h in headings.items()):
            return not (recurs or any(map(is_number, row)))
        return not (is_data and recurs)
    return found.issuperset(schema.required)


def no_header(sheet: Sheet, schema: Schema) -> NoHeaderError:
    """Return the error that says what the likeliest header lacks."""
    top = max(sheet.filled[:HEADER_ROWS], key=lambda i: len(schema.found_in(sheet.rows[i])))
    found = schema.found_in(sheet.rows[top])
    missing = " or ".join(
        repr(name) for name in schema.required if name not in found or found >= set(schema.required)
    )
    seen = some((quoted(cell) for cell in sheet.rows[top] if cell != ""), 12)
    if schema is DEMANDS and not found:
        seen += ". A matrix needs node names along the top and down the first column, or none at all"
    return NoHeaderError(f"{sheet.file}, row {top + 1}: no column {missing} in the header: {seen}")


def header_cells(sheet: Sheet, top: int, schema: Schema) -> list[str]:
    """Return the header without a comment mark before it. A ``#`` over row numbers is a column, and stays."""
    header = [name_of(cell) for cell in sheet.rows[top]]
    if sheet.separator == " ":
        header = _rejoined(header, schema)
    at = indent(header)
    if not is_marked(header[at]):
        return header
    if unmarked(header[at]):
        return [*header[:at], unmarked(header[at]), *header[at + 1 :]]
    rows = [row for row in sheet.rows[top + 1 : top + 1000] if row.count("") < len(row)]
    rows = [row for row in rows if not is_marked(row[0])] or rows
    return header if _heads_a_column(header, at, rows, sheet, schema) else header[:at] + header[at + 1 :]


def _rejoined(words: list[str], schema: Schema) -> list[str]:
    """Put a unit back with its column, where a header was split at spaces."""
    header: list[str] = []
    for word in filter(None, words):
        is_rate = is_unit(word) and ("/" in word or word.lower().endswith("bps"))
        before = schema.heading(header[-1]) if header else None
        if header and (word[0] in "([" or (is_rate and before and schema.is_numeric(before.column))):
            header[-1] += " " + word
        else:
            header.append(word)
    return header


def _heads_a_column(header: list[str], at: int, rows: list[Row], sheet: Sheet, schema: Schema) -> bool:
    under = [name_of(cell_at(row, at)) for row in rows]
    reaches_end = any(cell_at(row, len(header) - 1) != "" for row in rows)
    if sheet.separator == " ":
        reaches_end = any(not is_marked(c := cell_at(row, len(header) - 1)) and c != "" for row in rows)
        return reaches_end and len(set(under)) == len(under)
    if reaches_end or sheet.separator in (",", ";", "|"):
        return True
    ends = [i for i, heading in schema.headings(header).items() if heading.column in ("source", "target")]

    def likeness(shift: int) -> tuple[bool, int]:
        first, second = ({cell_at(row, i - shift) for row in rows} for i in ends[:2])
        return all(map(is_number, first)) == all(map(is_number, second)), len(first & second)

    padded = all(len(row) >= len(header) for row in rows)
    if len(ends) < 2 or likeness(0) == likeness(1):
        return padded
    counting = under == [str(number) for number in range(1, len(under) + 1)]
    return likeness(0) > likeness(1) and (padded or counting)


def choose_columns(
    header: Sequence[str], schema: Schema, where: str, findings: Findings
) -> dict[int, Heading]:
    """Return the meaning of each header cell that is used, by position, and mention the others."""
    used = best_columns(header, schema, where, findings)
    note_unused([text for i, text in enumerate(header) if i not in used], used, schema, where, findings)
    return used


def best_columns(header: Sequence[str], schema: Schema, where: str, findings: Findings) -> dict[int, Heading]:
    """Return, by position, the header cell that best names each column."""
    meanings = schema.headings(header)
    chosen: dict[str, int] = {}
    for i, heading in sorted(meanings.items(), key=lambda item: item[1].rank):
        first = chosen.setdefault(heading.column, i)
        if first != i and meanings[first].rank == heading.rank:
            findings.faults.append(
                f"{where}: {quoted(header[first])} and {quoted(header[i])} both give {heading.column}: "
                "rename or remove one"
            )
    return {i: meanings[i] for i in chosen.values()}


def is_false_friend(heading: Heading, schema: Schema, cells: Iterable[Cell]) -> bool:
    """Tell whether a column such as ``speed`` or ``metric`` holds no number, and so means something else."""
    is_vague = heading.rank >= GUESS or heading.column in ("metric", "setup_cost", "capacity_cost")
    is_optional = heading.column not in schema.required and schema.is_numeric(heading.column)
    return is_vague and is_optional and not any(map(is_number, cells))


def note_unused(
    names: Sequence[str], used: dict[int, Heading], schema: Schema, where: str, findings: Findings
) -> None:
    """Mention the header cells that are not used, each with the absent column that it may misspell."""
    if unused := [text for text in names if text]:
        absent = [name for name in schema.names if all(name != heading.column for heading in used.values())]
        named = [quoted(text) + suggest(text[:80], absent) for text in unused[:20]] + unused[20:]
        findings.notes.append(f"{where}: not used: {some(named, 20)}")
