"""Runs a method in a second process, which can be killed when a solver ignores its time limit.

The process relays everything that the method reports as it happens, so killing it loses nothing. One that
ends its job in time is kept for the next, since loading the solvers takes about a second.
"""

import atexit
import builtins
import os
import queue
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from trunkline.core.arrays import Floats
from trunkline.core.errors import InputError, InvalidSolutionError, SolverError
from trunkline.core.problems.base import Problem
from trunkline.core.run import Run
from trunkline.core.runtime.child import ParentLine
from trunkline.core.runtime.clock import CLOCK
from trunkline.core.runtime.loading import load
from trunkline.core.runtime.workers import STUCK_SECONDS, WorkerLostError, WorkerProcess, lacks_memory
from trunkline.core.solution import Solution

#: How long past the time limit a solver may take to stop by itself.
GRACE_SECONDS = 0.7
#: The share of its time limit that a run under way, which may be searching meanwhile, gives to a start-up.
_STARTUP_SHARE = 0.1


def run_isolated(target: str, problem: Problem, run: Run, **arguments: Any) -> None:
    """Call the method ``"module:function"`` in another process, starting from the run's solution and bound.

    Returns when the method does, when the run is solved by another thread, or when its time is over. The
    clock stands still while the process loads: at once, or soon if the run is already under way.
    """
    try:
        _supervise(target, problem, run, arguments)
    except WorkerLostError as error:
        failure = SolverError(f"the solver's process ended abruptly: it {error}")
        run.doubt(str(failure))  # a caller may go on without the solver, and then reach the time limit
        raise failure from None


def _supervise(target: str, problem: Problem, run: Run, arguments: dict[str, Any]) -> None:
    worker, held = None, False

    def hold(wanted: bool) -> None:
        nonlocal held
        if wanted != held:
            CLOCK.hold() if wanted else CLOCK.release()
            held = wanted

    finished, solved_here, loaded = False, False, False
    patience = run.elapsed + min(_STARTUP_SHARE * run.seconds, run.remaining / 2)
    try:
        hold(not run.history)
        worker = _take_worker()
        worker.begin((target, problem, arguments))
        while (
            not run.stopped and run.elapsed < run.seconds + GRACE_SECONDS and (solved_here or not run.solved)
        ):
            if not loaded and run.elapsed >= patience:
                hold(True)
            if (message := worker.receive()) is None:
                continue
            kind, args, keywords = message
            if kind == "loaded":
                loaded = True
                worker.send((run.remaining, run.target_gap, run.solution, run.bound))
                hold(False)
            elif kind == "hold":
                hold(args[0])
            elif kind == "exhausted":
                raise WorkerLostError("ran out of memory")
            elif kind == "finished":
                finished = True
                return
            elif kind == "failed":
                finished = True
                raise args[0] from RuntimeError(f"in the solver's process:\n{args[1]}")
            else:
                getattr(run, kind)(*args, **keywords)
                solved_here = run.solved
            if held:
                worker.expect(STUCK_SECONDS, "was stuck while loading or compiling")
    finally:
        hold(False)
        if worker:
            _idle.put(worker) if finished else worker.kill()


_idle: queue.SimpleQueue[WorkerProcess] = queue.SimpleQueue()


def _take_worker() -> WorkerProcess:
    with suppress(queue.Empty):
        while not (worker := _idle.get_nowait()).alive:
            worker.kill()
        return worker
    return WorkerProcess(f"{__name__}:_serve")


@atexit.register
def _dismiss_workers() -> None:
    while not _idle.empty():
        _idle.get().kill()


def _forget_workers() -> None:
    global _idle
    _idle = queue.SimpleQueue()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_workers)


class _RelayedRun(Run):
    """A run that repeats to the parent process what it is told."""

    send: Callable[..., None] = staticmethod(lambda *args, **keywords: None)

    def offer(self, solution: Solution, *, wins_ties: bool = False) -> bool:
        kept = super().offer(solution, wins_ties=wins_ties)
        if kept:
            self.send("offer", solution, wins_ties=wins_ties)
        return kept

    def reject(self, error: InvalidSolutionError) -> None:
        super().reject(error)
        self.send("reject", error)

    def prove(self, bound: float) -> bool:
        best = super().prove(bound)
        if best:
            self.send("prove", bound)
        return best

    def certify(self, bound: float, prices: Floats) -> bool:
        self.send("certify", bound, prices)
        return super().certify(bound, prices)

    def doubt(self, reason: str) -> None:
        super().doubt(reason)
        self.send("doubt", reason)

    def prove_infeasible(self, reason: str, lengths: Floats | None = None) -> None:
        super().prove_infeasible(reason, lengths)
        self.send("prove_infeasible", reason, lengths)

    def annotate(self, **fields: Any) -> None:
        super().annotate(**fields)
        self.send("annotate", **fields)

    def annotate_links(self, **columns: Any) -> None:
        super().annotate_links(**columns)
        self.send("annotate_links", **columns)

    def warn(self, message: str) -> None:
        self.send("warn", message)


def _serve(line: ParentLine) -> None:
    _stop_clock_while_importing()
    while True:
        # A thread a job, because HiGHS fixes its number of threads once for each calling thread.
        job = threading.Thread(target=_do_job, args=(line,))
        job.start()
        job.join()


def _stop_clock_while_importing() -> None:
    """Modelling libraries load their solvers on first use, which is still part of starting up."""
    plain = builtins.__import__

    def importing(
        name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> Any:
        if level or name in sys.modules:
            return plain(name, globals, locals, fromlist, level)
        with CLOCK.held():
            return plain(name, globals, locals, fromlist, level)

    builtins.__import__ = importing


def _do_job(line: ParentLine) -> None:
    def send(kind: str, /, *args: Any, **keywords: Any) -> None:
        line.send((kind, args, keywords))

    try:
        CLOCK.listener = None
        target, problem, arguments = line.receive()
        method = load(target)
        load("trunkline.core.runtime.kernel:start_numba")()
        send("loaded")
        CLOCK.listener = lambda held: send("hold", held)
        seconds, gap, solution, bound = line.receive()
        run = _RelayedRun(problem, seconds, gap)
        if solution is not None:
            run.offer(solution)
        if bound is not None:
            run.prove(bound)
        run.send = send
        method(problem, run, **arguments)
    except (InputError, SolverError) as error:
        send("failed", error, traceback.format_exc())
    except BaseException as error:  # Clarabel's panics are not Exceptions
        if lacks_memory(error):
            send("exhausted")
        else:
            send("failed", SolverError(f"{type(error).__name__}: {error}"), traceback.format_exc())
    else:
        send("finished")
