"""Minimum-delay routing in a packet network, where a demand may split: Problem A."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from trunkline.core.arrays import Floats
from trunkline.core.case import Case
from trunkline.core.certificate import PricedBound
from trunkline.core.errors import InvalidSolutionError
from trunkline.core.options import Options
from trunkline.core.problems import checks
from trunkline.core.problems.base import Description, Problem
from trunkline.core.problems.overload import proven_overload
from trunkline.core.solution import Solution
from trunkline.core.tabular import Tabulator, ids_of, records_of
from trunkline.core.teletraffic.queues import FULL


class Delay(Problem):
    """Minimise T = (1/R) Σ [m·f/(C − f) + propagation·f], where R is the sum of the demands."""

    name = "delay"
    objective_name = "mean delay"
    single_path: ClassVar[bool] = False
    tables: ClassVar[Mapping[str, Tabulator]] = {
        "demands": records_of("demands"),
        "blocking_links": ids_of("blocking_links"),
    }

    def __init__(self, case: Case, options: Options) -> None:
        super().__init__(case, options)
        self.capacity = self._capacities()
        self.propagation: Floats = self.by_channel(np.nan_to_num(case.links.delay))
        self.message_length = self._message_length()
        self.total = float(self.flow.sum())

    def evaluate(self, solution: Solution) -> float:
        checks.check_routes(self, solution, single_path=self.single_path)
        load = checks.whole_loads(self, solution)
        if faults := checks.queue_faults(self, load, self.capacity):
            raise InvalidSolutionError(*faults)
        return float(load @ (self.message_length / self._spare(load) + self.propagation)) / self.total

    def fits(self, load: Floats) -> bool:
        """Whether no load passes ``--max-utilisation``."""
        return self.fullest == 1 or bool(
            (load <= self.fullest * self.capacity * (1 + 0.9 * checks.TOLERANCE)).all()
        )

    def describe(self, solution: Solution) -> Description:
        load = self.loads(solution)
        spare = self._spare(load)
        link_delay = self.message_length / spare + self.propagation
        marginal = (self.message_length * self.capacity / spare**2 + self.propagation) / self.total
        weighted = np.bincount(solution.demand, solution.flow * solution.paths.lengths(link_delay))
        links = {
            "utilisation": checks.utilisation(load, self.capacity),
            "delay": np.where(self.usable, link_delay, np.nan),
            "marginal_delay": np.where(self.usable, marginal, np.nan),
        }
        demands = [
            {"id": name, "delay": delay}
            for name, delay in zip(self.demands.ids, (weighted / self.flow).tolist(), strict=True)
        ]
        return Description(load, self.capacity, links, {"demands": demands})

    def bound_from(self, prices: Floats) -> PricedBound:
        """(Σ demand × distance under (price + propagation) − Σ max over f of [price·f − m·f/(C − f)]) / R."""
        paid = self.plain_distances(prices + self.propagation) @ self.flow
        m, worth = self.message_length, prices * self.capacity
        gained = (np.maximum(worth - m, 0.0) / (np.sqrt(worth) + np.sqrt(m))) ** 2
        if (share := self.fullest) < 1:
            gained = np.where(worth * (1 - share) ** 2 > m, worth * share - m * share / (1 - share), gained)
        return PricedBound.of(paid / self.total, -gained.sum() / self.total)

    def overload_from(self, lengths: Floats) -> Mapping[str, Any]:
        """A full link has an endless queue, but one may be exactly as full as ``--max-utilisation`` allows."""
        if self.fullest < 1:
            return proven_overload(self, self.fullest * self.capacity, lengths, 1 - 1e-12)
        return proven_overload(self, self.capacity, lengths, 1 / FULL + 1e-14)

    def _spare(self, load: Floats) -> Floats:
        return np.where(self.usable, self.capacity - load, np.inf)
