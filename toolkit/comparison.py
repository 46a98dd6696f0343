"""Several methods' results on one problem, set against each other."""

import json
from dataclasses import dataclass
from html import escape
from typing import Any

from trunkline.catalogue import entry
from trunkline.core.errors import InputError
from trunkline.core.html_table import html_table
from trunkline.core.result import FORMAT, Result, percent, read_json, show
from trunkline.core.run import relative_gap
from trunkline.core.runtime.console import for_printing
from trunkline.lp_reference import LpReference, lp_reference
from trunkline.results import beats


@dataclass(frozen=True, repr=False)
class Comparison:
    """The results of ``compare``, in the order run. Index it by position or by method."""

    results: tuple[Result, ...]

    def __getitem__(self, method: str | int) -> Result:
        if isinstance(method, int):
            return self.results[method]
        return {result.method: result for result in self.results}[method]

    def __len__(self) -> int:
        return len(self.results)

    @property
    def _problem(self) -> Any:
        return entry(self.results[0].problem).problem_class

    @property
    def best(self) -> Result | None:
        """The result with the best objective."""
        solved = [result for result in self.results if result.objective is not None]
        return (max if self._problem.maximise else min)(solved, key=lambda r: r.objective or 0, default=None)

    @property
    def best_objective(self) -> float | None:
        return self.best.objective if self.best else None

    @property
    def best_bound(self) -> float | None:
        """The tightest bound. All methods of a comparison work on the same paths, so it holds for each."""
        bounds = [result.bound for result in self.results if result.bound is not None]
        pick = min if self._problem.maximise else max
        if not bounds:
            return None
        bound, objective = pick(bounds), self.best_objective
        if objective is not None and pick(bound, objective) == bound:
            return bound if beats(self._problem, objective, bound) else objective  # crossed by rounding
        return bound

    @property
    def _lp_reference(self) -> LpReference:
        return lp_reference(self.results)

    @property
    def lp_bound(self) -> float | None:
        """The value of the relaxation that LP gaps are measured against, if that was solved to optimality."""
        return self._lp_reference.value

    @property
    def lp_relaxation(self) -> str | None:
        """The name of that relaxation, if one was among the methods."""
        return self._lp_reference.name

    @property
    def lp_gap_reason(self) -> str | None:
        """Why there is no LP gap; None if there is one."""
        reason, value = self._lp_reference.reason, self.lp_bound
        if reason is None and relative_gap(self.best_objective, value) is None:
            return "the relaxation's value is 0" if self.best else "no method found a solution"
        return reason

    def lp_note(self) -> str | None:
        """Return a sentence on what the LP gap is measured against, if a relaxation was among the methods."""
        name, value, _ = self._lp_reference
        if name is None:
            return None
        if self.lp_gap_reason:
            return f"There is no LP gap: {self.lp_gap_reason}."
        return f"The LP gap is to the {name} relaxation, whose optimum is {show(value)}."

    @property
    def contradictions(self) -> tuple[str, ...]:
        """Every case of a solution that another method proved impossible. There should be none."""
        found = []
        for one in self.results:
            for other in self.results:
                if one.objective is None:
                    continue
                if other.status == "infeasible":
                    found.append(f"{one.method} has a solution, but {other.method} says there is none")
                elif other.bound is not None and beats(self._problem, one.objective, other.bound):
                    found.append(
                        f"the solution of {one.method} ({show(one.objective)}) beats "
                        f"the bound of {other.method} ({show(other.bound)})"
                    )
        return tuple(found)

    def gap_of(self, result: Result) -> float | None:
        """Return a result's gap to the best bound."""
        return relative_gap(result.objective, self.best_bound)

    def lp_gap_of(self, result: Result) -> float | None:
        """Return a result's gap to the LP relaxation."""
        return relative_gap(result.objective, self.lp_bound)

    def table(self) -> list[list[str]]:
        """Return the table for people: a header, then a row a method."""
        lp = self.lp_bound is not None
        started = any("first_objective" in result.details for result in self.results)
        rows = [
            [
                "method",
                "status",
                *["start"] * started,
                "objective",
                "own bound",
                "gap",
                *["LP gap"] * lp,
                "seconds",
            ]
        ]
        for r in self.results:
            gaps = [percent(self.gap_of(r)), *[percent(self.lp_gap_of(r))] * lp]
            first = [show(r.details.get("first_objective"))] * started
            rows.append(
                [r.method, r.status, *first, show(r.objective), show(r.bound), *gaps, f"{r.seconds:.2f}"]
            )
        return rows

    @for_printing
    def summary(self) -> str:
        """Return the best answer and its gap in a sentence."""
        head, best = f"{self.results[0].problem} on {self.results[0].case}: ", self.best
        scope = next((result.bound_scope for result in self.results if result.bound_scope), None)
        bound = f"best bound {show(self.best_bound)} over {scope}" if scope else "no bound"
        if best is not None:
            gap = f", gap {percent(self.gap_of(best))}" if scope else ""
            return f"{head}best objective {show(best.objective)} by {best.method}, {bound}{gap}."
        proof = next((result for result in self.results if result.status == "infeasible"), None)
        return f"{head}infeasible. {proof.message}" if proof else f"{head}no solution, {bound}."

    def __repr__(self) -> str:
        return f"<Comparison {self.summary()}>"

    def _repr_html_(self) -> str:
        alarms = "".join(f"<p><b>CONTRADICTION: {escape(text)}</b></p>" for text in self.contradictions)
        note = f"<p>{escape(text)}</p>" if (text := self.lp_note()) else ""
        return f"<p><b>{escape(self.summary())}</b></p>{alarms}{html_table(self.table())}{note}"

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON document as plain Python values."""
        gaps = [{"gap_to_best_bound": self.gap_of(r), "lp_gap": self.lp_gap_of(r)} for r in self.results]
        return {
            "format": FORMAT,
            "best_objective": self.best_objective,
            "best_bound": self.best_bound,
            "lp_gap": relative_gap(self.best_objective, self.lp_bound),
            "lp_relaxation": self.lp_relaxation,
            "lp_gap_reason": self.lp_gap_reason,
            "contradictions": list(self.contradictions),
            "results": [result.to_dict() | own for result, own in zip(self.results, gaps, strict=True)],
        }

    def to_json(self) -> str:
        """Return the JSON document as text."""
        return json.dumps(self.to_dict(), allow_nan=False)

    @classmethod
    def from_dict(cls, document: Any, origin: str = "comparison") -> "Comparison":
        """Rebuild a comparison from its JSON document."""
        rows = document.get("results") if isinstance(document, dict) else None
        if not isinstance(rows, list) or not rows:
            raise InputError(f"{origin}: not a Trunkline comparison: it has no results")
        return cls(tuple(Result.from_dict(row, origin) for row in rows))

    @classmethod
    def load(cls, path: Any) -> "Comparison":
        """Read a comparison from a JSON file."""
        return cls.from_dict(read_json(path), str(path))
