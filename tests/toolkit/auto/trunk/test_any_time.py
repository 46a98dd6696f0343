"""An early answer, and no more work for a looser gap. Work is counted, never timed."""

from dataclasses import replace

import numpy as np
import pytest

import trunkline
from trunkline.auto.trunk.loading import load_in_turn
from trunkline.auto.trunk.offers import Offers
from trunkline.auto.trunk.pricing import Pricing
from trunkline.core.graph.pool import PathPool
from trunkline.core.run import Run


@pytest.fixture(scope="module")
def crowded():
    """Equal capacities, which the cheapest paths overload by far."""
    case = trunkline.generate("backbone", nodes=120, degree=6, pairs=6000)
    even = replace(case, links=replace(case.links, capacity=np.ones(len(case.links))))
    most = trunkline.solve("trunk", even).details["saturation_scale"]
    return replace(case, links=replace(case.links, capacity=np.full(len(case.links), 1.4 / most)))


def cheapest_pool(problem):
    return PathPool.starting(problem.router().shortest(problem.cost).paths, problem.flow, problem.cost)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_looser_gap_takes_the_first_steps_of_a_tighter_one(crowded, monkeypatch, threads):
    plain, steps = Pricing.set, []
    monkeypatch.setattr("trunkline.auto.trunk.solve.WHOLE_POOL", 100)
    monkeypatch.setattr(Pricing, "set", lambda *given: steps[-1].append(given[1].tolist()) or plain(*given))
    for gap in (1e-1, 1e-2, 1e-3, 1e-4, 1e-6, 1e-9):
        steps.append([])
        result = trunkline.solve("trunk", crowded, gap=gap, threads=threads)
        assert result.status == "optimal" and trunkline.verify("trunk", crowded, result) == []
    assert all(own == steps[-1][: len(own)] for own in steps)
    assert [len(own) for own in steps] == sorted(map(len, steps)) and len(steps[1]) < len(steps[-2])


@pytest.mark.parametrize("options", [{}, {"paths": 30}, {"max_hops": 14}])
def test_loading_in_turn_fits_where_the_cheapest_paths_do_not(crowded, options):
    problem = trunkline.problem("trunk", crowded, scale=0.65, **options)
    run, cheapest = Run(problem), cheapest_pool(problem)
    assert not run.offer(cheapest.solution())
    paths = load_in_turn(problem, run, problem.router(), problem.cost.mean())
    assert run.offer(PathPool.starting(paths, problem.flow, problem.cost).solution())


def test_flows_that_overload_are_blended_with_the_first_routing_until_a_link_is_just_full(crowded):
    problem = trunkline.problem("trunk", crowded)
    run = Run(problem)
    offers, cheapest = Offers(problem, run), cheapest_pool(problem)
    paths = load_in_turn(problem, run, problem.router(), problem.cost.mean())
    first = PathPool.starting(paths, problem.flow, problem.cost)
    offers.consider(first, first.loads())
    before = run.objective
    offers.consider(cheapest, cheapest.loads(), last=True)
    assert run.objective < before
    assert (problem.loads(run.solution) / problem.capacity).max() == pytest.approx(1)
    routes = [(d, run.solution.paths[r].tobytes()) for r, d in enumerate(run.solution.demand)]
    assert len(set(routes)) == len(routes)
