"""Which link failure hurts most."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from trunkline.core.result import show
from trunkline.sweeps.rows import SweepRow

#: A relative change this small is the solvers' rounding.
_NO_CHANGE = 1e-6


@dataclass(frozen=True)
class Impact:
    """A run with a link out, beside the same run on the intact network, if that has ended."""

    row: SweepRow
    intact: SweepRow | None
    maximise: bool

    @property
    def link(self) -> str:
        """The link that is out, with its ends if they are known."""
        return str(self.row.link_out)

    @property
    def cut_off(self) -> int:
        """How many more demands have no allowed path."""
        before = self.intact.figures.get("cut_off", 0) if self.intact else 0
        return max(0, self.row.figures.get("cut_off", 0) - before)

    @property
    def change(self) -> float | None:
        """The objective's change, as a fraction of the intact network's. For a relaxation, the bound's."""
        before, after = self.intact and _value(self.intact), _value(self.row)
        if before is None or after is None:
            return None
        return (after - before) / before if before else 0.0 if after == before else None

    @property
    def severity(self) -> tuple[float, ...]:
        """Sorts the worst first: cut off, infeasible, no solution found, by objective, and then errors."""
        row, value = self.row, _value(self.row)
        harm = -math.inf if value is None else _rounded(value if self.maximise else -value)
        if self.cut_off:
            return 0, -self.cut_off, harm
        if row.status == "infeasible":
            return 1, _rounded(row.figures.get("saturation", 1.0)), -row.figures.get("least_budget", 0.0)
        return (4,) if row.status == "error" else (2,) if value is None else (3, harm)

    @property
    def effect(self) -> str:
        """What the failure does, in a few words."""
        row, change = self.row, self.change
        words = [f"cuts off {self.cut_off:,} demand{'s' * (self.cut_off > 1)}"] * bool(self.cut_off)
        if row.status == "error":
            words.append("the run failed")
        elif row.status == "unknown":
            words.append("no solution was found")
        elif row.status == "infeasible":
            words = words or [_shortfall(row)]
        else:
            what = "bound" if row.objective is None else "objective"
            if change is None:
                words.append(f"{what} {show(_value(row))}")
            elif abs(change) < _NO_CHANGE:
                words.append("no change")
            else:
                words.append(f"{what} {change:+.{2 if abs(change) >= 1e-4 else 4}%}")
        return ", ".join(words)


def rank_failures(rows: Iterable[SweepRow], maximise: bool) -> list[list[Impact]]:
    """Return the failures of each case, settings and method, the worst first."""
    groups: dict[tuple[Any, ...], list[SweepRow]] = {}
    for row in rows:
        groups.setdefault((row.case, row.method, *row.settings.values()), []).append(row)
    rankings = []
    for group in groups.values():
        intact = next((row for row in group if row.failure is None), None)
        if impacts := [Impact(row, intact, maximise) for row in group if row.failure is not None]:
            rankings.append(sorted(impacts, key=lambda impact: impact.severity))
    return rankings


def verdict(ranking: list[Impact]) -> str:
    """Say which failure of a ranking hurts most."""
    worst = ranking[0]
    if worst.intact and worst.intact.status == "infeasible":
        return "The network is infeasible even with every link up."
    if worst.row.status == "error":
        return "Every run with a link out failed."
    if worst.row.status == "unknown" and not worst.cut_off:
        return f"Losing {worst.link} may hurt most: {worst.effect}."
    if all(impact.effect == "no change" for impact in ranking):
        return "No failure changes the answer."
    equals = sum(impact.severity == worst.severity for impact in ranking[1:])
    tie = f" {equals} more {'is' if equals == 1 else 'are'} as bad." if equals else ""
    return f"Losing {worst.link} hurts most: {worst.effect}.{tie}"


def _shortfall(row: SweepRow) -> str:
    if (fits := row.figures.get("saturation")) and fits < 1:
        return f"infeasible, at most {fits:.1%} of the demand fits"
    if budget := row.figures.get("least_budget"):
        return f"infeasible, needs a budget over {show(budget)}"
    return "infeasible"


def _rounded(value: float) -> float:
    """Drop the digits that are noise, so that failures which are as bad tie."""
    return float(f"{value:.7g}")


def _value(row: SweepRow) -> float | None:
    return row.bound if row.status == "bound" else row.objective
