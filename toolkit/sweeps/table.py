"""The outcome of a sweep: one tidy table, a row a run."""

import json
from collections import Counter
from dataclasses import asdict, dataclass
from functools import cached_property
from html import escape
from pathlib import Path
from typing import Any

from trunkline.catalogue import entry
from trunkline.core.errors import InputError
from trunkline.core.html_table import html_table
from trunkline.core.result import FORMAT, Result, plain
from trunkline.core.runtime.console import for_printing
from trunkline.sweeps.by_method import MethodSummary, Standing, standings, summaries
from trunkline.sweeps.columns import failures_table, run_label, runs_table
from trunkline.sweeps.exports import EXPLANATION, summary_cells
from trunkline.sweeps.failures import Impact, rank_failures, verdict
from trunkline.sweeps.rows import SweepRow

_MOST_ROWS_SHOWN = 60
_MOST_VERDICTS = 10


@dataclass(frozen=True)
class Sweep:
    """The finished runs of a sweep, in the order planned. ``varied`` names the keys of a row's settings.

    ``missing`` counts the rows that an ``interrupted`` sweep did not reach, and ``reused`` the runs whose
    results were in the folder already.
    """

    problem: str
    folder: Path
    varied: tuple[str, ...]
    rows: tuple[SweepRow, ...]
    missing: int = 0
    reused: int = 0
    interrupted: bool = False

    def result(self, row: SweepRow | int) -> Result:
        """Read the whole result of a row, or of the row at that position."""
        row = row if isinstance(row, SweepRow) else self.rows[row]
        if row.file is None:
            raise InputError(f"this run failed, so it has no result: {row.message}")
        return Result.load(self.folder / row.file)

    def failures(self) -> list[list[Impact]]:
        """Return a ranking of the link failures, the worst first, for each case, settings and method."""
        if all(row.failure is None for row in self.rows):
            return []
        return rank_failures(self.rows, entry(self.problem).problem_class.maximise)

    @cached_property
    def standings(self) -> list[Standing]:
        return standings(self.problem, self.rows)

    def by_method(self) -> tuple[MethodSummary, ...]:
        """Return how each method did over all the runs."""
        return summaries(self.standings)

    @property
    def compares_methods(self) -> bool:
        """Whether the summary by method tells more than the runs do: some method has several, with no link out."""
        intact = Counter(row.method for row in self.rows if row.failure is None)
        several = len(intact) > 1 or "seed" in self.varied or len({row.case for row in self.rows}) > 1
        return several and max(intact.values(), default=0) > 1

    @property
    def contradictions(self) -> tuple[str, ...]:
        """Every run whose solution another run proved impossible. There should be none."""
        return tuple(
            f"the solution of {run_label(s.row.case, s.row.method, s.row.settings, s.row.link_out)} "
            f"is impossible by the proof of {s.contradicted_by}"
            for s in self.standings
            if s.contradicted_by
        )

    @for_printing
    def summary(self) -> str:
        """Return how the runs ended in a sentence, then a line for the worst failure of each ranking."""
        cases = list(dict.fromkeys(row.case for row in self.rows))
        where = "" if not cases else f" on {cases[0]}" if len(cases) == 1 else f" on {len(cases)} cases"
        total = len(self.rows) + self.missing
        runs = f"interrupted after {len(self.rows):,} of {total:,}" if self.interrupted else f"{total:,}"
        counts = Counter("failed" if row.status == "error" else row.status for row in self.rows)
        ends = "".join(f", {count:,} {status}" for status, count in counts.most_common())
        lines = [f"{self.problem}{where}: {runs} run{'s' * (total != 1)}{ends}."]
        rankings = self.failures()
        for ranking in rankings[:_MOST_VERDICTS]:
            row = ranking[0].row
            label = f"{run_label(row.case, row.method, row.settings)}: " if len(rankings) > 1 else ""
            lines.append(f"{label}{'So far: ' * self.interrupted}{verdict(ranking)}")
        if len(rankings) > _MOST_VERDICTS:
            lines.append(f"... and {len(rankings) - _MOST_VERDICTS:,} more rankings of failures.")
        return "\n".join(lines)

    def table(self) -> list[list[str]]:
        """Return the table for people: a header, then a row a run, or the ranking if there is just one.

        With several rankings it holds the intact network and the worst failure of each.
        """
        rankings = self.failures()
        if not rankings:
            return runs_table(self.rows, self.varied)
        if len(rankings) == 1:
            return failures_table(rankings[0])
        worst = {id(ranking[0].row) for ranking in rankings}
        return runs_table([row for row in self.rows if row.failure is None or id(row) in worst], self.varied)

    def __repr__(self) -> str:
        return f"<Sweep {self.summary().splitlines()[0]}>"

    def _repr_html_(self) -> str:
        head, *verdicts = map(escape, self.summary().splitlines())
        header, *rows = self.table()
        rest = len(rows) - _MOST_ROWS_SHOWN
        notes = "".join(f"<p>{text}</p>" for text in verdicts)
        more = f"<p>{rest:,} more rows are in {escape(str(self.folder))}.</p>" if rest > 0 else ""
        if self.compares_methods:
            notes += f"{html_table(summary_cells(self.by_method()))}<p>{EXPLANATION}</p>"
        return f"<p><b>{head}</b></p>{notes}{html_table([header, *rows[:_MOST_ROWS_SHOWN]])}{more}"

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON document as plain Python values."""
        rankings = self.failures()
        changes = {id(impact.row): impact.change for ranking in rankings for impact in ranking}
        return {
            "format": FORMAT,
            "problem": self.problem,
            "folder": str(self.folder),
            "varied": list(self.varied),
            "interrupted": self.interrupted,
            "missing": self.missing,
            "reused": self.reused,
            "worst_failures": [
                plain({name: getattr(worst.row, name) for name in ("case", "method", "settings", "failure")})
                | {"effect": worst.effect}
                for worst, *_ in rankings
            ],
            "methods": list(map(asdict, self.by_method())),
            "contradictions": list(self.contradictions),
            "rows": [plain(asdict(row)) | {"change": changes.get(id(row))} for row in self.rows],
        }

    def to_json(self) -> str:
        """Return the JSON document as text."""
        return json.dumps(self.to_dict(), allow_nan=False)
