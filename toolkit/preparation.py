"""From what the caller gives to a problem and its methods, with every option checked before any work."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from trunkline.catalogue import entry
from trunkline.catalogue.entries import Entry, Method
from trunkline.core.case import Case
from trunkline.core.errors import InputError, noting, suggest
from trunkline.core.options import Options
from trunkline.core.problems.base import Problem
from trunkline.data.reading import read
from trunkline.user_methods.files import names_a_file, read_method
from trunkline.user_methods.functions import Heuristic, method_of

CaseLike = Case | str | os.PathLike[str]


def case_of(source: CaseLike, options: Mapping[str, Any]) -> Case:
    """Read a case with the options that belong to reading, unless it has been read already."""
    given = Options.of(options)
    if isinstance(source, Case):
        held = Options.of(source.defaults)
        if given.demands not in ((), held.demands) or given.sndlib_model not in (None, held.sndlib_model):
            raise InputError(
                "demands and sndlib_model apply while a case is read: give them to trunkline.read"
            )
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"a case is a path, a name or a Case, not {type(source).__name__}: see from_networkx and from_pandas"
        )
    return read(source, demands=given.demands, sndlib_model=given.sndlib_model)


def problem_of(name: str, source: CaseLike, options: Mapping[str, Any]) -> Problem:
    """Apply the case's defaults and then the caller's options."""
    problem_class = entry(name).problem_class
    case = case_of(source, options)
    with noting(case.notes):
        return problem_class(case, Options.of(case.defaults, options))


def methods_of(
    name: str, chosen: Sequence[str | Heuristic | Method], options: Mapping[str, Any]
) -> list[Method]:
    """Look up methods, and check that each parameter and solver given is one that they can use."""
    row, given = entry(name), Options.of(options)
    methods = [_method(row, choice) for choice in chosen]
    declared = [*row.problem_class.parameters, *(p for method in methods for p in method.parameters)]
    known = dict.fromkeys(parameter.name for parameter in declared)
    for key in given.params:
        if key not in known:
            users = ", ".join(method.name for method in methods) or name
            offer = f"the parameters are {', '.join(known)}" if known else "there are none"
            raise InputError(f"{key!r} is not a parameter of {users}{suggest(key, known)}; {offer}")
    for parameter in declared:
        parameter.parse(given.params.get(parameter.name, parameter.default))
    if given.solver and given.solver.lower() not in ("highs", "clarabel"):
        _require_solver(given.solver.lower())
    return methods


def _method(row: Entry, choice: str | Heuristic | Method) -> Method:
    if isinstance(choice, Method):
        return choice
    if callable(choice):
        return method_of(choice)
    name = os.fspath(choice) if isinstance(choice, os.PathLike) else choice
    return read_method(name).method if names_a_file(name) else row.method(name)


def _require_solver(name: str) -> None:
    from trunkline.models.solvers import cvxpy_adapter, plugins

    if not plugins.is_installed(name) and name not in cvxpy_adapter.installed_solvers():
        raise InputError(
            f"the solver {name!r} is not installed. "
            f"For linear models there are: {', '.join(plugins.installed_solvers())}. "
            f"For convex models: {', '.join(cvxpy_adapter.installed_solvers())}."
        )
