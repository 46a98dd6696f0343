"""From what the caller asks for to the list of runs, with everything checked before any of them starts."""

import math
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from trunkline.catalogue import entry
from trunkline.catalogue.entries import Method
from trunkline.core.case import Case
from trunkline.core.errors import InputError
from trunkline.core.options import Options
from trunkline.data.checking.values import made_unique
from trunkline.data.reading import input_paths
from trunkline.preparation import CaseLike, case_of, methods_of, problem_of
from trunkline.starting import Start, start_of
from trunkline.sweeps.axes import Vary, applied, axes_of, combinations
from trunkline.sweeps.columns import setting_text
from trunkline.sweeps.job import Job
from trunkline.sweeps.keys import case_digest, content_digest, run_key, used_by
from trunkline.user_methods.files import filled_in, names_a_file, read_method
from trunkline.user_methods.route_files import RouteFile
from trunkline.user_methods.scripts import Script

MOST_RUNS = 200_000


@dataclass(frozen=True)
class Cell:
    """A row to be. Cells that differ only in a parameter which their method lacks have one job's key."""

    case: str
    settings: Mapping[str, Any]
    job: Job


@dataclass(frozen=True)
class Plan:
    """A checked sweep. ``inputs`` are the files and folders that it has read, and so must not write."""

    problem: str
    varied: tuple[str, ...]
    cells: tuple[Cell, ...]
    inputs: tuple[Path, ...]

    @property
    def jobs(self) -> list[Job]:
        """The distinct runs, in order."""
        return list({cell.job.key: cell.job for cell in self.cells}.values())


@dataclass(frozen=True)
class _Variant:
    """A case under one combination of settings, and the options and the start that these make."""

    case: Case
    digest: str
    settings: Mapping[str, Any]
    options: Mapping[str, Any]
    start: Start | None
    start_digest: str | None


def plan_sweep(
    problem: str,
    cases: CaseLike | Iterable[CaseLike],
    methods: str | Iterable[str] | None,
    vary: Vary | None,
    failures: bool,
    options: Mapping[str, Any],
) -> Plan:
    """List the runs by case, then settings, method and failure, or raise InputError."""
    # A user's file is read for each run, since its name may have blanks that the run fills in.
    named = [Method(name, "", "") if names_a_file(name) else name for name in _method_names(methods)]
    chosen, files = methods_of(problem, named, options), cache(_read_own)
    parameters = [*entry(problem).problem_class.parameters, *(p for m in chosen for p in m.parameters)]
    axes = axes_of({} if vary is None else vary, parameters, options)
    sources = _sources(cases)
    _check_size(len(sources) * len(chosen) * math.prod(len(axis.points) for axis in axes))
    grid = [(settings, applied(options, settings)) for settings in combinations(axes)]
    for _, given in grid:
        methods_of(problem, chosen, given)

    variants: list[list[_Variant]] = []
    faults: list[str] = []
    for source in sources:
        try:
            variants.append(list(_variants(problem, source, grid)))
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(*dict.fromkeys(faults))
    _check_size(len(chosen) * sum(1 + failures * len(v.case.links) for own in variants for v in own))

    cells: list[Cell] = []
    inputs: list[Path] = []
    for source, label, own in zip(sources, _labels(sources, variants), variants, strict=True):
        if not isinstance(source, Case):
            for reading in dict.fromkeys(_reading(variant.options) for variant in own):
                inputs += input_paths(source, *reading)
        for variant in own:
            if file := Options.of(variant.case.defaults, variant.options).start_file:
                inputs.append(Path(file))
            for method in chosen:
                users = None
                if names_a_file(method.name):
                    blanks = {name: setting_text(value) for name, value in variant.settings.items()}
                    users = files(method.name, filled_in(method.name, {"case": variant.case.name, **blanks}))
                    inputs += users[0].paths
                jobs = _jobs(problem, variant, method, failures, users)
                cells += [Cell(label, variant.settings, job) for job in jobs]
    varied = tuple(name for axis in axes for name in axis.names)
    return Plan(problem, varied, tuple(cells), tuple(dict.fromkeys(inputs)))


def _method_names(methods: str | Iterable[str] | None) -> list[str]:
    if methods is None:
        return ["auto"]
    names = [name.strip() for name in methods.split(",")] if isinstance(methods, str) else methods
    listed = list(names) if isinstance(names, Iterable) else [names]
    if not listed:
        raise InputError("name at least one method to sweep")
    if not all(isinstance(name, str) for name in listed):
        raise InputError(
            "a sweep takes methods by name; put your function in a file, and give FILE.py:FUNCTION"
        )
    return list(dict.fromkeys(listed))


def _sources(cases: CaseLike | Iterable[CaseLike]) -> list[CaseLike]:
    several = isinstance(cases, Iterable) and not isinstance(cases, str)
    given: Any = cases if several else [cases]
    distinct = {os.fspath(c) if isinstance(c, str | os.PathLike) else id(c): c for c in given}
    if not distinct:
        raise InputError("name at least one case to sweep")
    return list(distinct.values())


def _check_size(runs: int) -> None:
    if runs > MOST_RUNS:
        raise InputError(f"that makes {runs:,} runs or more, and a sweep holds {MOST_RUNS:,}: split it up")


def _reading(options: Mapping[str, Any]) -> tuple[tuple[str, ...], str | None]:
    """Return the options that bear on reading a case."""
    given = Options.of(options)
    return given.demands, given.sndlib_model


def _variants(
    problem: str, source: CaseLike, grid: Sequence[tuple[Mapping[str, Any], Mapping[str, Any]]]
) -> Iterator[_Variant]:
    """Read a case, as seldom as the settings allow, and check that the problem takes it under each."""
    read: dict[Any, tuple[Case, str]] = {}
    starts: dict[Any, tuple[Start | None, str | None]] = {}
    for settings, options in grid:
        reading = _reading(options)
        if reading not in read:
            case = case_of(source, options)
            read[reading] = case, case_digest(used_by(problem, case))
        case, digest = read[reading]
        merged = problem_of(problem, case, options).options
        if (name := merged.to_dict()["start"]) not in starts:
            start = start_of(problem, merged)
            starts[name] = start, content_digest(start) if start else None
        yield _Variant(case, digest, settings, options, *starts[name])


def _labels(sources: Sequence[CaseLike], variants: Sequence[Sequence[_Variant]]) -> Sequence[str]:
    """Call each case by its name, or by its path where two have one name."""
    names = [own[0].case.name for own in variants]
    count = Counter(names)
    return made_unique(
        name if count[name] == 1 or isinstance(source, Case) else os.fspath(source)
        for name, source in zip(names, sources, strict=True)
    )


def _read_own(name: str, file: str) -> tuple[Script | RouteFile, str]:
    own = read_method(name, file)
    return own, content_digest(own)


def _jobs(
    problem: str,
    variant: _Variant,
    method: Method,
    failures: bool,
    own: tuple[Script | RouteFile, str] | None,
) -> Iterator[Job]:
    keyed = replace(method, name=f"{method.name} {own[1]}") if own else method
    merged = Options.of(variant.case.defaults, variant.options)
    declared = (*entry(problem).problem_class.parameters, *method.parameters)
    params = {p.name: p.parse(merged.params.get(p.name, p.default)) for p in declared}
    options = {**variant.options, "params": params}
    merged = replace(merged, params=params, start=variant.start_digest)
    for failure in (None, *(variant.case.links.ids if failures else ())):
        key = run_key(problem, variant.digest, keyed, merged, failure)
        yield Job(
            key,
            problem,
            variant.case,
            method.name,
            options,
            failure,
            merged.threads,
            merged.time_limit,
            variant.start,
            own=own[0] if own else None,
        )
