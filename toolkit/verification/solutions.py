"""Evaluates a stored solution again, and compares every figure that follows from it."""

from collections import Counter

from trunkline.core.errors import InvalidSolutionError
from trunkline.core.problems.base import Description, Problem
from trunkline.core.problems.named_routes import solution_of
from trunkline.core.result import Result, plain, show
from trunkline.core.solution import Solution
from trunkline.verification.figures import TOLERANCE, differ, field_faults


def check_solution(problem: Problem, result: Result) -> set[str]:
    """Return the names of the fields and link columns that were rechecked, or raise InvalidSolutionError."""
    routes = solution_of(problem, result.routes)
    if faults := _row_faults(problem, result):
        raise InvalidSolutionError(*faults)
    solution = problem.read_back(routes, result)
    objective = problem.evaluate(solution)
    if differ(result.objective, objective):
        faults.append(
            f"wrong objective: the result says {show(result.objective)}, but its routes give {show(objective)}"
        )
    description = problem.settle_ties(problem.describe(solution), result)
    faults += _link_faults(problem, result, description) + _flow_faults(problem, solution, description)
    faults += field_faults(
        result.details, plain(description.fields), optional=problem.added_fields, fractions=problem.fractions
    )
    if faults:
        raise InvalidSolutionError(*faults)
    return {*description.fields, *description.links}


def _row_faults(problem: Problem, result: Result) -> list[str]:
    """There must be one row for each channel."""
    network, rows = problem.network, Counter((link.id, link.direction) for link in result.links)
    ids = (network.links.ids[link] for link in network.channel_link)
    counts = {key: rows.pop(key, 0) for key in zip(ids, network.channel_direction, strict=True)}
    return [f"wrong links: the case has no link {name} ({direction})" for name, direction in rows] + [
        f"wrong links: the row of link {name} ({direction}) is {'repeated' if count else 'missing'}"
        for (name, direction), count in counts.items()
        if count != 1
    ]


def _link_faults(problem: Problem, result: Result, description: Description) -> list[str]:
    columns, faults = plain({"capacity": description.capacity, **description.links}), []
    slack = TOLERANCE * float(problem.flow.min())
    for link, c in zip(result.links, problem.channels_of(result), strict=True):
        name, load = problem.network.channel_label(c), description.load[c]
        if link.source is not None and (link.source, link.target) != problem.network.channel_ends(c):
            faults.append(f"wrong ends: link {name} does not go from {link.source} to {link.target}")
        if differ(link.load, load, slack):
            faults.append(f"wrong load: link {name} carries {show(load)}, not {link.load}")
        faults += field_faults(
            {**link.details, "capacity": link.capacity},
            {column: values[c] for column, values in columns.items()},
            f" of link {name}",
            optional=problem.added_fields,
            fractions=problem.fractions,
        )
    return faults


def _flow_faults(problem: Problem, solution: Solution, description: Description) -> list[str]:
    if description.flow is None:
        return []
    return [
        f"wrong flow: a path of demand {problem.demand_name(demand)} carries {show(actual)}, not {show(stated)}"
        for demand, stated, actual in zip(solution.demand, solution.flow, description.flow, strict=True)
        if differ(stated, actual, TOLERANCE * problem.flow[demand])
    ]
