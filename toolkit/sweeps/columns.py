"""A sweep's rows laid out in the columns that tell people most."""

from collections.abc import Mapping, Sequence
from typing import Any

from trunkline.core.result import percent, show
from trunkline.sweeps.failures import Impact
from trunkline.sweeps.rows import SweepRow

MEASURES = ("status", "objective", "bound", "gap", "seconds")


def runs_table(rows: Sequence[SweepRow], varied: Sequence[str]) -> list[list[str]]:
    """Return a header, then each of the rows. The last four columns are figures."""
    cases = len({row.case for row in rows}) > 1
    failures = any(row.failure is not None for row in rows)
    table = [[*["case"] * cases, *varied, "method", *["link out"] * failures, *MEASURES]]
    for row in rows:
        settings = [setting_text(row.settings[name]) for name in varied]
        failure = [row.link_out or "–"] * failures
        table.append([*[row.case] * cases, *settings, row.method, *failure, row.status, *_figures(row)])
    return table


def failures_table(ranking: Sequence[Impact]) -> list[list[str]]:
    """Return a header, then the intact network and each failure. The last four columns are figures."""
    table = [["link out", "effect", *MEASURES]]
    if intact := ranking[0].intact:
        table.append(["–", "intact", intact.status, *_figures(intact)])
    return table + [[i.link, i.effect, i.row.status, *_figures(i.row)] for i in ranking]


def run_label(case: str, method: str, settings: Mapping[str, Any], failure: str | None = None) -> str:
    """Name a run in a few words."""
    words = [case, *(f"{name}={setting_text(value)}" for name, value in settings.items()), method]
    return " ".join(words if failure is None else [*words, f"without {failure}"])


def setting_text(value: Any) -> str:
    """Write a varied value as the command line takes it."""
    if isinstance(value, tuple):
        return " ".join(value)
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _figures(row: SweepRow) -> list[str]:
    seconds = "–" if row.seconds is None else f"{row.seconds:.2f}"
    return [show(row.objective), show(row.bound), percent(row.gap), seconds]
