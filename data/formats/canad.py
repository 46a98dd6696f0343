"""The ``.dow`` format of Crainic, Frangioni and Gendron's Canad sets: a title, three counts, arcs, demands."""

import re
from pathlib import Path

from trunkline.core.errors import InputError
from trunkline.data.checking import limits
from trunkline.data.checking.draft import Draft, Findings, Table, quoted
from trunkline.data.text.numerals import numbered, whole_number

_TITLE = re.compile(r"\s*MULTIGEN\.DAT", re.IGNORECASE)
_ARC = ("source", "target", "cost", "module", "module_cost")
_DEMAND = ("source", "target", "value")
#: An arc's row ends in two more numbers, which mean nothing here.
_ARC_WIDTH = len(_ARC) + 2


def is_canad(head: str) -> bool:
    """Tell whether a text has the sets' title, or else three counts and then an arc of seven numbers."""
    if _TITLE.match(head):
        return True
    rows = [words for _, words in _rows(head)[:2]]
    are_numbers = all(re.fullmatch(r"[\d.]+", word) for words in rows for word in words)
    return are_numbers and list(map(len, rows)) == [3, _ARC_WIDTH]


def is_named_canad(path: Path) -> bool:
    """Tell whether a file's name claims the format."""
    return path.name.lower().removesuffix(".gz").endswith(".dow")


def read_canad(text: str, file: str, name: str, findings: Findings) -> Draft:
    """Read one-way arcs, each with a routing cost and one module that may be bought once, and the demands."""
    if not (rows := _rows(text)):
        raise InputError(f"{file} has no counts of nodes, arcs and demands: it may be truncated")
    (top, header), *body = rows
    counts = [count for word in header if (count := whole_number(word)) is not None]
    if len(header) != 3 or len(counts) != 3:
        raise InputError(
            f"{file}, line {top}: expected the counts of nodes, arcs and demands, found {quoted(' '.join(header))}"
        )
    nodes, arcs, demands = counts
    limits.require_within(nodes, limits.NODES, "nodes", file)
    limits.require_within(arcs, limits.LINKS, "links", file)
    limits.require_within(demands, limits.DEMANDS, "demands", file)

    # The two idle numbers may be left out, but only throughout: one short row has lost some other number.
    width = _ARC_WIDTH if any(len(words) > len(_ARC) for _, words in body) else len(_ARC)
    findings.reject(
        Table(file, [line for line, _ in body], {}),
        [row for row, (_, words) in enumerate(body) if len(words) not in (width, len(_DEMAND))],
        lambda row: f"{quoted(' '.join(body[row][1]))} is neither an arc ({width} numbers) nor a demand (3)",
    )

    def table(what: str, stated: int, columns: tuple[str, ...], length: int) -> Table:
        own = {line: words for line, words in body if len(words) == length}
        if len(own) != stated:
            hint = ": it may be truncated" if len(own) < stated else ""
            findings.faults.append(
                f"{file}: the header counts {stated} {what}, the file has {len(own)}{hint}"
            )
        found = Table.of(file, list(own), columns, list(own.values()))
        found.columns |= {end: numbered(found.columns[end]) for end in ("source", "target")}
        return found

    links, asked = table("arcs", arcs, _ARC, width), table("demands", demands, _DEMAND, len(_DEMAND))
    findings.stop_at_faults()
    if not text[-1].isspace():
        findings.notes.append(f"{file}: the last line has no end, so check that its demand is not cut short")
    links.columns["kind"] = ["oneway"] * len(links)
    node_table = Table(file, [top] * nodes, {"id": [str(node) for node in range(1, nodes + 1)]})
    return Draft(name, node_table, links, [asked], defaults={"purchase": "one"})


def _rows(text: str) -> list[tuple[int, list[str]]]:
    """Return the number and the words of each line that has any, but for the title."""
    rows = [(at, words) for at, line in enumerate(text.split("\n"), 1) if (words := line.split(None, 8))]
    return rows[1:] if rows and not all(whole_number(word) is not None for word in rows[0][1]) else rows
