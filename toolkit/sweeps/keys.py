"""Digests that tell whether a stored result still answers a run.

What format 1 had always counts. An option, parameter, table or column that came later counts only when it is
neither blank nor at its default, so adding one leaves the keys of stored sweeps as they are. Nor does a
problem's key count the price list, risks or variants that it does not use, which a reader may now fill in.
"""

import hashlib
import inspect
import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np

from trunkline.catalogue import entry
from trunkline.catalogue.entries import Method
from trunkline.core.case import Case
from trunkline.core.options import VARIANTS, Options
from trunkline.starting import Start
from trunkline.sweeps import format_one
from trunkline.user_methods.route_files import RouteFile
from trunkline.user_methods.scripts import Script
from trunkline.version import __version__

#: A case's defaults count through the options that they fill in.
_UNCOUNTED = ("defaults", "notes", "unit")


def case_digest(case: Case) -> str:
    """Digest a case's name and tables."""
    return _digest(case)


def used_by(problem: str, case: Case) -> Case:
    """Return a case without the risks, price list and fixed costs for which the problem has no rule."""
    variants = entry(problem).problem_class.variants
    if "protection" not in variants:
        case = replace(case, links=replace(case.links, risks=()))
    if "purchase" in variants:
        return case
    blank = np.full(len(case.links), np.nan)
    return replace(case, links=replace(case.links, setup_cost=blank, capacity_cost=blank), modules=None)


def content_digest(read: Start | Script | RouteFile) -> str:
    """Digest what a start or a user's method holds. In a key, that stands for its file."""
    return _digest(read.content)


def run_key(problem: str, case: str, method: Method, options: Options, failure: str | None) -> str:
    """Digest all that a result depends on. ``case`` is the case's digest."""
    declared = (*entry(problem).problem_class.parameters, *method.parameters)
    of_problem = format_one.PROBLEM_PARAMETERS.get(problem, "")
    of_method = format_one.METHOD_PARAMETERS.get((problem, method.name), "")
    params = _counted(options.params, {p.name: p.default for p in declared}, f"{of_problem} {of_method}")
    counted = _counted(options.to_dict(), Options().to_dict(), format_one.OPTIONS) | {"params": params}
    unused = set(VARIANTS) - set(entry(problem).problem_class.variants)
    counted = {name: value for name, value in counted.items() if name not in unused}
    return _digest([__version__, problem, case, method.name, counted, failure])


def _counted(given: Mapping[str, Any], defaults: Mapping[str, Any], first: str) -> dict[str, Any]:
    """Keep the settings that ``first`` names, and those others that are not at their default."""
    always = first.split()
    return {name: value for name, value in given.items() if name in always or value != defaults[name]}


def _digest(value: Any) -> str:
    return hashlib.sha256(_text(value).encode()).hexdigest()[:20]


def _text(value: Any) -> str:
    return json.dumps(_canonical(value))


def _canonical(value: Any) -> Any:
    """Return lists and scalars that are equal just when the contents are. NaN and infinity stay apart."""
    if isinstance(value, str | int | float | None):
        return value
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if is_dataclass(value):
        return _canonical(_contents(value))
    if isinstance(value, Mapping):
        return [[_canonical(name), _canonical(value[name])] for name in sorted(value)]
    return [_canonical(item) for item in value]


def _contents(record: Any) -> list[Any]:
    """Return the fields that format 1 had, and then by name the later ones that say something."""
    kind, given = type(record).__name__, {item.name: getattr(record, item.name) for item in fields(record)}
    if kind not in format_one.FIELDS:
        return [given]
    first = [given.pop(name) for name in format_one.FIELDS[kind].split()]
    bare = _bare(record)
    later = {
        name: value
        for name, value in given.items()
        if name not in _UNCOUNTED and _text(value) != _text(getattr(bare, name))
    }
    return [*first, later] if later else first


def _bare(record: Any) -> Any:
    """Build a case or a table again from its required parts alone, which leaves the rest at their defaults."""
    build = getattr(type(record), "of", type(record))
    required = (p.name for p in inspect.signature(build).parameters.values() if p.default is p.empty)
    return build(**{name: getattr(record, name) for name in required})
