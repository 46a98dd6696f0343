"""The Python functions behind ``solve``, ``compare``, ``export`` and ``methods``.

Keyword ``options`` are the command line's, with underscores: ``time_limit=30``, ``all_paths=True``,
``params={"starts": 50}``. ``start`` is ``"auto"``, a Result or its file.
"""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from trunkline import catalogue
from trunkline.catalogue.entries import Method
from trunkline.comparison import Comparison
from trunkline.core.errors import InputError, noting
from trunkline.core.problems.base import Problem
from trunkline.core.result import Result
from trunkline.core.runtime.atomic import check_destination
from trunkline.core.runtime.clock import CLOCK
from trunkline.core.runtime.loading import load
from trunkline.preparation import CaseLike, methods_of, problem_of
from trunkline.results import versions
from trunkline.runner import Watcher, execute
from trunkline.starting import start_of
from trunkline.user_methods.functions import Heuristic, where_and_why


def problem(name: str, case: CaseLike, **options: Any) -> Problem:
    """Apply options to a case, giving the problem that ``trunkline.models`` builds models from.

    Examples
    --------
    >>> problem("delay", "example:arpa-shared", scale=400).flow.size
    420
    """
    methods_of(name, [], options)
    return problem_of(name, case, options)


def solve(
    problem: str,
    case: CaseLike,
    method: str | Heuristic = "auto",
    *,
    watch: Watcher | None = None,
    **options: Any,
) -> Result:
    """Solve a problem on a case by one method.

    The time limit and Ctrl-C both end the run with the best found so far; after Ctrl-C the result's
    ``interrupted`` is true.

    Parameters
    ----------
    problem
        A problem's name, such as ``trunk``; ``trunkline methods`` lists them.
    case
        A Case, or anything that ``read`` takes.
    method
        A method's name, or your own function: it takes the problem and returns ``{demand id: [link ids]}``.
        ``"FILE.py:FUNCTION"`` runs such a function in its own process, and ``"ROUTES.csv"`` judges a file of routes.
    watch
        Called ten times a second with the method's name and an object that has ``elapsed``, ``objective``,
        ``bound`` and ``gap``.
    **options
        The command line's options.

    Examples
    --------
    >>> result = solve("delay", "example:arpa-shared", message_length=100, scale=400)
    >>> result.status, round(1000 * result.objective, 3)
    ('optimal', 14.836)
    """
    (chosen,) = methods_of(problem, [method], options)
    prepared = problem_of(problem, case, options)
    if prepared.options.solver and not chosen.isolated:
        prepared.notes.append(f"--solver is not used: {chosen.name} hands no whole model to a solver")
    with noting(prepared.notes):
        return execute(prepared, chosen, watch, start_of(problem, prepared.options))


def compare(
    problem: str,
    case: CaseLike,
    methods: Sequence[str | Heuristic] | None = None,
    *,
    watch: Watcher | None = None,
    **options: Any,
) -> Comparison:
    """Run several methods, each with the whole time limit, and set their solutions against the best bound.

    A method that fails becomes a result with status ``unknown`` and the cause in its ``message``.

    Parameters
    ----------
    methods
        Names and your own functions; by default all that apply to the case. The rest is as for ``solve``.

    Examples
    --------
    >>> comparison = compare("multihour", "example:triangle", ["exact", "relax"])
    >>> round(100 * comparison.lp_gap_of(comparison["exact"]), 2)
    566.67
    """
    every = methods is None
    if methods is None:
        methods = [method.name for method in catalogue.entry(problem).methods]
    elif isinstance(methods, str):
        methods = methods.split(",")
    if not methods:
        raise InputError("name at least one method to compare")
    chosen = methods_of(problem, list(dict.fromkeys(methods)), options)
    prepared = problem_of(problem, case, options)
    start, results = start_of(problem, prepared.options), []
    for method in (method for method in chosen if not every or method.applies(prepared)):
        started = CLOCK.now()
        try:
            results.append(execute(prepared, method, watch, start))
        except KeyboardInterrupt:  # between two methods' runs
            if not results:
                raise
            results[-1] = replace(results[-1], interrupted=True)
        except Exception as error:
            results.append(_failure(prepared, method, error, CLOCK.now() - started))
        if results[-1].interrupted:
            break
    return Comparison(tuple(results))


def _failure(problem: Problem, method: Method, error: Exception, seconds: float) -> Result:
    told = where_and_why(error) if callable(method.target) else None
    return Result(
        problem=problem.name,
        method=method.name,
        case=problem.case.name,
        status="unknown",
        seconds=seconds,
        message=f"The method failed: {told or str(error) or type(error).__name__}",
        options=problem.options.to_dict(),
        versions=dict(versions()),
    )


def solve_model(formulation: Any) -> Result:
    """Solve a model from ``trunkline.models``, with whatever you added to it, under its problem's options.

    The bound, and a verdict of ``infeasible``, then hold for the model as you changed it. The option
    ``start`` is ignored, since the start may break what you added.

    Examples
    --------
    >>> from trunkline.models import multihour
    >>> design = multihour.build(problem("multihour", "example:triangle"))
    >>> for modules in design.model.modules.values():
    ...     modules.setlb(1)
    >>> solve_model(design).objective
    3.0
    """
    formulation.handed_out = True
    method = Method("model", lambda _, run: formulation.solve(run), "", relaxation=formulation.relaxation)
    result = execute(formulation.problem, method)
    if formulation.problem.options.start is None:
        return result
    unused = "--start is not used: the model may have constraints that the start breaks"
    return replace(result, warnings=(*result.warnings, unused))


def export(
    problem: str, case: CaseLike, path: str | os.PathLike[str], *, relax: bool = False, **options: Any
) -> tuple[str, ...]:
    """Write a problem's model as an ``.lp`` or ``.mps`` file; with ``relax``, without integrality.

    Returns what the user should know, such as that a nonlinear objective was linearised.
    """
    if Path(path).suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"cannot write {path}: a model file ends in .lp or .mps")
    check_destination(Path(path))
    methods_of(problem, [], options)
    prepared = problem_of(problem, case, options)
    with noting(prepared.notes):
        formulation = load(catalogue.entry(problem).export)(prepared)
        return (*prepared.notes, *formulation.write(path, relax=relax))


def methods(problem: str) -> tuple[Method, ...]:
    """Return a problem's methods, each with its ``name``, ``summary`` and ``parameters``.

    Examples
    --------
    >>> [method.name for method in methods("trunk")]
    ['auto', 'exact', 'barrier-penalty']
    """
    return catalogue.entry(problem).methods
