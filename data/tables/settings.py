"""``case.toml``: a case's default options."""

import json
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from trunkline.core.errors import InputError
from trunkline.core.options import Options
from trunkline.data.checking import limits
from trunkline.data.checking.draft import Findings
from trunkline.data.formats.sndlib.codes import is_code
from trunkline.data.traffic import MADE_UP

#: The sheet that is a workbook's ``case.toml``.
SETTINGS_SHEET = "case"
#: Options that act while a case is read. A written case has them applied, and does not repeat them.
READING_OPTIONS = ("demands", "sndlib_model")


def parse_settings(text: str, file: str, folder: Path, findings: Findings) -> dict[str, Any]:
    """Return checked options by their Python names. Files that they name are relative to ``folder``."""
    limits.require_within(len(text), limits.SETTINGS_BYTES, "bytes of settings", file)
    try:
        given = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file} is not valid TOML: {error}") from None
    settings = check_settings(given, file, findings)
    if "demands" in settings:
        settings["demands"] = tuple(
            name if name in MADE_UP else os.path.abspath(folder / name) for name in settings["demands"]
        )
    if "sndlib_model" in settings and not is_code(settings["sndlib_model"], folder):
        settings["sndlib_model"] = os.path.abspath(folder / settings["sndlib_model"])
    return _anchored(settings, folder)


def _anchored(settings: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Name a start's file in full, so that it is found from any folder."""
    file = Options.of(settings).start_file
    return settings | {"start": os.path.abspath(folder / file)} if file else settings


def check_settings(given: Mapping[str, Any], file: str, findings: Findings) -> dict[str, Any]:
    """Return the options that are sound, by their Python names, and record a fault for each other."""
    settings: dict[str, Any] = {}
    for key, value in given.items():
        name = str(key).strip().lower().removeprefix("--").replace("-", "_")
        try:
            if name in settings:
                raise InputError(f"{key} is given twice")
            options = Options.of(settings | {name: value})
            if not all(isinstance(setting, str | int | float) for setting in options.params.values()):
                raise InputError("each of params must be a number, text, true or false")
            if not isinstance(options.start, str | None):
                raise InputError("start must be auto or the name of a file")
            if value is not None:
                settings[name] = getattr(options, name)
        except InputError as error:
            findings.faults += [f"{file}: {fault}" for fault in error.faults]
    return settings


def spell_settings(defaults: Mapping[str, Any]) -> dict[str, str]:
    """Return the TOML key and value of each option that a written case keeps."""
    findings = Findings()
    settings = _anchored(check_settings(defaults, "the case's defaults", findings), Path())
    findings.stop_at_faults()
    return {
        name.replace("_", "-"): _literal(value)
        for name, value in settings.items()
        if name not in READING_OPTIONS
    }


def _literal(value: Any) -> str:
    if isinstance(value, Mapping):
        keys = [key if re.fullmatch(r"[\w-]+", key, re.ASCII) else _literal(key) for key in value]
        return (
            "{" + ", ".join(f"{k} = {_literal(v)}" for k, v in zip(keys, value.values(), strict=True)) + "}"
        )
    if isinstance(value, float):
        return repr(float(value))
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
