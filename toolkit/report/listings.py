"""The tables of a result's page: those of its files, with the node names that only the case knows."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from trunkline.comparison import Comparison
from trunkline.core.case import Case
from trunkline.core.result import Result
from trunkline.core.tabular import OutputTable, records_table
from trunkline.plots.subjects import demand_ends, fullness, link_ends
from trunkline.report.sheets import links_table, routes_table

#: A browser would stall on more.
MOST_ROUTES = 200_000


def methods_listing(comparison: Comparison) -> OutputTable:
    """Return a row a method, with its gap to the best bound and why it has no answer."""
    header = ["method", "status", "objective", "own bound", "gap", "LP gap", "seconds", "message"]
    rows = []
    for r in comparison.results:
        gaps = [comparison.gap_of(r), comparison.lp_gap_of(r)]
        rows.append([r.method, r.status, r.objective, r.bound, *gaps, r.seconds, r.message])
    return OutputTable(header, rows)


def links_listing(result: Result, case: Case) -> OutputTable:
    """Return a row a channel, the fullest first."""
    table, ends = links_table(result), link_ends(case)
    pairs = sorted(zip(result.links, table.rows, strict=True), key=lambda pair: fullness(pair[0]))
    rows = [
        [link.id, *ends[link.id][:: -1 if link.direction == "backward" else 1], *row[1:]]
        for link, row in pairs
    ]
    return OutputTable(["link", "from", "to", *table.header[1:]], rows)


def blocking_listing(result: Result, case: Case) -> OutputTable:
    """Return the links that prove a problem infeasible."""
    ends, capacity = link_ends(case), dict(zip(case.links.ids, case.links.capacity.tolist(), strict=True))
    rows = [
        [link, *ends[link], capacity[link] if capacity[link] >= 0 else result.options.get("capacity")]
        for link in result.details.get("blocking_links", ())
    ]
    return OutputTable(["link", "from", "to", "capacity"], rows)


def demands_listing(result: Result, case: Case) -> OutputTable:
    """Return the problem's own figures for each demand, the worst served first."""
    table, ends = records_table(result.details.get("demands", ())), demand_ends(case)
    rows = [[row[0], *ends[row[0]], *row[1:]] for row in sorted(table.rows, key=lambda row: -(row[-1] or 0))]
    return OutputTable(["demand", "from", "to", *table.header[1:]], rows)


def routes_listing(result: Result, case: Case) -> OutputTable:
    """Return a row a route, with the nodes that it passes. Of too many for a page, those of the largest demands."""
    if len(result.routes) > MOST_ROUTES:
        carried: defaultdict[str, float] = defaultdict(float)
        for route in result.routes:
            carried[route.demand] += route.flow
        largest = sorted(result.routes, key=lambda route: -carried[route.demand])
        result = replace(result, routes=tuple(largest[:MOST_ROUTES]))
    links, ends, demands = link_ends(case), demand_ends(case), case.demands
    labels = dict(zip(demands.ids, zip(demands.service, demands.hour, strict=True), strict=True))
    rows: list[Sequence[Any]] = []
    for route, (demand, number, flow, hops, names) in zip(
        result.routes, routes_table(result).rows, strict=True
    ):
        nodes = [ends[demand][0]]
        for link in route.links:
            source, target = links[link]
            nodes.append(target if nodes[-1] == source else source)
        rows.append(
            [demand, *ends[demand], *labels[demand], number, flow, hops, " › ".join(nodes[1:-1]), names]
        )
    return OutputTable(
        ["demand", "from", "to", "class", "hour", "route", "flow", "hops", "via", "links"], rows
    )
