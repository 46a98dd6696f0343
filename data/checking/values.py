"""Checked values from a table's columns: names, references to nodes, numbers and choices."""

import math
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import chain
from typing import TypeVar

import numpy as np

from trunkline.core.arrays import Floats, Ints
from trunkline.core.errors import some, suggest
from trunkline.data.checking import limits
from trunkline.data.checking.draft import Cell, Findings, Table, quoted
from trunkline.data.tables.schema import squeezed
from trunkline.data.text.numerals import is_blank, parse_numbers

Choice = TypeVar("Choice")

_UNPRINTABLE = re.compile("[\0-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
_MOST_NAMES_SEARCHED = 20_000


def name_of(cell: Cell) -> str:
    """Return a cell as a name: trimmed, in one Unicode spelling, and ``7`` for the number 7.0."""
    if not isinstance(cell, str):
        return repr(cell).removesuffix(".0")
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell.replace("\u200b", "").replace("\ufeff", ""))
    return cell.strip()


def names_of_ends(links: Table) -> list[str]:
    """Return the names at the links' ends, in order of appearance."""
    cells = dict.fromkeys(
        chain.from_iterable(zip(links.columns["source"], links.columns["target"], strict=True))
    )
    return [name for name in dict.fromkeys(map(name_of, cells)) if name]


def spelt_as(labels: Iterable[str], known: Sequence[str]) -> list[str]:
    """Return a matrix's labels in the letter case of the known names."""
    spelling = {name.casefold(): name for name in known} | {name: name for name in known}
    return [spelling.get(label) or spelling.get(label.casefold(), label) for label in labels]


def nearest(name: str, known: Collection[str]) -> str:
    """Suggest the nearest known name. Among very many, only those that begin alike are searched."""
    if len(known) > _MOST_NAMES_SEARCHED:
        known = [other for other in known if other[:2] == name[:2]][:_MOST_NAMES_SEARCHED]
    return suggest(name[:80], known)


def made_unique(names: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """Return the names, with ``_2``, ``_3`` and so on after those that are repeated or ``taken``."""
    names, used = list(names), set(taken)
    reserved, unique = used.union(names), []
    last: dict[str, int] = {}
    for name in names:
        candidate = name
        while candidate in used or (candidate != name and candidate in reserved):
            last[name] = last.get(name, 1) + 1
            candidate = f"{name}_{last[name]}"
        used.add(candidate)
        unique.append(candidate)
    return unique


def names(table: Table, column: str, findings: Findings, *, required: bool = False) -> list[str]:
    """Return a column as text; all blank if the table lacks it."""
    if column not in table.columns:
        return [""] * len(table)
    cells, unfit = table.columns[column], set()
    spelling = {cell: name_of(cell) for cell in set(cells)}  # a million demands name few nodes
    found, distinct = list(map(spelling.__getitem__, cells)), spelling.values()
    if max(map(len, distinct), default=0) > limits.NAME_LENGTH or _UNPRINTABLE.search("".join(distinct)):
        unfit = {name for name in found if len(name) > limits.NAME_LENGTH or _UNPRINTABLE.search(name)}
    cause = f"has a control character or more than {limits.NAME_LENGTH} characters"
    findings.reject(table, _rows_with(found, unfit), lambda row: f"{column} {quoted(found[row])} {cause}")
    if required and "" in found:
        findings.reject(table, _rows_with(found, {""}), lambda row: f"{column} is missing")
    return found


def reject_repeats(table: Table, ids: Sequence[str], findings: Findings) -> None:
    """Record a fault for each id that an earlier row has. Blank ids are let through."""
    distinct = set(ids)
    if len(distinct) == len(ids) or distinct == {""}:
        return
    first: dict[str, int] = {}
    findings.reject(
        table,
        [row for row, name in enumerate(ids) if name and first.setdefault(name, row) != row],
        lambda row: f"id {quoted(ids[row])} is repeated from {table.row_word} {table.rows[first[ids[row]]]}",
    )


def node_positions(table: Table, column: str, position: Mapping[str, int], findings: Findings) -> Ints:
    """Return the position of the node that each row names, or -1 where it is at fault."""
    found = names(table, column, findings, required=True)
    nodes = np.array([position.get(name, -1) for name in found], np.int64)
    if (nodes < 0).any() and (respelt := _respelt(found, position)):
        nodes = np.array([position.get(respelt.get(name, name), -1) for name in found], np.int64)
        pairs = (f"{quoted(name)} as {quoted(known)}" for name, known in respelt.items())
        findings.notes.append(f"{table.file}: {column} names are read in another letter case: {some(pairs)}")
    findings.reject(
        table,
        [row for row in np.flatnonzero(nodes < 0).tolist() if found[row]],
        lambda row: f"{column} {quoted(found[row])} is an unknown node{nearest(found[row], position)}",
    )
    return nodes


def _respelt(found: Iterable[str], known: Collection[str]) -> dict[str, str]:
    """Match unknown names to the known one, if there is just one, that differs only in letter case."""
    alike: dict[str, list[str]] = {}
    for name in known:
        alike.setdefault(name.casefold(), []).append(name)
    matches = {name: alike.get(name.casefold(), []) for name in dict.fromkeys(found) if name not in known}
    return {name: others[0] for name, others in matches.items() if len(others) == 1}


def numbers(
    table: Table,
    column: str,
    findings: Findings,
    *,
    default: float | None = math.nan,
    signed: bool = False,
    positive: bool = False,
) -> Floats:
    """Return a column's numbers. No ``default`` means required."""
    if column not in table.columns:
        return np.full(len(table), math.nan if default is None else default)
    cells = table.columns[column]
    values, causes = parse_numbers(cells, table.decimal_mark)
    findings.reject(table, list(causes), lambda row: f"{column} {causes[row]}")
    if not signed:
        wrong = np.flatnonzero(values <= 0 if positive else values < 0).tolist()
        rule = "must be above zero" if positive else "must not be negative"
        findings.reject(table, wrong, lambda row: f"{column} {rule}, but is {values[row]:g}")
    blank = np.isnan(values)
    if default is None:
        missing = [row for row in np.flatnonzero(blank).tolist() if is_blank(cells[row])]
        findings.reject(table, missing, lambda row: f"{column} is missing")
        return values
    return np.where(blank, default, values)


def choices(
    table: Table, column: str, meanings: Mapping[str, Choice], allowed: str, findings: Findings
) -> list[Choice]:
    """Return what each row's word means. ``meanings[""]`` serves for blanks."""
    found = names(table, column, findings)
    word = {name: squeezed(name) for name in set(found)}
    wrong = _rows_with(found, {name for name in word if word[name] not in meanings})
    findings.reject(table, wrong, lambda row: f"{column} must be {allowed}, not {quoted(found[row])}")
    return [meanings.get(word[name], meanings[""]) for name in found]


def _rows_with(found: Sequence[str], sought: set[str]) -> list[int]:
    return [row for row, name in enumerate(found) if name in sought] if sought else []
