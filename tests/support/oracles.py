"""Tiny random cases, and their optima by enumeration. Nothing here uses Trunkline's graph code."""

import math
from itertools import product

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import linprog

from trunkline.core.case import Case, Demands, Links, Nodes

seeds = st.integers(0, 10**6)


def tiny_case(seed, *, nodes=4, extra=3, demands=4, hours=1, awkward=True, **columns):
    """A ring with chords. An awkward one has parallel and one-way links, a non-transit node and hop limits."""
    random = np.random.default_rng(seed)
    ends = [(i, (i + 1) % nodes) for i in range(nodes)]
    ends += [tuple(random.choice(nodes, 2, replace=False)) for _ in range(extra)]
    count = len(ends)
    kinds = [str(random.choice(["shared", "duplex"] + ["oneway"] * (i >= nodes))) for i in range(count)]
    links = {
        "capacity": random.integers(6, 16, count),
        "cost": random.integers(1, 9, count),
        "length": random.integers(10, 500, count),
    } | {name: make(random, count) for name, make in columns.items()}
    pairs = np.array([random.choice(nodes, 2, replace=False) for _ in range(demands)])
    transit = np.ones(nodes, bool)
    transit[0] = not awkward or random.random() < 0.7
    return Case(
        Nodes.of([f"n{i}" for i in range(nodes)], transit=transit),
        Links.of(*np.transpose(ends), kind=kinds if awkward else ["shared"] * count, **links),
        Demands.of(
            *pairs.T,
            random.integers(1, 8, demands) + (random.random(demands).round(3) if seed % 2 else 0),
            hour=[f"h{i % hours}" for i in range(demands)],
            max_hops=random.choice([0, 0, 2], demands) * awkward,
        ),
    )


def paths_of(case, demand):
    """Every allowed simple path of a demand, as a tuple of channels (link, direction)."""
    links, target = case.links, case.demands.target[demand]
    limit = case.demands.max_hops[demand] or math.inf

    def extend(node, visited, path):
        if node == target:
            yield path
        elif len(path) < limit and (not path or case.nodes.transit[node]):
            for link, kind in enumerate(links.kind):
                steps = [(links.source[link], links.target[link], 0)]
                if kind != "oneway":
                    steps.append((links.target[link], links.source[link], int(kind == "duplex")))
                for tail, head, direction in steps:
                    if tail == node and head not in visited:
                        yield from extend(head, visited | {head}, (*path, (link, direction)))

    source = case.demands.source[demand]
    return list(extend(source, {source}, ()))


def routings(case):
    """Yield the loads, by (hour, link, direction), of every single-path routing."""
    for choice in product(*(paths_of(case, d) for d in range(len(case.demands)))):
        load = {}
        for demand, path in enumerate(choice):
            for channel in path:
                key = (case.demands.hour[demand], *channel)
                load[key] = load.get(key, 0.0) + case.demands.value[demand]
        yield load


def _path_lp(case):
    columns = [(d, path) for d in range(len(case.demands)) for path in paths_of(case, d)]
    channels = list(product(range(len(case.links)), (0, 1)))
    usage = np.array([[channel in path for _, path in columns] for channel in channels], float)
    serves = np.array([[d == own for own, _ in columns] for d in range(len(case.demands))], float)
    return columns, usage, serves, np.repeat(case.links.capacity, 2)


def trunk_optimum(case):
    """The least cost over all paths, or None if the demand does not fit."""
    columns, usage, serves, capacity = _path_lp(case)
    if not serves.any(axis=1).all():
        return None

    def cost(demand, link):
        own = case.links.class_cost.get(case.demands.service[demand], case.links.cost)[link]
        return case.links.cost[link] if np.isnan(own) else own

    costs = [sum(cost(d, link) for link, _ in path) for d, path in columns]
    return linprog(costs, usage, capacity, serves, case.demands.value * case.demands.bandwidth).fun


def saturation(case):
    """The largest multiple of the demand that fits."""
    columns, usage, serves, capacity = _path_lp(case)
    asked = (case.demands.value * case.demands.bandwidth)[:, None]
    rows = np.c_[usage, np.zeros(len(usage))]
    return -linprog([0] * len(columns) + [-1], rows, capacity, np.c_[serves, -asked], 0 * asked).fun


def single_path_optimum(case, message_length=1.0):
    capacity, delay = case.links.capacity, np.nan_to_num(case.links.delay)
    totals = [
        sum(message_length * f / (capacity[link] - f) + delay[link] * f for (_, link, _), f in load.items())
        for load in routings(case)
        if all(f < capacity[link] for (_, link, _), f in load.items())
    ]
    return min(totals) / case.demands.value.sum() if totals else None


def multihour_optimum(case):
    installed, costs = np.nan_to_num(case.links.capacity), []
    for load in routings(case):
        modules = np.zeros(len(case.links))
        for (_, link, _), f in load.items():
            short, size = f - installed[link], case.links.module[link]
            if short > 1e-9:
                modules[link] = max(modules[link], math.ceil(short / size - 1e-9) if size > 0 else math.inf)
        if np.isfinite(modules).all():
            costs.append(modules @ case.links.module_cost)
    return min(costs, default=None)


def budget_optimum(case, budget):
    """The best single-path delay under the square-root rule."""
    cost, delay, totals = case.links.cost, np.nan_to_num(case.links.delay), []
    for load in routings(case):
        spare = budget - sum(cost[link] * f for (_, link, _), f in load.items())
        if spare > 0:
            roots = sum(math.sqrt(cost[link] * f) for (_, link, _), f in load.items())
            totals.append(roots**2 / spare + sum(delay[link] * f for (_, link, _), f in load.items()))
    return min(totals) / case.demands.value.sum() if totals else None


def tariff_optimum(case, budget):
    """The best single-path delay with capacities from the tariff, and the least budget for any such design."""
    tariff, best, least = case.tariff, math.inf, math.inf
    for load in routings(case):
        options = [
            [
                (
                    tariff.termination_cost[j] + tariff.cost_per_length[j] * case.links.length[link],
                    f / (size - f),
                )
                for j, size in enumerate(tariff.capacity)
                if size > f
            ]
            for (_, link, _), f in load.items()
        ]
        for design in product(*options):
            cost, queues = np.sum(design, axis=0)
            least = min(least, cost)
            best = min(best, queues) if cost <= budget else best
    return best / case.demands.value.sum(), least
