import re
from dataclasses import replace

import pytest
from typer.testing import CliRunner

import trunkline
from trunkline.cli import app
from trunkline.cli.screen import live_progress
from trunkline.core.runtime.clock import CLOCK


def printed(line):
    return CliRunner().invoke(app, line.split()).stdout


def test_the_table_leads_with_the_dearest_links_and_names_their_ends():
    result = trunkline.solve("trunk", "topohub:sndlib/germany50", capacity=150)
    dearest = sorted(result.links, key=lambda link: -link.details["price"])[:8]
    text = printed("solve trunk topohub:sndlib/germany50 --capacity 150")
    assert all(f"\n{link.id} ({link.source} - {link.target})" in text for link in dearest)
    assert f"Next: Upgrade {dearest[0].label} first" in text


def test_blocking_links_are_named_by_their_ends_and_the_scale_that_is_advised_fits():
    text = printed("solve trunk example:backbone --scale 1.5")
    assert re.search(r"block it: L\d \(\w+ - \w+\)", text)
    scale = re.search(r"Next: .*--scale ([\d.]+)\.", text)[1]
    assert trunkline.solve("trunk", "example:backbone", scale=scale).status == "optimal"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve budget example:backbone --budget 1", "--budget"),
        ("solve sequence example:mesh --method direct", "--methods direct,auto"),
        ("solve congestion example:backbone", "--routing weights"),
        ("compare delay example:backbone --methods auto", "--failures"),
    ],
)
def test_the_last_words_say_what_to_try(line, words):
    assert words in printed(line).rpartition("\nNext: ")[2]


def test_a_sweeps_progress_names_the_ends_of_the_link_that_is_out(tmp_path):
    line = ["sweep", "trunk", "example:backbone", "--failures", "--workers", "1", "--out"]
    progress = CliRunner().invoke(app, [*line, str(tmp_path / "study")]).stderr
    assert len(re.findall(r"without \S+ \(\w+ - \w+\): ", progress)) == 9


def test_compiling_is_told_once_and_only_when_it_happens(capsys, monkeypatch):
    with live_progress() as watch:
        watch("auto", None)
        assert not capsys.readouterr().err
        monkeypatch.setattr(CLOCK, "compilations", CLOCK.compilations + 1)
        watch("auto", None)
        watch("auto", None)
    assert capsys.readouterr().err.count("note: compiling auto's loops") == 1


def test_verify_checks_the_ends_and_does_without_them():
    result = trunkline.solve("trunk", "example:backbone")
    for ends, faults in (({"source": "Mars"}, 9), ({"source": None, "target": None}, 0)):
        changed = replace(result, links=tuple(replace(link, **ends) for link in result.links))
        assert len(trunkline.verify("trunk", "example:backbone", changed)) == faults
