"""A sweep's folder: a file for each finished run, and the table."""

import json
import re
import threading
from dataclasses import replace
from pathlib import Path
from statistics import fmean

from trunkline.core.errors import InputError
from trunkline.core.result import Result, read_json
from trunkline.core.runtime.atomic import check_destination, write_text
from trunkline.core.tabular import OutputTable
from trunkline.data.tables.tabular import write_csv_folder
from trunkline.sweeps.columns import MEASURES
from trunkline.sweeps.exports import as_latex, as_markdown, summary_cells, summary_table
from trunkline.sweeps.job import Job, Outcome
from trunkline.sweeps.planning import Plan
from trunkline.sweeps.rows import SweepRow
from trunkline.sweeps.table import Sweep

TABLE = "sweep.csv"
RESULTS = "results"
#: The summary by method, which is written with each of these suffixes.
SUMMARY, _SUFFIXES = "methods", (".csv", ".md", ".tex")


class Store:
    """The runs of a plan that have ended. A result's file is the only record that its run is finished.

    Failed runs are held in memory alone, so the next sweep tries them again. Safe across threads.
    """

    def __init__(self, plan: Plan, folder: Path) -> None:
        check_destination(folder, folder=True)
        check_destination(folder / RESULTS, folder=True)
        for name in (TABLE, *(SUMMARY + suffix for suffix in _SUFFIXES)):
            check_destination(folder / name, plan.inputs)
        self._plan, self._folder = plan, folder
        self._rows: dict[str, SweepRow] = {}
        self._reused = 0
        self._lock = threading.Lock()

    def restore(self, job: Job) -> bool:
        """Take up a job's result from an earlier sweep. Returns whether there is a whole, finished one."""
        try:
            result = _without_routes(read_json(self._folder / _file(job)))
        except InputError:
            return False
        if result.interrupted:
            return False
        self._rows[job.key] = _row(job, result)
        self._reused += 1
        return True

    def record(self, job: Job, outcome: Outcome) -> None:
        """Keep a job's result, or note its failure."""
        row = SweepRow(job.case.name, job.method, {}, job.failure, "error", message=outcome.error)
        row = replace(row, failure_label=job.failure_label)
        if outcome.text is not None:
            result = _without_routes(json.loads(outcome.text))
            if result.interrupted:
                row = replace(row, message="the run was interrupted")
            else:
                write_text(self._folder / _file(job), outcome.text + "\n")
                row = _row(job, result)
        with self._lock:
            self._rows[job.key] = row

    def row(self, job: Job) -> SweepRow:
        """Return the row of a job that has ended, without its settings."""
        return self._rows[job.key]

    def write_table(self, *, interrupted: bool = False) -> Sweep:
        """Write the table of the runs that have ended so far, and return it."""
        with self._lock:
            ended = dict(self._rows)
        plan = self._plan
        rows = tuple(
            replace(ended[cell.job.key], case=cell.case, settings=dict(cell.settings))
            for cell in plan.cells
            if cell.job.key in ended
        )
        missing = len(plan.cells) - len(rows)
        sweep = Sweep(
            plan.problem, self._folder, plan.varied, rows, missing, self._reused, interrupted and missing > 0
        )
        write_csv_folder({Path(TABLE).stem: tidy_table(sweep)}, self._folder)
        return sweep

    def write_summary(self, sweep: Sweep) -> None:
        """Write the summary by method for a spreadsheet, and for a paper."""
        methods = sweep.by_method()
        cells = summary_cells(methods)
        texts = {f"{SUMMARY}.md": as_markdown(cells), f"{SUMMARY}.tex": as_latex(cells)}
        write_csv_folder({SUMMARY: summary_table(methods)}, self._folder, texts=texts)


def tidy_table(sweep: Sweep) -> OutputTable:
    """Return a row a run and a column a variable. No two columns have one name."""
    changes = {id(impact.row): impact.change for ranking in sweep.failures() for impact in ranking}
    figures = list(dict.fromkeys(name for row in sweep.rows for name in row.figures))
    varied = [f"target_{name}" if name in MEASURES else name for name in sweep.varied]
    before = ["case", "method", *varied, "failure", *MEASURES, *["change"] * bool(changes)]
    after = ["message", "file"]
    header = [*before, *(f"result_{name}" if name in before + after else name for name in figures), *after]
    rows = [
        [
            row.case,
            row.method,
            *(" ".join(v) if isinstance(v, tuple) else v for v in map(row.settings.get, sweep.varied)),
            row.failure,
            *(getattr(row, name) for name in MEASURES),
            *[changes.get(id(row))] * bool(changes),
            *map(row.figures.get, figures),
            row.message,
            row.file,
        ]
        for row in sweep.rows
    ]
    return OutputTable(header, rows)


def _file(job: Job) -> str:
    """Name a result's file. The key makes it unique; the rest is for whoever lists the folder."""
    words = [job.case.name, job.method, *([] if job.failure is None else [f"without-{job.failure}"])]
    safe = [re.sub(r"[^A-Za-z0-9]+", "-", word).strip("-")[:40] for word in words]
    return f"{RESULTS}/{'_'.join(filter(None, [*safe, job.key]))}.json"


def _without_routes(document: object) -> Result:
    """Routes are most of a large result, and the table needs none."""
    return Result.from_dict(document | {"routes": []} if isinstance(document, dict) else document)


def _row(job: Job, result: Result) -> SweepRow:
    figures = {
        name: value
        for name, value in result.details.items()
        if isinstance(value, int | float | str) and name != "failed_link"
    }
    if cut_off := result.details.get("cut_off_demands"):
        figures["cut_off"] = len(cut_off)
    shares = [link.details.get("utilisation") for link in result.links if link.capacity]
    if known := [share for share in shares if share is not None]:
        figures = {"max_utilisation": max(known), "mean_utilisation": fmean(known)} | figures
    return SweepRow(
        case=job.case.name,
        method=job.method,
        settings={},
        failure=job.failure,
        status=result.status,
        objective=result.objective,
        bound=result.bound,
        gap=result.gap,
        seconds=result.seconds,
        message=result.message,
        file=_file(job),
        figures=figures,
        warnings=result.warnings,
        failure_label=job.failure_label,
    )
