"""The examples in the manual and in the docstrings run as written."""

import doctest
import re
import shlex
from importlib import import_module
from pathlib import Path

import matplotlib
import nbformat
import pytest
from nbclient import NotebookClient
from typer.testing import CliRunner

import trunkline
from trunkline.catalogue import PROBLEMS
from trunkline.cli import app
from trunkline.cli.options import spread_demands

matplotlib.use("agg")

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def modules_with_examples():
    for folder in ("toolkit", "core", "data", "models", "heuristics"):
        for file in sorted((ROOT / folder).rglob("*.py")):
            if ">>> " in file.read_text(encoding="utf-8"):
                parts = ("trunkline", *file.relative_to(ROOT).with_suffix("").parts)
                yield ".".join(part for part in parts if part not in ("toolkit", "__init__"))


@pytest.mark.parametrize("name", list(modules_with_examples()))
def test_docstring_examples(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert doctest.testmod(import_module(name)).failed == 0


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text(encoding="utf-8"))], ids=lambda p: p.name
)
def test_page_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "python":
            exec(compile(block, page.name, "exec"), names)
            continue
        for line in block.replace("\\\n", " ").splitlines():
            if line.startswith("trunkline "):
                outcome = CliRunner().invoke(app, spread_demands(shlex.split(line, comments=True)[1:]))
                assert outcome.exit_code == (1 if "# exits with 1" in line else 0), (
                    f"{line}\n{outcome.output}"
                )


@pytest.mark.parametrize(
    "path", sorted((ROOT / "docs" / "examples").glob("*.ipynb")), ids=lambda path: path.name
)
def test_notebooks_run_and_are_stored_with_their_outputs(path, tmp_path):
    notebook = nbformat.read(path, 4)
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")
    NotebookClient(notebook, timeout=600).execute(cwd=tmp_path)


def test_the_api_reference_holds_every_public_name():
    listed = re.findall(r"^::: trunkline\.(\w+)$", (ROOT / "docs/reference/api.md").read_text(), re.MULTILINE)
    assert sorted(listed) == sorted([*trunkline.__all__, "plots"])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_between_pages_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("problem", PROBLEMS)
def test_each_problem_page_names_all_its_methods(problem):
    page = (ROOT / "docs" / "problems" / f"{problem}.md").read_text(encoding="utf-8")
    assert [method.name for method in trunkline.methods(problem) if f"`{method.name}`" not in page] == []
