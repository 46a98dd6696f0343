import pytest

import trunkline


@pytest.mark.parametrize("seed", range(3))
def test_auto_matches_the_whole_lp_where_its_master_only_corrects(seed):
    case = trunkline.generate("backbone", nodes=60, utilisation=0.99, seed=seed)
    comparison = trunkline.compare("trunk", case, ["auto", "exact"])
    assert [result.status for result in comparison.results] == ["optimal", "optimal"]
    assert comparison["auto"].objective == pytest.approx(comparison["exact"].objective, rel=1e-6)
    assert comparison.contradictions == ()


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("cases/trunk-49", 3_290_918.115),
        ("public/mcf/planar50", 122_199_689),
        ("public/mcf/planar150", 548_087_089),
        ("public/mcf/grid7", 25_864_036.57),
        ("public/mcf/grid12", 577_186_504),
    ],
)
def test_published_optima(shared, name, optimum):
    result = trunkline.solve("trunk", shared(name))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum, rel=1e-6)
    assert result.bound <= optimum * (1 + 1e-9)


@pytest.mark.parametrize("capacity", [1e-3, 1e-9])
def test_a_capacity_in_far_too_small_a_unit_is_explained(capacity):
    result = trunkline.solve("trunk", "topohub:sndlib/cost266", capacity=capacity)
    usual = trunkline.solve("trunk", "topohub:sndlib/cost266", capacity=1e4).details["saturation"]
    assert (result.status, result.details["saturation"]) == (
        "infeasible",
        pytest.approx(usual * capacity / 1e4),
    )
