"""Congestion: make the busiest channel as idle as the rule of routing allows."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from trunkline.core.arrays import Bools, Floats, Ints
from trunkline.core.case import Case
from trunkline.core.certificate import PricedBound
from trunkline.core.errors import InputError, InvalidSolutionError
from trunkline.core.options import Options, Parameter
from trunkline.core.problems import checks
from trunkline.core.problems.base import Description
from trunkline.core.problems.congestion import stored
from trunkline.core.problems.congestion.forwarding import forwarded_loads, list_distances
from trunkline.core.problems.congestion.metrics import HIGHEST_METRIC, WIDEST_METRIC, present_metrics
from trunkline.core.problems.congestion.settings import Segmented, Weighted
from trunkline.core.problems.hourly import Hourly, loads_table
from trunkline.core.problems.protection.restoration import Restoration
from trunkline.core.problems.protection.tables import failures_table
from trunkline.core.result import Result
from trunkline.core.solution import Solution
from trunkline.core.tabular import Tabulator, records_of

#: Routes that depend on the failure take some 50 bytes for each demand and failure.
MOST_REROUTED = 20_000_000


class Congestion(Hourly):
    """Minimise the largest load / capacity over channels, hours and failures.

    ``metric`` is each channel's present one. A solution is routes, or under ``weights`` and ``segments``, which are
    ``forwarded`` by the routers, ``Weighted`` or ``Segmented``. It changes ``most_changes`` metrics or demands at most.
    """

    name = "congestion"
    objective_name = "peak utilisation"
    variants: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "routing": ("split", "single", "weights", "segments"),
        "protection": ("none", "reroute"),
    }
    parameters = (
        Parameter("waypoints", 1, "with segments, the most waypoints of a demand", low=0, high=8),
        Parameter("changes", -1, "the most metrics changed, or demands given waypoints; -1 for any", low=-1),
    )
    tables: ClassVar[Mapping[str, Tabulator]] = {
        "changes": stored.changes_table,
        "segments": stored.segments_table,
        "loads": loads_table,
        "failures": failures_table,
        "exposed": records_of("exposed"),
    }
    protection: Restoration | None
    #: The last solution with its loads, since one that is offered has mostly just been looked at.
    _last: tuple[Solution, Floats] | None = None

    def __init__(self, case: Case, options: Options) -> None:
        super().__init__(case, options)
        self.routing, self.capacity = self.variant["routing"], self._capacities()
        self.forwarded, self.waypoints = self.routing in ("weights", "segments"), self.settings["waypoints"]
        self.most_changes: float = np.inf if self.settings["changes"] < 0 else self.settings["changes"]
        self.grain = self.flow * (self.routing == "single")
        self.default_gap = {"split": 1e-6, "segments": 1e-5}.get(self.routing, 1e-4)
        metric, notes = present_metrics(
            case.links, HIGHEST_METRIC if self.routing == "weights" else WIDEST_METRIC
        )
        self.metric, self.notes = self.by_channel(metric), self.notes + notes
        if self.forwarded and (not self.all_paths or self.max_hops.any()):
            self.notes.append(
                f"routers know no listed paths or hop limits, so with {self.routing} they do not bind"
            )
            self.all_paths, self.max_hops = True, 0 * self.max_hops
        if not self.forwarded and self.most_changes < np.inf:
            self.notes.append(f"--param changes is not used with --routing {self.routing}")
        if self.variant["protection"] == "reroute":
            self.protection = Restoration(self, "reroute", self.routing, lenient=True)
            if (
                not self.forwarded
                and (cells := len(self.protection.failures) * len(self.flow)) > MOST_REROUTED
            ):
                raise InputError(
                    f"{case.name}: routes for {cells:,} demands × failures are past the limit of {MOST_REROUTED:,}: "
                    "use --routing weights or segments, or fewer hours"
                )

    def evaluate(self, solution: Solution) -> float:
        """The peak is rounded to thirteen digits, so that solutions which differ only by noise are tied."""
        if self.forwarded:
            self._check_settings(solution)
        else:
            checks.check_routes(self, solution, single_path=self.routing == "single")
            if self.protection:
                solution = self.protection.completed(solution)
                self.protection.check(solution)
        return float(f"{self.utilisation(self.loads_by_state(solution)).max():.13g}")

    def loads_by_state(self, solution: Solution) -> Floats:
        """Return states × hours × channels: the loads with nothing failed, and then in each failure."""
        last = self._last
        if last is None or last[0] is not solution:
            last = self._last = solution, self._loads_by_state(solution)
        return last[1]

    def _loads_by_state(self, solution: Solution) -> Floats:
        if isinstance(solution, Weighted):
            return forwarded_loads(self, solution.metric)
        if isinstance(solution, Segmented):
            return forwarded_loads(self, self.metric, solution.waypoints)
        if self.protection:
            return self.protection.loads(self.protection.completed(solution))
        return self.hourly_loads(solution)[None]

    def utilisation(self, loads: Floats) -> Floats:
        """Divide the last axis by the capacities."""
        return loads / np.where(self.usable, self.capacity, np.inf)

    @cached_property
    def present_loads(self) -> Floats:
        """The loads by state under the present metrics, with no waypoints."""
        return forwarded_loads(self, self.metric)

    def changes_in(self, solution: Solution) -> int:
        """Return how many metrics, or demands, a solution changes."""
        if isinstance(solution, Weighted):
            return int((solution.metric != self.metric).sum())
        return int((solution.waypoints >= 0).any(axis=1).sum()) if isinstance(solution, Segmented) else 0

    def _check_settings(self, solution: Solution) -> None:
        if self.routing == "weights" and isinstance(solution, Weighted):
            metric, name = solution.metric, self.network.channel_label
            wrong = np.flatnonzero(
                ~((metric >= 1) & (metric <= HIGHEST_METRIC) & (metric == np.round(metric)))
            )
            faults = [
                f"the metric of link {name(c)} is not a whole number from 1 to {HIGHEST_METRIC:,}"
                for c in wrong
            ]
        elif self.routing == "segments" and isinstance(solution, Segmented):
            used, whose = solution.waypoints >= 0, self.demand_name
            barred = (used & ~self.case.nodes.transit[solution.waypoints]).any(axis=1)
            many = np.flatnonzero(used.sum(axis=1) > self.waypoints)
            faults = [f"demand {whose(d)} has more waypoints than {self.waypoints}" for d in many]
            faults += [f"a waypoint of demand {whose(d)} carries no transit" for d in np.flatnonzero(barred)]
        else:
            what = "metrics" if self.routing == "weights" else "waypoints"
            raise InvalidSolutionError(f"with --routing {self.routing}, a solution is {what}, and not routes")
        if (changes := self.changes_in(solution)) > self.most_changes:
            faults.append(f"it makes {changes} changes, but may make only {self.most_changes}")
        if faults:
            raise InvalidSolutionError(*faults)

    def describe(self, solution: Solution) -> Description:
        loads, before = self.loads_by_state(solution), self.utilisation(self.present_loads.max(axis=(0, 1)))
        load = loads.max(axis=0)
        links: dict[str, Any] = {"utilisation": self.utilisation(load.max(axis=0)), "before": before}
        fields: dict[str, Any] = {"peak_before": before.max()}
        if isinstance(solution, Weighted):
            links["metric"] = solution.metric.astype(int)
            fields["changes"] = stored.metric_changes(self, self.metric, solution.metric)
        if isinstance(solution, Segmented):
            fields["segments"] = stored.segment_rows(self, solution.waypoints)
        if len(self.hours) > 1:
            links, fields = links | self._hourly_columns(load), fields | {"hours": list(self.hours)}
        use, warnings = links["utilisation"], []
        over = int((use > self.fullest * (1 + checks.TOLERANCE)).sum())
        if over and self.options.max_utilisation is not None:
            limit = f"--max-utilisation {self.fullest:g}"
            warnings.append(f"channels over {limit} in the answer that peaks at {use.max():.4g}: {over}")
        description = Description(load.max(axis=0), self.capacity, links, fields, warnings)
        if self.protection is None:
            return description
        return self.protection.added_to(description, None if self.forwarded else solution, loads)

    def settle_ties(self, description: Description, result: Result) -> Description:
        """Spare routes and segments were read from the result, and may stand there in any order."""
        own = {
            name: result.details[name]
            for name in ("failures", "segments")
            if name in description.fields and name in result.details
        }
        return super().settle_ties(replace(description, fields={**description.fields, **own}), result)

    def read_back(self, routes: Solution, result: Result) -> Solution:
        if not self.forwarded:
            return (
                self.protection.read_back(routes, result.details.get("failures", ()))
                if self.protection
                else routes
            )
        if len(routes.flow):
            raise InvalidSolutionError(
                f"with --routing {self.routing}, loads follow from the settings, so there are no routes"
            )
        return (stored.stored_metrics if self.routing == "weights" else stored.stored_waypoints)(self, result)

    def part(self, demands: Ints, usable: Bools) -> Self:
        part = super().part(demands, usable)
        for cached in ("closed", "present_loads", "_last"):
            vars(part).pop(cached, None)
        return part

    def decided(self, answer: Any) -> Solution | None:
        if self.routing == "weights":
            return stored.given_metrics(self, self.metric, answer)
        return stored.given_waypoints(self, answer) if self.forwarded else None

    def state(self, state: int, hour: int) -> tuple[Self, Ints]:
        """Return one hour of one state as a problem of its own, and the demands that it carries, which may be none."""
        carried, usable = self.hour == hour, self.usable
        if state and self.protection:
            carried, usable = (
                carried & ~self.protection.plainly_lost[state - 1],
                ~self.protection.failures.closed[state - 1],
            )
        return self.part(np.flatnonzero(carried), usable), np.flatnonzero(carried)

    @cached_property
    def closed(self) -> Bools:
        """States × channels, true where the channel has no capacity or has failed."""
        failed = self.protection.failures.closed if self.protection else np.zeros((0, len(self.usable)), bool)
        return np.vstack([~self.usable, failed | ~self.usable])

    def bound_from(self, prices: Floats) -> PricedBound:
        """Σ demand × distance over Σ price × capacity, in the hour and state where that is greatest.

        With ``segments``, a distance is the least over lists of waypoints.
        """
        best = 0.0
        for hour in np.flatnonzero(prices.any(axis=1)).tolist():
            for state in range(len(self.closed)):
                part, demands = self.state(state, hour)
                price = prices[hour] * part.usable
                if len(demands) and price.any():
                    price = (
                        price / price.max()
                    )  # of open channels alone, so that their worth cannot underflow
                    worth = float(price @ self.capacity)
                    lists = self.routing == "segments"
                    distance = (
                        list_distances(part, self.metric, price, self.waypoints)
                        if lists
                        else part.plain_distances(price)
                    )
                    best = max(best, float(distance @ part.flow) / worth)
        return PricedBound(best, 1e-10 * best)
