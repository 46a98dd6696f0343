import logging
import re
from dataclasses import replace
from pathlib import Path

import pytest
from solvers import SOLVERS, optimum_of_file

import trunkline
from trunkline.core.case import Case, Demands, Links, Nodes

FAULTS, CASES = (
    Path(__file__).parents[2] / "faults",
    Path(__file__).parents[2] / "released" / "stored" / "cases",
)
#: Problem, case, options, the problem's optimum, and the share of it that the file's first lines reach.
FILES = {
    "trunk": ("trunk", "example:backbone", {}, 1685, 1),
    "paths": ("trunk", CASES / "trunk", {"paths": 9}, 50.5, 1),
    "hop limits": ("trunk", CASES / "trunk", {}, 50.5, 1),
    "tiny costs": ("trunk", FAULTS / "tiny-costs", {}, 1.685e-6, 1),
    "delay": ("delay", CASES / "delay", {}, 0.66686898, 0.99),
    "ten gigabit": ("delay", FAULTS / "ten-gigabit", {"scale": 1e8, "message_length": 12000}, 6.945e-6, 0.99),
    "single-path": ("single-path", CASES / "single-path", {}, 0.89329676, 1),
    "hundred gigabit": ("single-path", FAULTS / "sp-ceiling", {}, 0.0195652, 1),
    "budget": ("budget", CASES / "budget", {}, 0.20389809, 0.85),
    "tariff": ("budget", CASES / "tariff", {}, 0.14724842, 0.9),
    "tariff in bit/s": ("budget", FAULTS / "tariff-ceiling", {}, 0.0127273, 1),
    "multihour": ("multihour", CASES / "multihour", {}, 52, 1),
    "all paths": ("multihour", CASES / "multihour", {"all_paths": True}, 52, 1),
    "design": ("design", CASES / "multihour", {"routing": "single"}, 52, 1),
    "sequence": ("sequence", "example:mesh", {}, 1198.63, 1),
}


def stated_optimum(solver, path):
    """The file's optimum, with the change of sign or scale that its head states."""
    head = " ".join(line[2:] for line in path.read_text().splitlines() if line[0] in "\\*")
    factor = re.search(r"multiply this file's optimum by (\S+)", head)
    return optimum_of_file(solver, path) * (float(factor[1]) if factor else 1.0)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("name", FILES)
def test_every_solver_reads_the_same_optimum_from_both_formats(name, solver, tmp_path, caplog):
    problem, case, options, optimum, share = FILES[name]
    with caplog.at_level(logging.WARNING):
        for file in ("model.lp", "model.mps"):
            trunkline.export(problem, case, tmp_path / file, **options)
    assert caplog.messages == []
    reference = stated_optimum("highs", tmp_path / "model.lp")
    assert optimum * share * (1 - 1e-4) <= reference <= optimum * (1 + 1e-4)
    for file in ("model.lp", "model.mps"):
        assert stated_optimum(solver, tmp_path / file) == pytest.approx(reference, rel=1e-4, abs=0)


def test_ordinary_numbers_stay_in_their_own_units_and_rows_name_their_links(tmp_path):
    assert trunkline.export("trunk", "example:backbone", tmp_path / "model.lp", paths=1) == ()
    text = (tmp_path / "model.lp").read_text()
    assert " conservation(D1): + h(D1,1) = 35\n" in text and "\\ capacity: (2.3)" in text
    assert re.search(r" capacity\(L1\): \+ h\(D1,1\).* <= 100\n", text)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_awkward_ids_stay_apart_and_stay_comments(solver, suffix, tmp_path):
    ids = ["a b", "a_b", "線", "路", "x" * 400, "End\nMaximize * \\ 1e3"]
    links = Links.of([0] * 6, [1] * 6, ids=ids, capacity=[1] * 6, cost=[1, 2, 3, 4, 5, 6])
    case = Case(Nodes.of(["7", "é:+"]), links, Demands.of([0], [1], [5.5], ids=["<="]))
    for variant in (case, replace(case, defaults={"paths": 6})):
        trunkline.export("trunk", variant, tmp_path / f"model{suffix}")
        assert optimum_of_file(solver, tmp_path / f"model{suffix}") == pytest.approx(18)
    assert 'is "\\u7dda"' in (tmp_path / f"model{suffix}").read_text()
