import pytest

import trunkline


def test_hours_that_peak_apart_share_capacity(tmp_path):
    (tmp_path / "links.csv").write_text("source,target,length\na,b,160.9344\nb,c,0\n")
    (tmp_path / "demands.csv").write_text("source,target,value,hour\na,b,10,day\na,c,1,day\na,c,9,night\n")
    result = trunkline.solve("multihour", tmp_path, module=11, params={"termination": 5, "rate": 0.2})
    first = result.links[0].details
    assert result.objective == pytest.approx(30 + 10)
    assert (first["modules"], first["peak_hour"], first["loads"]) == (1, "day", {"day": 11, "night": 9})
    assert (result.details["all_day_cost"], result.details["saving"]) == pytest.approx((70, 3 / 7))


@pytest.mark.parametrize(
    ("link", "options", "left_out"),
    [
        ("0 0 0 0 ( 155 1 )", {}, None),
        ("0 0 0 0 ( 155 1 155 2 )", {}, None),
        ("0 0 0 0 ( 155 1 622 3 )", {}, "further module types"),
        ("0 0 0 0 ( 622 3 155 1 )", {"purchase": "smallest"}, "further module types"),
        ("0 0 0 9 ( 622 3 155 1 )", {"sndlib_model": "U-U-S-N-S-A-N-N"}, None),
        ("5 2 3 9 ( 155 1 )", {}, "set-up costs, costs of installed capacity, routing costs"),
        (
            "0 0 0 0 ( 155 1 )",
            {"sndlib_model": "U-U-E-N-C-A-N-N"},
            "the routing rule 'split', the purchase rule 'one'",
        ),
    ],
)
def test_what_is_left_out_points_to_design(tmp_path, link, options, left_out):
    file = tmp_path / "net.txt"
    file.write_text(f"NODES ( A B )\nLINKS ( L1 ( A B ) {link} )\nDEMANDS ( D1 ( A B ) 1 50 UNLIMITED )\n")

    def notes(problem):
        return [note for note in trunkline.problem(problem, file, **options).notes if "leaves out" in note]

    expected = f"multihour leaves out {left_out}: for that, solve the problem design"
    assert notes("multihour") == ([expected] if left_out else [])
    assert notes("design") == []


def test_the_costs_of_a_case_with_no_prices_are_not_for_design():
    assert "design" not in " ".join(trunkline.problem("multihour", "example:backbone", module=10).notes)
