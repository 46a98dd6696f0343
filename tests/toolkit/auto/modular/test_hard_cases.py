"""Cases at the edge of what the engine meets."""

import tracemalloc

import numpy as np

import trunkline
from trunkline.auto.modular.cuts.columns import Columns
from trunkline.auto.modular.routing.circuits import fit_circuits
from trunkline.auto.modular.traffic import MergedTraffic
from trunkline.core.case import Case, Demands, Links, Modules, Nodes
from trunkline.core.problems.design import Purchased
from trunkline.core.run import Run
from trunkline.core.runtime.kernel import inner_kernel, kernel

NODES = Nodes.of(["a", "b", "c"])


@kernel
def _sum_of_ones(count):
    return np.ones(count).sum()


@inner_kernel
def _bare_caller(count):
    return _sum_of_ones(count)


@kernel
def _outer_caller(count):
    return _bare_caller(count)


def test_a_kernel_counts_references_even_if_an_inner_kernel_calls_it_first():
    """Otherwise it cannot make arrays, and never frees those that other kernels return to it."""
    assert _outer_caller(3) == 3


def test_the_bound_holds_for_every_design_that_the_checker_accepts():
    links, demands = Links.of([0, 1], [1, 2]), Demands.of([0], [1], [10.0000005])
    case = Case(NODES, links, demands, modules=Modules.of([10.0], [1.0]))
    problem = trunkline.problem("design", case)
    traffic, run = MergedTraffic(problem), Run(problem)
    routes = traffic.spread(traffic.shortest_routes(traffic.lengths))
    run.offer(routes)
    run.offer(Purchased(routes.demand, routes.paths, routes.flow, counts=np.array([1.0, 0.0])))
    bound = trunkline.solve("design", case, "auto", threads=1, time_limit=1).bound
    assert bound <= run.objective * (1 + 1e-6)


def test_the_price_of_a_closed_link_in_a_quiet_hour_is_no_overload():
    links = Links.of([0, 0, 2], [1, 2, 1], kind=["shared"] * 3, capacity=[10, 0, 0], cost=[1, 1, 1])
    demands = Demands.of([0, 0], [1, 1], [10.00003, 1], hour=["day", "night"])
    result = trunkline.solve("design", Case(NODES, links, demands), "auto", threads=1, time_limit=2)
    assert result.status == "infeasible"


def test_circuits_that_overload_a_link_and_are_not_split_do_not_fit():
    links = Links.of([0, 1], [1, 2], kind=["shared"] * 2)
    case = Case(NODES, links, Demands.of([0], [1], [15]), modules=Modules.of([10.0], [1.0]))
    traffic = MergedTraffic(trunkline.problem("design", case, routing="whole"))
    routes = traffic.shortest_routes(traffic.lengths)
    assert fit_circuits(traffic, Run(traffic.problem), routes, np.full(2, 10.0)) is None


def test_a_run_survives_circuits_that_are_a_hair_over_a_module():
    links = Links.of([0, 1, 0], [1, 2, 2], kind=["shared"] * 3)
    demands = Demands.of([0, 1], [1, 2], [3, 3], bandwidth=[10 / 3 * (1 + 1.5e-9)] * 2)
    case = Case(NODES, links, demands, modules=Modules.of([10.0, 30.0], [1.0, 2.5]))
    result = trunkline.solve("design", case, "auto", routing="whole", threads=1, time_limit=1)
    assert not [warning for warning in result.warnings if "failed" in warning]


def test_memory_does_not_grow_with_the_square_of_the_links():
    random, nodes, count = np.random.default_rng(0), 100, 1700
    ends = [(i, (i + 1) % nodes) for i in range(nodes)]
    ends += [tuple(random.choice(nodes, 2, replace=False)) for _ in range(count - nodes)]
    links = Links.of(*np.transpose(ends), length=np.ones(count), setup_cost=np.full(count, 20.0))
    demands = Demands.of(np.arange(50), np.arange(50, 100), np.full(50, 9.0))
    modules = Modules.of([10.0, 40.0, 160.0], [1.0, 3.0, 9.0])
    case = Case(Nodes.of([f"n{i}" for i in range(nodes)]), links, demands, modules=modules)
    traffic = MergedTraffic(trunkline.problem("design", case, threads=1))
    tracemalloc.start()
    try:
        assert not Columns(traffic).are_few
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 100e6
