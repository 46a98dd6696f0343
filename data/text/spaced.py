"""Tables split by white space whose header has names of two words, or whose cells have units after a space."""

import re
from collections.abc import Callable, Sequence

from trunkline.data.tables.rows import HEADER_ROWS, MARKS, is_number
from trunkline.data.tables.schema import Schema
from trunkline.data.text.units import split_unit

WORD = re.compile(r'"[^"]*"|\S+')
_LEAD = re.compile(r"\s*(?:[;!*]+|--+|#+|%+|//+)\s*")


def with_tabs(text: str, schema: Schema) -> str | None:
    """Return the text with tabs between its cells, if words must be joined for header and rows to match."""
    head = text[:200_000].split("\n")[: 10 * HEADER_ROWS]
    for top, line in enumerate(head[:HEADER_ROWS]):
        lead = _LEAD.match(line)
        words = WORD.findall(line[lead.end() :] if lead else line)
        if len(words) > 100 or not schema.found_in(_joined(words, 0, schema)).issuperset(schema.required):
            continue
        body = [row for row in head[top + 1 : -1] or head[top + 1 :] if _is_row(row)]
        for split in (WORD.findall, _with_units):
            if len(widths := {len(split(row)) for row in body}) != 1:
                continue
            header = _joined(words, width := widths.pop(), schema)
            if len(header) != width or not _fits(header, body, split, schema):
                continue
            if header == words and split is not _with_units and (not lead or not _is_row(line)):
                return None
            lines = text.split("\n")
            rows = ("\t".join(split(row)) if _is_row(row) else row for row in lines[top + 1 :])
            return "\n".join([*lines[:top], "\t".join(header), *rows])
    return None


def _is_row(line: str) -> bool:
    return bool(line.strip()) and not line.lstrip().startswith(MARKS)


def _with_units(line: str) -> list[str]:
    cells: list[str] = []
    for word in WORD.findall(line):
        if cells and split_unit(f"{cells[-1]} {word}") == (cells[-1], word):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells


def _joined(words: Sequence[str], width: int, schema: Schema) -> list[str]:
    """Join neighbours that name a column together, from the left, until ``width`` cells are left."""
    cells: list[str] = []
    for at, word in enumerate(words):
        heading = schema.heading(f"{cells[-1]} {word}") if cells else None
        # The words "capacity cost" are two columns far more often than one.
        if heading and heading.column != "capacity_cost" and len(cells) + len(words) - at > width:
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells


def _fits(header: list[str], body: list[str], split: Callable[[str], list[str]], schema: Schema) -> bool:
    numeric = [i for i, heading in schema.headings(header).items() if schema.is_numeric(heading.column)]
    named = schema.found_in(header).issuperset(schema.required)
    return named and all(is_number(cells[i]) for cells in map(split, body) for i in numeric)
