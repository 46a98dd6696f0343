"""Makes a method of a user's plain function."""

import linecache
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from trunkline.catalogue.entries import Method
from trunkline.core.errors import InputError, InvalidSolutionError
from trunkline.core.problems.base import Problem
from trunkline.core.problems.named_routes import solution_of
from trunkline.core.result import Route
from trunkline.core.run import Run

Routing = Mapping[str, Sequence[str]] | Iterable[Route] | Mapping[Any, int]
#: Takes the problem. Returns a routing, or None if it fails, or yields routings as it finds them.
Heuristic = Callable[[Any], Routing | Iterator[Routing] | None]


def method_of(heuristic: Heuristic) -> Method:
    """Wrap a function so that what it returns is checked and evaluated like any method's solution."""

    def solve(problem: Problem, run: Run) -> None:
        answer = heuristic(problem)
        single: list[Route] = []
        routings: Any = answer if isinstance(answer, Iterator) else [] if answer is None else [answer]
        for routing in routings:
            if isinstance(routing, Route):  # a generator of one solution's routes
                single.append(routing)
                continue
            _offer(problem, run, routing)
            if run.expired:
                return
        if single:
            _offer(problem, run, single)

    return Method(getattr(heuristic, "__name__", type(heuristic).__name__), solve, heuristic.__doc__ or "")


def where_and_why(error: BaseException, texts: Mapping[str, str] | None = None) -> str | None:
    """Describe an error by the last line of the user's code on its way, if there is one.

    That code is the ``texts`` by file, or else the file of the first function that is not Trunkline's.
    """
    frames = list(traceback.walk_tb(error.__traceback__))
    if texts is None:
        foreign = (f for f, _ in frames if not str(f.f_globals.get("__name__")).startswith("trunkline."))
        own = [frame.f_code.co_filename for frame in foreign][:1]
    steps = [
        (f.f_code, line) for f, line in frames if f.f_code.co_filename in (own if texts is None else texts)
    ]
    if not steps:
        return None
    code, line = steps[-1]
    file = code.co_filename
    text = linecache.getline(file, line) if texts is None else texts[file].split("\n")[line - 1]
    cause = f"{type(error).__name__}: {error}".removesuffix(": ")
    return f"{file}, line {line}, in {code.co_name}: {cause}" + f"\n    {text.strip()}" * bool(text.strip())


def _offer(problem: Problem, run: Run, routing: Any) -> None:
    if (decided := problem.decided(routing)) is not None:
        run.offer(decided)
        return
    if isinstance(routing, Mapping):
        flow = dict(zip(problem.demands.ids, problem.flow.tolist(), strict=True))
        routing = [Route(name, tuple(links), flow.get(name, 0.0)) for name, links in routing.items()]
    routes = list(routing) if isinstance(routing, Iterable) else [routing]
    if not all(isinstance(route, Route) for route in routes):
        raise InputError("a heuristic must give {demand id: [link ids]} or a list of trunkline.Route")
    try:
        run.offer(solution_of(problem, routes))
    except InvalidSolutionError as error:
        run.reject(error)
