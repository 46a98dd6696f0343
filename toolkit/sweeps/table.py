"""The outcome of a sweep: one tidy table, a row a run."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class SweepRow:
    """One run. ``settings`` holds the varied values, and ``failure`` the id of the link taken out, if any.

    ``status`` is a result's status, or ``error`` for a run that failed, with the cause in ``message``.
    ``file`` is the run's result, relative to the sweep's folder.
    """

    case: str
    method: str
    settings: Mapping[str, Any]
    failure: str | None
    status: str
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    seconds: float | None = None
    message: str | None = None
    file: str | None = None


@dataclass(frozen=True)
class Sweep:
    """The finished runs of a sweep, in the order planned. ``varied`` names the keys of each row's settings."""

    problem: str
    folder: Path
    varied: tuple[str, ...]
    rows: tuple[SweepRow, ...]
