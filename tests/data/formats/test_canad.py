"""Canad's ``.dow`` files."""

from pathlib import Path

import numpy as np
import pytest

import trunkline
from trunkline import InputError

TEXT = """ MULTIGEN.DAT:
  3  3  2
  1  2  5  10  100  1  1
  2  3  6  20  200  1  2
  1  3  7  30  900  1  3
  1  3  4
  2  3  12
"""


def read(folder, text, name="tiny.dow"):
    (folder / name).write_text(text)
    return trunkline.read(folder / name)


def test_each_arc_is_one_way_with_one_module(tmp_path):
    case = read(tmp_path, TEXT)
    links = case.links
    assert (links.ids, case.demands.ids, set(links.kind)) == (("L1", "L2", "L3"), ("D1", "D2"), {"oneway"})
    assert np.isnan(links.capacity).all()
    assert (case.defaults, case.notes) == ({"purchase": "one"}, ())
    result = trunkline.solve("design", case, lambda _: {"D1": ["L1", "L2"], "D2": ["L2"]})
    assert result.objective == 100 + 200 + 4 * 5 + 16 * 6
    assert [link.capacity for link in result.links] == [10, 20, 0]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("download", TEXT),
        ("titled.txt", TEXT.replace("MULTIGEN.DAT:", "my own, of 3 nodes")),
        ("untitled.txt", TEXT.partition("\n")[2]),
        ("short.DOW", "mine\n3 3 2\n1 2 5 10 100\n2 3 6 20 200\n1 3 7 30 900\n1 3 4\n2 3 12\n"),
    ],
)
def test_it_is_told_by_content_or_by_name(tmp_path, name, text):
    assert read(tmp_path, text, name) == read(tmp_path, TEXT)


def test_the_planar_format_stays_apart_under_any_name(tmp_path):
    planar = Path(__file__).parents[1] / "samples" / "planar3"
    assert read(tmp_path, planar.read_text()) == trunkline.read(planar)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("  2  3  12\n", "", "counts 2 demands, the file has 1: it may be truncated"),
        ("3  3  2", "3  2  2", "counts 2 arcs, the file has 3"),
        ("3  3  2", "3  3", "line 2: expected the counts"),
        ("6  20", "20", "line 4: .* is neither an arc"),
        ("200", "2o0", "line 4: module_cost"),
        ("200", "-200", "line 4: module_cost must not be negative"),
        ("1  3  4", "1  9  4", "line 6: target '9' is an unknown node"),
        (TEXT[15:], "", "truncated"),
    ],
)
def test_faults(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, TEXT.replace(old, new))


def test_a_last_line_with_no_end_is_noted(tmp_path):
    assert "cut short" in read(tmp_path, TEXT[:-2]).notes[0]


def test_the_public_files_have_the_sizes_that_they_state(shared):
    files = sorted(Path(shared("public/canad")).glob("*.dow"))
    assert files
    for file in files:
        case = trunkline.read(file)
        sizes = [len(case.nodes), len(case.links), len(case.demands)]
        assert sizes == list(map(int, file.read_text().split()[1:4]))
