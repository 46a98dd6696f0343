"""The limits on input, and the check that pairs are connected."""

import gzip
import os
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from trunkline.core.case import Links, Nodes
from trunkline.core.errors import InputError
from trunkline.data.checking import limits, reachability
from trunkline.data.reading import read
from trunkline.data.writing import write_case

TABLES = Path(__file__).parents[1] / "samples" / "tables"


@pytest.mark.parametrize(
    "limit", ["FILE_BYTES", "SETTINGS_BYTES", "ROWS", "CELLS", "NODES", "LINKS", "DEMANDS"]
)
def test_each_limit_holds(monkeypatch: pytest.MonkeyPatch, limit: str) -> None:
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(InputError, match="over the limit of 2 "):
        read(TABLES)


def test_unpacked_size_is_limited(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    (tmp_path / "case.gz").write_bytes(gzip.compress(b" " * 5000))
    write_case(read(TABLES), tmp_path / "case.xlsx")
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 4000)
    for name in ("case.gz", "case.xlsx"):
        with pytest.raises(InputError, match="4,000 bytes unpacked"):
            read(tmp_path / name)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"<a>" * 5000, "levels of nesting"),
        (b'{"a":' * 5000, "levels of nesting"),
        (b"graph [ " * 5000, "levels of nesting"),
        (b"99999999999\n1\n1\n", "1,000,000 nodes"),
        (b'<!DOCTYPE network [<!ENTITY a "b">]><network>&a;</network>', "entities"),
        (gzip.compress(b"source,target\nA,B\n")[:-6], "gzip file is truncated"),
        (b"PK\x03\x04 and no more", "workbook is damaged"),
        (b"\xd0\xcf\x11\xe0", "workbook is damaged"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "a PNG image"),
    ],
    ids=["xml", "json", "gml", "count", "entity", "gzip", "zip", "xls", "png"],
)
def test_what_cannot_be_read_safely_is_refused(tmp_path: Path, content: bytes, cause: str) -> None:
    (tmp_path / "case").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "case")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this system has no named pipes")
def test_a_pipe_is_not_waited_for(tmp_path: Path) -> None:
    os.mkfifo(tmp_path / "links.csv")
    with pytest.raises(InputError, match="not a regular file"):
        read(tmp_path)


def test_the_manual_states_the_limits() -> None:
    manual = (Path(__file__).parents[3] / "docs/reference/formats.md").read_text(encoding="utf-8")
    stated = manual.partition("## Limits")[2]
    assert [
        name for name, value in vars(limits).items() if name.isupper() and f"{value:,}" not in stated
    ] == []


@pytest.mark.parametrize("seed", range(20))
def test_connected_pairs_agree_with_networkx(monkeypatch: pytest.MonkeyPatch, seed: int) -> None:
    monkeypatch.setattr(reachability, "_TARGETS_A_PASS", 3)
    random = np.random.default_rng(seed)
    nodes = Nodes.of(list("abcdefghij"), transit=random.random(10) < 0.7)
    links = Links.of(*random.integers(10, size=(2, 14)), kind=random.choice(["oneway", "oneway", ""], 14))
    graph = nx.empty_graph(10, nx.DiGraph)
    for tail, head, kind in zip(links.source, links.target, links.kind, strict=True):
        graph.add_edges_from([(tail, head)] if kind else [(tail, head), (head, tail)])
    source, target = np.divmod(np.arange(100), 10)
    expected = [
        nx.has_path(graph.subgraph([*np.flatnonzero(nodes.transit), s, t]), s, t)
        for s, t in zip(source, target, strict=True)
    ]
    assert reachability.connected(nodes, links, source, target).tolist() == expected
