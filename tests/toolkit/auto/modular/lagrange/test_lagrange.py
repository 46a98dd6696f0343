"""The Lagrangean relaxation never passes the optimum, and reaches what it should."""

from dataclasses import replace
from itertools import islice, product

import numpy as np
import pytest
from design_oracles import VARIANTS, optimum
from hypothesis import given, settings
from modular import tiny_columns
from oracles import seeds

import trunkline
from trunkline.auto.modular.cuts.columns import Columns
from trunkline.auto.modular.cuts.separation import Separator
from trunkline.auto.modular.lagrange.bids import bids_for
from trunkline.auto.modular.lagrange.knapsacks import respond
from trunkline.auto.modular.lagrange.splitting import Splitting
from trunkline.auto.modular.lagrange.volume import Volume
from trunkline.auto.modular.traffic import MergedTraffic
from trunkline.core.case import Case, Demands, Links, Modules, Nodes
from trunkline.core.run import Run


@pytest.mark.parametrize(("routing", "purchase"), VARIANTS)
@given(seeds)
@settings(max_examples=8)
def test_no_bound_passes_the_optimum(routing, purchase, seed):
    case, columns = tiny_columns(seed, routing, purchase)
    if columns and (best := optimum(case, routing, purchase)) is not None:
        volume, run = Volume(columns), Run(columns.traffic.problem)
        separator = Separator(columns, np.random.default_rng(seed))
        list(islice(volume.ascend(run, np.inf, 0.0, lambda x: separator.by_sets(x, 10, 10)), 12))
        splitting = Splitting(volume)
        list(islice(splitting.prove(run), 40))
        assert volume.bound <= splitting.bound <= best * (1 + 1e-8) + 1e-9


@given(seeds)
@settings(max_examples=30)
def test_one_link_packs_whole_demands_as_enumeration_does(seed):
    random = np.random.default_rng(seed)
    sizes, profit, modules = random.integers(1, 9, 7), random.uniform(-1, 3, 7), Modules.of([5, 12], [6, 13])
    links = Links.of([0], [1], kind=["oneway"], cost=[0.3], setup_cost=[2])
    case = Case(Nodes.of(["a", "b"]), links, Demands.of([0] * 7, [1] * 7, sizes), modules=modules)
    market = Volume(Columns(MergedTraffic(trunkline.problem("design", case, routing="single"))))._market
    potential = np.array([np.zeros(7), profit])
    value = respond(market, potential, bids_for(market), np.zeros((2, 7)), np.zeros(1, np.int64))

    def net_cost(taken):
        load, mixes = sizes @ taken, product(range(13), range(6))
        bought = min(6 * a + 13 * b for a, b in mixes if 5 * a + 12 * b >= load)
        return bought + 2 * (load > 0) + 0.3 * load - (sizes * profit) @ taken

    assert value == pytest.approx(sizes @ profit + min(map(net_cost, product((0, 1), repeat=7))))


def test_it_reaches_the_strong_lp_and_then_nears_the_optimum(shared):
    problem = trunkline.problem("design", shared("public/canad/r04.7.dow"))
    strong = trunkline.solve("design", problem.case, "relax", params={"linking": "strong"}).bound
    volume, run = Volume(Columns(MergedTraffic(problem))), Run(problem)
    list(volume.ascend(run, np.inf, 0.001))
    assert strong * 0.998 <= volume.bound <= strong * (1 + 1e-9)
    splitting = Splitting(volume)
    splitting.ceiling = 68_291.67
    list(islice(splitting.prove(run), 3000))
    assert splitting.bound >= (strong + 68_291.67) / 2


@pytest.mark.parametrize("kind", ["shared", "duplex"])
def test_leaving_out_low_bids_changes_no_value(kind):
    case = trunkline.generate("design", nodes=18)
    case = replace(case, links=replace(case.links, kind=(kind,) * len(case.links)))
    volume = Volume(Columns(MergedTraffic(trunkline.problem("design", case))))
    list(volume.ascend(Run(volume.columns.traffic.problem), np.inf, 0.1))
    market, potential = volume._market, volume.root.potential
    scratch = np.zeros(potential.shape), np.zeros(len(case.links), np.int64)
    assert volume._bids.bar.any()
    for factor in (1.0, 0.7, 1.4):
        barred, whole = (
            respond(market, factor * potential, bids, *scratch) for bids in (volume._bids, bids_for(market))
        )
        assert barred == pytest.approx(whole, rel=1e-9)
