"""Problem B: choose routes and capacities for the least mean delay within a budget."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from trunkline.core.arrays import Floats
from trunkline.core.case import Case, Tariff
from trunkline.core.errors import InputError, InvalidSolutionError, some
from trunkline.core.options import Options
from trunkline.core.problems import checks, sizing
from trunkline.core.problems.base import Description, Obstacle, Problem
from trunkline.core.problems.delay import Delay
from trunkline.core.result import Result
from trunkline.core.solution import Solution
from trunkline.core.tabular import Tabulator, ids_of, records_of


class Budget(Problem):
    """Minimise the delay T of ``Delay`` over routes and capacities.

    Without a tariff, a unit of capacity on channel ``c`` costs ``cost[c]``. With one, a channel has one of
    ``sizes`` at ``prices[c, j]``, or nothing. The sizes are sorted, and a price is infinite where the channel
    cannot buy that size. ``largest[c]`` is the most that it can buy: 0 if it has no offer, and so is not usable.
    """

    name = "budget"
    objective_name = "mean delay"
    default_gap = 1e-4
    tables: ClassVar[Mapping[str, Tabulator]] = {
        "designs": records_of("designs"),
        "curve": records_of("curve"),
        "unbuilt_links": ids_of("unbuilt_links"),
    }

    def __init__(self, case: Case, options: Options) -> None:
        super().__init__(case, options)
        if options.budget is None:
            raise InputError(f"{case.name}: the problem budget needs one: supply it with --budget X")
        self.budget = options.budget
        self.propagation: Floats = self.by_channel(np.nan_to_num(case.links.delay))
        self.message_length = self._message_length()
        self.total = float(self.flow.sum())
        self.has_tariff = case.tariff is not None
        if case.tariff is not None:
            self.sizes, prices = self._offers(case.tariff)
            self.prices: Floats = self.by_channel(prices)
            self.largest: Floats = np.where(np.isfinite(self.prices), self.sizes, 0.0).max(
                axis=1, initial=0.0
            )
            self.usable = self.largest > 0
            if not self.usable.all():
                links = self._link_names(~self.usable[self.network.forward_channel])
                self.notes.append(f"links {links} cannot be built: the tariff has no offer for them")
        else:
            self.cost = self._costs()
            if not self.cost.all():
                links = self._link_names(self.cost[self.network.forward_channel] == 0)
                raise InputError(
                    f"{case.name}: capacity is free on links {links}, so no amount is best: give them a cost"
                )

    def _offers(self, tariff: Tariff) -> tuple[Floats, Floats]:
        """Return the sizes and each link's prices: a column for each row that names no link, and each other size."""
        position, length = self.network.link_position, self.case.links.length
        if unknown := sorted(set(tariff.link) - {""} - position.keys()):
            raise InputError(f"{self.case.name}: the tariff names links that the case lacks: {some(unknown)}")
        named = np.array([bool(link) for link in tariff.link], bool)
        common, own = tariff.take(np.flatnonzero(~named)), tariff.take(np.flatnonzero(named))
        owner = np.array([position[link] for link in own.link], np.int64)
        plain = np.bincount(owner, minlength=len(length)) == 0

        by_length = plain & common.cost_per_length.any()
        by_length[owner[own.cost_per_length != 0]] = True
        if (unmeasured := by_length & np.isnan(length)).any():
            links = self._link_names(unmeasured)
            raise InputError(f"{self.case.name}: the tariff charges by length, but links {links} have none")

        sizes, km = np.r_[common.capacity, np.setdiff1d(own.capacity, common.capacity)], np.nan_to_num(length)
        prices = np.full((len(km), len(sizes)), np.inf)
        prices[plain, : len(common)] = common.termination_cost + np.outer(km[plain], common.cost_per_length)
        order = np.argsort(sizes)
        sizes, prices = sizes[order], prices.take(order, axis=1)
        column = np.searchsorted(sizes, own.capacity)
        np.minimum.at(prices, (owner, column), own.termination_cost + own.cost_per_length * km[owner])
        return sizes, prices

    @cached_property
    def least_budget(self) -> float:
        """With linear costs, what the cheapest routes cost with no spare capacity. A budget must exceed it."""
        return float(self.router().distances(self.cost) @ self.flow)

    @cached_property
    def obstacle(self) -> Obstacle | None:
        cut_off = super().obstacle
        if cut_off or self.has_tariff or self.budget * self._most_share > self.least_budget:
            return cut_off
        least = self.least_budget / self.fullest
        needed = "exceed" if self.fullest == 1 else "be at least"
        message = f"The budget {self.budget:.10g} is too small: it must {needed} {least:.10g}."
        return Obstacle(message, {"least_budget": least})

    @property
    def _most_share(self) -> float:
        """The highest utilisation that a solution could be let through with."""
        return min(1.0, self.fullest * (1 + checks.TOLERANCE))

    def plain_obstacle(self) -> Mapping[str, Any] | None:
        cut_off = super().plain_obstacle()
        if cut_off or self.has_tariff:
            return cut_off
        least = float(self.plain_distances(self.cost) @ self.flow)
        return (
            {"least_budget": least / self.fullest}
            if self.budget * self._most_share <= least * (1 + 1e-14)
            else None
        )

    def routing_problem(self, capacity: Floats) -> Delay:
        """Return the delay problem on the same paths, for a fixed capacity a channel."""
        routing = Delay(self.case, replace(self.options, capacity=1.0))
        routing.capacity, routing.usable = capacity, capacity > 0
        if not self.all_paths:
            routing.candidates = self.candidates
        return routing

    def capacities_for(self, load: Floats) -> Floats | None:
        """Return the best capacities for these loads, or None if the budget cannot carry them."""
        if self.has_tariff:
            return sizing.tariff_capacities(load, self.sizes, self.prices, self.budget, self.fullest)
        # A link may stand at a limit below 1, but not at 1.
        most = self.budget if self.fullest == 1 else self.budget * self.fullest * (1 + 1e-13)
        if load @ self.cost >= most:
            return None
        return sizing.square_root_capacities(load, self.cost, self.budget, self.fullest)

    def costs_of(self, capacity: Floats) -> Floats:
        """Return what each channel's capacity costs: infinity for one that the tariff does not sell."""
        if not self.has_tariff:
            return self.cost * capacity
        sold = np.isclose(capacity[:, None], self.sizes, rtol=1e-12, atol=0)
        return np.where(capacity == 0, 0.0, self.prices.min(axis=1, where=sold, initial=np.inf))

    def _design(self, solution: Solution) -> tuple[Floats, Floats]:
        load = checks.whole_loads(self, solution)
        capacity = self.capacities_for(load) if solution.capacity is None else solution.capacity
        if capacity is None:
            raise InvalidSolutionError("no capacities within the budget carry these routes")
        return load, capacity

    def _link_delays(self, load: Floats, capacity: Floats) -> Floats:
        return self.message_length / np.where(capacity > 0, capacity - load, np.inf) + self.propagation

    def evaluate(self, solution: Solution) -> float:
        checks.check_routes(self, solution)
        load, capacity = self._design(solution)
        costs = self.costs_of(capacity)
        faults = checks.queue_faults(self, load, capacity) + [
            f"link {self.network.channel_label(c)} has capacity {capacity[c]:.9g}, which is not on sale"
            for c in np.flatnonzero(~np.isfinite(costs) | (capacity < 0))
        ]
        if not faults and costs.sum() > self.budget * (1 + 1e-12):
            faults.append(f"the capacities cost {costs.sum():.12g}, over the budget of {self.budget:.12g}")
        if faults:
            raise InvalidSolutionError(*faults)
        return float(load @ self._link_delays(load, capacity)) / self.total

    def describe(self, solution: Solution) -> Description:
        load, capacity = self._design(solution)
        costs, built = self.costs_of(capacity), np.bincount(self.network.channel_link, capacity) > 0
        links = {
            "utilisation": checks.utilisation(load, capacity),
            "cost": costs,
            "delay": np.where(capacity > 0, self._link_delays(load, capacity), np.nan),
        }
        unbuilt = [self.case.links.ids[link] for link in np.flatnonzero(~built)]
        fields = {"cost": costs.sum(), "budget": self.budget, "unbuilt_links": unbuilt}
        if not self.has_tariff:
            least = float(load @ self.cost) / self.fullest
            budgets = least + (self.budget - least) * np.geomspace(0.25, 4, 17)
            designs = (
                sizing.square_root_capacities(load, self.cost, budget, self.fullest) for budget in budgets
            )
            delays = (load @ self._link_delays(load, design) / self.total for design in designs)
            fields["curve"] = [
                {"cost": cost, "delay": delay} for cost, delay in zip(budgets, delays, strict=True)
            ]
        return Description(load, capacity, links, fields)

    def read_back(self, routes: Solution, result: Result) -> Solution:
        if not result.links:
            return routes
        capacity = np.zeros(self.network.channel_count)
        capacity[self.channels_of(result)] = [link.capacity or 0.0 for link in result.links]
        return replace(routes, capacity=capacity)
