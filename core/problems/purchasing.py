"""What the problems that buy modules have in common: installed capacity and a price list."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from trunkline.core.arrays import Bools, Floats, Ints
from trunkline.core.case import Case
from trunkline.core.errors import InputError, InvalidSolutionError
from trunkline.core.options import Options, Parameter
from trunkline.core.problems import checks
from trunkline.core.problems.hourly import Hourly
from trunkline.core.problems.overload import proven_overload
from trunkline.core.problems.price_list import PriceList

KM_A_MILE = 1.609344
#: A load this share above a capacity is rounding noise, and buys no further module.
ROUNDING = 1e-9
#: Counts of modules stay below this, so that floats hold them exactly and their sums fit in 64 bits.
MOST_MODULES = 1e15


class Purchasing(Hourly):
    """A problem that buys capacity from its ``prices``, so that each hour's demands fit.

    ``installed`` is one a channel, and demand ``d`` falls in hour ``hours[hour[d]]``. A link's *peak* is its highest
    load in any hour and on any of its channels. It pays ``routing_cost`` a unit, and every solution pays
    ``fixed_cost``. Each path of demand ``d`` carries a whole multiple of ``grain[d]``, unless that is 0.
    Capacities, installed or on sale, are the part that may be filled; a result gives them whole.
    """

    default_gap = 1e-4
    parameters: ClassVar[tuple[Parameter, ...]] = (
        Parameter(
            "termination", 100.0, "cost of each end of a module, where a link has no module cost", low=0
        ),
        Parameter("rate", 0.1, "cost of a module a mile, where a link has no module cost", low=0),
    )
    prices: PriceList

    def __init__(self, case: Case, options: Options) -> None:
        super().__init__(case, options)
        self.installed: Floats = self.by_channel(
            self.derated(np.nan_to_num(case.links.capacity, nan=options.capacity or 0))
        )
        self.busiest_hour_traffic = float(np.bincount(self.hour, self.flow).max())
        self.routing_cost, self.fixed_cost = np.zeros(len(case.links)), 0.0

    def _sell(self, prices: PriceList) -> None:
        """Adopt a price list, and close the channels that have no capacity and can buy none."""
        too_small = prices.by_link(prices.capacity < prices.most / MOST_MODULES) > 0
        if too_small.any():
            raise InputError(
                f"{self.case.name}: the modules of links {self._link_names(too_small)} are too small to count: "
                f"an hour's demand would fill over {MOST_MODULES:g} of them"
            )
        self.prices = prices
        self.usable = (self.installed > 0) | self.by_channel(prices.largest > 0)

    def _module_costs(self, sold: Bools) -> Floats:
        """Return the cost of each link's own module, with a note if one that is ``sold`` has none."""
        links, termination, rate = self.case.links, self.settings["termination"], self.settings["rate"]
        missing = np.isnan(links.module_cost)
        if (missing & sold).any():
            note = f"where a link has no module cost, a module costs 2 × {termination:g} + {rate:g} a mile"
            unmeasured = np.isnan(links.length[missing]).any()
            self.notes.append(note + (", and a link without a length counts 0 miles" if unmeasured else ""))
        formula = 2 * termination + rate * np.nan_to_num(links.length) / KM_A_MILE
        return np.where(missing, formula, links.module_cost)

    def widths(self) -> Iterator[tuple[Ints, Bools]]:
        """Group the demands by the channels that can have room for their ``grain``. Yields each group with those."""
        limit = self.most_capacity * (1 + checks.TOLERANCE)
        limits = np.r_[-np.inf, np.unique(limit[self.usable])]
        narrower = np.searchsorted(limits[1:], self.grain)
        for count in np.unique(narrower):
            yield np.flatnonzero(narrower == count), self.usable & (limit > limits[count])

    def peaks(self, load: Floats) -> Floats:
        """Return each link's peak, from the hours × channels matrix of loads."""
        return np.maximum.reduceat(load.max(axis=0), self.network.forward_channel)

    def _check_capacity(
        self, load: Floats, capacity: Floats, tolerance: Floats | float = checks.TOLERANCE
    ) -> None:
        faults = [
            fault + (f", in hour {hour}" if hour else "")
            for hour, hourly in zip(self.hours, load, strict=True)
            for fault in checks.overload_faults(self, hourly, capacity, tolerance=tolerance)
        ]
        if faults:
            raise InvalidSolutionError(*faults)

    @cached_property
    def most_capacity(self) -> Floats:
        """The most capacity that each channel can have, which may be infinite."""
        return self.installed + self.by_channel(self.prices.largest)

    def overload_from(self, lengths: Floats) -> Mapping[str, Any]:
        return proven_overload(self, self.most_capacity, lengths, 1.0, self.hour)
