"""Network design: buy capacity from a price list and route the demands, at least total cost."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from trunkline.core.arrays import Bools, Floats, Ints
from trunkline.core.case import Case
from trunkline.core.certificate import PricedBound, is_number
from trunkline.core.errors import InputError, InvalidSolutionError, some
from trunkline.core.options import Options, Parameter
from trunkline.core.problems import checks
from trunkline.core.problems.base import Description, Obstacle
from trunkline.core.problems.hourly import loads_table
from trunkline.core.problems.price_list import PriceList
from trunkline.core.problems.protection.base import Protected, Protection
from trunkline.core.problems.protection.dedication import Dedication
from trunkline.core.problems.protection.restoration import Restoration
from trunkline.core.problems.protection.tables import backups_table, failures_table
from trunkline.core.problems.purchasing import ROUNDING, Purchasing
from trunkline.core.result import Result
from trunkline.core.solution import Solution
from trunkline.core.tabular import OutputTable, Tabulator, records_of


@dataclass(frozen=True, eq=False, kw_only=True)
class Purchased(Solution):
    """Routes with what is bought: ``counts[t]`` modules of each type of the problem's ``prices``."""

    counts: Floats


def _costs_table(result: Result) -> OutputTable:
    return OutputTable(["kind", "cost"], list(result.details.get("costs", {}).items()))


class Design(Purchasing):
    """Minimise the costs of modules, set-ups, installed capacity and routing.

    ``prices`` holds what may be bought under the rule ``purchase``, and ``routing`` says how a demand may split. A
    solution that is not ``Purchased`` buys the cheapest modules that its routes need. Under a ``protection``, one
    that is not ``Protected`` gets the shortest spare routes.
    """

    name = "design"
    objective_name = "total cost"
    variants: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "routing": ("split", "whole", "single"),
        "purchase": ("any", "smallest", "one", "fractional"),
        "protection": ("none", "reroute", "shared", "dedicated"),
    }
    parameters = (
        *Purchasing.parameters,
        Parameter(
            "protect",
            "all",
            "with protection, possible lets a demand go without it where no design could give it",
            choices=("all", "possible"),
        ),
    )
    tables: ClassVar[Mapping[str, Tabulator]] = {
        "purchases": records_of("purchases"),
        "costs": _costs_table,
        "materials": records_of("materials"),
        "link_costs": records_of("link_costs"),
        "loads": loads_table,
        "backups": backups_table,
        "failures": failures_table,
        "exposed": records_of("exposed"),
    }
    added_fields = ("materials", "link_costs")
    protection: Protection | None

    def __init__(self, case: Case, options: Options) -> None:
        super().__init__(case, options)
        links, in_place = case.links, self.installed[self.network.forward_channel] > 0
        self.routing, self.purchase = self.variant["routing"], self.variant["purchase"]
        grains = {"split": np.zeros(len(self.flow)), "whole": self.demands.bandwidth, "single": self.flow}
        self.grain = grains[self.routing]
        self.routing_cost, setup = np.nan_to_num(links.cost), np.nan_to_num(links.setup_cost)
        self.installed_cost = float(np.nansum(links.capacity_cost))
        self.installed_setup_cost = float(setup @ in_place)
        self.fixed_cost = self.installed_cost + self.installed_setup_cost
        (link, size, cost), most = self._offers(), self.busiest_hour_traffic
        self._sell(PriceList.of(link, self.derated(size), cost, setup * ~in_place, self.purchase, most))
        if not self.usable.any():
            raise InputError(
                f"{case.name}: no link has capacity or anything to buy: add a table of modules, or use --module X"
            )
        if not self.usable.all():
            closed = self._link_names(~self.usable[self.network.forward_channel])
            self.notes.append(f"links {closed} have no capacity and nothing to buy, so they are not used")
        if (rule := self.variant["protection"]) != "none":
            kind = Dedication if rule == "dedicated" else Restoration
            self.protection = kind(self, rule, self.routing, lenient=self.settings["protect"] == "possible")

    def _variant(self) -> dict[str, str]:
        variant = super()._variant()
        if variant["protection"] == "dedicated" and variant["routing"] != "single":
            if self.options.routing:
                raise InputError(f"--protection dedicated needs --routing single, not {self.options.routing}")
            self.notes.append("--protection dedicated implies --routing single")
            variant["routing"] = "single"
        return variant

    def _asked(self) -> Floats:
        demands = self.case.demands
        if self.variant["routing"] != "whole":
            return super()._asked()
        circuits = demands.value * self.options.scale
        whole = np.maximum(np.ceil(circuits * (1 - ROUNDING)), np.round(circuits))
        if len(raised := np.flatnonzero(whole > circuits * (1 + ROUNDING))):
            self.notes.append(
                f"demands {some(demands.ids[d] for d in raised)} are rounded up to whole circuits"
            )
        return whole * demands.bandwidth

    def _offers(self) -> tuple[Ints, Floats, Floats]:
        """Return the link, capacity and cost of every module on sale: the links' own, and the table's."""
        links, table, default = self.case.links, self.case.modules, self.options.module
        link, rows = self._rows_for_links()
        lacking = np.isnan(links.module) & (
            ~np.isin(np.arange(len(links)), link) | ~np.isnan(links.module_cost)
        )
        if default is not None and not lacking.any():
            self.notes.append("--module is not used: every link has its own modules")
        if default is None and (unsized := lacking & ~np.isnan(links.module_cost)).any():
            raise InputError(
                f"{self.case.name}: links {self._link_names(unsized)} have a module cost but no module size: "
                "supply one with --module X"
            )
        size = np.where(lacking, default or 0.0, np.nan_to_num(links.module))
        own = np.arange(len(links)), size, self._module_costs(size > 0)
        if table is None:
            return own
        by_length = table.cost_per_length[rows]
        unmeasured = np.bincount(link, (by_length > 0) & np.isnan(links.length[link]), len(links)) > 0
        if unmeasured.any():
            raise InputError(
                f"{self.case.name}: links {self._link_names(unmeasured)} have no length, "
                "which the modules' cost_per_length needs"
            )
        cost = table.cost[rows] + by_length * np.nan_to_num(links.length[link])
        return np.r_[own[0], link], np.r_[own[1], table.capacity[rows]], np.r_[own[2], cost]

    def _rows_for_links(self) -> tuple[Ints, Ints]:
        """Pair each row of the table of modules with each link that it is for."""
        position, names = self.network.link_position, self.case.modules.link if self.case.modules else ()
        if unknown := [name for name in dict.fromkeys(names) if name and name not in position]:
            raise InputError(f"{self.case.name}: modules are offered for unknown links: {some(unknown)}")
        pairs = [
            (link, row)
            for row, name in enumerate(names)
            for link in ([position[name]] if name else position.values())
        ]
        link, rows = np.array(pairs, np.int64).reshape(-1, 2).T
        return link, rows

    @property
    def price_list(self) -> PriceList:
        """The ``prices`` with each module at its whole capacity, as a planner buys it."""
        return replace(self.prices, capacity=self.nominal(self.prices.capacity))

    def counts_for(self, peak: Floats) -> Floats:
        """Return the cheapest count of each module type that carries each link's peak, as far as any can."""
        installed = self.installed[self.network.forward_channel]
        short = peak * (1 - ROUNDING) - installed
        return self.prices.cheapest(
            np.where(short > 0, peak - installed, 0.0) if self.purchase == "fractional" else short
        )

    def capacity_with(self, counts: Floats) -> Floats:
        """Return each channel's capacity after a purchase."""
        return self.installed + self.by_channel(self.prices.by_link(counts * self.prices.capacity))

    def costs_of(self, counts: Floats, peak: Floats) -> dict[str, float]:
        """Return the costs by kind of a purchase, with each link at its ``peak``."""
        prices = self.prices
        return {
            "modules": float(prices.cost @ counts),
            "setup": self.installed_setup_cost + float(prices.setup @ (prices.by_link(counts) > 0)),
            "installed": self.installed_cost,
            "routing": float(self.routing_cost @ peak),
        }

    def evaluate(self, solution: Solution) -> float:
        checks.check_routes(self, solution, single_path=self.routing == "single")
        if self.routing == "whole" and (faults := checks.circuit_faults(self, solution, self.grain)):
            raise InvalidSolutionError(*faults)
        routes = solution
        if self.protection:
            routes = self.protection.completed(solution)
            self.protection.check(routes)
        loads = self.loads_by_state(routes)
        counts = self._counts(solution, loads.max(axis=0))
        self._check_purchase(counts)
        self._check_states(loads, self.capacity_with(counts))
        return sum(self.costs_of(counts, self.peaks(loads.max(axis=0))).values())

    def loads_by_state(self, solution: Solution) -> Floats:
        """Return states × hours × channels: the loads with nothing failed, and then in each failure if they differ."""
        if self.protection:
            return self.protection.loads(self.protection.completed(solution))
        return self.hourly_loads(solution)[None]

    def _check_states(self, loads: Floats, capacity: Floats) -> None:
        """Name the overloads with nothing failed; if there are none, those in each failure."""
        tolerance, faults = self.tolerance_at(capacity), list[str]()
        self._check_capacity(loads[0], capacity, tolerance)
        for failure in np.flatnonzero((loads[1:] > capacity * (1 + tolerance)).any(axis=(1, 2))).tolist():
            assert self.protection
            try:
                self._check_capacity(loads[1 + failure], capacity, tolerance)
            except InvalidSolutionError as error:
                faults += [f"when {self.protection.failures.title(failure)} fails, {f}" for f in error.faults]
        if faults:
            raise InvalidSolutionError(*faults)

    def tolerance_at(self, capacity: Floats) -> Floats:
        """Return the share by which each channel may be overloaded: next to none where it could buy a module."""
        stepped = (capacity < self.most_capacity) & (self.purchase != "fractional")
        return np.where(stepped, 2 * ROUNDING, checks.TOLERANCE)

    def _counts(self, solution: Solution, load: Floats) -> Floats:
        stated = solution.counts if isinstance(solution, Purchased | Protected) else None
        return self.counts_for(self.peaks(load)) if stated is None else stated

    def _check_purchase(self, counts: Floats) -> None:
        prices, whole = self.prices, self.purchase != "fractional"
        rules = {
            "a negative or undefined number of modules": prices.by_link(~np.isfinite(counts) | (counts < 0)),
            "a part of a module": prices.by_link(counts != np.round(counts)) * whole,
            "more than one module": (prices.by_link(counts) > 1) * (self.purchase == "one"),
        }
        label = self.network.link_label
        if faults := [
            f"link {label(at)} buys {what}" for what, by in rules.items() for at in np.flatnonzero(by)
        ]:
            raise InvalidSolutionError(*faults)

    def describe(self, solution: Solution) -> Description:
        loads, prices = self.loads_by_state(solution), self.price_list
        load = loads.max(axis=0)
        counts = self._counts(solution, load)
        peak, capacity = load.max(axis=0), self.nominal(self.capacity_with(counts))
        links = {
            "utilisation": checks.utilisation(peak, capacity),
            "installed": self.nominal(self.installed),
            "bought": self.by_channel(prices.by_link(counts * prices.capacity)),
        }
        number = float if self.purchase == "fractional" else int
        purchases = [
            {
                "link": self.case.links.ids[prices.link[t]],
                "capacity": prices.capacity[t],
                "count": number(counts[t]),
            }
            for t in np.flatnonzero(counts)
        ]
        fields: dict[str, Any] = {"purchases": purchases, "costs": self.costs_of(counts, self.peaks(load))}
        fields |= {
            "materials": prices.materials(counts),
            "link_costs": self._link_costs(counts, self.peaks(load)),
        }
        if len(self.hours) > 1:
            links, fields = links | self._hourly_columns(load), fields | {"hours": list(self.hours)}
        if self.protection is None:
            return Description(peak, capacity, links, fields)
        return self.protection.added_to(Description(peak, capacity, links, fields), solution, loads)

    def settle_ties(self, description: Description, result: Result) -> Description:
        """The spare routes were read from the result, and may stand there in any order."""
        if self.protection and (field := self.protection.field) in result.details:
            description = replace(description, fields={**description.fields, field: result.details[field]})
        return super().settle_ties(description, result)

    def _link_costs(self, counts: Floats, peak: Floats) -> list[dict[str, Any]]:
        """Return the costs by kind of each link that buys or costs anything."""
        links, prices = self.case.links, self.prices
        buys, in_place = prices.by_link(counts) > 0, self.installed[self.network.forward_channel] > 0
        costs = {
            "modules": prices.by_link(counts * prices.cost),
            "setup": np.nan_to_num(links.setup_cost) * (buys | in_place),
            "installed": np.nan_to_num(links.capacity_cost),
            "routing": self.routing_cost * peak,
        }
        return [
            {"link": links.ids[link]} | {kind: cost[link] for kind, cost in costs.items()}
            for link in np.flatnonzero(buys | (sum(costs.values()) > 0))
        ]

    def read_back(self, routes: Solution, result: Result) -> Solution:
        rows = result.details.get("purchases")
        counts = None if rows is None else self._stored_counts(rows)
        if self.protection:
            spare = result.details.get(self.protection.field, ())
            return replace(self.protection.read_back(routes, spare), counts=counts)
        return (
            routes if counts is None else Purchased(routes.demand, routes.paths, routes.flow, counts=counts)
        )

    def _stored_counts(self, rows: Any) -> Floats:
        prices = self.price_list
        if not isinstance(rows, list | tuple) or not all(map(_is_purchase, rows)):
            raise InvalidSolutionError(
                "each of the purchases must have a link, a capacity and a count of 0 or more"
            )
        counts = np.zeros(len(prices))
        for row in rows:
            types = np.flatnonzero(prices.link == self.network.link_position.get(str(row["link"]), -1))
            miss = np.abs(prices.capacity[types] - row["capacity"])
            if not miss.min(initial=np.inf) <= ROUNDING * row["capacity"]:
                raise InvalidSolutionError(
                    f"link {row['link']} may buy no module of capacity {row['capacity']:g}"
                )
            counts[types[miss.argmin()]] += row["count"]
        return counts

    @cached_property
    def obstacle(self) -> Obstacle | None:
        if cut_off := super().obstacle:
            return cut_off
        wide = np.flatnonzero(self._too_wide(lambda weight: self.router().distances(weight)))
        if not len(wide):
            return self.protection.obstacle() if self.protection else None
        what = "all" if self.routing == "single" else "one circuit"
        return Obstacle(
            f"No allowed path can have the capacity for {what} of {some(map(self.demand_name, wide))}.",
            {"cut_off_demands": [self.demands.ids[d] for d in wide]},
        )

    def plain_obstacle(self) -> Mapping[str, Any] | None:
        if pathless := super().plain_cut_off():
            return {"saturation": 0.0, "cut_off_demands": pathless}
        if wide := self.plain_cut_off():
            return {"cut_off_demands": wide}
        strict = self.protection and not self.protection.lenient
        exposed = self.protection.exposure(plainly=True) if self.protection and strict else []
        return {"exposed": exposed} if exposed else None

    def plain_cut_off(self) -> list[str]:
        """Return the demands that have no allowed path; if there are none, those that fit on none."""
        return super().plain_cut_off() or [
            self.demands.ids[d] for d in np.flatnonzero(self._too_wide(self.plain_distances))
        ]

    def _too_wide(self, distances: Callable[[Floats], Floats]) -> Bools:
        """Mark the demands whose ``grain`` fits on no path. ``distances`` gives their distances under weights."""
        too_wide = np.zeros(len(self.flow), bool)
        for demands, wide in self.widths():
            if (wide != self.usable).any():
                too_wide[demands] = np.isinf(distances(np.where(wide, 1.0, np.inf))[demands])
        return too_wide

    def overload_from(self, lengths: Floats) -> Mapping[str, Any]:
        """If the lengths prove most in some failure, that is named as ``blocking_failure``."""
        if not isinstance(protection := self.protection, Restoration):
            return super().overload_from(lengths)
        proofs = []
        for failure, closed in enumerate(protection.failures.closed):
            if len(own := np.flatnonzero(~protection.plainly_lost[failure])):
                with suppress(InvalidSolutionError):
                    fields = self.part(own, ~closed).overload_from(lengths)
                    proofs.append({**fields, "blocking_failure": protection.failures.names[failure]})
        try:
            proofs.insert(0, {**super().overload_from(lengths)})
        except InvalidSolutionError:
            if not proofs:
                raise
        return min(proofs, key=lambda fields: fields["saturation"])

    def bound_from(self, prices: Floats) -> PricedBound:
        """Σ demand × distance under its hour's prices, and for each link the least of its costs less its prices' worth.

        A link's cost of a peak is taken at its convex envelope, up to the busiest hour's traffic.
        """
        paid, offers = self.plain_distances(prices, self.hour) @ self.flow, self.prices
        worth = np.bincount(self.network.channel_link, prices.sum(axis=0)) - self.routing_cost
        installed = np.minimum(self.installed[self.network.forward_channel], offers.most)
        gain, room = np.maximum(worth, 0.0), offers.most - installed
        size = np.minimum(offers.capacity, room[offers.link]) if self.purchase == "one" else room[offers.link]
        cost = offers.cost if self.purchase == "one" else offers.cost / offers.capacity * size
        profit = np.zeros(len(worth))
        np.maximum.at(profit, offers.link, gain[offers.link] * size - cost - offers.setup[offers.link])
        bound = PricedBound.of(self.fixed_cost, paid, -gain @ installed, -profit.sum())
        # Paths that differ by 1e-12 of the highest price a hop count as tied.
        tied = 1e-12 * prices.max(initial=0.0) * self.network.node_count * self.flow.sum()
        return bound._replace(noise=bound.noise + float(tied))


def _is_purchase(row: Any) -> bool:
    named = isinstance(row, Mapping) and "link" in row
    return named and is_number(row.get("capacity")) and is_number(row.get("count")) and row["count"] >= 0
