"""Telling a file's format by its content, and handing it to that format's reader.

Readers that bring a library with them are imported when a file needs them.
"""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from trunkline.core.errors import InputError
from trunkline.data.checking.draft import Draft, Findings, Table
from trunkline.data.formats import canad, foreign, planar, tntp, workbook
from trunkline.data.formats.lone_table import only_demands, read_demand_table, read_link_table
from trunkline.data.formats.sndlib.signature import is_sndlib
from trunkline.data.formats.tools import dot_syntax, pyntm, repetita
from trunkline.data.text.files import decode, load, stem

_ON_DEMANDS = re.compile(r": demands |, demands: |: skipped")
_HEAD = 20_000
_XML = re.compile(r"\s*<[?!A-Za-z]")
_JSON = re.compile(r'\s*(\{|\[\s*[\[{"\]])')
_GML = re.compile(r"(?<![^\s])graph\s*\[", re.IGNORECASE)


def file_settings(path: Path, findings: Findings) -> dict[str, Any]:
    """Return the default options that a file holds. Only a workbook has any."""
    data = _load(path)
    return workbook.workbook_settings(data, path, findings) if workbook.is_workbook(data) else {}


def read_case_file(path: Path, findings: Findings, *, own_demands: bool = True) -> Draft:
    """Read a file that holds a network. Without ``own_demands``, separate demand tables are passed over."""
    if workbook.is_workbook(data := _load(path)):
        return workbook.read_workbook(data, path, findings, own_demands=own_demands)
    text = decode(data, str(path), findings)
    foreign.refuse_foreign_text(text[:_HEAD], str(path))
    if tntp.is_tntp(text):
        return tntp.read_tntp(text, path, findings, own_demands=own_demands)
    if repetita.is_repetita(text[:_HEAD]):
        return repetita.read_repetita(text, path, findings, own_demands=own_demands)
    draft = _read_structured(text, path, findings) or read_link_table(text, path, findings)
    if not draft.links and any(draft.demands):
        raise only_demands(path)
    return draft


def read_demand_file(path: Path, findings: Findings, known: Sequence[str], *, listed: bool = False) -> Table:
    """Read the demands in a file of any format. ``known`` holds the names of the network's nodes.

    ``listed`` says that the network lists its nodes, so that a format may refer to them by position.
    """
    in_order = known if listed else ()
    if workbook.is_workbook(data := _load(path)):
        return workbook.workbook_demands(data, path, findings, known)
    text = decode(data, str(path), findings, known)
    foreign.refuse_foreign_text(text[:_HEAD], str(path))
    if tntp.is_tntp(text):
        tables = [tntp.read_trips(text, str(path), findings)] if tntp.is_trips(text) else []
    elif repetita.is_repetita(text[:_HEAD]):
        return repetita.read_repetita_demands(text, str(path), findings, in_order)
    elif pyntm.is_pyntm(text[:_HEAD]):
        return pyntm.read_pyntm_demands(text, str(path), findings)
    elif _XML.match(text) and "ingressNodeId=" in text:
        from trunkline.data.formats.tools.net2plan import read_net2plan_demands

        return read_net2plan_demands(text, str(path), findings, in_order)
    else:
        aside = Findings(findings.faults)  # notes on the file's own links are of no interest here
        draft = _read_structured(text, path, aside)
        if draft is None:
            return read_demand_table(text, path, findings, known)
        findings.notes += [note for note in aside.notes if _ON_DEMANDS.search(note)]
        tables = draft.demands
    if not tables:
        raise InputError(f"{path} holds no demands")
    return tables[0]


def _load(path: Path) -> bytes:
    foreign.refuse_foreign_bytes(data := load(path), path)
    return data


def _read_structured(text: str, path: Path, findings: Findings) -> Draft | None:
    file, name, head = str(path), stem(path), text[:_HEAD]
    if _XML.match(text):
        return _read_xml(text, file, name, findings)
    if dot_syntax.is_dot(head):
        from trunkline.data.formats.tools.dot import read_dot

        return read_dot(text, file, name, findings)
    if pyntm.is_pyntm(head):
        return pyntm.read_pyntm(text, file, name, findings)
    if _JSON.match(text):
        from trunkline.data.formats.node_link import read_node_link

        return read_node_link(text, file, name, findings)
    if is_sndlib(text):
        from trunkline.data.formats.sndlib.native import read_native

        return read_native(text, file, name, findings)
    if _GML.search(head):
        from trunkline.data.formats.gml import read_gml

        return read_gml(text, file, name, findings)
    if canad.is_canad(head) or (canad.is_named_canad(path) and not planar.is_planar(text)):
        return canad.read_canad(text, file, name, findings)
    foreign.refuse_yaml(head, file)
    return planar.read_planar(text, file, name, findings) if planar.is_planar(text) else None


def _read_xml(text: str, file: str, name: str, findings: Findings) -> Draft:
    from trunkline.data.formats.graphml import read_graphml
    from trunkline.data.formats.sndlib.xml import read_network
    from trunkline.data.formats.tools import net2plan
    from trunkline.data.text.xml_tree import parse_xml

    root = parse_xml(text, file)
    if root.tag == "graphml":
        return read_graphml(root, file, name, findings)
    if net2plan.is_net2plan(root):
        return net2plan.read_net2plan(root, file, name, findings)
    parts = (["networkStructure"], ["demands"], ["links", "link", "source"])
    has_sndlib_parts = root.tag == "network" and any(root.all(*path) for path in parts)
    if has_sndlib_parts or root.tag in ("model", "solution"):
        return read_network(root, file, name, findings)
    raise foreign.foreign_xml(root.tag, file)
