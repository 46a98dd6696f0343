"""Reading a case from wherever it is: a folder, a file in any format, TopoHub or the bundled examples."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from trunkline.core.case import Case
from trunkline.core.errors import InputError, noting, suggest
from trunkline.core.runtime.garbage import uncollected
from trunkline.data.checking.assembly import assemble
from trunkline.data.checking.draft import Draft, Findings, Table
from trunkline.data.checking.values import made_unique
from trunkline.data.formats import tntp
from trunkline.data.formats.detection import file_settings, read_case_file, read_demand_file
from trunkline.data.formats.folder import case_files, folder_settings, read_folder
from trunkline.data.formats.sndlib.codes import is_code
from trunkline.data.tables.periods import keep_periods_apart
from trunkline.data.tables.sheets import node_names
from trunkline.data.text.files import listing, stem
from trunkline.data.traffic import MADE_UP, with_made_up_demands

EXAMPLES = Path(__file__).with_name("examples")


@dataclass(frozen=True)
class _Request:
    """What to read, once a case's own settings have filled in what the caller left out.

    ``settled`` names the options that stand beside a model in those settings, and so override it.
    """

    source: str
    path: Path | None
    defaults: Mapping[str, Any]
    settled: tuple[str, ...]

    @property
    def demands(self) -> tuple[str, ...]:
        return self.defaults.get("demands", ())

    @property
    def demand_files(self) -> list[Path]:
        return [Path(name) for name in self.demands if name not in MADE_UP]

    @property
    def model_file(self) -> Path | None:
        model = self.defaults.get("sndlib_model")
        return None if model is None or is_code(model) else Path(model)


def read(
    source: str | os.PathLike[str], *, demands: Sequence[str] = (), sndlib_model: str | None = None
) -> Case:
    """Read and check a case.

    Parameters
    ----------
    source
        A folder of CSV tables; a workbook or a file in a public format, which is told by its content and
        may be gzipped; ``topohub:GROUP/NAME``; or ``example:NAME``.
    demands
        Files of demands, which replace the case's own. Several files are several hours. ``["uniform"]``
        and ``["gravity"]`` make demands up.
    sndlib_model
        An SNDlib model file, or a code such as ``U-U-M-N-C-A-N-N``. It settles the kind of the links, whether
        set-up costs, paths and hop limits hold, and the default ``routing``, ``purchase`` and ``protection``.

    Raises
    ------
    InputError
        With file, row and cause of each fault. What is worth knowing but no fault is in ``case.notes``.

    Examples
    --------
    >>> read("example:triangle")
    <Case triangle: 3 nodes, 3 links, 3 demands>
    >>> read("topohub:topozoo/Abilene", demands=["gravity"])
    <Case Abilene: 11 nodes, 14 links, 110 demands>
    """
    findings = Findings()
    try:
        with uncollected():
            return _read(_request(source, demands, sndlib_model, findings), findings)
    except InputError as error:
        with noting(findings.notes):
            raise InputError(*dict.fromkeys([*findings.faults, *error.faults])) from None


def input_paths(
    source: str | os.PathLike[str], demands: Sequence[str] = (), sndlib_model: str | None = None
) -> tuple[Path, ...]:
    """Return the files and folders that ``read`` would use."""
    request = _request(source, demands, sndlib_model, Findings())
    paths = [request.path, *request.demand_files, request.model_file]
    if request.path is not None:
        paths += case_files(request.path) if request.path.is_dir() else tntp.companions(request.path)
    return tuple(dict.fromkeys(path for path in paths if path is not None))


def example_names() -> tuple[str, ...]:
    """Return the names that may follow ``example:``."""
    return tuple(path.name for path in listing(EXAMPLES) if (path / "links.csv").is_file())


def _request(
    source: str | os.PathLike[str], demands: Sequence[str], sndlib_model: str | None, findings: Findings
) -> _Request:
    name = os.fspath(source)
    path = None if name.startswith("topohub:") else _locate(name)
    defaults: dict[str, Any] = {}
    if path is not None:
        defaults = folder_settings(path, findings) if path.is_dir() else file_settings(path, findings)
    if demands:
        given = [demands] if isinstance(demands, str | os.PathLike) else demands
        defaults["demands"] = tuple(map(os.fspath, given))
    model = defaults.get("sndlib_model") if sndlib_model is None else os.fspath(sndlib_model)
    settled = tuple(defaults) if model == defaults.get("sndlib_model") else ()
    if model is not None:
        defaults["sndlib_model"] = model
    return _Request(name, path, defaults, settled)


def _locate(source: str) -> Path:
    if source.startswith("example:"):
        name, known = source.removeprefix("example:"), example_names()
        if name not in known:
            raise InputError(f"no example {name!r}{suggest(name, known)}; there are {', '.join(known)}")
        return EXAMPLES / name
    if not os.path.exists(source):
        folder, name = os.path.split(source.rstrip("/"))
        nearby = [path.name for path in listing(Path(folder))] if os.path.isdir(folder or ".") else []
        hint = f" (did you mean 'example:{source}'?)" if source in example_names() else suggest(name, nearby)
        raise InputError(f"no such file or folder: {source!r}{hint}")
    return Path(source)


def _read(request: _Request, findings: Findings) -> Case:
    made_up = [name for name in request.demands if name in MADE_UP]
    if made_up and len(request.demands) > 1:
        raise InputError(f"--demands {made_up[0]} stands alone: it cannot be combined with other demands")
    draft = _draft(request, findings)
    draft.defaults = {**draft.defaults, **request.defaults}
    if request.demands:
        if any(draft.demands):
            findings.notes.append(f"the demands given replace those of {request.source}")
        draft.demands = _demand_tables(request.demand_files, draft, findings)
    if "sndlib_model" in request.defaults:
        from trunkline.data.formats.sndlib.model import apply_model

        apply_model(request.defaults["sndlib_model"], draft, findings, request.settled)
    case = assemble(draft, findings)
    return with_made_up_demands(case, made_up[0]) if made_up else case


def _draft(request: _Request, findings: Findings) -> Draft:
    if request.path is None:
        from trunkline.data.formats.hub import read_topohub

        return read_topohub(request.source.removeprefix("topohub:"), findings)
    reader = read_folder if request.path.is_dir() else read_case_file
    return reader(request.path, findings, own_demands=not request.demands)


def _demand_tables(files: Sequence[Path], draft: Draft, findings: Findings) -> list[Table]:
    """Read demand files. Where there are several, rows with no hour take their file's name for one."""
    known, tables = node_names(draft.nodes, draft.links), {}
    for path, hour in zip(files, made_unique(map(stem, files)), strict=True):
        try:
            table = read_demand_file(path, findings, known, listed=bool(draft.nodes))
        except InputError as error:
            findings.faults += error.faults
            continue
        if len(files) > 1:
            table.columns["hour"] = [
                hour if cell == "" else cell for cell in table.columns.get("hour", [""] * len(table))
            ]
        tables[hour] = table
    keep_periods_apart(tables, findings)
    return list(tables.values())
