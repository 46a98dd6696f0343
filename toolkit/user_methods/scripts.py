"""A function in a user's file. It runs in a process of its own, which is killed if the function hangs."""

import ast
import importlib.util
import random
import symtable
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import dataclass
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from trunkline.catalogue.entries import Method
from trunkline.core.errors import InputError, SolverError, suggest
from trunkline.core.problems.base import Problem
from trunkline.core.run import Run
from trunkline.core.runtime.clock import CLOCK
from trunkline.core.runtime.isolation import run_isolated
from trunkline.user_methods.functions import method_of, where_and_why

#: The file runs under this name, so that it hides no library and its ``__main__`` part is left out.
_MODULE = "_trunkline_method"


@dataclass(frozen=True)
class Script:
    """A ``function`` with the path and text of its file, and of the files beside it that are imported, by module.

    It holds the texts, so it can travel to another machine, and an edit during a sweep changes no run of it.
    """

    name: str
    function: str
    sources: Mapping[str, tuple[str, str]]

    @property
    def paths(self) -> list[Path]:
        return [Path(path) for path, _ in self.sources.values()]

    @property
    def content(self) -> Any:
        """All that the results depend on, as far as can be told."""
        return {module: text for module, (_, text) in self.sources.items()}

    @property
    def method(self) -> Method:
        def solve(problem: Problem, run: Run) -> None:
            run_isolated(f"{__name__}:run_script", problem, run, script=self)

        return Method(self.name, solve, "a function in a file")


def read_script(name: str, path: Path, function: str) -> Script:
    """Read and check a file without running it, or raise InputError."""
    sources, waiting = dict[str, tuple[str, str]](), [(_MODULE, path)]
    for module, file in waiting:
        if module not in sources:
            text, tree = _parsed(file)
            sources[module] = str(file), text
            waiting += _neighbours(tree, module, file, path.parent)
    text = sources[_MODULE][1]
    symbols = symtable.symtable(text, str(path), "exec").get_symbols()
    defined = [symbol.get_name() for symbol in symbols if symbol.is_assigned() or symbol.is_imported()]
    if function not in defined and "import *" not in text:
        own = [node.name for node in ast.parse(text).body if isinstance(node, ast.FunctionDef)]
        asked = f"{path} has no function {function!r}{suggest(function, own)}"
        raise InputError(
            f"{asked if function else f'name the function too, as in {path}:FUNCTION'}; "
            f"the file defines {', '.join(own) or 'none'}"
        )
    return Script(name, function, sources)


def _parsed(file: Path) -> tuple[str, ast.Module]:
    try:
        text = importlib.util.decode_source(file.read_bytes())
        compile(text, str(file), "exec", dont_inherit=True)
        return text, ast.parse(text)
    except OSError as error:
        raise InputError(f"cannot read the method {file}: {error.strerror}") from None
    except SyntaxError as error:
        code = f": {error.text.strip()}" if error.text else ""
        raise InputError(f"{file}, line {error.lineno or 1}: {error.msg}{code}") from None
    except ValueError:
        raise InputError(f"{file} is not Python text in UTF-8") from None


def _neighbours(tree: ast.Module, module: str, file: Path, folder: Path) -> Iterator[tuple[str, Path]]:
    """Yield the modules and packages in the user's folder that a module imports."""
    package, names = module if file.stem == "__init__" else module.rpartition(".")[0], list[str]()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):
                base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                names += [f"{base}.{alias.name}" for alias in node.names]
    for parts in (name.split(".") for name in names if name.partition(".")[0] != "trunkline"):
        for depth in range(1, len(parts) + 1):
            stem = folder.joinpath(*parts[:depth])
            found = next(
                (f for f in (stem / "__init__.py", stem.with_name(f"{stem.name}.py")) if f.is_file()), None
            )
            if found:
                yield ".".join(parts[:depth]), found


class _Importer:
    """Imports a script's modules from the texts that it holds."""

    def __init__(self, script: Script) -> None:
        self._sources = script.sources

    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        if any(module.startswith(f"{name}.") for module in self._sources) and name not in self._sources:
            return ModuleSpec(name, None, is_package=True)  # a folder with no __init__.py
        if name not in self._sources:
            return None
        path = Path(self._sources[name][0])
        inner = [str(path.parent)] if path.stem == "__init__" else None
        loader: Any = self
        return importlib.util.spec_from_file_location(
            name, path, loader=loader, submodule_search_locations=inner
        )

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        path, text = self._sources[module.__name__]
        with CLOCK.running():  # libraries load off the clock, but a user's file may hang
            exec(compile(text, path, "exec", dont_inherit=True), vars(module))


@contextmanager
def _importable(script: Script) -> Iterator[None]:
    """The process is used again, perhaps for another version of the same files, so nothing of them may stay."""
    importer, folder = _Importer(script), str(script.paths[0].parent)
    sys.meta_path.insert(0, importer)
    sys.path.append(folder)
    try:
        yield
    finally:
        sys.meta_path.remove(importer)
        with suppress(ValueError):
            sys.path.remove(folder)
        for module in list(sys.modules):
            if getattr(getattr(sys.modules[module], "__spec__", None), "loader", None) is importer:
                del sys.modules[module]


def run_script(problem: Problem, run: Run, *, script: Script) -> None:
    """Call a script's function, with the random generators seeded. What it prints goes to standard error."""
    random.seed(problem.options.seed)
    np.random.seed(problem.options.seed)
    try:
        with _importable(script), redirect_stdout(sys.stderr):
            function = getattr(importlib.import_module(_MODULE), script.function, None)
            if not callable(function):
                raise InputError(f"{script.paths[0]}: {script.function} is not a function")
            solve: Any = method_of(function).target
            solve(problem, run)
    except (Exception, SystemExit) as error:
        told = where_and_why(error, dict(script.sources.values()))
        if told is None and isinstance(error, InputError | MemoryError):
            raise
        hint = "; the function must take one argument, the problem" * isinstance(error, TypeError)
        raise SolverError(told or f"{script.name}: {error}{hint}") from None
