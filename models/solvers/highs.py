"""HiGHS on matrices: the one place that knows its statuses, its callbacks and its clock."""

import math
from collections.abc import Callable
from typing import Any, cast

import highspy
import numpy as np
from scipy import sparse

from trunkline.core.arrays import Bools, Floats
from trunkline.core.errors import SolverError
from trunkline.core.run import Run
from trunkline.models.solvers.linear import Backend, LinearForm, SolverAnswer, Status, Task

_MODEL = highspy.HighsModelStatus
_HAS_SOLUTION = 2  # kSolutionStatusFeasible


_STATUS = {
    _MODEL.kOptimal: Status.OPTIMAL,
    _MODEL.kInfeasible: Status.INFEASIBLE,
    _MODEL.kUnboundedOrInfeasible: Status.INFEASIBLE,  # every objective here is bounded
    _MODEL.kTimeLimit: Status.STOPPED,
    _MODEL.kIterationLimit: Status.STOPPED,
    _MODEL.kSolutionLimit: Status.STOPPED,
    _MODEL.kInterrupt: Status.STOPPED,
}


class Program:
    """Minimise ``cost @ x`` with ``row_low <= matrix @ x <= row_high`` and ``low <= x <= high``.

    Bounds may be scalars. Rows and columns can be added between solves, which then start from the last
    basis. ``options`` are HiGHS's own.
    """

    def __init__(
        self,
        cost: Floats,
        matrix: Any,
        row_low: Any,
        row_high: Any,
        low: Any = 0.0,
        high: Any = math.inf,
        *,
        integer: Bools | None = None,
        offset: float = 0.0,
        **options: Any,
    ) -> None:
        self.highs = cast(Any, highspy.Highs())
        self.set(output_flag=False, **options)
        self.is_mip = integer is not None and bool(integer.any())
        columns = sparse.csc_array(matrix)
        rows, count = columns.shape
        kinds = np.zeros(count, np.int32) if integer is None else integer.astype(np.int32)
        self._integer = kinds > 0
        status = self.highs.passModel(
            *(count, rows, columns.nnz, int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize)),
            *(offset, _full(cost, count), _full(low, count), _full(high, count)),
            *(_full(row_low, rows), _full(row_high, rows), *_packed(columns), kinds),
        )
        _check(status)

    def set(self, **options: Any) -> None:
        """Set HiGHS options."""
        for name, value in options.items():
            if self.highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
                raise SolverError(f"HiGHS refused the option {name}={value!r}")

    def add_rows(self, matrix: Any, low: Any, high: Any) -> None:
        rows = sparse.csr_array(matrix)
        count = rows.shape[0]
        _check(self.highs.addRows(count, _full(low, count), _full(high, count), rows.nnz, *_packed(rows)))

    def add_columns(self, cost: Any, matrix: Any, low: Any = 0.0, high: Any = math.inf) -> None:
        columns = sparse.csc_array(matrix)
        count = columns.shape[1]
        bounds = _full(low, count), _full(high, count)
        _check(self.highs.addCols(count, _full(cost, count), *bounds, columns.nnz, *_packed(columns)))

    def set_bounds(self, columns: Any, low: Any, high: Any) -> None:
        count = len(columns)
        self.highs.changeColsBounds(
            count, np.asarray(columns, np.int32), _full(low, count), _full(high, count)
        )

    def set_costs(self, columns: Any, cost: Any) -> None:
        self.highs.changeColsCost(len(columns), np.asarray(columns, np.int32), _full(cost, len(columns)))

    def start_from(self, values: Floats) -> None:
        """Give a MIP a first solution, if it has a whole value for every integer variable. Others may be NaN.

        HiGHS would complete any other start by solving a restricted MIP, whose dual bounds reach the callbacks
        looking like those of the whole.
        """
        self.set(mip_max_start_nodes=0)
        integers = values[self._integer]
        if (np.abs(integers - np.round(integers)) <= 1e-9).all():
            known = np.flatnonzero(~np.isnan(values)).astype(np.int32)
            self.highs.setSolution(
                len(known), known, np.where(self._integer, np.round(values), values)[known]
            )

    def solve(
        self,
        run: Run,
        *,
        seconds: float = math.inf,
        on_solution: Callable[[Floats], Any] | None = None,
        on_bound: Callable[[float], Any] | None = None,
        until: Callable[[], bool] | None = None,
    ) -> Status:
        """Solve within the run's time. A MIP reports better solutions and dual bounds as it finds them.

        It also ends early once ``until`` returns true.
        """
        highs = self.highs
        # For an LP, HiGHS compares its limit with the time of all solves of this object together.
        spent = 0.0 if self.is_mip else highs.getRunTime()
        self.set(time_limit=spent + max(min(seconds, run.remaining), 1e-3))

        def poll(event: Any) -> None:
            event.interrupt(run.stopped or (until is not None and until()))

        def improved(event: Any) -> None:
            if on_solution:
                on_solution(np.array(event.data_out.mip_solution))

        def progress(event: Any) -> None:
            if on_bound and math.isfinite(event.data_out.mip_dual_bound):
                on_bound(event.data_out.mip_dual_bound)
            poll(event)

        hooks = [(highs.cbSimplexInterrupt, poll), (highs.cbIpmInterrupt, poll)]
        if self.is_mip:
            hooks = [(highs.cbMipImprovingSolution, improved), (highs.cbMipInterrupt, progress)]
        for callback, function in hooks:
            callback.subscribe(function)
        try:
            highs.run()
        finally:
            for callback, function in hooks:
                callback.unsubscribe(function)
        if highs.getModelStatus() == _MODEL.kMemoryLimit:  # HiGHS has caught a failed allocation
            raise MemoryError("HiGHS ran out of memory")
        return _STATUS.get(highs.getModelStatus(), Status.FAILED)

    @property
    def has_solution(self) -> bool:
        return bool(self.highs.getInfo().primal_solution_status == _HAS_SOLUTION)

    @property
    def iterations(self) -> int:
        """The simplex iterations of the last solve."""
        return int(self.highs.getInfo().simplex_iteration_count)

    @property
    def objective(self) -> float:
        return float(self.highs.getObjectiveValue())

    @property
    def bound(self) -> float:
        """A proven lower bound; minus infinity if there is none. An unfinished LP has none."""
        status = _STATUS.get(self.highs.getModelStatus())
        if self.is_mip and status in (Status.OPTIMAL, Status.STOPPED):
            return float(self.highs.getInfo().mip_dual_bound)
        return self.objective if status is Status.OPTIMAL else -math.inf

    @property
    def values(self) -> Floats:
        return np.array(self.highs.getSolution().col_value)

    @property
    def duals(self) -> Floats:
        """The objective's rate of change with each row's bound: never positive on an upper bound."""
        return np.array(self.highs.getSolution().row_dual)


def _solve(form: LinearForm, task: Task) -> SolverAnswer:
    run, options = task.run, task.run.problem.options
    try:
        program = Program(
            *(form.cost, form.matrix, form.row_low, form.row_high, form.low, form.high),
            integer=form.integer,
            offset=form.offset,
            random_seed=options.seed,
            mip_abs_gap=0.0,
            mip_rel_gap=task.gap,
        )
    except SolverError:
        return SolverAnswer(Status.FAILED)
    program.set(**{"mip_feasibility_tolerance" if form.is_mip else "primal_feasibility_tolerance": 1e-8})
    if options.threads:
        program.highs.resetGlobalScheduler(True)
        program.set(threads=options.threads)
    if form.is_mip and task.start is not None:
        program.start_from(task.start)
    status = program.solve(
        run,
        seconds=task.seconds,
        on_solution=task.on_solution,
        on_bound=task.on_bound,
        until=lambda: run.solved,
    )
    if status is Status.OPTIMAL and not form.is_mip:
        return SolverAnswer(status, program.values, program.duals)
    found = status in (Status.OPTIMAL, Status.STOPPED) and program.has_solution
    return SolverAnswer(status, program.values if found else None, bound=program.bound)


HIGHS = Backend("highs", _solve, 1e-7, live=True)


def _full(value: Any, count: int) -> Floats:
    return np.array(np.broadcast_to(value, count), np.float64)


def _packed(matrix: Any) -> tuple[Any, Any, Any]:
    return (
        matrix.indptr[:-1].astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data.astype(np.float64),
    )


def _check(status: Any) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model; its numbers may span too many orders of magnitude")
