"""A table of routes, which lets a heuristic in any language be judged."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from trunkline.catalogue.entries import Method
from trunkline.core.errors import InputError, InvalidSolutionError
from trunkline.core.problems.base import Problem
from trunkline.core.problems.named_routes import solution_of
from trunkline.core.result import Route
from trunkline.core.run import Run
from trunkline.data.checking import values
from trunkline.data.checking.draft import Findings
from trunkline.data.checking.listed_paths import read_path
from trunkline.data.tables.headers import find_header, no_header
from trunkline.data.tables.schema import ROUTES
from trunkline.data.tables.sheets import table_of
from trunkline.data.text.delimited import parse_sheet
from trunkline.data.text.files import read_text


@dataclass(frozen=True)
class RouteFile:
    """The ``routes`` of a file, each with its place there. A flow of NaN stands for the whole demand."""

    name: str
    path: Path
    routes: tuple[Route, ...]
    places: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def paths(self) -> list[Path]:
        return [self.path]

    @property
    def content(self) -> Any:
        """All that the results depend on."""
        return [[route.demand, route.links, route.flow] for route in self.routes]

    @property
    def method(self) -> Method:
        return Method(self.name, self._offer, "the routes in a file")

    def _offer(self, problem: Problem, run: Run) -> None:
        for note in self.notes:
            run.warn(note)
        size = dict(zip(problem.demands.ids, problem.flow.tolist(), strict=True))
        routes = [
            Route(route.demand, route.links, size.get(route.demand, 0.0)) if np.isnan(route.flow) else route
            for route in self.routes
        ]
        try:
            run.offer(solution_of(problem, routes))
        except InvalidSolutionError as error:
            run.reject(
                InvalidSolutionError(
                    f"{self._first_faulty(problem, routes)}: {error.faults[0]}", *error.faults[1:]
                )
            )

    def _first_faulty(self, problem: Problem, routes: list[Route]) -> str:
        """Return the place of the first route that cannot be followed, by bisection."""
        low, high = 0, len(routes)
        while high - low > 1:
            middle = (low + high) // 2
            try:
                solution_of(problem, routes[low:middle])
                low = middle
            except InvalidSolutionError:
                high = middle
        return self.places[low]


def read_route_file(name: str, path: Path) -> RouteFile:
    """Read the columns ``demand``, ``links`` and ``flow``, or raise InputError."""
    findings = Findings()
    sheet = parse_sheet(read_text(path, findings), str(path), ROUTES)
    if sheet.filled and find_header(sheet, ROUTES) is None:
        raise no_header(sheet, ROUTES)
    table = table_of(sheet, ROUTES, findings)
    demands = values.names(table, "demand", findings, required=True)
    flow = values.numbers(table, "flow", findings)
    count = Counter(demands)
    unsure = [row for row, demand in enumerate(demands) if count[demand] > 1 and np.isnan(flow[row])]
    if not findings.faults:
        findings.reject(
            table, unsure, lambda row: f"demand {demands[row]} has several routes, so each needs a flow"
        )
    findings.stop_at_faults()
    if not demands:
        raise InputError(f"{path} has no routes")
    links = (tuple(read_path(values.name_of(cell))) for cell in table.columns["links"])
    routes = tuple(map(Route, demands, links, flow.tolist()))
    return RouteFile(name, path, routes, tuple(map(table.where, range(len(table)))), tuple(findings.notes))
