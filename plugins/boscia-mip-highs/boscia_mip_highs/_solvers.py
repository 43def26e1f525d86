"""The calls into HiGHS."""

from functools import partial
from typing import Any

import highspy
import numpy as np

from boscia_core.backend import Columns, Effort, LPSolver, MIPAnswer, MIPSolver, Region, Solver, SolverError, Watch
from boscia_core.compiled import DECLINED, GAVE_UP, INFEASIBLE, OK, UNBOUNDED, Vector
from boscia_core.tolerances import LP_TOLERANCE, MIP_TOLERANCE

_ERROR = highspy.HighsStatus.kError
_Status = highspy.HighsModelStatus
_Callback = highspy.cb.HighsCallbackType
_OPTIMAL = _Status.kOptimal
_PERHAPS_UNBOUNDED = (_Status.kUnbounded, _Status.kUnboundedOrInfeasible)
_LIMITS = (_Status.kTimeLimit, _Status.kSolutionLimit, _Status.kInterrupt)
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_NO_LIMIT = 2**31 - 1
_STALL_SECONDS, _STALL_SECONDS_PER_ENTRY = 0.5, 1e-5  # far more than one simplex iteration takes


def _on_callback(watch: Watch, found: list[Vector], kind: Any, _: str, report: Any, reply: Any, __: None) -> None:
    if kind == _Callback.kCallbackMipSolution:
        found.append(np.array(report.mip_solution))
    else:
        reply.user_interrupt = watch.should_stop()


def release_threads() -> None:
    """A thread's first run fixes the size of its pool, and the user's own models may want another."""
    highspy.Highs.resetGlobalScheduler(True)


class _Highs(Solver):
    def __init__(self, region: Region, watch: Watch) -> None:
        super().__init__(region, watch)
        self._highs = highspy.Highs()
        self._options: dict[str, Any] = {}
        self._set(output_flag=False, threads=1, small_matrix_value=1e-12, large_matrix_value=1e30)
        rows, matrix = region.relaxed, region.relaxed.matrix.tocsc()
        shape = rows.size, matrix.shape[0], matrix.nnz, int(highspy.MatrixFormat.kColwise)
        objective = int(highspy.ObjSense.kMinimize), 0.0, np.zeros(rows.size)
        limits = rows.lower, rows.upper, rows.row_lower, rows.row_upper
        integrality = (rows.integrality & isinstance(self, MIPSolver)).astype(np.int32)
        _check(
            self._highs.passModel(*shape, *objective, *limits, matrix.indptr, matrix.indices, matrix.data, integrality)
        )

    def change_costs(self, columns: Columns, costs: Vector) -> None:
        _check(self._highs.changeColsCost(columns.size, columns, costs))

    def change_bounds(self, columns: Columns, lower: Vector, upper: Vector) -> None:
        _check(self._highs.changeColsBounds(columns.size, columns, lower, upper))

    def change_sides(self, rows: Columns, lower: Vector, upper: Vector) -> None:
        _check(self._highs.changeRowsBounds(rows.size, rows, lower, upper))

    def _set(self, **options: Any) -> None:
        for name, value in options.items():
            if self._options.get(name) != value:
                _check(self._highs.setOptionValue(name, value))
                self._options[name] = value

    def _run(self) -> Any:
        highs = self._highs
        if highs.run() == _ERROR and self._options["threads"]:
            self._set(threads=0)  # an earlier user of HiGHS may have fixed the size of its pool
            highs.run()
        if self._options["threads"] and not self.watch.supervisor:
            release_threads()
        return highs.getModelStatus()


class HighsLP(_Highs, LPSolver):
    def __init__(self, region: Region, watch: Watch) -> None:
        super().__init__(region, watch)
        self._set(presolve="off", solver="simplex", allow_unbounded_or_infeasible=True)
        self._method: tuple[float, bool, bool, int] | None = None
        self._is_hard = True  # no basis yet, or the last slice did not finish
        self._stall_seconds = _STALL_SECONDS + _STALL_SECONDS_PER_ENTRY * region.relaxed.matrix.nnz

    def run(self, point: Vector, duals: Vector, tolerance: float, only_costs_changed: bool) -> int:
        if self._method != (method := (tolerance, only_costs_changed, self._is_hard, self.slices_used)):
            self._method = method
            # For a few steps from a warm basis, perturbing costs more than it saves.
            self._set(
                # Not its callback: that stays silent until a run has had more iterations than any before it.
                simplex_iteration_limit=self.iteration_limit,
                primal_feasibility_tolerance=tolerance,
                dual_feasibility_tolerance=tolerance,
                simplex_strategy=_PRIMAL_SIMPLEX if only_costs_changed and not self._is_hard else _DUAL_SIMPLEX,
                dual_simplex_cost_perturbation_multiplier=float(self._is_hard),
                primal_simplex_bound_perturbation_multiplier=float(self._is_hard),
            )
        # Next to a big M, HiGHS can loop without counting an iteration. Its clock runs on over all runs.
        self._highs.setOptionValue(
            "time_limit", self._highs.getRunTime() + self._stall_seconds * (1 + self.slices_used)
        )
        status = self._run()
        is_slow = status == _Status.kTimeLimit and self._highs.getInfo().simplex_iteration_count > 0
        self._is_hard = is_slow or status == _Status.kIterationLimit
        if self._is_hard:
            return DECLINED
        if status == _OPTIMAL:
            solution = self._highs.getSolution()
            point[:], duals[:] = solution.col_value, solution.row_dual
            return OK
        if status == _Status.kInfeasible:
            _, has_ray, duals[:] = self._highs.getDualRay()
            return INFEASIBLE if has_ray else GAVE_UP
        return UNBOUNDED if status in _PERHAPS_UNBOUNDED else GAVE_UP


class HighsMIP(_Highs, MIPSolver):
    def __init__(self, region: Region, watch: Watch) -> None:
        super().__init__(region, watch)
        self._set(mip_heuristic_run_feasibility_jump=False)  # milliseconds, however small the model
        # These solve MIPs of their own, which Ctrl-C cannot reach.
        self._set(mip_heuristic_run_rins=False, mip_heuristic_run_rens=False, mip_heuristic_run_root_reduced_cost=False)
        self._found: list[Vector] = []
        # No reference to this object: HiGHS would keep it alive for ever.
        self._highs.setCallback(partial(_on_callback, watch, self._found), None)

    def run(self, effort: Effort, careful: bool) -> MIPAnswer:
        self._set(
            mip_rel_gap=effort.gap,
            mip_abs_gap=0.0,
            mip_max_nodes=min(effort.node_limit or _NO_LIMIT, _NO_LIMIT),
            mip_feasibility_tolerance=LP_TOLERANCE if careful else MIP_TOLERANCE,
            presolve="off" if careful else "on",
            time_limit=self.watch.seconds_left(),
        )
        self._found.clear()
        # Outside a solve Ctrl-C is an exception, which a callback would swallow.
        for callback in (_Callback.kCallbackMipInterrupt, _Callback.kCallbackMipSolution):
            (self._highs.startCallback if self.watch.supervisor else self._highs.stopCallback)(callback)
        self._highs.clearSolver()  # the last solution would be taken as a start, and completed by a MIP of its own
        status = self._run()
        if status == _Status.kInfeasible:
            return MIPAnswer(INFEASIBLE)
        if status != _OPTIMAL and status not in _LIMITS:
            return MIPAnswer(UNBOUNDED if status in _PERHAPS_UNBOUNDED else GAVE_UP)
        report = self._highs.getInfo()
        if report.primal_solution_status != highspy.kSolutionStatusFeasible:
            return MIPAnswer(GAVE_UP) if status == _OPTIMAL else MIPAnswer(OK, (), report.mip_dual_bound)
        best = np.array(self._highs.getSolution().col_value)
        others = [point for point in reversed(self._found) if not np.array_equal(point, best)]
        return MIPAnswer(OK, (best, *others), report.mip_dual_bound)


def _check(status: Any) -> None:
    if status == _ERROR:
        raise SolverError("HiGHS refused a change to its model")
