"""A case as a workbook, with a sheet for each table."""

import io
import json
import re
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from trunkline.core.errors import InputError, some, suggest
from trunkline.data.checking import limits
from trunkline.data.checking.draft import Draft, Findings, Table
from trunkline.data.checking.values import name_of
from trunkline.data.formats.books.book import Book, locked, reading
from trunkline.data.formats.foreign import foreign_archive, refuse_foreign_compound
from trunkline.data.tables.price_lists import not_a_price_list, why_no_price_list
from trunkline.data.tables.schema import DEMANDS, SCHEMAS
from trunkline.data.tables.settings import SETTINGS_SHEET, parse_settings
from trunkline.data.tables.sheets import Sheet, draft_of_sheets, table_of
from trunkline.data.text.files import stem

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_OTHER_OFFICE_PARTS = ("word/", "ppt/", "visio/", "xl/workbook.bin")
_TOML_VALUE = re.compile(r"""["'{\[].*|true|false|-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?""")


class _Book:
    """An open workbook of any kind. ``titles`` holds each sheet's title under its name in small letters."""

    def __init__(self, data: bytes, path: Path) -> None:
        self.path = path
        with reading(path):
            self._book = _open_zip(data, path) if data.startswith(_ZIP) else _open_compound(data, path)
        titles = reversed(self._book.titles)
        self.titles = {title.strip().lower().removesuffix(".csv"): title for title in titles}

    def sheet(self, name: str) -> Sheet:
        """Return a sheet's cells."""
        title = self.titles[name]
        file = f"{self.path}, sheet {title}"
        with reading(self.path):
            rows = self._book.rows(title, file)
        width = max(map(len, rows), default=0)
        limits.require_within(width * sum(map(bool, rows)), limits.CELLS, "cells", file)
        return Sheet(file, [row and row + [""] * (width - len(row)) for row in rows])


def is_workbook(data: bytes) -> bool:
    """Tell whether a file is in one of the containers that workbooks use."""
    return data.startswith((_ZIP, _COMPOUND))


def read_workbook(data: bytes, path: Path, findings: Findings, *, own_demands: bool = True) -> Draft:
    """Read the sheets that are named after tables. An only sheet holds links, whatever its name."""
    book = _Book(data, path)
    sheets = {name: name for name in SCHEMAS if name in book.titles}
    if sheets.keys() <= {"modules"} and len(book.titles) == 1:
        sheets = {"links": next(iter(book.titles))}
    others = [
        title + suggest(name, SCHEMAS.keys() - sheets.keys())
        for name, title in reversed(book.titles.items())
        if name not in (*sheets.values(), SETTINGS_SHEET)
    ]
    if "links" not in sheets:
        raise InputError(f"{path} has no sheet named links. It has {some([*sheets, *others]) or 'none'}")
    if others:
        findings.notes.append(f"{path}: sheets not read: {some(others)}")
    if "modules" in sheets and (cause := why_no_price_list(lambda: book.sheet("modules"))):
        findings.notes.append(not_a_price_list(f"{path}, sheet {book.titles[sheets.pop('modules')]}", cause))
    if not own_demands and "demands" in sheets:
        del sheets["demands"]
        findings.notes.append(f"the demands given replace those of {path}")
    return draft_of_sheets(stem(path), sheets, lambda name: book.sheet(sheets[name]), findings)


def workbook_demands(data: bytes, path: Path, findings: Findings, known: Sequence[str]) -> Table:
    """Read the sheet named demands, or the only sheet."""
    book = _Book(data, path)
    if "demands" not in book.titles and len(book.titles) != 1:
        raise InputError(f"{path} has no sheet named demands. It has {some(book.titles.values()) or 'none'}")
    name = "demands" if "demands" in book.titles else next(iter(book.titles))
    return table_of(book.sheet(name), DEMANDS, findings, known)


def workbook_settings(data: bytes, path: Path, findings: Findings) -> dict[str, Any]:
    """Read the sheet of options: a row is a line of ``case.toml``, in which text needs no quotes."""
    book = _Book(data, path)
    if SETTINGS_SHEET not in book.titles:
        return {}
    sheet, lines = book.sheet(SETTINGS_SHEET), []
    for row in sheet.rows:
        key, value = [*map(name_of, row[:2]), "", ""][:2]
        literal = value if _TOML_VALUE.fullmatch(value) else json.dumps(value, ensure_ascii=False)
        is_setting = key and value and key.lower() != "option"
        lines.append(f"{key.replace(' ', '-')} = {literal}" if is_setting else "")
    return parse_settings("\n".join(lines).rstrip(), sheet.file, path.parent, findings)


def _open_zip(data: bytes, path: Path) -> Book:
    archive = zipfile.ZipFile(io.BytesIO(data))
    size, members = sum(member.file_size for member in archive.infolist()), archive.namelist()
    limits.require_within(size, limits.UNPACKED_BYTES, "bytes unpacked", str(path))
    if "[Content_Types].xml" in members and not any(name.startswith(_OTHER_OFFICE_PARTS) for name in members):
        from trunkline.data.formats.books.xlsx import XlsxBook

        return XlsxBook(data)
    if "mimetype" in members and b"opendocument.spreadsheet" in archive.read("mimetype"):
        from trunkline.data.formats.books.ods import OdsBook

        return OdsBook(archive, path)
    raise foreign_archive(members, path)


def _open_compound(data: bytes, path: Path) -> Book:
    """Office keeps an encrypted .xlsx, and its older documents, in the same container as an .xls."""
    from trunkline.data.formats.books.xls import XlsBook

    if "EncryptedPackage".encode("utf-16-le") in data:
        raise locked(path)
    try:
        return XlsBook(data, path)
    except Exception:
        refuse_foreign_compound(data, path)
        raise
