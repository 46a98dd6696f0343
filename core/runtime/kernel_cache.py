"""Compiled kernels on disk.

Numba's own cache misses a change in another file, fails on a damaged file or a full disk, and passes over a
folder that it cannot write. This one takes its place. It has no index, only a file for each kernel and
signature. The name holds a hash of all the package's files of kernels, so that older files can be told and
removed. The file opens with a checksum of its contents and of all that was compiled in, and nothing is
unpickled unless that matches. Whatever goes wrong, a change inside Numba included, only means compiling.
"""

import hashlib
import os
import pickle
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np

from trunkline.core.errors import InputError
from trunkline.core.runtime.atomic import replacing
from trunkline.core.runtime.clock import CLOCK
from trunkline.core.runtime.fingerprints import describe_function, describe_type, digest

_CHECKSUM_BYTES = 32
_DECORATORS = (b"@kernel", b"@inline_kernel", b"@inner_kernel")
#: How Numba names the files of its own cache, which earlier releases used.
_NUMBA_FILE = re.compile(r".+-\d+\.py\d+\w*(\.nbi|\.\d+\.nbc)")


def attach_cache(dispatcher: Any) -> None:
    """Have what ``numba.njit`` returned keep its compiled code on disk, if it has a place for a cache."""
    with suppress(AttributeError):
        dispatcher._cache = _KernelCache(dispatcher.py_func, dispatcher._cache)


class _Shelf:
    """The folders that hold the compiled kernels of one package, or of one module outside any."""

    def __init__(self, name: str) -> None:
        module = sys.modules[name]
        roots = [Path(root) for root in getattr(module, "__path__", ())]
        self._folders = list(dict.fromkeys(folder for root in roots for folder in _packages(root)))
        files = [file for folder in self._folders for file in sorted(folder.glob("*.py"))]
        sources = (file.read_bytes() for file in files or [Path(str(module.__file__))])
        kernels = b"".join(source for source in sources if any(mark in source for mark in _DECORATORS))
        self._name = name
        self.prefix = f"{name}.{hashlib.sha256(kernels).hexdigest()[:12]}."
        self.places = list(_places(name, Path(str(module.__file__)).absolute().parent))
        self._tidy = False

    def remove_stale(self) -> None:
        """Remove what was compiled from other source, once."""
        if self._tidy:
            return
        self._tidy = True
        ours = (file for place in self.places for file in _files(place, f"{self._name}.*.nbc"))
        earlier = (file for folder in self._folders for file in _files(folder / "__pycache__", "*.nb[ic]"))
        stale = [file for file in ours if not file.name.startswith(self.prefix)]
        for file in stale + [file for file in earlier if _NUMBA_FILE.fullmatch(file.name)]:
            with suppress(OSError):
                file.unlink()


_shelf = cache(_Shelf)


def _packages(folder: Path) -> Iterator[Path]:
    yield folder
    for marker in sorted(folder.glob("*/__init__.py")):
        yield from _packages(marker.parent)


def _files(folder: Path, pattern: str) -> list[Path]:
    with suppress(OSError):
        return list(folder.glob(pattern))
    return []


def _places(name: str, home: Path) -> Iterator[Path]:
    """Yield the folders to try: ``NUMBA_CACHE_DIR`` or else the package's own, and then the user's."""
    own = f"{name}-{digest(str(home))}"
    chosen = getattr(numba.config, "CACHE_DIR", os.environ.get("NUMBA_CACHE_DIR"))
    yield Path(chosen, own) if chosen else home / "__pycache__"
    with suppress(Exception):
        from numba.misc.appdirs import AppDirs

        yield Path(AppDirs(appname="numba", appauthor=False).user_cache_dir, own)


class _KernelCache:
    """What a Numba dispatcher asks of its cache. All but loading and saving is left to the idle one it had."""

    def __init__(self, function: Any, idle: Any) -> None:
        self._function, self._idle = function, idle

    def __getattr__(self, name: str) -> Any:
        return getattr(object.__getattribute__(self, "_idle"), name)

    def load_overload(self, *arguments: Any, **_: Any) -> Any:
        """Return the compiled kernel for a signature and a target context, or None."""
        with CLOCK.held(), suppress(Exception):
            from numba.core.compiler import CompileResult

            signature, context = arguments
            context.refresh()
            files, key = self._locate(signature, context.codegen())[1:]
            for file in files:
                with suppress(OSError):
                    stored = file.read_bytes()
                    checksum, payload = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
                    if checksum == hashlib.sha256(key + payload).digest():
                        return CompileResult._rebuild(context, *pickle.loads(payload))
        return None

    def save_overload(self, *arguments: Any, **_: Any) -> None:
        """Keep the compiled kernel of a signature, in the first folder that takes it."""
        with CLOCK.held(), suppress(Exception):
            from numba.core.serialize import dumps

            signature, compiled = arguments
            if compiled.lifted or compiled.library.has_dynamic_globals:  # it holds this process's addresses
                return
            shelf, files, key = self._locate(signature, compiled.codegen)
            shelf.remove_stale()
            payload = dumps(compiled._reduce())
            for file in files:
                with suppress(InputError):
                    with replacing(file) as temporary:
                        temporary.write_bytes(hashlib.sha256(key + payload).digest() + payload)
                    return

    def _locate(self, signature: Any, codegen: Any) -> tuple[_Shelf, list[Path], bytes]:
        """Return where a signature's file may be, and the key that its checksum must include."""
        function = self._function
        shelf = _shelf(function.__module__.partition(".")[0])
        kinds = getattr(signature, "args", signature)
        machine = sys.implementation.cache_tag, codegen.magic_tuple()
        variant = digest(function.__module__, function.__qualname__, list(map(str, kinds)), machine)
        libraries = numba.__version__, np.__version__, os.environ.get("NUMBA_BOUNDSCHECK")
        key = digest(variant, libraries, describe_function(function), list(map(describe_type, kinds)))
        name = f"{shelf.prefix}{function.__name__}.{variant}.nbc"
        return shelf, [place / name for place in shelf.places], key.encode()
