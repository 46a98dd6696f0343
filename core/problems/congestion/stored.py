"""How metrics and waypoints stand in a result and its tables, and how they are read back, or taken from a user."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from trunkline.core.arrays import Floats, Ints
from trunkline.core.certificate import is_number
from trunkline.core.errors import InputError, InvalidSolutionError
from trunkline.core.problems.base import Problem
from trunkline.core.problems.congestion.settings import Segmented, Weighted, segmented, weighted
from trunkline.core.result import Result
from trunkline.core.tabular import OutputTable, records_table


def metric_changes(problem: Problem, old: Floats, new: Floats) -> list[dict[str, Any]]:
    """Return the field ``changes``: each channel whose metric differs from the present one."""
    network = problem.network
    return [
        {
            "link": network.links.ids[network.channel_link[c]],
            "direction": network.channel_direction[c],
            "old": int(old[c]),
            "new": int(new[c]),
        }
        for c in np.flatnonzero(old != new)
    ]


def segment_rows(problem: Problem, waypoints: Ints) -> list[dict[str, Any]]:
    """Return the field ``segments``: each demand that has waypoints."""
    nodes, ids = problem.case.nodes.ids, problem.demands.ids
    return [
        {"demand": ids[d], "waypoints": [nodes[node] for node in waypoints[d] if node >= 0]}
        for d in np.flatnonzero((waypoints >= 0).any(axis=1))
    ]


def changes_table(result: Result) -> OutputTable:
    """Tabulate the new metrics, each with the ends of its channel."""
    ends = {
        (link.id, link.direction): {"source": link.source, "target": link.target} for link in result.links
    }
    changes = result.details.get("changes") or ()
    return records_table([{**row, **ends.get((row["link"], row["direction"]), {})} for row in changes])


def segments_table(result: Result) -> OutputTable:
    """Tabulate the waypoints, a column for each."""
    rows = [[row["demand"], *row["waypoints"]] for row in result.details.get("segments") or ()]
    width = max(map(len, rows), default=2)
    header = ["demand", *(f"waypoint {place}" for place in range(1, width))]
    return OutputTable(header, [row + [None] * (width - len(row)) for row in rows])


def stored_metrics(problem: Problem, result: Result) -> Weighted:
    """Return the metrics of a result's links, or raise InvalidSolutionError."""
    metric = np.full(problem.network.channel_count, np.nan)
    for link, c in zip(result.links, problem.channels_of(result), strict=True):
        metric[c] = link.details["metric"] if is_number(link.details.get("metric")) else np.nan
    return weighted(metric)


def stored_waypoints(problem: Problem, result: Result) -> Segmented:
    """Return a result's waypoints, or raise InvalidSolutionError."""
    return _waypoints_of(problem, result.details.get("segments"))


def given_metrics(problem: Problem, present: Floats, answer: Any) -> Weighted:
    """Return the present metrics with a heuristic's changes, or raise InputError."""
    if not isinstance(answer, Mapping) or not all(map(is_number, answer.values())):
        raise InputError(
            "with weights, a heuristic must give {link id: metric} or {(link id, direction): metric}"
        )
    network, metric = problem.network, present.copy()
    for key, value in answer.items():
        if isinstance(key, tuple) and len(key) == 2:
            metric[network.channel(*key)] = value
        else:
            metric[network.channel_link == network.channel_link[network.channel(str(key))]] = value
    return weighted(metric)


def given_waypoints(problem: Problem, answer: Any) -> Segmented:
    """Return a heuristic's waypoints, or raise InputError."""
    if not isinstance(answer, Mapping) or not all(isinstance(own, list | tuple) for own in answer.values()):
        raise InputError("with segments, a heuristic must give {demand id: [node ids]}")
    try:
        return _waypoints_of(problem, [{"demand": name, "waypoints": own} for name, own in answer.items()])
    except InvalidSolutionError as error:
        raise InputError(*error.faults) from None


def _waypoints_of(problem: Problem, rows: Any) -> Segmented:
    if not isinstance(rows, list | tuple) or not all(map(_is_list, rows)):
        raise InvalidSolutionError("segments must be a list, in which each has a demand and its waypoints")
    demands, nodes = (
        {name: at for at, name in enumerate(ids)} for ids in (problem.demands.ids, problem.case.nodes.ids)
    )
    waypoints = np.full((len(demands), max((len(row["waypoints"]) for row in rows), default=0)), -1)
    for row in rows:
        name, stops = str(row["demand"]), [str(node) for node in row["waypoints"]]
        if name not in demands:
            raise InvalidSolutionError(
                f"the segments of demand {name!r} are repeated, or it is not in the case"
            )
        if unknown := [node for node in stops if node not in nodes]:
            raise InvalidSolutionError(
                f"demand {name} has the waypoint {unknown[0]!r}, which is not in the case"
            )
        waypoints[demands.pop(name), : len(stops)] = [nodes[node] for node in stops]
    return segmented(waypoints)


def _is_list(row: Any) -> bool:
    return isinstance(row, Mapping) and "demand" in row and isinstance(row.get("waypoints"), list | tuple)
