"""Multi-hour capacity design: buy whole modules so that each hour's demands fit, each on one path."""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from typing import ClassVar

import numpy as np

from trunkline.core.arrays import Floats, Ints
from trunkline.core.case import Case
from trunkline.core.certificate import PricedBound
from trunkline.core.errors import InputError, InvalidSolutionError
from trunkline.core.graph.paths import ranges
from trunkline.core.options import Options
from trunkline.core.problems import checks
from trunkline.core.problems.base import Description, number_labels
from trunkline.core.problems.hourly import loads_table
from trunkline.core.problems.price_list import PriceList
from trunkline.core.problems.purchasing import ROUNDING, Purchasing
from trunkline.core.result import Result
from trunkline.core.solution import Solution
from trunkline.core.tabular import OutputTable, Tabulator


def _modules_table(result: Result) -> OutputTable:
    return OutputTable(["id", "modules"], list(result.details.get("modules", {}).items()))


class Multihour(Purchasing):
    """Minimise Σ module_cost × modules.

    ``module`` and ``module_cost`` are one a link. A link with ``module`` 0 cannot be extended.
    """

    name = "multihour"
    objective_name = "module cost"
    defaults_to_candidates = True
    fractions = ("saving",)
    tables: ClassVar[Mapping[str, Tabulator]] = {"loads": loads_table, "modules": _modules_table}

    def __init__(self, case: Case, options: Options) -> None:
        super().__init__(case, options)
        self.module = self.derated(self._module_sizes())
        self.module_cost = self._module_costs(self.module > 0)
        links, most = np.arange(len(self.module)), self.busiest_hour_traffic
        self._sell(PriceList.of(links, self.module, self.module_cost, np.zeros(len(links)), "any", most))
        self._note_what_design_adds()

    def _note_what_design_adds(self) -> None:
        links, routing, purchase = self.case.links, self.options.routing, self.options.purchase
        # Where no module has a price, the links' cost is there for the problems that only route.
        priced = bool(self.case.modules) or not np.isnan(links.module_cost).all()
        left_out = {
            "further module types": self._has_further_modules(),
            "set-up costs": (links.setup_cost > 0).any(),
            "costs of installed capacity": (links.capacity_cost > 0).any(),
            "routing costs": priced and (links.cost > 0).any(),
            f"the routing rule '{routing}'": routing in ("split", "whole"),
            f"the purchase rule '{purchase}'": purchase in ("one", "fractional"),
        }
        if things := [thing for thing, present in left_out.items() if present]:
            self.notes.append(f"multihour leaves out {', '.join(things)}: for that, solve the problem design")

    def _has_further_modules(self) -> bool:
        """Tell whether the table of modules lets some link buy a type other than its own."""
        table, length = self.case.modules, np.nan_to_num(self.case.links.length)
        if table is None:
            return False
        whole = self.nominal(self.module)
        for row, name in enumerate(table.link):
            at = self.network.link_position.get(name, slice(None))
            size, cost = table.capacity[row], table.cost[row] + table.cost_per_length[row] * length[at]
            own, own_cost = whole[at], self.module_cost[at]
            larger_counts = (own == 0) | (self.options.purchase != "smallest")
            if np.any((size < own) | ((size == own) & (cost < own_cost)) | ((size > own) & larger_counts)):
                return True
        return False

    def _module_sizes(self) -> Floats:
        sizes, default = self.case.links.module, self.options.module
        missing = np.isnan(sizes)
        if default is None and missing.all() and len(missing):
            hint = ", or solve design, which buys from the case's price list" if self.case.modules else ""
            raise InputError(
                f"{self.case.name}: the links have no module size: supply one with --module X{hint}"
            )
        if default is None and missing.any():
            self.notes.append(
                f"links {self._link_names(missing)} have no module size and keep their installed capacity: "
                "supply one with --module X"
            )
        if default is not None and not missing.any():
            self.notes.append("--module is not used: every link has its own module size")
        return np.where(missing, default or 0.0, sizes)

    def modules_for(self, peak: Floats) -> Ints:
        """Return the fewest modules a link that carry a peak load a channel, on links that take modules."""
        size = self.by_channel(self.module)
        short = np.divide(
            peak * (1 - ROUNDING) - self.installed, size, out=np.zeros(len(size)), where=size > 0
        )
        modules = np.zeros(len(self.module), np.int64)
        np.maximum.at(modules, self.network.channel_link, np.ceil(short).astype(np.int64))
        return modules

    def capacity_with(self, modules: Ints | Floats) -> Floats:
        """Return each channel's capacity under a module plan."""
        return self.installed + self.by_channel(self.module * modules)

    def evaluate(self, solution: Solution) -> float:
        checks.check_routes(self, solution, single_path=True)
        load = self.hourly_loads(solution)
        modules = self._modules(solution, load)
        if ((modules < 0) | (modules != np.round(modules))).any():
            raise InvalidSolutionError("modules must be whole numbers, and not negative")
        self._check_capacity(load, self.capacity_with(modules))
        return float(self.module_cost @ modules)

    def describe(self, solution: Solution) -> Description:
        load = self.hourly_loads(solution)
        modules = self._modules(solution, load)
        peak, capacity = load.max(axis=0), self.nominal(self.capacity_with(modules))
        links = {
            "utilisation": checks.utilisation(peak, capacity),
            "modules": self.by_channel(modules).astype(np.int64),
            **self._hourly_columns(load),
        }
        cost, all_day = float(self.module_cost @ modules), self._all_day_cost(solution)
        fields = {
            "hours": list(self.hours),
            "modules": dict(zip(self.case.links.ids, modules.astype(np.int64).tolist(), strict=True)),
            "all_day_cost": all_day,
            "saving": 1 - cost / all_day if all_day else None,
        }
        return Description(peak, capacity, links, fields)

    def read_back(self, routes: Solution, result: Result) -> Solution:
        counts = [link.details.get("modules") for link in result.links]
        if not counts or None in counts:
            return routes
        if not all(isinstance(n, int | float) and 0 <= n < 2**53 and n % 1 == 0 for n in counts):
            raise InvalidSolutionError("modules must be whole numbers, and not negative")
        modules = np.zeros(len(self.module), np.int64)
        np.maximum.at(
            modules, self.network.channel_link[self.channels_of(result)], np.array(counts, np.int64)
        )
        return replace(routes, modules=modules)

    def bound_from(self, prices: Floats) -> PricedBound:
        """Σ demand × distance under its hour's prices − Σ price × installed − what modules could gain.

        A module gains where its capacity is worth more than it costs, and no link needs more modules than for
        all the traffic that can reach it.
        """
        paid = self.plain_distances(prices, self.hour) @ self.flow
        worth = self.module * np.bincount(self.network.channel_link, prices.sum(axis=0), len(self.module))
        most = self.modules_for(self._most_load()) * (worth > self.module_cost)
        bound = PricedBound.of(paid, -(prices @ self.installed).sum(), self.module_cost @ most, -worth @ most)
        # Paths that differ by 1e-12 of the highest price a hop count as tied.
        tied = 1e-12 * prices.max(initial=0.0) * self.network.node_count * self.flow.sum()
        return bound._replace(noise=bound.noise + float(tied))

    def _most_load(self) -> Floats:
        """Return the most that any routing puts on each channel in one hour."""
        channels = self.network.channel_count
        if self.all_paths:
            return np.full(channels, self.busiest_hour_traffic)
        paths, load = self.candidates.paths, np.zeros((len(self.hours), channels))
        begin, end = paths.start[self.candidates.first], paths.start[self.candidates.last]
        owner = np.repeat(np.arange(len(self.flow)), end - begin)
        crossings = np.unique(owner * channels + paths.channels[ranges(begin, end - begin)])
        demand, channel = np.divmod(crossings, channels)
        np.add.at(load, (self.hour[demand], channel), self.flow[demand])
        return load.max(axis=0)

    def _modules(self, solution: Solution, load: Floats) -> Ints:
        return self.modules_for(load.max(axis=0)) if solution.modules is None else solution.modules

    def _all_day_cost(self, solution: Solution) -> float | None:
        """Return the cost of one routing all day, sized for each pair and class's own peak.

        The routing is the cheaper of two: the cheapest paths, and the solution's paths of each peak hour. Where
        paths are listed by hour, it may use only those that every hour allows.
        """
        _, service = number_labels(self.demands.service)
        keys = np.column_stack([self.demands.source, self.demands.target, service])
        stream = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
        traffic = np.zeros((stream.max() + 1, len(self.hours)))
        np.add.at(traffic, (stream, self.hour), self.flow)
        flow = self.flow * (traffic.argmax(axis=1)[stream] == self.hour)
        unit_cost = self.by_channel(self.module_cost / np.where(self.module > 0, self.module, np.inf))
        all_day, peak = self, np.flatnonzero(flow[solution.demand])
        if not (self.all_paths or self.options.paths) and any(hour for _, hour in self.case.specific_paths):
            all_day = copy(self)
            all_day.candidates = self.candidates.common_to(stream)
        distance, cheapest = all_day.router().shortest(unit_cost)
        if np.isinf(distance).any():
            return None
        routings, costs = [Solution(np.arange(len(flow)), cheapest, flow)], []
        own = Solution(solution.demand[peak], solution.paths.take(peak), flow[solution.demand[peak]])
        if all_day is self or not checks.path_faults(all_day, own):
            routings.append(own)
        for load in map(self.loads, routings):
            modules = self.modules_for(load)
            if not checks.overload_faults(self, load, self.capacity_with(modules)):
                costs.append(float(self.module_cost @ modules))
        return min(costs, default=None)
