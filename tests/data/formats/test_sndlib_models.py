"""What an SNDlib model, as a file or a code, does to the answer."""

from pathlib import Path

import pytest

import trunkline
from trunkline import InputError
from trunkline.data.checking.draft import Findings
from trunkline.data.formats.sndlib.model import model_settings
from trunkline.data.reading import input_paths
from trunkline.data.writing import write_case

NETWORK = """NODES ( A B )
LINKS ( L1 ( A B ) 0 0 0 0 ( 622 468 155 170 155 156 ) )
DEMANDS ( D1 ( A B ) 2 50 UNLIMITED )
"""


def case_under(folder: Path, setting: str) -> trunkline.Case:
    (folder / "net.txt").write_text(NETWORK)
    (folder / "model.txt").write_text(f"LINK_MODEL = UNDIRECTED\n{setting}\n")
    return trunkline.read(folder / "net.txt", sndlib_model=str(folder / "model.txt"))


@pytest.fixture
def network(tmp_path: Path) -> Path:
    (tmp_path / "net.txt").write_text(NETWORK.replace("0 0 0 0", "0 0 0 9"))
    return tmp_path / "net.txt"


def direct(problem):
    return {"D1": ["L1"]}


@pytest.mark.parametrize(("model", "cost"), [("SINGLE_MODULAR", 156), ("MODULAR_LINK", 468)])
def test_the_module_that_multihour_buys(tmp_path: Path, model: str, cost: float) -> None:
    case = case_under(tmp_path, f"LINK_CAPACITY_MODEL = {model}_CAPACITIES")
    assert trunkline.solve("multihour", case).objective == cost


def test_all_paths_hold_for_multihour_unless_paths_are_asked_for(tmp_path: Path) -> None:
    case = case_under(tmp_path, "ADMISSIBLE_PATH_MODEL = ALL_PATHS")
    write_case(case, tmp_path / "converted")
    for source in (case, tmp_path / "converted"):
        assert trunkline.solve("multihour", source).bound_scope == "all paths"
        assert trunkline.solve("multihour", source, paths=2).bound_scope == "candidate paths"


def test_an_explicit_list_that_is_not_there_is_noted(tmp_path: Path) -> None:
    assert "lists no paths" in case_under(tmp_path, "ADMISSIBLE_PATH_MODEL = EXPLICIT_LIST").notes[-1]


@pytest.mark.parametrize(
    ("code", "rules", "cost"),
    [
        ("U-U-M-N-C-A-N-N", ("split", "any"), 156),
        ("d-b-s-y-i-a-n-n", ("whole", "smallest"), 165),
        ("D-D-E-Y-S-E-Y-N", ("single", "one"), 165),
        ("U-U-L-N-C-A-N-N", ("split", "fractional"), 100 * 468 / 622),
    ],
)
def test_a_code_sets_the_rules_and_they_outlast_convert(network, tmp_path, code, rules, cost):
    write_case(trunkline.read(network, sndlib_model=code), tmp_path / "case.xlsx")
    for source, options in ((network, {"sndlib_model": code}), (tmp_path / "case.xlsx", {})):
        result = trunkline.solve("design", source, direct, **options)
        assert (result.options["routing"], result.options["purchase"]) == rules
        assert result.objective == pytest.approx(cost)
    assert input_paths(network, (), code) == (network,)


def test_options_override_a_model_which_overrides_the_defaults_of_a_case(network, tmp_path):
    def routing(source, **options):
        return trunkline.problem("design", source, **options).routing

    assert routing(network, sndlib_model="U-U-M-N-I-A-N-N", routing="single") == "single"
    write_case(trunkline.read(network), folder := tmp_path / "case")
    (folder / "case.toml").write_text('sndlib-model = "U-U-M-N-I-A-N-N"')
    assert routing(folder) == "whole"
    (folder / "case.toml").write_text('sndlib-model = "U-U-M-N-I-A-N-N"\nrouting = "single"')
    assert routing(folder) == "single"
    assert routing(folder, sndlib_model="U-U-M-N-C-A-N-N") == "split"


def test_a_file_named_like_a_code_wins(network, tmp_path, monkeypatch):
    write_case(trunkline.read(network), folder := tmp_path / "case")
    (model := folder / "U-U-M-N-C-A-N-N").write_text("LINK_MODEL = DIRECTED")
    (folder / "case.toml").write_text(f'sndlib-model = "{model.name}"')
    assert trunkline.read(folder).links.kind == ("oneway",)
    assert model in input_paths(folder)
    monkeypatch.chdir(folder)
    assert trunkline.read(network, sndlib_model=model.name).links.kind == ("oneway",)


@pytest.mark.parametrize(("letter", "rule"), [("U", "reroute"), ("S", "shared"), ("P", "dedicated")])
def test_protection_is_read_and_then_refused_by_a_problem_that_gives_none(network, letter, rule):
    case = trunkline.read(network, sndlib_model=f"U-U-M-N-S-A-N-{letter}")
    assert case.defaults["protection"] == rule
    with pytest.raises(InputError, match=rule):
        trunkline.problem("multihour", case)


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        (
            "U-U-M-N-X-A-N-N",
            r"letter 5, the ROUTING_MODEL, must be C \(CONTINUOUS\) or I .* or S .*, not 'X'",
        ),
        ("U-U-M-N-C-A-N", "a code has 8 letters, as in U-U-M-N-C-A-N-N, not 7"),
        ("U-B-M-N-C-A-N-N", "on UNDIRECTED links only"),
        ("UUMNCANN", "no such file.*a code such as"),
    ],
)
def test_a_bad_code(network, code, cause):
    with pytest.raises(InputError, match=cause):
        trunkline.read(network, sndlib_model=code)


def test_verify_restores_the_model_unless_it_is_given_another(network):
    result = trunkline.solve("design", network, direct, sndlib_model="U-U-L-N-C-A-N-N")
    assert trunkline.verify("design", network, result) == []
    faults = trunkline.verify("design", network, result, sndlib_model="U-U-M-N-C-A-N-N")
    assert "a part of a module" in " ".join(faults)


def test_a_further_module_that_makes_no_sense_is_skipped_with_a_note(network):
    network.write_text(NETWORK.replace("155 170", "155 -1"))
    case = trunkline.read(network)
    assert case.modules.cost.tolist() == [468, 156]
    assert case.notes[0].endswith("are skipped, on links L1 (line 2)")
    network.write_text(NETWORK.replace("155 170 155 156", ""))
    assert trunkline.read(network).modules is None


def test_every_public_model_file_says_what_its_code_does(shared):
    files, findings = sorted(Path(shared("public/sndlib/models")).glob("*.txt")), Findings()
    assert len(files) > 300
    for file in files:
        fixed = {"NODE_MODEL": "NO_NODE_HARDWARE", "OBJECTIVE_MODEL": "MINIMIZE_TOTAL_COST"}
        assert model_settings(str(file), findings) == model_settings(file.stem, findings) | fixed
    assert findings == Findings()


def test_public_paths_hop_limits_and_repeated_pairs(shared):
    def problem(name, code):
        return trunkline.problem("design", shared(f"public/sndlib/{name}.txt"), sndlib_model=code)

    listed = problem("polska", "U-U-M-Y-C-E-N-N")
    text = Path(shared("public/sndlib/polska.txt")).read_text()
    assert not listed.all_paths
    assert (listed.candidates.last - listed.candidates.first).sum() == text.count(" P_")
    assert problem("polska", "U-U-M-Y-C-A-N-N").all_paths
    assert set(problem("dfn-gwin", "U-U-E-N-C-A-Y-N").max_hops) == {2, 3}
    assert not problem("dfn-gwin", "U-U-E-N-C-A-N-N").max_hops.any()
    assert len(problem("ta1", "U-U-M-N-S-A-N-N").case.demands) == 396
