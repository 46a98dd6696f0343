"""Writes results to files."""

from pathlib import Path

from trunkline.comparison import Comparison
from trunkline.core.atomic import check_destination, write_text
from trunkline.core.result import Result


def check_outputs(out: Path | None, report: Path | None, inputs: tuple[Path, ...]) -> None:
    """Raise InputError unless ``--out`` and ``--report`` can be written without touching an input."""
    for path in filter(None, (out, report)):
        check_destination(path, inputs)


def write_result(answer: Result | Comparison, path: str | Path) -> None:
    """Write a result or a comparison as JSON."""
    write_text(path, answer.to_json() + "\n")
