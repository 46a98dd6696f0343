"""The rules of docs/development/architecture.md."""

import ast
import re
import shutil
import subprocess
import sys
import zipfile
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import trunkline
from trunkline.catalogue import PROBLEMS
from trunkline.core.runtime.loading import load

ROOT = Path(__file__).parents[1]


FOLDERS = ("core", "data", "models", "heuristics", "toolkit")
MAY_IMPORT = {
    "core": {"core"},
    "data": {"core", "data"},
    "models": {"core", "models"},
    "heuristics": {"core", "models", "heuristics"},
    "auto": {"core", "models", "heuristics", "auto"},
}


def module_name(file):
    parts = ("trunkline", *file.relative_to(ROOT).with_suffix("").parts)
    return ".".join(part for part in parts if part not in ("toolkit", "__init__"))


FILES = [file for folder in FOLDERS for file in sorted((ROOT / folder).rglob("*.py"))]
TREES = {module_name(file): ast.parse(file.read_text(encoding="utf-8")) for file in FILES}


def imported_by(module):
    """Our modules that a module imports anywhere: at its top, in a function, or for type checking alone."""
    found = set()
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{module} has a relative import"
            inner = (f"{node.module}.{alias.name}" for alias in node.names)
            found |= {name if name in TREES else node.module for name in inner}
    return found & TREES.keys()


def layer_of(module):
    return module.partition(".")[2].partition(".")[0]


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_point_one_way(layer):
    imports = [
        (module, other) for module in TREES if layer_of(module) == layer for other in imported_by(module)
    ]
    assert imports and [pair for pair in imports if layer_of(pair[1]) not in MAY_IMPORT[layer]] == []


def test_there_is_no_import_circle():
    order = TopologicalSorter({module: imported_by(module) for module in TREES}).static_order()
    assert set(order) == TREES.keys()


def test_code_that_is_named_by_text_exists():
    texts = {
        node.value
        for tree in TREES.values()
        for node in ast.walk(tree)
        if isinstance(node, ast.Constant) and re.fullmatch(r"trunkline[\w.]+:\w+", str(node.value))
    }
    texts |= {method.target for row in PROBLEMS.values() for method in row.methods}
    assert [text for text in sorted(texts) if load(text) is None] == []


def test_no_source_folder_is_crowded():
    files = (file for folder in FOLDERS for file in (ROOT / folder).rglob("*") if file.is_file())
    sizes = Counter(file.parent for file in files if file.parent.name != "__pycache__")
    assert {folder: size for folder, size in sizes.items() if size > 18} == {}


def test_no_two_classes_share_a_name():
    classes = (node.name for tree in TREES.values() for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in Counter(classes).items() if count > 1 and name[0] != "_"] == []


def test_the_tests_mirror_the_source():
    folders = {file.parent.relative_to(ROOT / "tests") for file in (ROOT / "tests").rglob("test_*.py")}
    assert {folder for folder in folders if not (ROOT / folder).is_dir()} == {Path("released")}


def test_kernels_are_documented_short_and_take_few_parameters():
    kernels = {
        f"{module}.{node.name}": node
        for module, tree in TREES.items()
        for node in tree.body
        if isinstance(node, ast.FunctionDef) and any("kernel" in ast.unparse(d) for d in node.decorator_list)
    }
    assert len(kernels) > 90
    assert [name for name, node in kernels.items() if not ast.get_docstring(node)] == []
    assert [name for name, node in kernels.items() if node.end_lineno - node.lineno >= 60] == []
    assert [name for name, node in kernels.items() if len(node.args.args) > 6] == []


def test_the_wheel_holds_every_file_and_runs_from_elsewhere(tmp_path):
    source, expected = tmp_path / "source", set()
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
        files = (
            file.relative_to(source).as_posix() for file in (source / folder).rglob("*") if file.is_file()
        )
        expected |= {"trunkline/" + name.removeprefix("toolkit/") for name in files}
    (source / "heuristics" / "added").mkdir()
    (source / "heuristics" / "added" / "__init__.py").touch()
    expected.add("trunkline/heuristics/added/__init__.py")
    for name in ("pyproject.toml", "setup.py", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    build = "from setuptools import build_meta; build_meta.build_wheel('..')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if name.startswith("trunkline/")} == expected
        wheel.extractall(tmp_path / "site")
    code = "import trunkline; print(trunkline.__file__, trunkline.read('example:triangle'))"
    printed = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path / "site", capture_output=True, text=True
    )
    assert str(tmp_path) in printed.stdout and "3 links" in printed.stdout


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs" / "guide" / "python.md").read_text(encoding="utf-8")
    for name in trunkline.__all__:
        assert getattr(trunkline, name).__doc__
        assert f"`{name}" in manual
