"""Tells a method that is named by its file from one of the catalogue's."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from trunkline.user_methods.route_files import RouteFile
    from trunkline.user_methods.scripts import Script

_SCRIPT = re.compile(r"(.+\.py)(?::([^:/\\]*))?", re.IGNORECASE)
_ROUTES = re.compile(r".+\.(csv|tsv|txt)(\.gz)?", re.IGNORECASE)


def names_a_file(method: object) -> bool:
    """Whether a method is given as ``FILE.py:FUNCTION`` or ``ROUTES.csv``."""
    return isinstance(method, str) and bool(_SCRIPT.fullmatch(method) or _ROUTES.fullmatch(method))


def filled_in(method: str, blanks: Mapping[str, Any]) -> str:
    """Put values in place of ``{case}`` and the like in a method's name. Other braces stay."""
    return re.sub(r"\{(\w+)\}", lambda blank: str(blanks.get(blank[1], blank[0])), method)


def files_of(method: str) -> list[Path]:
    """Return the files that a method is read from. A script is parsed for its imports; routes are not read."""
    if _SCRIPT.fullmatch(method):
        return read_method(method).paths
    return [Path(method)] if names_a_file(method) else []


def read_method(name: str, file: str | None = None) -> "Script | RouteFile":
    """Read the method that a name stands for, from that ``file`` if it differs, or raise InputError."""
    from trunkline.user_methods.route_files import read_route_file
    from trunkline.user_methods.scripts import read_script

    if script := _SCRIPT.fullmatch(file or name):
        return read_script(name, Path(script[1]), script[2] or "")
    return read_route_file(name, Path(file or name))
