"""The table of modules, and the links' set-up and installed costs."""

import tempfile
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import trunkline
from trunkline import InputError
from trunkline.cli import app
from trunkline.core.case import Case, Demands, Links, Modules, Nodes
from trunkline.data.writing import write_case

LINKS = "id,source,target,length\nnorth,a,b,10\nsouth,b,c,20\n"
DEMANDS = "source,target,value (Mbit/s)\na,c,1500\n"
PRICES = "link,capacity,cost,cost_per_length\n,1000,50,\nnorth,10000,,2\n"
MODULES = Modules.of([1000, 10000], [50, 0], cost_per_length=[0, 2], link=["", "north"])


def read(folder, modules=PRICES, links=LINKS):
    for name, text in {"links": links, "demands": DEMANDS, "modules": modules}.items():
        (folder / f"{name}.csv").write_text(text, "utf-8")
    return trunkline.read(folder)


@pytest.mark.parametrize(
    "text",
    [
        PRICES,
        PRICES + "Total,11000,50,2\n",
        "Price list\n\nLink ID;Size (Gbps);Price (EUR);Price (EUR/km)\n;1;50,0;-\nnorth;10;;2,00\n",
        "name,link,module size,module cost,cost per km\nGE,,1G,50,0\nXGE,north,10 Gbit/s,0,2\n",
        "module,link,capacity,unit,cost/km,cost\nGE,,1000,Mbps,,50\nXGE,north,10,Gbps,2,\n",
        "link\tGbps\tcost\tcost_per_length ($/m)\n\t1\t50\t\nnorth\t10\t\t0.002\n",
        "link,capacity,cost,cost_per_length\n,Gbps,EUR,EUR/km\n,1,50,\nnorth,10,,2\n",
    ],
)
def test_as_planners_save_it(tmp_path, text):
    assert read(tmp_path, text).modules == MODULES


@pytest.mark.parametrize("header", ["cost_per_length ($/mile)", "cost per mile", "Cost (USD/mi)"])
def test_a_price_by_the_mile(tmp_path, header):
    modules = read(tmp_path, f"capacity,{header}\n10,1.609344\n").modules
    assert (modules.cost[0], modules.cost_per_length[0]) == pytest.approx((0, 1))


def test_design_buys_from_it_and_pays_the_links_costs(tmp_path):
    links = (
        "id,source,target,length,capacity,Set-up cost,capacity cost\nnorth,a,b,10,,7,\nsouth,b,c,20,600,,3\n"
    )
    result = trunkline.solve("design", read(tmp_path, links=links), lambda _: {"D1": ["north", "south"]})
    assert result.details["costs"] == {"modules": 20 + 50, "setup": 7, "installed": 3, "routing": 0}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("north", "nort", r"modules.csv, row 3: link 'nort' is unknown \(did you mean 'north'"),
        (",1000,", ",0,", "modules.csv, row 2: capacity must be above zero"),
        (",1000,", ",,", "row 2: capacity is missing"),
        ("50", "-50", "row 2: cost must not be negative"),
        ("50", "", "row 2: the module has neither cost nor cost_per_length"),
        ("north", '"north', "modules.csv, row 3: a stray or unclosed quote"),
        ("north", "north\0", "modules.csv"),
        ("link,", "id,", "column 1 holds ids of links: name it 'link'"),
        ("cost,", "cost (EUR/Gbps),", "cost is in 'EUR/Gbps', but must be that of one module"),
    ],
)
def test_faults(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, PRICES.replace(old, new))


@pytest.mark.parametrize(
    "text",
    [
        "id,modules\nnorth,2\n",
        "slot,capacity\n1,full\n",
        "module,cost\nbilling,300\n",
        "from,to,capacity,cost\na,b,10,5\n",
        'a,"b\n',
        "",
    ],
)
def test_another_table_of_that_name_is_noted_and_never_lost(tmp_path, text):
    case = read(tmp_path, text)
    assert case.modules is None
    assert "modules.csv: not read as a price list, since it" in case.notes[0]
    write_case(case, tmp_path)
    with pytest.raises(InputError, match="would be lost"):
        write_case(replace(case, modules=MODULES), tmp_path)
    assert (tmp_path / "modules.csv").read_text() == text


def test_an_earlier_price_list_does_not_outlive_its_case(tmp_path):
    write_case(replace(read(tmp_path), modules=None), tmp_path)
    assert not (tmp_path / "modules.csv").exists()


def test_a_workbook_with_the_modules_of_a_result(tmp_path):
    write_case(case := replace(read(tmp_path), modules=None), file := tmp_path / "case.xlsx")
    book = openpyxl.load_workbook(file)
    sheet = book.create_sheet("modules")
    sheet.append(["id", "modules"])
    sheet.append(["north", 2])
    book.save(file)
    assert trunkline.read(file) == case
    assert "sheet modules: not read as a price list" in trunkline.read(file).notes[0]


@pytest.mark.parametrize("modules", [3, ["core", "edge"], [{"name": "core"}]])
def test_a_graph_whose_modules_are_something_else(modules):
    case = trunkline.from_networkx(nx.Graph([("a", "b")], modules=modules))
    assert case.modules is None
    assert "not read as a price list" in case.notes[0]


@pytest.mark.parametrize(("header", "cell"), [("setup cost (EUR/km)", 5), ("setup cost", "high")])
def test_a_set_up_cost_that_is_no_sum_is_not_used(tmp_path, header, cell):
    case = read(tmp_path, "", f"source,target,{header}\na,c,{cell}\n")
    assert np.isnan(case.links.setup_cost).all()
    assert "not used" in " ".join(case.notes)


def test_capacity_and_cost_between_spaces_stay_two_columns(tmp_path):
    links = read(tmp_path, "", "source target capacity cost module cost\na c 1 2 3\n").links
    assert (links.capacity[0], links.cost[0], links.module_cost[0]) == (1, 2, 3)


def test_info_shows_it(tmp_path):
    read(tmp_path)
    shown = CliRunner().invoke(app, ["info", str(tmp_path)]).stdout
    assert "1,000 for 50, on every link\n" in shown
    assert "10,000 for 0 + 2 a km, on 1 link\n" in shown


names = st.sampled_from(["L1", "#1", "# x", "=a", "007", "NA", "-", "Total", "link", "a,b;c", "Łódź", "km"])
amounts = st.floats(0, 1e300) | st.sampled_from([0.1 + 0.2, 1.234, 1234.0])


@st.composite
def priced_cases(draw):
    ids = draw(st.lists(names, min_size=2, max_size=2, unique=True))
    row = st.tuples(st.sampled_from(["", *ids]), amounts.filter(bool), amounts, amounts)
    link, capacity, cost, by_length = zip(*draw(st.lists(row, min_size=1, max_size=4)), strict=True)
    sums = st.lists(amounts | st.just(np.nan), min_size=2, max_size=2)
    return Case(
        Nodes.of(["a", "b", "c"]),
        Links.of([0, 1], [1, 2], ids=ids, setup_cost=draw(sums), capacity_cost=draw(sums)),
        Demands.of([0], [2], [1]),
        modules=Modules.of(capacity, cost, cost_per_length=by_length, link=link),
    )


@settings(max_examples=60)
@given(priced_cases())
def test_prices_read_back_equal(case):
    assert trunkline.from_networkx(trunkline.to_networkx(case)) == case
    with tempfile.TemporaryDirectory() as folder:
        for name in ("tables", "book.xlsx"):
            write_case(case, Path(folder, name))
            assert trunkline.read(Path(folder, name)) == case
