"""SNDlib, TNTP, planar/grid and the graph formats, on small samples."""

import gzip
import shutil
from pathlib import Path

import numpy as np
import pytest

from trunkline.core.case import Modules
from trunkline.core.errors import InputError
from trunkline.data.reading import input_paths, read

SAMPLES = Path(__file__).parents[1] / "samples"
NETWORKS = ("ring.txt", "ring.xml", "planar3", "zoo.gml", "zoo.graphml", "zoo.json")


def edited(folder: Path, name: str, old: str, new: str) -> Path:
    """Copy the samples, and return the one that was changed."""
    shutil.copytree(SAMPLES, folder, dirs_exist_ok=True)
    text = (SAMPLES / name).read_text(encoding="utf-8")
    assert old in text
    (folder / name).write_text(text.replace(old, new), encoding="utf-8")
    return folder / name


@pytest.mark.parametrize("name", NETWORKS)
def test_content_tells_the_format_whatever_the_name_and_encoding(tmp_path: Path, name: str) -> None:
    text = (SAMPLES / name).read_text(encoding="utf-8").replace("\n", "\r\n")
    (tmp_path / "download.csv").write_bytes(gzip.compress(text.encode("utf-16")))
    assert read(tmp_path / "download.csv") == read(SAMPLES / name)


@pytest.mark.parametrize("name", NETWORKS)
def test_a_truncated_file_is_refused(tmp_path: Path, name: str) -> None:
    (tmp_path / name).write_bytes((SAMPLES / name).read_bytes()[:-9])
    with pytest.raises(InputError, match="truncated"):
        read(tmp_path / name)


def test_sndlib() -> None:
    case = read(SAMPLES / "ring.txt")
    assert case == read(SAMPLES / "ring.xml")
    assert case.links.kind == ("", "", "")
    assert case.links.capacity.tolist() == [40, 0, 0]
    assert np.isnan(case.links.cost).all()
    assert (case.links.module.tolist(), case.links.module_cost.tolist()) == ([155, 155, 34], [100, 120, 90.5])
    assert case.links.length[1] == pytest.approx(277, abs=0.1)  # 2.49 degrees, nearly due south
    assert (case.demands.bandwidth.tolist(), case.demands.max_hops.tolist()) == ([1, 2], [0, 2])
    assert case.paths == {(0, 2): ((2,), (0, 1))}
    assert case.modules == Modules.of(
        [155, 622, 155, 34], [100, 300, 120, 90.5], link=["L1", "L1", "L2", "L3"]
    )
    assert case.links.setup_cost.tolist() == [12, 0, 0]
    assert np.isnan(case.links.capacity_cost).all()
    assert case.notes == ()


def test_sndlib_zeros_throughout_mean_absent(tmp_path: Path) -> None:
    links = read(edited(tmp_path, "ring.txt", "40.00 0.00 0.00", "0.00 0.00 2.50")).links
    assert np.isnan(links.capacity).all()
    assert links.cost.tolist() == [2.5, 0, 0]


@pytest.mark.parametrize("change", [("ring.txt", "45.76", "457.6"), ("ring.xml", "geographical", "pixel")])
def test_pixels_give_no_lengths(tmp_path: Path, change: tuple[str, str, str]) -> None:
    case = read(edited(tmp_path, *change))
    assert np.isnan(case.links.length).all()
    assert "not degrees" in case.notes[-1]


def test_an_sndlib_model(tmp_path: Path) -> None:
    model = str(SAMPLES / "model.txt")
    case = read(SAMPLES / "ring.txt", sndlib_model=model)
    assert (set(case.links.kind), case.paths, case.demands.max_hops.any()) == ({"duplex"}, {}, False)
    assert case.defaults == {"sndlib_model": model, "all_paths": True, "protection": "none"}
    (tmp_path / "model.xml").write_text(
        "<model><linkModel>UNDIRECTED</linkModel><admissiblePathModel>EXPLICIT_LIST</admissiblePathModel></model>"
    )
    case = read(SAMPLES / "ring.txt", sndlib_model=str(tmp_path / "model.xml"))
    assert (set(case.links.kind), len(case.paths), case.demands.max_hops.any()) == ({"shared"}, 1, True)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (
            "NO_SURVIVABILITY",
            "RINGS",
            "line 6: SURVIVABILITY_MODEL = RINGS is not",
        ),
        ("DEMAND_MODEL = DIRECTED", "DEMAND_MODEL = UNDIRECTED", "on UNDIRECTED links only"),
        ("HOP_LIMIT_MODEL", "HOP_MODEL", "unknown setting 'HOP_MODEL'"),
        ("LINK_MODEL", "# ", "not an SNDlib model file"),
    ],
)
def test_unsupported_model_settings_are_refused_by_name(
    tmp_path: Path, old: str, new: str, cause: str
) -> None:
    with pytest.raises(InputError, match=cause):
        read(SAMPLES / "ring.txt", sndlib_model=str(edited(tmp_path, "model.txt", old, new)))


def test_planar() -> None:
    case = read(SAMPLES / "planar3")
    assert (case.nodes.ids, set(case.links.kind)) == (("1", "2", "3"), {"oneway"})
    assert (case.links.cost.tolist(), case.links.capacity.tolist()) == ([5, 1.5, 0, 7], [10, 20, 30, 40])
    assert (case.demands.source.tolist(), case.demands.value.tolist()) == ([0, 2], [4, 2.5])


def test_tntp() -> None:
    case = read(SAMPLES / "town_net.tntp")
    assert case == read(SAMPLES / "town_trips.tntp")
    assert (case.name, case.nodes.ids) == ("town", ("1", "2", "3", "7"))
    assert case.nodes.transit.tolist() == [False, False, True, True]
    assert case.nodes.lon.tolist() == [-96.7, -96.6, -96.8, -96.5]
    assert case.links.cost.tolist() == [0, 6, 2.5, 30]
    assert case.links.length[0] == pytest.approx(1.609344)
    assert case.demands.value.tolist() == [120.5, 50]
    assert "5 trips within 1 zone are left out" in case.notes
    assert set(input_paths(SAMPLES / "town_net.tntp")) == set(SAMPLES.glob("town_*"))


def test_tntp_files_with_swapped_names(tmp_path: Path) -> None:
    for name, swapped in (("net", "trips"), ("trips", "net"), ("node", "node")):
        shutil.copy(SAMPLES / f"town_{name}.tntp", tmp_path / f"town_{swapped}.tntp")
    assert read(tmp_path / "town_net.tntp") == read(SAMPLES / "town_net.tntp")


def test_tntp_files_apart(tmp_path: Path) -> None:
    net = shutil.copy(SAMPLES / "town_net.tntp", tmp_path)
    trips = shutil.copy(SAMPLES / "town_trips.tntp", tmp_path / "monday.tntp")
    assert len(read(net).demands) == 0
    assert read(net, demands=[str(trips)]).demands == read(SAMPLES / "town_net.tntp").demands
    with pytest.raises(InputError, match="trips file with no net file"):
        read(trips)


def test_tntp_lengths_need_a_unit(tmp_path: Path) -> None:
    assert np.isnan(read(edited(tmp_path, "town_net.tntp", " (miles)", "")).links.length).all()
    assert read(edited(tmp_path, "town_net.tntp", " (miles)", "\xa0(km)")).links.length[0] == 1


@pytest.mark.parametrize("name", ["zoo.gml", "zoo.graphml", "zoo.json"])
def test_graph_files_as_the_topology_zoo_has_them(name: str) -> None:
    case = read(SAMPLES / name)
    assert case.nodes.ids == ("Genève", "Bern", "Bern_2", "9")
    assert (case.links.source.tolist(), case.links.target.tolist()) == ([0, 0, 1, 2], [1, 1, 2, 3])
    np.testing.assert_array_equal(case.links.capacity, [1e9, 155e6, np.nan, np.nan])
    np.testing.assert_allclose(case.links.length, [130.3, 130.3, 6.7, np.nan], atol=0.05)
    assert (set(case.links.kind), len(case.demands)) == ({""}, 0)
    assert any(note.endswith("numbered: Bern_2") for note in case.notes)


@pytest.mark.parametrize(
    "change",
    [
        ("zoo.gml", 'label "Zoo"', "directed 1"),
        ("zoo.graphml", '"undirected"', '"directed"'),
        ("zoo.json", "false", "true"),
    ],
)
def test_directed_graphs_have_one_way_links(tmp_path: Path, change: tuple[str, str, str]) -> None:
    assert set(read(edited(tmp_path, *change)).links.kind) == {"oneway"}


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("ring.txt", "( Basel Turin )", "( Basel Torin )", "line 16: target 'Torin' .* mean 'Turin'"),
        ("ring.txt", "2 7.00 2", "2", "line 22: '2' may be the routing unit or the value"),
        ("ring.txt", "( L1 L2 )", "( L2 L1 )", "line 28: the path from Lyon to Turin is broken"),
        ("ring.txt", "D1 (\n", "D7 (\n", "unknown demand 'D7'"),
        ("ring.xml", "19.5", "-19.5", "line 29: value must not be negative"),
        ("model.txt", "", "", "is an SNDlib model file.*--sndlib-model"),
        ("planar3", "3\n4\n", "3\n5\n", "the header counts 5 arcs, the file has 4"),
        ("planar3", "1 3 4", "1 8 4", "line 8: target '8' is an unknown node"),
        ("town_net.tntp", "LINKS> 4", "LINKS> 5", "<NUMBER OF LINKS> is 5, but the file has 4"),
        ("town_net.tntp", "NODES> 4", "NODES> 3", "<NUMBER OF NODES> is 3, but links join 4"),
        ("town_net.tntp", "30\t0.15\t4\t;\n", "3", "line 11: the link is cut short"),
        ("town_net.tntp", "NODE> 3", "NODE> 4", "town_trips.tntp, line 6: 2 is unreachable from 1"),
        ("town_trips.tntp", " 1 : 50.0; 2 : 0.0;\n", "", "add up to 125.5: the file may be truncated"),
        ("town_trips.tntp", "2 : 0.0;", "2 :", "line 9: expected 'Origin N'"),
        ("zoo.gml", "target 9", "target 8", "line 11: the edge names an unknown node, '8'"),
        ("zoo.gml", "id 5", "id 2", "line 6: id '2' is repeated from line 5"),
        ("zoo.graphml", '<node id="9"/>', '<node id="9"><graph/></node>', "without nested graphs"),
        ("zoo.json", "1e9", "NaN", "edge 1: capacity 'NaN' is not a finite number"),
        ("zoo.json", '"links"', '"arcs"', "no node-link graph"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path: Path, name: str, old: str, new: str, cause: str) -> None:
    with pytest.raises(InputError, match=cause):
        read(edited(tmp_path, name, old, new))
