"""How much each link's failure hurts, from the runs of a sweep."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from trunkline.catalogue import entry
from trunkline.sweeps.table import Sweep, SweepRow


@dataclass(frozen=True)
class Harm:
    """A link's failure at the ``settings`` where it hurts most.

    ``harm`` is the share by which the best ``objective`` of any method is worse than the best with the network
    ``intact``. It is infinite where the failure leaves no solution, and None where it cannot be told: no run
    answered, or the intact network has no solution either.
    """

    case: str
    link: str
    settings: Mapping[str, Any]
    status: str
    harm: float | None
    objective: float | None
    intact: float | None

    @property
    def severity(self) -> tuple[int, float]:
        """The order of harm: proved fatal, then unanswered, since it may be fatal, then by share."""
        if self.harm is not None:
            return (3, 0.0) if math.isinf(self.harm) else (1, self.harm)
        return (0, 0.0) if self.intact is None else (2, 0.0)


def harms(sweep: Sweep) -> list[Harm]:
    """Return one harm for each case and failed link, the worst first."""
    sign = -1 if entry(sweep.problem).problem_class.maximise else 1
    runs = defaultdict(list)
    for row in sweep.rows:
        settings = {name: value for name, value in row.settings.items() if name != "seed"}
        runs[row.case, row.failure, repr(sorted(settings.items()))].append(row)

    found = defaultdict(list)
    for (case, link, key), rows in runs.items():
        if link is None:
            continue
        after, before = _best(rows, sign), _best(runs.get((case, None, key), ()), sign)
        assert after is not None
        intact, harm = None if before is None else before.objective, None
        if intact is not None and after.status == "infeasible":
            harm = math.inf
        elif intact and after.objective is not None:
            harm = round(sign * (after.objective - intact) / abs(intact), 9) + 0.0
        settings = {name: value for name, value in after.settings.items() if name != "seed"}
        found[case, link].append(Harm(case, link, settings, after.status, harm, after.objective, intact))
    worst = [max(options, key=lambda harm: harm.severity) for options in found.values()]
    return sorted(worst, key=lambda harm: harm.severity, reverse=True)


def _best(rows: Sequence[SweepRow], sign: int) -> SweepRow | None:
    """Return the run with the best solution; failing that, one that proved that there is none."""
    return min(
        rows,
        key=lambda row: (row.objective is None, sign * (row.objective or 0), row.status != "infeasible"),
        default=None,
    )
