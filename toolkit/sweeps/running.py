"""The Python function behind ``sweep``, and the supervision of its runs."""

import os
import queue
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from trunkline.core.errors import InputError
from trunkline.core.options import Parameter
from trunkline.core.problems.base import core_count
from trunkline.preparation import CaseLike
from trunkline.sweeps.axes import Vary
from trunkline.sweeps.columns import run_label
from trunkline.sweeps.job import Job, Outcome, Recorder
from trunkline.sweeps.planning import Plan, plan_sweep
from trunkline.sweeps.progress import Meter
from trunkline.sweeps.store import Store
from trunkline.sweeps.table import Sweep
from trunkline.sweeps.workers.cluster import check_scheduler, run_on_cluster
from trunkline.sweeps.workers.local import allot, run_locally

#: Does the jobs and records their outcomes, until the event is set.
Backend = Callable[[Recorder, threading.Event], None]

_WORKERS = Parameter("--workers", 1, "runs at once", low=1)
_POLL_SECONDS = 0.1
_STOP_SECONDS = 1.0
#: The table is brought up to date at most this often, and takes at most this share of the time.
_TABLE_SECONDS, _TABLE_SHARE = 1.0, 0.02


def sweep(
    problem: str,
    cases: CaseLike | Iterable[CaseLike],
    *,
    out: str | os.PathLike[str],
    methods: str | Iterable[str] | None = None,
    vary: Vary | None = None,
    failures: bool = False,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: bool = True,
    **options: Any,
) -> Sweep:
    """Run every case by every method under every combination of values, and write one table.

    A run that fails becomes a row with status ``error``. Ctrl-C ends the sweep with the runs that have
    finished, and ``interrupted`` true. Calling it again does only the runs that are missing.

    Parameters
    ----------
    problem
        A problem's name, such as ``trunk``; ``trunkline methods`` lists them.
    cases
        One or several: each a Case, or anything that ``read`` takes.
    out
        The folder for ``sweep.csv`` and the results.
    methods
        Names of methods, ``"FILE.py:FUNCTION"`` or ``"ROUTES.csv"``; by default ``auto``. In a file's name, ``{case}``
        and a varied name such as ``{seed}`` stand for each run's.
    vary
        Lists of values by the name of an option or a parameter. Names in a tuple vary together:
        ``{("message_length", "scale"): [(75, 300), (100, 400)], "seed": range(5)}``.
    failures
        Also run with each link out in turn.
    scheduler
        The address of a Dask scheduler. By default the runs are local processes.
    workers
        The most runs at once; by default, as many as there are cores for.
    progress
        Whether to show progress on standard error.
    **options
        The command line's options.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as out:
    ...     study = sweep("trunk", "example:backbone", vary={"scale": [1, 100]}, out=out, progress=False)
    >>> [row.status for row in study.rows]
    ['optimal', 'infeasible']
    """
    plan = plan_sweep(problem, cases, methods, vary, failures, options)
    return carry_out(plan, Path(out), scheduler=scheduler, workers=workers, progress=progress)


def carry_out(
    plan: Plan, folder: Path, *, scheduler: str | None, workers: int | None, progress: bool
) -> Sweep:
    """Do the runs of a plan that the folder does not hold yet. The table is written however this ends."""
    workers = None if workers is None else _WORKERS.parse(workers)
    if scheduler is not None:
        check_scheduler(scheduler)
    store, jobs = Store(plan, folder), plan.jobs
    waiting = [job for job in jobs if not store.restore(job)]
    done, interrupted = len(jobs) - len(waiting), False
    try:
        store.write_table()
        with Meter(len(jobs), done, progress) as meter:
            if done:
                meter.say(f"{folder} holds {done:,} of the {len(jobs):,} runs already.")
            if waiting:
                _supervise(_backend(jobs, waiting, scheduler, workers, meter), plan, store, meter)
    except KeyboardInterrupt:
        interrupted = True
    finally:
        finished = store.write_table(interrupted=interrupted)
    store.write_summary(finished)
    return finished


def _backend(
    jobs: list[Job], waiting: list[Job], scheduler: str | None, workers: int | None, meter: Meter
) -> Backend:
    if scheduler is not None:
        return partial(run_on_cluster, waiting, scheduler, workers, tell=meter.warn)
    # By all the jobs, not those left, so that a resumed run gets the threads that the others had.
    allotment = allot(core_count(), len(jobs), workers, max(job.threads or 0 for job in jobs) or None)
    if allotment.warning:
        meter.warn(f"warning: {allotment.warning}")
    return partial(run_locally, waiting, allotment)


def _supervise(backend: Backend, plan: Plan, store: Store, meter: Meter) -> None:
    """Run the backend on a thread, where Ctrl-C cannot come between a run's end and its file."""
    cells = {cell.job.key: cell for cell in reversed(plan.cells)}
    stop, over = threading.Event(), threading.Event()
    ended: queue.SimpleQueue[Job | None] = queue.SimpleQueue()
    errors: list[BaseException] = []

    def record(job: Job, outcome: Outcome) -> None:
        store.record(job, outcome)
        ended.put(job)

    def work() -> None:
        try:
            backend(record, stop)
        except BaseException as error:
            errors.append(error)
        finally:
            over.set()
            ended.put(None)

    due, stale = 0.0, False
    try:
        threading.Thread(target=work, name="trunkline-sweep", daemon=True).start()
        while True:
            with suppress(queue.Empty):
                if (job := ended.get(timeout=_POLL_SECONDS)) is None:
                    break
                cell, row, stale = cells[job.key], store.row(job), True
                meter.advance(run_label(cell.case, job.method, cell.settings, row.link_out), row)
            if stale and (began := time.monotonic()) >= due:
                with suppress(
                    InputError
                ):  # on Windows, while a spreadsheet has it open; the last write tells
                    store.write_table()
                due, stale = began + max(_TABLE_SECONDS, (time.monotonic() - began) / _TABLE_SHARE), False
    finally:
        stop.set()
        over.wait(_STOP_SECONDS)
    if errors:
        raise errors[0]
