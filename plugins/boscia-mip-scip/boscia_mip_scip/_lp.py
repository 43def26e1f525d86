"""SCIP's own LP solver, reached directly: a `Model` would lose its basis with every change."""

import pyscipopt
from pyscipopt import SCIP_LPPARAM

from boscia_core.backend import Columns, LPSolver, Region, Watch
from boscia_core.compiled import DECLINED, INFEASIBLE, OK, UNBOUNDED, Vector
from boscia_core.tolerances import INFINITY, LENIENT_LP_TOLERANCE
from boscia_mip_scip._native import as_solver_error, entries_by_row

_BASIC = 1


class ScipLP(LPSolver):
    @as_solver_error()
    def __init__(self, region: Region, watch: Watch) -> None:
        super().__init__(region, watch)
        matrix, self._lp = region.relaxed.matrix, pyscipopt.LP()
        self._lp.addCols([[]] * matrix.shape[1])
        if matrix.shape[0]:
            self._lp.addRows(entries_by_row(matrix))
        self._has_run = self._stale = False
        self._lp.setIntParam(SCIP_LPPARAM.PRESOLVING, 0)

    @as_solver_error()
    def change_costs(self, columns: Columns, costs: Vector) -> None:
        for column, cost in zip(columns.tolist(), costs.tolist(), strict=True):
            self._lp.chgObj(column, cost)

    @as_solver_error()
    def change_bounds(self, columns: Columns, lower: Vector, upper: Vector) -> None:
        for column, low, high in zip(columns.tolist(), self._limits(lower), self._limits(upper), strict=True):
            self._lp.chgBound(column, low, high)

    @as_solver_error()
    def change_sides(self, rows: Columns, lower: Vector, upper: Vector) -> None:
        # SoPlex never lets go of a tight row that has become free, and yet says "optimal".
        freed = rows[(lower <= -INFINITY) & (upper >= INFINITY)].tolist()
        if freed and self._has_run:
            statuses = self._lp.getBase()[1]
            self._stale |= any(statuses[row] != _BASIC for row in freed)
        for row, low, high in zip(rows.tolist(), self._limits(lower), self._limits(upper), strict=True):
            self._lp.chgSide(row, low, high)

    @as_solver_error()
    def run(self, point: Vector, duals: Vector, tolerance: float, only_costs_changed: bool) -> int:
        lp = self._lp
        # It uses all the room it gets, so a first attempt gets less.
        lp.setRealParam(SCIP_LPPARAM.FEASTOL, tolerance / 10 if tolerance < LENIENT_LP_TOLERANCE else tolerance)
        lp.setRealParam(SCIP_LPPARAM.DUALFEASTOL, tolerance)
        lp.setIntParam(SCIP_LPPARAM.FROMSCRATCH, self._stale)
        lp.setIntParam(SCIP_LPPARAM.LPITLIM, self.iteration_limit)
        lp.solve(dual=not only_costs_changed)
        self._has_run, self._stale = True, False
        if lp.isOptimal():
            point[:], duals[:] = lp.getPrimal(), lp.getDual()
            return OK
        if (ray := lp.getDualRay()) is not None:
            duals[:] = ray
            return INFEASIBLE
        return UNBOUNDED if lp.getNIterations() < self.iteration_limit else DECLINED

    def _limits(self, values: Vector) -> list[float]:
        far = self._lp.infinity()
        return [far if value >= INFINITY else -far if value <= -INFINITY else value for value in values.tolist()]
