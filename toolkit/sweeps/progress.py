"""A sweep's progress on standard error: a bar on a terminal, and a line a run anywhere else."""

import sys
from contextlib import suppress
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Column

from trunkline.core.result import percent, show
from trunkline.sweeps.table import SweepRow


class Meter:
    """Counts the runs that end. One that is not ``shown`` says nothing but warnings."""

    def __init__(self, total: int, done: int, shown: bool) -> None:
        self._total, self._done, self._shown = total, done, shown
        self._bar: Progress | None = None
        if shown and sys.stderr.isatty():
            latest = TextColumn(
                "{task.description}", markup=False, table_column=Column(no_wrap=True, ratio=1)
            )
            self._bar = Progress(
                BarColumn(20),
                MofNCompleteColumn(),
                TimeElapsedColumn(),
                latest,
                console=Console(stderr=True),
                transient=True,
                expand=True,
                redirect_stdout=False,
            )
            self._task = self._bar.add_task("", total=total, completed=done)

    def __enter__(self) -> Self:
        if self._bar:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar:
            self._bar.stop()

    def warn(self, text: str) -> None:
        """Print a line in any case."""
        with suppress(OSError):  # a log that nobody reads any longer must not cost the sweep
            print(text, file=sys.stderr, flush=True)

    def say(self, text: str) -> None:
        """Print a line, if progress is shown."""
        if self._shown:
            self.warn(text)

    def advance(self, label: str, row: SweepRow) -> None:
        """Show that a run has ended."""
        self._done += 1
        text = f"{label}: {_ending(row)}"
        if self._bar:
            self._bar.update(self._task, completed=self._done, description=text)
        if not self._bar or row.status == "error":
            self.say(f"[{self._done}/{self._total}] {text}")


def _ending(row: SweepRow) -> str:
    if row.status == "error":
        return f"failed: {row.message}"
    if row.objective is not None:
        return f"{row.status} {show(row.objective)}, gap {percent(row.gap)}, {row.seconds:.2f} s"
    return f"{row.status}{f' {show(row.bound)}' if row.status == 'bound' else ''}, {row.seconds:.2f} s"
