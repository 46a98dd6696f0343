"""The ``paths`` table: how a path is spelt, and the check that it can be followed."""

import re
from collections.abc import Iterable, Mapping

from trunkline.core.case import Demands, Links, ListedPaths, Nodes
from trunkline.core.errors import some
from trunkline.data.checking import values
from trunkline.data.checking.draft import Findings, Table, quoted

#: Stands for the links of a pair that is allowed no path at all, as after a failure.
NO_PATH = "(none)"

_SPECIAL = re.compile(r'[\s"]')
_ID = re.compile(r'"((?:[^"]|"")+)"|(\S+)')


def spell_path(link_ids: Iterable[str]) -> str:
    """Join link ids with spaces. An id that holds a space or a quote goes in double quotes."""
    link_ids = tuple(link_ids)
    if NO_PATH not in link_ids and not _SPECIAL.search("".join(link_ids)):
        return " ".join(link_ids)
    return " ".join(
        '"' + link.replace('"', '""') + '"' if link == NO_PATH or _SPECIAL.search(link) else link
        for link in link_ids
    )


def read_path(text: str) -> list[str]:
    """Return the link ids that ``spell_path`` joined."""
    return [bare or inner.replace('""', '"') for inner, bare in _ID.findall(text)]


def check_paths(
    table: Table, nodes: Nodes, position: Mapping[str, int], links: Links, findings: Findings
) -> dict[tuple[str, str], ListedPaths]:
    """Return the listed paths by (class, hour) and pair, and record a fault for each that is broken."""
    sources = values.node_positions(table, "source", position, findings).tolist()
    targets = values.node_positions(table, "target", position, findings).tolist()
    link_position = {link_id: link for link, link_id in enumerate(links.ids)}
    ends = list(zip(links.source.tolist(), links.target.tolist(), strict=True))
    whose = list(
        zip(values.names(table, "class", findings), values.names(table, "hour", findings), strict=True)
    )
    listed: dict[tuple[str, str], dict[tuple[int, int], list[tuple[int, ...]]]] = {}
    unknown: dict[int, str] = {}
    broken: dict[int, str] = {}
    for row, (source, target, cell) in enumerate(zip(sources, targets, table.columns["links"], strict=True)):
        paths, text = listed.setdefault(whose[row], {}).setdefault((source, target), []), values.name_of(cell)
        if text == NO_PATH:
            continue
        ids = read_path(text)
        path = tuple(link_position.get(link_id, -1) for link_id in ids)
        if -1 in path:
            unknown[row] = ids[path.index(-1)]
        elif min(source, target) >= 0 and (cause := _break_in(path, source, target, ends, nodes, links)):
            broken[row] = cause
        paths.append(path)
    findings.reject(
        table,
        list(unknown),
        lambda row: (
            f"the path has an unknown link {quoted(unknown[row])}{values.nearest(unknown[row], links.ids)}"
        ),
    )
    findings.reject(
        table,
        list(broken),
        lambda row: f"the path from {nodes.ids[sources[row]]} to {nodes.ids[targets[row]]} {broken[row]}",
    )
    return {key: {pair: tuple(paths) for pair, paths in own.items()} for key, own in listed.items()}


def note_unused_lists(
    file: str, keys: Iterable[tuple[str, str]], demands: Demands, findings: Findings
) -> None:
    """Note each (class, hour) that has listed paths and no demand."""
    classes, hours = set(demands.service), set(demands.hour)
    asked, unused = set(zip(demands.service, demands.hour, strict=True)), []
    for service, hour in keys:
        if service and service not in classes:
            unused.append(f"class {quoted(service)}{values.nearest(service, classes)}")
        elif hour and hour not in hours:
            unused.append(f"hour {quoted(hour)}{values.nearest(hour, hours)}")
        elif service and hour and (service, hour) not in asked:
            unused.append(f"class {quoted(service)} in hour {quoted(hour)}")
    if unused:
        findings.notes.append(f"{file}: some paths are not used: no demand has {some(dict.fromkeys(unused))}")


def _break_in(
    path: tuple[int, ...], source: int, target: int, ends: list[tuple[int, int]], nodes: Nodes, links: Links
) -> str | None:
    if not path:
        return "has no links"
    node, visited = source, {source}
    for link in path:
        tail, head = ends[link]
        if min(tail, head) < 0:
            return None  # the link's own fault has been recorded
        if node not in (tail, head):
            return f"is broken: link {links.ids[link]} does not touch {nodes.ids[node]}"
        if node != tail and links.kind[link] == "oneway":
            return f"takes the one-way link {links.ids[link]} backwards"
        if node != source and not nodes.transit[node]:
            return f"passes through {nodes.ids[node]}, which carries no transit"
        node = tail + head - node
        if node in visited:
            return f"visits {nodes.ids[node]} twice"
        visited.add(node)
    return None if node == target else f"ends at {nodes.ids[node]}"
