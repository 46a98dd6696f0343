"""One run of a sweep, as its table holds it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class SweepRow:
    """One run. ``settings`` holds the varied values, and ``failure`` the id of the link taken out, if any.

    ``status`` is a result's status, or ``error`` for a run that failed, with the cause in ``message``.
    ``file`` is the run's result, relative to the sweep's folder. ``figures`` holds the highest and the mean
    utilisation, and the single values that the problem or method adds to its result.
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
    figures: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    #: The link taken out, with its ends.
    failure_label: str | None = None

    @property
    def link_out(self) -> str | None:
        return self.failure_label or self.failure
