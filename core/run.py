"""One run of a method: its limits, and the best solution and bound that it has reported."""

import math
import threading
from functools import cache
from typing import Any, NamedTuple, cast

from trunkline.core.arrays import Floats
from trunkline.core.errors import InvalidSolutionError
from trunkline.core.problems.base import Problem
from trunkline.core.runtime.clock import CLOCK
from trunkline.core.solution import Solution

_MOST_HISTORY = 400


class Progress(NamedTuple):
    """The best objective and bound at one moment."""

    seconds: float
    objective: float | None
    bound: float | None


class Certified(NamedTuple):
    """A bound, and the link prices from which anyone can compute it again."""

    bound: float
    prices: Floats


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """Return (larger − smaller) / smaller, or None where that is not defined."""
    if objective is None or bound is None:
        return None
    smaller, larger = sorted((objective, bound))
    if larger == smaller:
        return 0.0
    return (larger - smaller) / smaller if smaller > 0 else None


class Run:
    """Where a method reports as it goes, so that a run cut short loses nothing. Safe across threads.

    A method is a function ``(problem, run, **parameters)``. It calls ``offer`` with solutions and ``prove``
    with bounds, and returns once ``done`` is true or it has nothing more to try.
    """

    def __init__(self, problem: Problem, seconds: float | None = None, gap: float | None = None) -> None:
        options = problem.options
        self.problem = problem
        self.seconds = options.time_limit if seconds is None else seconds
        self.target_gap = next(g for g in (gap, options.gap, problem.default_gap) if g is not None)
        #: How long past the limit the method is waited for.
        self.grace = 1.0
        self.solution: Solution | None = None
        self.objective: float | None = None
        self.bound: float | None = None
        #: Why the problem is infeasible, once that is proved.
        self.infeasibility: str | None = None
        #: Lengths, one a channel, that prove it.
        self.lengths: Floats | None = None
        #: What was wrong with the last solution that was turned down.
        self.rejection: InvalidSolutionError | None = None
        #: Why a solver's word was not taken as a proof.
        self.doubts: list[str] = []
        #: The best bound that link prices prove, with those prices.
        self.certified: Certified | None = None
        self.fields: dict[str, Any] = {}
        self.link_fields: dict[str, Any] = {}
        self.warnings: list[str] = []
        self.history: list[Progress] = []
        self._sign = -1.0 if problem.maximise else 1.0
        self._started = CLOCK.now()
        self._stop = threading.Event()
        self._parent: Run | None = None
        self._lock = threading.RLock()

    def sub(
        self, problem: Problem | None = None, *, seconds: float = math.inf, gap: float | None = None
    ) -> "Run":
        """Return a separate run, for a subproblem or a phase, that ends no later than this one."""
        run = Run(
            problem or self.problem, min(seconds, self.remaining), self.target_gap if gap is None else gap
        )
        run._parent = self
        return run

    def phase(self, seconds: float) -> "Run":
        """Return a view of this run that ends sooner. What is reported to either, both hold."""
        view: Run = object.__new__(_with_own_limit(cast(Any, type(self))))
        view.__dict__, view.seconds = self.__dict__, min(self.seconds, self.elapsed + seconds)
        return view

    @property
    def elapsed(self) -> float:
        return CLOCK.now() - self._started

    @property
    def remaining(self) -> float:
        return 0.0 if self.stopped else max(0.0, self.seconds - self.elapsed)

    @property
    def stopped(self) -> bool:
        """Whether somebody asked the run to end early."""
        return self._stop.is_set() or (self._parent is not None and self._parent.stopped)

    @property
    def expired(self) -> bool:
        return self.remaining <= 0

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)

    @property
    def solved(self) -> bool:
        """Whether the gap is closed, or infeasibility proved."""
        gap = self.gap
        return self.infeasibility is not None or (gap is not None and gap <= max(self.target_gap, 1e-12))

    @property
    def done(self) -> bool:
        return self.solved or self.expired

    def promise_punctuality(self) -> None:
        """Say that the method reports all that it has before the time limit, so that little is gained by waiting."""
        self.grace = min(self.grace, max(0.3, 0.04 * self.seconds))

    def stop(self) -> None:
        """Ask the method to end now."""
        self._stop.set()

    def offer(self, solution: Solution, *, wins_ties: bool = False) -> bool:
        """Check and evaluate a solution, and keep it if it is the best yet. Returns whether it was kept."""
        try:
            objective = self.problem.evaluate(solution)
        except InvalidSolutionError as error:
            self.reject(error)
            return False
        with self._lock:
            worse = -math.inf if self.objective is None else self._sign * (objective - self.objective)
            if worse > 0 or (worse == 0 and not wins_ties):
                return False
            self.solution, self.objective = solution, objective
            self._record()
        return True

    def reject(self, error: InvalidSolutionError) -> None:
        """Say what was wrong with a solution."""
        self.rejection = error

    def prove(self, bound: float) -> bool:
        """Report a proven bound on the optimum over the problem's scope. Returns whether it is the best."""
        if not math.isfinite(bound):
            return False
        bound = max(float(bound), 0.0)  # no objective here can be negative
        with self._lock:
            if self.bound is not None and self._sign * bound <= self._sign * self.bound:
                return False
            self.bound = bound
            self._record()
        return True

    def certify(self, bound: float, prices: Floats) -> bool:
        """Do as ``prove``, for a bound that these prices prove by the formula of the problem's ``bound_from``."""
        with self._lock:
            if math.isfinite(bound) and (
                self.certified is None or self._sign * (bound - self.certified.bound) > 0
            ):
                self.certified = Certified(float(bound), prices.copy())
            return self.prove(bound)

    def doubt(self, reason: str) -> None:
        """Say why something could not be proved. The result repeats it, unless the run ends solved."""
        if reason not in self.doubts:
            self.doubts.append(reason)

    def prove_infeasible(self, reason: str, lengths: Floats | None = None) -> None:
        """Report a proof that no solution exists, with any ``lengths`` that the problem's ``overload_from`` accepts.

        A later reason replaces an earlier one, and so do later lengths.
        """
        if lengths is not None:
            self.lengths = lengths.copy()
        self.infeasibility = reason

    def annotate(self, **fields: Any) -> None:
        """Add fields to the result."""
        self.fields = self.fields | fields

    def annotate_links(self, **columns: Any) -> None:
        """Add columns, one value a channel, to the result's links."""
        self.link_fields = self.link_fields | columns

    def warn(self, message: str) -> None:
        """Add a warning to the result."""
        if message not in self.warnings:
            self.warnings.append(message)

    def report_to(self, other: "Run") -> None:
        """Pass this run's solution and bound to another run of the same problem."""
        if self.solution is not None:
            other.offer(self.solution)
        self.report_bound_to(other)

    def report_bound_to(self, other: "Run") -> None:
        """Pass this run's bound, with its prices, to a run for which both hold."""
        if self.certified is not None:
            other.certify(*self.certified)
        if self.bound is not None:
            other.prove(self.bound)

    def _record(self) -> None:
        if len(self.history) >= _MOST_HISTORY:
            self.history = self.history[::2]
        self.history.append(Progress(self.elapsed, self.objective, self.bound))

    def snapshot(self) -> tuple[Solution | None, float | None, float | None]:
        """Return the solution, its objective and the bound as of one moment."""
        with self._lock:
            return self.solution, self.objective, self.bound


@cache
def _with_own_limit(kind: type) -> type[Run]:
    """Return a subclass that keeps ``seconds`` in a slot, apart from the state that two objects of it can share."""
    return type(kind.__name__, (kind,), {"__slots__": ("seconds",)})
