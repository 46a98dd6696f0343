"""SNDlib's XML format for networks."""

from trunkline.data.checking.draft import Draft, Findings
from trunkline.data.formats.sndlib.meaning import (
    AdmissiblePath,
    Demand,
    Link,
    Module,
    SndlibNetwork,
    SndlibNode,
    draft_of,
    not_a_network,
)
from trunkline.data.text.xml_tree import Element

#: The elements that the format allows in each of these.
_CHILDREN = {
    "network": ("meta", "networkStructure", "nodes", "links", "demands"),
    "networkStructure": ("nodes", "links", "demands"),
    "nodes": ("node",),
    "node": ("coordinates",),
    "links": ("link",),
    "link": ("source", "target", "preInstalledModule", "routingCost", "setupCost", "additionalModules"),
    "additionalModules": ("addModule",),
    "demands": ("demand",),
    "demand": ("source", "target", "routingUnit", "demandValue", "maxPathLength", "admissiblePaths"),
}


def read_network(root: Element, file: str, name: str, findings: Findings) -> Draft:
    """Read a ``<network>`` document."""
    if root.tag in ("model", "solution"):
        raise not_a_network(file, root.tag)
    network = SndlibNetwork(unit=root.text_of("meta", "unit"))
    _skip_foreign(root, network)
    for nodes in _section(root, "nodes"):
        network.pixels |= nodes.attributes.get("coordinatesType") == "pixel"
        network.nodes += [
            SndlibNode(
                _id(node), node.text_of("coordinates", "x"), node.text_of("coordinates", "y"), node.line
            )
            for node in nodes.all("node")
        ]
    network.links = [_link(link) for link in _section(root, "links", "link")]
    for row, demand in enumerate(_section(root, "demands", "demand"), 1):
        tags = ("source", "target", "routingUnit", "demandValue", "maxPathLength")
        source, target, unit, value, max_hops = map(demand.text_of, tags)
        paths = demand.all("admissiblePaths", "admissiblePath")
        key = _id(demand) or (f"D{row}" if paths else "")
        network.demands.append(Demand(key, source, target, unit, value, max_hops, demand.line))
        network.paths += [
            AdmissiblePath(key, [link.text for link in path.all("linkId")], path.line) for path in paths
        ]
    return draft_of(network, file, name, findings)


def _section(root: Element, *tags: str) -> list[Element]:
    return root.all("networkStructure", *tags) + root.all(*tags)


def _skip_foreign(parent: Element, network: SndlibNetwork) -> None:
    for child in parent.children:
        if child.tag not in _CHILDREN[parent.tag]:
            network.skip(child.line, f"<{child.tag}>")
        elif child.tag in _CHILDREN:
            _skip_foreign(child, network)


def _id(element: Element) -> str:
    return element.attributes.get("id", "")


def _link(link: Element) -> Link:
    modules = link.all("additionalModules", "addModule")
    return Link(
        id=_id(link),
        source=link.text_of("source"),
        target=link.text_of("target"),
        capacity=link.text_of("preInstalledModule", "capacity") or "0",
        capacity_cost=link.text_of("preInstalledModule", "cost") or "0",
        cost=link.text_of("routingCost") or "0",
        setup_cost=link.text_of("setupCost") or "0",
        modules=[Module(module.text_of("capacity"), module.text_of("cost")) for module in modules],
        line=link.line,
    )
