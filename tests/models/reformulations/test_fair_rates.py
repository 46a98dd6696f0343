from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from oracles import seeds

from trunkline.core.graph.paths import Paths
from trunkline.models.reformulations.fair_rates import (
    Charges,
    Curve,
    curve_at,
    enlist,
    make_fair,
    overcharges,
)


@given(seeds)
@settings(max_examples=60)
def test_demands_at_the_floor_need_not_be_listed(seed):
    random = np.random.default_rng(seed)
    flow, high = random.uniform(0.1, 3, 6), random.uniform(2, 20, 1)
    curve = Curve(high * random.choice([0, 0.3]), high, random.random(1) < 0.3, np.empty(0), False)
    floor = 0.5 / np.sqrt(high)
    rates = floor + random.random((6, 1)) * (random.random((6, 1)) < 0.6)
    charges = Charges(
        rates, np.zeros((1, 6), np.int32), np.zeros(1, np.int64), floor, flow, np.ones(6), np.ones(1)
    )
    enlist(charges, np.array([0]), Paths.of([[0]]).packed)
    assert set(charges.order[0, : charges.listed[0]]) == {0, *np.flatnonzero(rates[:, 0] > floor)}

    def worst():
        sets = np.array(list(product((0, 1), repeat=6))) * flow
        return max(taken @ rates[:, 0] - curve_at(curve, taken.sum(keepdims=True))[0] for taken in sets)

    assert overcharges(curve, charges)[0] == pytest.approx(worst(), abs=1e-12)
    make_fair(curve, charges)
    assert worst() == pytest.approx(-curve_at(curve, np.zeros(1))[0], abs=1e-12)
