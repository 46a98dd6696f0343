"""What an SNDlib network means as a case, whether it came as native text or as XML."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import NamedTuple

import numpy as np

from trunkline.core.errors import InputError, some
from trunkline.data.checking import values
from trunkline.data.checking.draft import Draft, Findings, Table, quoted
from trunkline.data.checking.listed_paths import spell_path
from trunkline.data.text.numerals import is_zero, parse_numbers

#: The columns in which a draft's links hold their smallest module, for a model that asks for it.
SMALLEST_MODULE = {"module": "smallest_module", "module_cost": "smallest_module_cost"}


class SndlibNode(NamedTuple):
    id: str
    lon: str
    lat: str
    line: int


class Module(NamedTuple):
    capacity: str
    cost: str


class Link(NamedTuple):
    id: str
    source: str
    target: str
    capacity: str
    capacity_cost: str
    cost: str
    setup_cost: str
    modules: Sequence[Module]
    line: int


class Demand(NamedTuple):
    """``value`` counts routing units, of ``bandwidth`` each."""

    id: str
    source: str
    target: str
    bandwidth: str
    value: str
    max_hops: str
    line: int


class AdmissiblePath(NamedTuple):
    demand: str
    links: Sequence[str]
    line: int


@dataclass
class SndlibNetwork:
    """The sections of a network file. ``skipped`` holds the first line of each thing foreign to the format."""

    nodes: list[SndlibNode] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    demands: list[Demand] = field(default_factory=list)
    paths: list[AdmissiblePath] = field(default_factory=list)
    pixels: bool = False
    skipped: dict[str, int] = field(default_factory=dict)
    unit: str = ""

    def skip(self, line: int, *things: str) -> None:
        for thing in things:
            self.skipped.setdefault(thing, line)


def not_a_network(file: str, kind: str) -> InputError:
    """Return the error for an SNDlib file of another kind where a network was expected."""
    hint = ": give a network as the case, and this with --sndlib-model" if kind == "model" else ""
    return InputError(f"{file} is an SNDlib {kind} file, not a network{hint}")


def draft_of(network: SndlibNetwork, file: str, name: str, findings: Findings) -> Draft:
    """Return the case, and note what is odd about the file."""
    links = _table(file, network.links, Link._fields[:-2])
    offers = [link.modules or [Module("", "")] for link in network.links]
    chosen = [(*modules[0], *_smallest(modules)) for modules in offers]
    links.columns |= Table.of(file, links.rows, (*SMALLEST_MODULE, *SMALLEST_MODULE.values()), chosen).columns
    for column in ("capacity", "cost", "setup_cost", "capacity_cost"):
        if all(cell == "" or is_zero(cell) for cell in links.columns[column]):
            del links.columns[column]
    modules = _module_types(network.links, file, findings)
    _note_trimming(network, file, findings)
    if network.pixels:
        findings.notes.append("the coordinates are not degrees, so the links have no lengths")
    nodes = _table(file, network.nodes, SndlibNode._fields[:-1])
    demands = _table(file, network.demands, Demand._fields[:-1])
    if rate := re.fullmatch(r"([KMGT]?(?:BIT|BYTE))S?PERSEC", network.unit.upper()):
        unit = f"{rate[1].capitalize()}/s"
        links.units, demands.units = {"capacity": unit, "module": unit}, {"value": unit}
        modules.units = {"capacity": unit}
    paths = _paths(network, file, findings)
    return Draft(name, nodes, links, [demands], paths, measure=not network.pixels, modules=modules)


def _module_types(links: Sequence[Link], file: str, findings: Findings) -> Table:
    """Return a row for each module of each link, or no rows if the links' own modules are all there is."""
    offers = [(link, at) for link in links for at in range(len(link.modules))]
    offers = offers if any(at for _, at in offers) else []
    capacity, cost = (parse_numbers([link.modules[at][i] for link, at in offers], ".")[0] for i in (0, 1))
    sound = ((capacity > 0) & (cost >= 0)).tolist()
    # A link's first module is its own, and is checked as such.
    unsound = [link for (link, at), is_sound in zip(offers, sound, strict=True) if at and not is_sound]
    if unsound:
        places = some(dict.fromkeys(f"{link.id} (line {link.line})" for link in unsound))
        findings.notes.append(
            f"{file}: modules that lack a capacity above 0 or a cost of 0 or more are skipped, on links {places}"
        )
    kept = list(compress(offers, sound))
    rows = [(link.id, *link.modules[at]) for link, at in kept]
    return Table.of(file, [link.line for link, _ in kept], ("link", *Module._fields), rows)


def _smallest(modules: Sequence[Module]) -> Module:
    """Return the module of least capacity, and the cheapest of equals. An unreadable one wins, to be refused."""
    if len(modules) == 1:
        return modules[0]
    capacity, cost = (parse_numbers(cells, ".")[0] for cells in zip(*modules, strict=True))
    return modules[np.lexsort((cost, np.nan_to_num(capacity, nan=-1.0)))[0]]


def _note_trimming(network: SndlibNetwork, file: str, findings: Findings) -> None:
    if network.skipped:
        things = (f"{quoted(thing)} (line {line})" for thing, line in network.skipped.items())
        findings.notes.append(f"{file}: skipped, as no part of SNDlib's format: {some(things)}")
    if not network.nodes:
        findings.notes.append(f"{file} lists no nodes, so they are the ends of its links")
    if not network.demands:
        unused = ", so its admissible paths are skipped" if network.paths else ""
        findings.notes.append(f"{file} lists no demands{unused}")


def _table(file: str, records: Sequence[SndlibNode | Link | Demand], columns: Sequence[str]) -> Table:
    return Table.of(file, [record.line for record in records], columns, records)


def _paths(network: SndlibNetwork, file: str, findings: Findings) -> Table:
    """SNDlib lists paths by demand, and a case by pair."""
    pair = {demand.id: (demand.source, demand.target) for demand in network.demands if network.paths}
    strays = [path for path in network.paths if pair and path.demand not in pair]
    findings.reject(
        Table(file, [path.line for path in strays], {}),
        range(len(strays)),
        lambda row: f"unknown demand {quoted(strays[row].demand)}{values.nearest(strays[row].demand, pair)}",
    )
    lines: dict[tuple[str, str, str], int] = {}
    own: dict[str, set[str]] = {demand: set() for demand in pair}
    for path in network.paths:
        if path.demand in pair:
            own[path.demand].add(spelt := spell_path(path.links))
            lines.setdefault((*pair[path.demand], spelt), path.line)
    first: dict[tuple[str, str], set[str]] = {}
    if unlike := [demand for demand in pair if first.setdefault(pair[demand], own[demand]) != own[demand]]:
        findings.notes.append(f"{file}: demands of one pair pool their admissible paths: {some(unlike)}")
    return Table.of(file, list(lines.values()), ("source", "target", "links"), list(lines))
