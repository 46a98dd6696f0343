"""Every method, and the models on every solver, on tiny cases whose magnitudes are up to 1e9 apart."""

import pytest
from solvers import SOLVERS
from wide_cases import WIDE, wrong_claims

import trunkline

QUICK = {
    "trunk": {"stages": 3},
    "delay": {"iterations": 100},
    "single-path": {"iterations": 50},
    "budget": {"starts": 5},
    "multihour": {"iterations": 20, "generations": 5, "outer": 1},
    "design": {},
}


def check(name, wide, results):
    for result in results:
        assert not (result.message or "").startswith("The method failed"), result
        assert wrong_claims(wide, result) == [], result


@pytest.mark.parametrize("seed", range(200, 208))
@pytest.mark.parametrize("name", WIDE)
def test_no_method_makes_a_false_claim(name, seed):
    wide, others = WIDE[name](seed), [method.name for method in trunkline.methods(name)][1:]
    check(
        name,
        wide,
        trunkline.compare(name, wide.case, others, time_limit=3, params=QUICK[name], **wide.options).results,
    )


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("name", ["trunk", "single-path", "budget", "multihour", "design"])
def test_exact_is_never_wrong_and_nearly_always_finishes(name, solver):
    finished = 0
    for seed in range(300, 312):
        wide = WIDE[name](seed)
        result = trunkline.solve(name, wide.case, "exact", solver=solver, time_limit=5, **wide.options)
        check(name, wide, [result])
        finished += result.status in ("optimal", "infeasible")
    assert finished >= 9
