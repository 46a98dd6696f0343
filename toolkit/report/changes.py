"""What a result asks an operator to type into routers, for its page and for the terminal."""

from typing import Any

from trunkline.core.case import Case
from trunkline.core.graph.network import Network
from trunkline.core.result import Result
from trunkline.core.tabular import OutputTable
from trunkline.report.protection.wording import counted


def changes_in_words(result: Result) -> str:
    """Say how many metrics or demands change; nothing for a result that has neither setting."""
    if (changes := result.details.get("changes")) is not None:
        return f"Change {counted(len(changes), 'metric')}." if changes else "No metric is changed."
    if (segments := result.details.get("segments")) is not None:
        return (
            f"Give waypoints to {counted(len(segments), 'demand')}."
            if segments
            else "No demand gets a waypoint."
        )
    return ""


def changes_listing(result: Result, case: Case) -> OutputTable:
    """Return a row a new metric, or a row a demand with waypoints, the largest demand first."""
    nodes, demands = case.nodes.ids, case.demands
    rows: list[list[Any]] = []
    if segments := result.details.get("segments"):
        position = {name: d for d, name in enumerate(demands.ids)}
        for row in sorted(segments, key=lambda row: -demands.value[position[row["demand"]]]):
            d = position[row["demand"]]
            ends = nodes[demands.source[d]], nodes[demands.target[d]]
            rows.append([row["demand"], *ends, demands.hour[d], " › ".join(row["waypoints"])])
        return OutputTable(["demand", "from", "to", "hour", "waypoints"], rows)
    network = Network(case.nodes, case.links, "duplex")
    for row in result.details.get("changes", ()):
        ends = network.channel_ends(network.channel(row["link"], row["direction"]))
        rows.append([row["link"], *ends, row["old"], row["new"]])
    return OutputTable(["link", "from", "to", "old metric", "new metric"], rows)
