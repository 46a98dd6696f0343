"""A case as a folder of CSV tables, with ``case.toml`` beside them."""

import re
from pathlib import Path
from typing import Any

from trunkline.core.errors import InputError, some, suggest
from trunkline.data.checking.draft import Draft, Findings
from trunkline.data.tables.price_lists import not_a_price_list, why_no_price_list
from trunkline.data.tables.schema import MODULES, SCHEMAS
from trunkline.data.tables.settings import parse_settings
from trunkline.data.tables.sheets import Sheet, draft_of_sheets
from trunkline.data.text.delimited import parse_sheet
from trunkline.data.text.files import decode, listing, load, read_text

SETTINGS_FILE = "case.toml"

_TABLE_FILE = re.compile(r"(.*)\.[ct]sv(?:\.gz)?", re.IGNORECASE)


def table_name(path: Path) -> str | None:
    """Return ``links`` for ``links.csv``, ``Links.tsv`` or ``links.csv.gz``, and None for other files."""
    match = _TABLE_FILE.fullmatch(path.name)
    return match[1].lower() if match else None


def case_files(folder: Path) -> list[Path]:
    """Return the files of a folder that belong to its case."""
    named = (path for path in listing(folder) if table_name(path) in SCHEMAS or path.name == SETTINGS_FILE)
    return [path for path in named if not why_unrelated(path)]


def why_unrelated(path: Path) -> str | None:
    """Return why a file named like the table of modules is something else, or None."""
    if table_name(path) != MODULES.name:
        return None
    return why_no_price_list(lambda: _sheet_to_judge(path))


def _sheet_to_judge(path: Path) -> Sheet:
    """Look past stray bytes and quotes, so that a damaged price list is refused and not just passed over."""
    try:
        return parse_sheet(read_text(path, Findings()), str(path), MODULES)
    except InputError:
        text = re.sub(r'[^\t\n -~]|"', "", "\n".join(load(path).decode("ascii", "ignore").splitlines()))
        return parse_sheet(text, str(path), MODULES)


def folder_settings(folder: Path, findings: Findings) -> dict[str, Any]:
    """Return the options in a folder's ``case.toml``, if it has one."""
    path = folder / SETTINGS_FILE
    if not path.exists() or not load(path).strip():
        return {}
    return parse_settings(read_text(path, findings), str(path), folder, findings)


def read_folder(folder: Path, findings: Findings, *, own_demands: bool = True) -> Draft:
    """Read a folder's tables. Without ``own_demands`` its demand table is passed over."""
    files = _table_files(folder, findings)
    if not own_demands and "demands" in files:
        findings.notes.append(f"the demands given replace those of {files.pop('demands')}")
    contents = {name: load(path) for name, path in files.items()}
    texts: list[str] = []

    def sheet_of(name: str) -> Sheet:
        texts.append(decode(contents[name], str(files[name]), findings, texts))
        return parse_sheet(texts[-1], str(files[name]), SCHEMAS[name])

    # Unicode files go first: the names in them tell the code page of the others.
    order = sorted(files, key=lambda name: _is_legacy(contents[name]))
    return draft_of_sheets(folder.resolve().name, order, sheet_of, findings)


def _is_legacy(data: bytes) -> bool:
    return b"\0" not in data[:400] and "\ufffd" in data.decode(errors="replace")


def _table_files(folder: Path, findings: Findings) -> dict[str, Path]:
    files: dict[str, Path] = {}
    others = []
    for path in listing(folder):
        name = table_name(path)
        if cause := why_unrelated(path):
            findings.notes.append(not_a_price_list(path, cause))
            continue
        if name in files:
            raise InputError(f"{folder} has both {files[name].name} and {path.name}: keep one")
        if name in SCHEMAS:
            files[name] = path
        elif name is not None:
            others.append(path)
    named = [path.name + suggest(path.stem, SCHEMAS.keys() - files.keys()) for path in others]
    if "links" not in files:
        held = some(named or [path.name for path in listing(folder)]) or "nothing"
        raise InputError(f"{folder} has no links.csv, so it is not a case. It holds {held}")
    if named:
        findings.notes.append(f"{folder}: not read as tables of the case: {some(named)}")
    return files
