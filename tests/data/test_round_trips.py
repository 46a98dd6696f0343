"""Writing cases and tables, workbooks, and exchange with networkx."""

import datetime
import doctest
import json
import tempfile
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any

import networkx as nx
import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from trunkline.core.case import Case, Demands, Links, Nodes
from trunkline.core.errors import InputError
from trunkline.core.tabular import OutputTable
from trunkline.data import reading, writing
from trunkline.data.checking.values import name_of
from trunkline.data.formats import graphs
from trunkline.data.formats.graphs import from_networkx, to_networkx
from trunkline.data.reading import read
from trunkline.data.tables.tabular import write_csv_folder, write_workbook
from trunkline.data.writing import write_case

SAMPLES = Path(__file__).with_name("samples")
AWKWARD = (
    "=1+1",
    "'=x",
    "'",
    "-",
    "@a",
    "007",
    "NA",
    "#N/A",
    "#1",
    "a b",
    'say "x"',
    "a,b;c",
    "(none)",
    "a\nb",
    "Łódź",
    "id",
)

names = st.sampled_from(AWKWARD) | st.text(
    st.characters(exclude_categories=("C",)), min_size=1, max_size=4
).filter(lambda text: name_of(text) == text)
amounts = st.floats(0, 1e300) | st.sampled_from([0.1 + 0.2, 1.234, 1e15, 1234.0])


@st.composite
def chains(draw: st.DrawFn) -> Case:
    """Three nodes in a row, under any names and numbers."""

    def texts(count: int) -> list[str]:
        return draw(st.lists(names, min_size=count, max_size=count, unique=True))

    def numbers() -> list[float]:
        return draw(st.lists(amounts | st.just(np.nan), min_size=2, max_size=2))

    service = draw(names)
    kinds = [draw(st.sampled_from(["", "shared", "duplex"])), draw(st.sampled_from(["", "oneway"]))]
    return Case(
        Nodes.of(texts(3), lon=[-draw(amounts), np.nan, 1]),
        Links.of(
            [1, 1], [0, 2], ids=texts(2), kind=kinds, capacity=numbers(), class_cost={service: [1, np.nan]}
        ),
        Demands.of([0], [2], [draw(amounts)], ids=texts(1), service=[service], hour=texts(1)),
        paths={(0, 2): ((0, 1),), (0, 1): ()},
        defaults={"scale": 0.1 + 0.2, "all_paths": True, "solver": draw(names), "params": {"k": draw(names)}},
    )


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(chains())
def test_any_names_and_numbers_come_back(case: Case) -> None:
    assert from_networkx(to_networkx(case)) == case
    with tempfile.TemporaryDirectory() as folder:
        for path in (Path(folder, "case"), Path(folder, "case.xlsx")):
            write_case(case, path)
            assert read(path) == case


@pytest.mark.parametrize("name", ["tables", "ring.txt", "town_net.tntp", "planar3", "zoo.gml"])
def test_every_format_converts(tmp_path: Path, name: str) -> None:
    case = read(SAMPLES / name)
    assert from_networkx(to_networkx(case)) == case
    for path in (tmp_path / "case", tmp_path / "case.xlsx"):
        write_case(case, path)
        assert read(path) == case


def test_options_of_reading_are_not_written(tmp_path: Path) -> None:
    case = read(SAMPLES / "ring.txt", demands=["gravity"], sndlib_model=str(SAMPLES / "model.txt"))
    write_case(case, tmp_path)
    assert read(tmp_path) == replace(case, defaults={"all_paths": True, "protection": "none"})


def test_an_earlier_case_leaves_nothing_behind(tmp_path: Path) -> None:
    write_case(read(SAMPLES / "tables"), tmp_path)
    (tmp_path / "tariff.csv").rename(tmp_path / "Tariff.tsv")
    (tmp_path / "mine.csv").write_text("kept")
    write_case(read("example:triangle"), tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {"links.csv", "demands.csv", "nodes.csv", "mine.csv"}


def test_a_failed_write_changes_nothing(tmp_path: Path) -> None:
    (tmp_path / "links.csv").write_text("before")
    (tmp_path / "nodes.csv").mkdir()
    with pytest.raises(InputError, match="cannot write"):
        write_case(read("example:triangle"), tmp_path)
    assert (tmp_path / "links.csv").read_text() == "before"
    assert len(list(tmp_path.iterdir())) == 2


def test_text_is_never_a_formula(tmp_path: Path) -> None:
    tables = {
        "t": OutputTable(["=h", "n"], [["+1", -1.5], ["@x", np.int64(3)], ["007", np.nan], ["-", True]])
    }
    write_csv_folder(tables, tmp_path)
    assert (tmp_path / "t.csv").read_text() == "'=h,n\n'+1,-1.5\n'@x,3\n007,\n'-,yes\n"
    write_workbook(tables, tmp_path / "t.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx")["t"]
    assert [(c.value, c.data_type) for c in sheet["A"]] == [(t, "s") for t in ("=h", "+1", "@x", "007", "-")]
    assert [c.value for c in sheet["B"]] == ["n", -1.5, 3, None, "yes"]


def book_of(**sheets: list[list[Any]]) -> openpyxl.Workbook:
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def test_a_workbook_as_people_make_it(tmp_path: Path) -> None:
    book = book_of(
        Remarks=[["from the May plan"]],
        Links=[
            ["Backbone"],
            [],
            [None, "From", "To", "Capacity"],
            [None, 7, 12, "2,5"],
            [None, 12, "NA", 1.234],
        ],
        Demands=[["Origin", "Destination", "Traffic", "Hour"], ["007", "NA", 3, datetime.time(8)]],
        Case=[["time limit", 5], ["links", "duplex"], ["params.rate", 0.5], ["all-paths", True]],
    )
    book["Links"]["B4"].number_format = "000"
    book.save(tmp_path / "plan.xlsx")
    case = read(tmp_path / "plan.xlsx")
    assert (case.nodes.ids, case.links.capacity.tolist()) == (("007", "12", "NA"), [2.5, 1.234])
    assert case.demands.hour == ("08:00",)
    assert case.defaults == {"time_limit": 5, "links": "duplex", "params": {"rate": 0.5}, "all_paths": True}
    assert case.notes[0].endswith("sheets not read: Remarks")


def test_a_matrix_in_a_workbook(tmp_path: Path) -> None:
    book_of(Sheet1=[[None, 1, 2], [1, 0, 0.5], [2, 4, None]]).save(tmp_path / "matrix.xlsx")
    assert read("example:triangle", demands=[str(tmp_path / "matrix.xlsx")]).demands.value.tolist() == [
        0.5,
        4,
    ]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [("=2*5", "the formula in column 3 has no saved value"), ("#REF!", "capacity '#REF!' is not")],
)
def test_a_cell_without_a_value_is_refused(tmp_path: Path, cell: str, cause: str) -> None:
    book_of(links=[["source", "target", "capacity"], ["A", "B", cell]]).save(tmp_path / "plan.xlsx")
    with pytest.raises(InputError, match=f"sheet links, row 2: {cause}"):
        read(tmp_path / "plan.xlsx")


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize(
    "demands",
    [{(0, (1, 1)): 5}, {0: {(1, 1): 5}}, [(0, (1, 1), 5)], [{"source": 0, "target": (1, 1), "value": 5}]],
)
def test_from_networkx(kind: type[nx.Graph], demands: Any) -> None:
    graph = kind()
    graph.add_node(0, pos=np.array([1.0, 2.0]), transit=False)
    graph.add_edge(0, (1, 1), capacity=np.int64(10), weight=2.5, colour="red")
    case = from_networkx(graph, demands)
    assert (case.nodes.ids, case.nodes.lat[0], case.nodes.transit[0]) == (("0", "(1, 1)"), 2, False)
    assert (case.links.capacity[0], case.links.cost[0]) == (10, 2.5)
    assert case.links.kind == ("oneway" if graph.is_directed() else "",)
    assert case.demands == Demands.of([0], [1], [5])
    assert case.notes == ("graph, links: not used: 'colour'",)
    graph.graph["demands"] = demands
    assert from_networkx(graph) == case


@pytest.mark.parametrize(
    ("demands", "cause"),
    [
        ({(0, 9): 1}, "demands row 1: target '9' is an unknown node"),
        ([(0, 1)], "row 1: expected"),
        (5, "must be rows"),
    ],
)
def test_faulty_demands_for_a_graph(demands: Any, cause: str) -> None:
    with pytest.raises(InputError, match=cause):
        from_networkx(nx.path_graph(2), demands)


def test_two_way_links_lead_both_ways_in_a_directed_graph() -> None:
    graph = to_networkx(read(SAMPLES / "tables"))
    assert graph.has_edge("Basel", "Lyon") and graph.has_edge("Turin", "Lyon")
    assert not graph.has_edge("Lyon", "Turin")


def test_files_that_networkx_writes(tmp_path: Path) -> None:
    case = read(SAMPLES / "tables")
    (tmp_path / "g.json").write_text(json.dumps(nx.node_link_data(to_networkx(case), edges="edges")))
    assert read(tmp_path / "g.json") == case
    graph = nx.MultiGraph([("A", "Ö", {"capacity": 1.5}), ("A", "Ö", {"capacity": 2.0}), ("Ö", "C", {})])
    for write in (nx.write_gml, nx.write_graphml):
        write(graph, tmp_path / "graph")
        assert read(tmp_path / "graph") == from_networkx(graph)


@pytest.mark.parametrize("module", [graphs, reading, writing])
def test_docstring_examples(module: ModuleType) -> None:
    outcome = doctest.testmod(module)
    assert outcome.attempted and not outcome.failed
