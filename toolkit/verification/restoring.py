"""Rebuilds the problem that a stored result answers."""

import os
from typing import Any

from trunkline.core.errors import InputError
from trunkline.core.options import OPTION_NAMES, VARIANTS, Options
from trunkline.core.problems.base import Problem
from trunkline.core.result import Result
from trunkline.preparation import CaseLike, case_of, problem_of


def restore(problem: str, case: CaseLike, result: Result, options: dict[str, Any]) -> Problem:
    """Rebuild the problem that a result answers, from its stored options and then the caller's."""
    if result.problem != problem:
        raise InputError(f"the result is of the problem {result.problem}, not {problem}")
    stored = {name: v for name, v in result.options.items() if name in OPTION_NAMES and v is not None}
    if Options.of(options).sndlib_model not in (None, stored.get("sndlib_model")):  # it brings its own rules
        stored = {name: value for name, value in stored.items() if name not in VARIANTS}
    if not isinstance(case, str | os.PathLike):  # a Case has been read with its own
        stored |= {"demands": None, "sndlib_model": None}
    merged = Options.of(stored, options).to_dict()
    given = {*stored, *(name for name, value in options.items() if value is not None), "params"}
    chosen = {name: merged[name] for name in given if merged[name] != []}
    read, failed = case_of(case, chosen), result.details.get("failed_link")
    return problem_of(problem, read.without_link(failed) if failed in read.links.ids else read, chosen)
