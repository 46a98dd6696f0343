"""Writing a case in the case format."""

import os
from pathlib import Path

from trunkline.core.case import Case
from trunkline.core.errors import InputError
from trunkline.core.tabular import OutputTable
from trunkline.data.formats.folder import SETTINGS_FILE, case_files, why_unrelated
from trunkline.data.tables.layout import tables_of
from trunkline.data.tables.settings import SETTINGS_SHEET, spell_settings
from trunkline.data.tables.tabular import write_csv_folder, write_workbook


def write_case(case: Case, path: str | os.PathLike[str]) -> None:
    """Write a case so that it reads back equal.

    Parameters
    ----------
    case
        Its default options are written too, but for ``demands`` and ``sndlib_model``, which have done
        their work.
    path
        A workbook if it ends in ``.xlsx``, and else a folder of CSV tables. The tables of a case that was
        in the folder before are replaced or removed. Other files stay.

    Examples
    --------
    >>> import tempfile
    >>> from trunkline.data.reading import read
    >>> case = read("example:triangle")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_case(case, f"{folder}/triangle.xlsx")
    ...     read(f"{folder}/triangle.xlsx") == case
    True
    """
    destination, tables, settings = Path(path), tables_of(case), spell_settings(case.defaults)
    if destination.suffix.lower() == ".xlsx":
        if settings:
            tables[SETTINGS_SHEET] = OutputTable(("option", "value"), list(settings.items()))
        write_workbook(tables, destination)
    else:
        text = "".join(f"{key} = {value}\n" for key, value in settings.items())
        prices = destination / "modules.csv"
        if case.modules and prices.is_file() and why_unrelated(prices):
            raise InputError(f"cannot write {prices}: the file there is no price list, and would be lost")
        stale = case_files(destination) if destination.is_dir() else []
        write_csv_folder(tables, destination, texts={SETTINGS_FILE: text} if text else {}, stale=stale)
