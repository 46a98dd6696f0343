"""Runs one method under supervision, so that the time limit and Ctrl-C hold whatever the method does."""

import threading
from collections.abc import Callable
from functools import partial

from trunkline.catalogue import entry
from trunkline.catalogue.entries import Method
from trunkline.core.errors import InputError, SolverError
from trunkline.core.problems.base import Problem
from trunkline.core.result import Result
from trunkline.core.run import Progress, Run
from trunkline.core.runtime.isolation import run_isolated
from trunkline.core.runtime.loading import load
from trunkline.results import result_of
from trunkline.starting import Start, give_start

#: Called about ten times a second with the method's name and its run.
Watcher = Callable[[str, Run], None]

THREAD_NAME = "trunkline-method"
_GRACE_AFTER_INTERRUPT = 0.6


def execute(
    problem: Problem, method: Method, watch: Watcher | None = None, start: Start | None = None
) -> Result:
    """Run a method, from a start if given, and return the best that it reported by the time limit, or by Ctrl-C."""
    settings = {p.name: p.parse(problem.options.params.get(p.name, p.default)) for p in method.parameters}
    function = _function(method)
    run = Run(problem)
    if start and method.relaxation:
        run.warn(f"--start is not used: {method.name} gives a bound and no routes")
    finished, failures = threading.Event(), []
    opening: list[Progress] = []

    def work() -> None:
        try:
            if problem.obstacle:
                run.prove_infeasible(problem.obstacle.message)
                run.annotate(**problem.obstacle.fields)
                return
            if start and not method.relaxation:
                give_start(start, run)
                # The clock stops for a solver to load only in a run that has no history yet.
                opening[:], run.history = run.history, []
                if run.stopped:
                    return
            function(problem, run, **settings)
            explain = entry(problem.name).explain
            suspect = run.infeasibility or (run.doubts and run.solution is None)
            if suspect and explain and "saturation" not in run.fields:
                load(explain)(problem, run)
        except BaseException as error:
            failures.append(error)
        finally:
            finished.set()

    interrupted = False
    try:
        threading.Thread(target=work, name=THREAD_NAME, daemon=True).start()
        while not finished.wait(0.1) and run.elapsed < run.seconds + run.grace:
            if watch:
                watch(method.name, run)
    except KeyboardInterrupt:
        interrupted = True
        run.stop()
        finished.wait(_GRACE_AFTER_INTERRUPT)
    run.stop()
    run.history = opening + run.history

    for failure in failures[:1]:
        if isinstance(failure, MemoryError):
            failure = SolverError(f"{method.name} ran out of memory")
        if run.solution is None or isinstance(failure, InputError):
            raise failure
        own = run.objective != run.fields.get("first_objective")
        when = "after finding this solution" if own else "and left its start as it was"
        run.doubts = [doubt for doubt in run.doubts if doubt != str(failure)]
        run.warn(f"{method.name} failed {when}: {failure}")
    return result_of(run, method.name, settings, relaxation=method.relaxation, interrupted=interrupted)


def _function(method: Method) -> Callable[..., None]:
    """Load a method's code, before its clock starts."""
    from trunkline.core.runtime.kernel import start_numba

    start_numba()
    if callable(method.target):
        return method.target
    return partial(run_isolated, method.target) if method.isolated else load(method.target)
