"""Writing files so that a reader never sees half of one."""

import os
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from trunkline.core.errors import InputError


def _beside(path: Path) -> Path:
    return path.with_name(f".{uuid.uuid4().hex[:12]}{path.suffix}")


def _move(temporary: Path, destination: Path) -> None:
    """Windows refuses while either file is open, as it is for a moment in a virus scanner or a reader."""
    for pause in (0.01, 0.05, 0.2):
        with suppress(PermissionError):
            return os.replace(temporary, destination)
        time.sleep(pause)
    os.replace(temporary, destination)


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which takes the place of ``path`` if all goes well."""
    destination = Path(os.path.realpath(path))
    temporary = _beside(destination)
    try:
        destination.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        _move(temporary, destination)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_text(path: str | Path, text: str | Iterable[str]) -> None:
    """Write a UTF-8 file atomically, from a text or its pieces."""
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        file.writelines([text] if isinstance(text, str) else text)


def check_destination(path: str | Path, inputs: tuple[Path, ...] = (), *, folder: bool = False) -> None:
    """Raise InputError unless ``path`` can be written without touching one of the ``inputs``.

    An input is a file, or a folder whose tables and ``case.toml`` are inputs. Nothing is left behind.
    """
    destination = Path(os.path.realpath(path))
    for source in inputs:
        if not source.exists():
            continue
        source = source.resolve()
        same = destination.exists() and destination.samefile(source)
        in_case = destination.parent == source and destination.suffix.lower() in (".csv", ".toml")
        holds_table = folder and source.parent == destination and source.suffix.lower() == ".csv"
        if same or in_case or holds_table:
            raise InputError(f"cannot write {path}: that would overwrite the input {source.name}")
    try:
        if destination.exists() and not (destination.is_dir() if folder else destination.is_file()):
            raise InputError(f"cannot write {path}: it is not a {'folder' if folder else 'regular file'}")
        parent = next(p for p in (destination, *destination.parents) if p.is_dir())
        if any(p.is_file() for p in destination.parents):
            raise InputError(f"cannot write {path}: part of that path is a file")
        probe = _beside(parent / "probe")
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
