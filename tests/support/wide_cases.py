"""Tiny seeded cases whose magnitudes are up to 1e9 apart, each with its optimum by brute force.

``WIDE[problem](seed)`` gives a case, its options, and a bracket for the optimum. Cases have propagation delays,
installed capacity, hop limits, and listed paths with and without ``all_paths``. The oracles work in fractions.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from exact_oracles import budget_bracket, delay_bracket, least_modules, least_single_path, least_trunk_cost
from oracles import paths_of, tiny_case

import trunkline
from trunkline.core.case import Case


class Wide(NamedTuple):
    """The optimum is within ``bracket``, which is None if the case is infeasible.

    The low end allows for what ``evaluate`` forgives, such as a trunk overloaded by 1e-7 of its capacity. A high
    end of infinity means that the case is feasible only by that.
    """

    case: Case
    options: dict
    bracket: tuple[float, float] | None


class _Draw:
    """Draws numbers of four digits: around one unit, which is anywhere, and spread over up to nine decades."""

    def __init__(self, seed):
        self.random = np.random.default_rng([seed, 1])
        self.decades = (9, 9, 5, 1)[seed % 4]

    def __call__(self, count, unit=None):
        unit = 10 ** self.random.uniform(-3, 3) if unit is None else unit
        decades = self.decades if self.random.random() < 0.8 else 1
        return _short(unit * 10 ** (decades * self.random.uniform(-0.5, 0.5, count)))

    def sometimes(self, values, chance):
        return values * (self.random.random(len(values)) < chance)


def _short(values):
    return np.array([float(f"{value:.4g}") for value in values])


def _skeleton(seed, draw, demands, hours=1):
    """Return a case with wide demands, its options, and each demand's allowed paths."""
    case = tiny_case(seed, extra=2, demands=demands, hours=hours)
    value = draw(demands)
    if seed % 5 == 0:  # whole numbers add up exactly, so that links can be exactly full
        value = np.ceil(value)
    case = replace(case, demands=replace(case.demands, value=value))
    paths, pairs = [paths_of(case, d) for d in range(demands)], _pairs(case)
    listing = draw.random.choice(["none", "binding", "ignored"], p=[0.5, 0.25, 0.25])
    if listing == "none":
        return case, {"all_paths": True}, paths
    listed = {
        pair: tuple(
            _links(path) for path in own if draw.random.random() < (0.8 if listing == "binding" else 0.3)
        )
        for pair, own in zip(pairs, paths, strict=True)
    }
    if listing == "binding":
        paths = [
            [p for p in own if _links(p) in listed[pair]] for pair, own in zip(pairs, paths, strict=True)
        ]
    return replace(case, paths=listed), {"all_paths": True} if listing == "ignored" else {}, paths


def _pairs(case):
    return list(zip(case.demands.source.tolist(), case.demands.target.tolist(), strict=True))


def _links(path):
    return tuple(link for link, _ in path)


def _with_links(case, **columns):
    return replace(case, links=replace(case.links, **columns))


def _capacities(case, draw, paths, full=0.15):
    """Size each link near what a random routing puts on it, or to exactly that, or with no regard to it."""
    random, value, load = draw.random, case.demands.value, np.zeros((len(case.links), 2))
    for own, flow in zip(paths, value, strict=True):
        for channel in own[random.integers(len(own))] if own else ():
            load[channel] += flow
    load = load.max(axis=1)
    load = np.where(load > 0, load, random.choice(value, len(load)))
    near = _short(load * random.choice([0.7, 1.001, 1.1, 2, 10], len(load)))
    kind = random.choice(3, len(load), p=np.array([0.76, 0, 0.24]) * (1 - full) + [0, full, 0])
    return np.choose(kind, [near, load, draw(len(load), value.max())])


def trunk_case(seed):
    draw = _Draw(seed)
    case, options, paths = _skeleton(seed, draw, 4)
    links = len(case.links)
    own_costs = {"a": np.where(draw.random.random(links) < 0.5, draw.sometimes(draw(links), 0.8), np.nan)}
    capacity = _capacities(case, draw, paths, 0.15 if seed % 5 else 0.9)
    cost = draw.sometimes(draw(links), 0.85 if seed % 3 else 0.5)
    case = _with_links(case, capacity=capacity, cost=cost, class_cost=own_costs)
    case = replace(case, demands=replace(case.demands, service=("a", "", "a", "")))
    return Wide(
        case, options, _bracket(least_trunk_cost(case, paths, 1e-7), least_trunk_cost(case, paths, 0))
    )


def _bracket(low, high):
    return None if low is None else (float(low), np.inf if high is None else float(high))


def _packet_case(seed):
    draw = _Draw(seed)
    case, options, paths = _skeleton(seed, draw, 4)
    capacity, length = _capacities(case, draw, paths), float(draw(1)[0])
    delay = draw.sometimes(draw(len(capacity), length / np.median(capacity)), 0.8 * (seed % 3 > 0))
    return _with_links(case, capacity=capacity, delay=delay), options | {"message_length": length}, paths


def delay_case(seed):
    case, options, paths = _packet_case(seed)
    return Wide(case, options, delay_bracket(case, paths, options["message_length"]))


def single_path_case(seed):
    case, options, paths = _packet_case(seed)
    return Wide(case, options, least_single_path(case, paths, options["message_length"]))


def budget_case(seed):
    draw = _Draw(seed)
    case, options, paths = _skeleton(seed, draw, 1 + seed % 3)
    cost, length, value = draw(len(case.links)), float(draw(1)[0]), case.demands.value
    least = value @ [min((cost[list(_links(path))].sum() for path in own), default=0.0) for own in paths]
    budget = float(
        f"{(least or 1) * draw.random.choice([0.999, 1.0001, 1.1, 1.1, 2, 2, 30, 30, 1e3, 1e6]):.9g}"
    )
    typical = length / value.sum() * least / (abs(budget - least) or 1.0)
    delay = draw.sometimes(draw(len(cost), 10 * typical), 0.8 * (seed % 7 > 1))
    case = _with_links(case, cost=cost, delay=delay)
    options |= {"budget": budget, "message_length": length}
    return Wide(case, options, budget_bracket(case, paths, budget, length))


def multihour_case(seed):
    draw = _Draw(seed)
    case, options, paths = _skeleton(seed, draw, 4, hours=1 + seed % 2)
    links = len(case.links)
    module = draw(links, draw.random.choice(case.demands.value))
    module[1:][draw.random.random(links - 1) < 0.2] = np.nan
    installed, cost = draw.sometimes(_capacities(case, draw, paths), 0.4), draw.sometimes(draw(links), 0.9)
    case = _with_links(case, capacity=installed, module=module, module_cost=cost)
    return Wide(case, options, _bracket(least_modules(case, paths, 1e-7), least_modules(case, paths, 0)))


def design_case(seed):
    """On single paths and with one module type a link, ``design`` has the optimum of ``multihour``."""
    case, options, bracket = multihour_case(seed)
    cost = np.where(np.isnan(case.links.module), np.nan, case.links.module_cost)
    return Wide(_with_links(case, cost=0 * cost, module_cost=cost), options | {"routing": "single"}, bracket)


WIDE = {
    "trunk": trunk_case,
    "delay": delay_case,
    "single-path": single_path_case,
    "budget": budget_case,
    "multihour": multihour_case,
    "design": design_case,
}


def wrong_claims(wide, result):
    """Name what a result of any method claims against the bracket. Failing to answer is not among them."""
    if wide.bracket is None:
        return ["a solution of an infeasible case"] * (result.objective is not None)
    low, high = wide.bracket
    claims = {
        "a false verdict of infeasible": result.status == "infeasible" and high < np.inf,
        "a bound above the optimum": (result.bound or 0) > high * (1 + 1e-6),
        "a solution below the optimum": result.objective is not None and result.objective < low * (1 - 1e-6),
        "a bound that was withdrawn": any("CONTRADICTION" in warning for warning in result.warnings),
    }
    return [claim for claim, made in claims.items() if made]


def shortcomings_of_auto(name, seed, **options):
    """Solve a wide case, and name every wrong claim, fault of verification, or answer that is missing."""
    wide = WIDE[name](seed)
    result = trunkline.solve(name, wide.case, **{"time_limit": 20} | wide.options | options)
    found = wrong_claims(wide, result) + trunkline.verify(name, wide.case, result)
    borderline = wide.bracket is not None and wide.bracket[1] == np.inf
    return found + [f"the status is {result.status}"] * (
        result.status not in ("optimal", "infeasible") and not borderline
    )
