from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import trunkline
from trunkline.data.reading import example_names
from trunkline.data.tables.layout import tables_of

LINKS = pd.DataFrame(
    {"source": ["a", "b", "a"], "target": ["b", "c", "c"], "capacity": [5, 5, 1], "cost": 1.0}
)


@pytest.mark.parametrize("name", example_names())
def test_a_case_goes_through_frames_unchanged(name):
    case = trunkline.read(f"example:{name}")
    frames = {table: trunkline.to_pandas(case, table) for table in tables_of(case)}
    assert trunkline.from_pandas(**frames) == replace(case, defaults={})


@pytest.mark.parametrize(
    "demands",
    [
        pd.DataFrame({"source": ["c", "a"], "target": ["a", "c"], "value": [0, 3]})[1:],
        pd.DataFrame({"source": ["a"], "target": ["c"], "value": [3]}).set_index(["source", "target"]),
        pd.DataFrame({"source": ["a"], "target": ["c"], "value": [3]}).convert_dtypes(),
        pd.DataFrame([[0, np.nan, 3], [0, 0, 0], [0, 0, 0]], index=list("abc"), columns=list("abc")),
        pd.DataFrame({"source": ["a"], "target": ["c"], "value": [3]}).pivot(
            index="source", columns="target"
        )["value"],
        pd.Series({("a", "c"): 3}),
    ],
)
def test_demands_in_every_usual_shape(demands):
    assert trunkline.solve("trunk", trunkline.from_pandas(LINKS, demands)).objective == pytest.approx(5)


def test_numbers_as_names_and_as_a_matrix_s_labels():
    links = pd.DataFrame({"source": [0, 1], "target": [1.0, 2.0], "capacity": pd.array([4, None], "Int64")})
    case = trunkline.from_pandas(links, pd.DataFrame([[0, 0, 2], [0, 0, 0], [7, 0, 0]]))
    ends = zip(case.demands.source, case.demands.target, case.demands.value, strict=True)
    assert {(case.nodes.ids[s], case.nodes.ids[t]): value for s, t, value in ends if value} == {
        ("0", "2"): 2,
        ("2", "0"): 7,
    }
    assert np.isnan(case.links.capacity).tolist() == [False, True]


def test_a_name_like_a_comment_and_a_list_of_links_are_kept():
    links = LINKS.set_axis(pd.Index(["#1", "x y", "z"], name="id"))
    paths = pd.DataFrame({"source": ["a"], "target": ["c"], "links": [["#1", "x y"]]})
    case = trunkline.from_pandas(links, pd.Series({("a", "c"): 1}), paths=paths)
    assert trunkline.solve("trunk", case).routes[0].links == ("#1", "x y")


@pytest.mark.parametrize(
    ("links", "words"),
    [(LINKS.assign(capacity=[5, -1, 1]), "the frame links, row 3: capacity"), ([], "must be a DataFrame")],
)
def test_a_fault_is_named(links, words):
    with pytest.raises(trunkline.InputError, match=words):
        trunkline.from_pandas(links)


def test_results_and_comparisons_as_frames():
    comparison = trunkline.compare(
        "trunk", "example:backbone", ["auto", "barrier-penalty"], params={"stages": 2}
    )
    links, routes = (trunkline.to_pandas(comparison[0], table) for table in ("links", "routes"))
    assert links.set_index("id").loc["L1", ["source", "target"]].tolist() == ["Hamburg", "Berlin"]
    assert routes.flow @ routes.hops == pytest.approx(links.load.sum())
    assert trunkline.to_pandas(comparison).gap_to_best_bound[0] == pytest.approx(0, abs=1e-9)
    assert set(trunkline.to_pandas(comparison, "links").method) == {"auto", "barrier-penalty"}
    with pytest.raises(trunkline.InputError, match="did you mean 'routes'"):
        trunkline.to_pandas(comparison, "route")


ROWS = pd.DataFrame({"source": [1, 1], "target": [2, 3], "value": [4, 5]})
RING = pd.DataFrame({"source": [1, 2, 3], "target": [2, 3, 1], "capacity (Gbps)": [10, 20, 30]})


def demands_of(case):
    ends = zip(case.demands.source, case.demands.target, case.demands.value, strict=True)
    return {(case.nodes.ids[s], case.nodes.ids[t]): value for s, t, value in ends if value}


@pytest.mark.parametrize(
    "demands",
    [
        ROWS.groupby(["target", "source"]).value.sum(),
        ROWS.groupby(["target", "source"]).value.sum().rename_axis(["dst", None]),
        ROWS.assign(hour=7).groupby(["hour", "target", "source"]).value.sum(),
        ROWS.pivot(index="target", columns="source", values="value"),
        ROWS.pivot(index="source", columns="target", values="value"),
        pd.DataFrame([[0, 4, 5], [0] * 3, [0] * 3], index=[1, 2, 3], columns=["1", "2", "3"]),
        pd.DataFrame([[0, 0, 0], [4, 0, 0], [5, 0, 0]], pd.Index([1, 2, 3], name="to"), [1, 2, 3]),
        ROWS.set_axis(["src", "dst", "value"], axis=1).set_axis(["x", "y"]),
    ],
)
def test_the_names_of_axes_and_columns_say_which_end_is_which(demands):
    assert demands_of(trunkline.from_pandas(RING, demands)) == {("1", "2"): 4, ("1", "3"): 5}


@pytest.mark.parametrize("name", ["value (Mbps)", "Mbit/s", "March [Mbps]"])
def test_a_series_keeps_its_unit(name):
    case = trunkline.from_pandas(RING, ROWS.set_index(["source", "target"]).value.rename(name))
    assert case.links.capacity[0] / case.demands.value[0] == pytest.approx(10_000 / 4)


def test_an_unnamed_index_of_strings_is_the_ids_unless_there_are_others():
    links = RING.set_axis(["L3", "L1", "L2"])
    assert list(trunkline.from_pandas(links, ROWS).links.ids) == ["L3", "L1", "L2"]
    assert list(trunkline.from_pandas(links.assign(id=list("pqr")), ROWS).links.ids) == ["p", "q", "r"]
