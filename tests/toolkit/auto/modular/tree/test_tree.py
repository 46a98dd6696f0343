"""The tree in the purchases alone, with no other means to help it."""

import numpy as np
import pytest
from design_oracles import optimum
from hypothesis import given, settings
from modular import tiny_columns
from oracles import seeds
from scipy.optimize import Bounds, LinearConstraint, milp

import trunkline
from trunkline.auto.modular.cuts.columns import Columns
from trunkline.auto.modular.cuts.metric import Cuts
from trunkline.auto.modular.routing.balancing import Balancer
from trunkline.auto.modular.routing.fitting import Fitter
from trunkline.auto.modular.traffic import MergedTraffic
from trunkline.auto.modular.tree.explorer import Explorer
from trunkline.auto.modular.tree.master import PlanMaster
from trunkline.auto.modular.tree.nodes import AT_PLAN, EXHAUSTED
from trunkline.core.run import Run


@pytest.mark.parametrize("purchase", ["any", "smallest", "one"])
@given(seeds)
@settings(max_examples=15)
def test_it_finds_and_proves_the_optimum_with_split_routes(purchase, seed):
    case, columns = tiny_columns(seed, "split", purchase)
    if columns is None:
        return
    traffic, random, best = columns.traffic, np.random.default_rng(seed), optimum(case, "split", purchase)

    def keep(routes):
        master.ceiling = min(master.ceiling, traffic.problem.evaluate(traffic.spread(routes)))

    explorer = Explorer(columns, Fitter(Balancer(traffic), random), 1e-4, random, keep)
    master, best = explorer.master, np.inf if best is None else best
    for _ in explorer.explore(Run(traffic.problem), 0.25):
        assert master.bound <= best * (1 + 1e-7)
    assert master.ceiling == pytest.approx(best) and master.bound == pytest.approx(best, rel=1e-5)


@pytest.mark.parametrize("purchase", ["any", "one"])
@pytest.mark.parametrize("seed", range(4))
def test_it_agrees_with_highs_on_random_rows(purchase, seed):
    case = trunkline.generate("design", nodes=7, seed=seed)
    columns = Columns(MergedTraffic(trunkline.problem("design", case, purchase=purchase)))
    random, size = np.random.default_rng(seed), columns.layout.capacity
    weights = random.random((40, len(case.links))) * (random.random((40, len(case.links))) < 0.5)
    matrix = np.c_[weights[:, columns.link] * np.sqrt(size[:-1] / size.max()), np.zeros(40)]
    cuts = Cuts(matrix, weights.sum(axis=1) * random.uniform(0.1, 0.4, 40))
    rows, fixed = Cuts.join(columns.rules, cuts), columns.traffic.problem.fixed_cost
    limits = {"constraints": LinearConstraint(*rows), "bounds": Bounds(0, columns.high)}
    relaxed, whole = (
        milp(columns.cost, integrality=kind, **limits, options={"mip_rel_gap": 0}).fun for kind in (0, 1)
    )

    master = PlanMaster(columns, 1e-4, random)
    master.add(cuts)
    master.advance(0.0, 0.0)
    assert columns.cost @ master.x == pytest.approx(relaxed, rel=1e-6)
    while (event := master.advance(1.0, 0.25)) != EXHAUSTED:
        assert master.bound <= (fixed + whole * columns.unit) * (1 + 1e-9)
        if event == AT_PLAN:
            master.ceiling = min(master.ceiling, fixed + columns.cost @ np.round(master.x) * columns.unit)
            master.give_up()
    assert master.ceiling == pytest.approx(fixed + whole * columns.unit) == pytest.approx(master.bound)
