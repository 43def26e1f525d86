"""SCIP as a MIP solver."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMSETTING

from boscia_core.backend import Columns, Effort, MIPAnswer, MIPSolver, Region, Watch
from boscia_core.compiled import GAVE_UP, INFEASIBLE, OK, UNBOUNDED, Vector
from boscia_core.tolerances import INFINITY, LENIENT_LP_TOLERANCE, MIP_TOLERANCE
from boscia_mip_scip._native import as_solver_error, entries_by_row

_ANSWERED = ("optimal", "gaplimit", "totalnodelimit", "timelimit", "userinterrupt")
_STATUSES = {"infeasible": INFEASIBLE, "unbounded": UNBOUNDED, "inforunbd": UNBOUNDED} | dict.fromkeys(_ANSWERED, OK)
_POLLED = (SCIP_EVENTTYPE.PRESOLVEROUND, SCIP_EVENTTYPE.LPEVENT, SCIP_EVENTTYPE.NODEFOCUSED, SCIP_EVENTTYPE.ROWADDEDLP)
# Plain branch-and-bound is up to ten times faster on an easy MIP, and as much slower on a large one.
# One that needs more nodes or simplex steps than these is not easy.
_PLAIN_NODES = 500
_PLAIN_SIMPLEX_STEPS = 5000


def _poll(watch: Watch, model: Any, _: Any) -> None:
    if watch.should_stop():
        model.interruptSolve()


class ScipMIP(MIPSolver):
    @as_solver_error()
    def __init__(self, region: Region, watch: Watch) -> None:
        super().__init__(region, watch)
        model = self._model = pyscipopt.Model()
        model.hideOutput()
        model.setParam("limits/maxorigsol", 0)  # no memory of earlier runs
        rows = region.relaxed
        binary = rows.integrality & (rows.lower >= 0) & (rows.upper <= 1)
        kinds = np.where(binary, "B", np.where(rows.integrality, "I", "C"))
        self._variables = [model.addVar(vtype=kind) for kind in kinds.tolist()]
        self._costs = [0.0] * rows.size
        self._rows = [model.addCons(self._sum(entries) <= INFINITY) for entries in entries_by_row(rows.matrix)]
        self._add_indicators()
        self._watched, self._easy = False, True

    def change_costs(self, columns: Columns, costs: Vector) -> None:
        for column, cost in zip(columns.tolist(), costs.tolist(), strict=True):
            self._costs[column] = cost

    def change_bounds(self, columns: Columns, lower: Vector, upper: Vector) -> None:
        model = self._model
        _change(
            self._variables, columns, lower, upper, pyscipopt.Variable.getUbOriginal, model.chgVarLb, model.chgVarUb
        )

    def change_sides(self, rows: Columns, lower: Vector, upper: Vector) -> None:
        model = self._model
        _change(self._rows, rows, lower, upper, model.getRhs, model.chgLhs, model.chgRhs)

    @as_solver_error()
    def run(self, effort: Effort, careful: bool) -> MIPAnswer:
        model, limit = self._model, effort.node_limit or math.inf
        if self.watch.supervisor and not self._watched:
            model.attachEventHandlerCallback(partial(_poll, self.watch), _POLLED)
            self._watched = True
        model.setObjective(self._sum([entry for entry in enumerate(self._costs) if entry[1]]))
        tolerance = LENIENT_LP_TOLERANCE if careful else MIP_TOLERANCE
        # SCIP's handler of Ctrl-C would hide it from Python.
        model.setParams({"limits/gap": effort.gap, "numerics/feastol": tolerance, "misc/catchctrlc": 0})
        if self._easy:
            answer, status, steps = self._optimise(min(limit, _PLAIN_NODES), presolve=False, helped=False)
            if status != "totalnodelimit":
                self._easy = steps <= _PLAIN_SIMPLEX_STEPS
                return answer
            self._easy = False
        return self._optimise(limit, presolve=not careful, helped=True)[0]

    def _optimise(self, node_limit: float, *, presolve: bool, helped: bool) -> tuple[MIPAnswer, str, int]:
        """The answer, SCIP's status, and the simplex steps taken."""
        model = self._model
        for choose, on in ((model.setPresolve, presolve), (model.setHeuristics, helped), (model.setSeparating, helped)):
            choose(SCIP_PARAMSETTING.DEFAULT if on else SCIP_PARAMSETTING.OFF)
        model.setParam("limits/totalnodes", -1 if math.isinf(node_limit) else node_limit)
        model.setParam("limits/time", min(self.watch.seconds_left(), INFINITY))
        try:
            model.optimizeNogil()
            status = model.getStatus()
            bound = model.getDualbound()
            steps = model.getNLPIterations()
            points = tuple(np.array([model.getSolVal(sol, x) for x in self._variables]) for sol in model.getSols())
        finally:  # a change made before this would be refused, or lost
            model.freeTransform()
        answer = MIPAnswer(_STATUSES.get(status, GAVE_UP), points, bound if abs(bound) < INFINITY else -math.inf)
        return answer, status, steps

    def _add_indicators(self) -> None:
        rows = self.region.conditional
        for row, entries in enumerate(entries_by_row(rows.matrix)):
            indicator, value, *_ = self.region.indicators[row]
            for sign, side in ((1.0, rows.row_upper[row]), (-1.0, -rows.row_lower[row])):
                if side < INFINITY:  # an indicator takes one side
                    inequality = sign * self._sum(entries) <= float(side)
                    self._model.addConsIndicator(inequality, self._variables[indicator], activeone=bool(value))

    def _sum(self, entries: list[tuple[int, float]]) -> Any:
        return pyscipopt.quicksum(value * self._variables[column] for column, value in entries)


@as_solver_error()
def _change(
    items: list[Any],
    places: Columns,
    lower: Vector,
    upper: Vector,
    upper_of: Callable[[Any], float],
    set_lower: Callable[[Any, float], None],
    set_upper: Callable[[Any, float], None],
) -> None:
    """In such an order that the two limits never cross."""
    for place, low, high in zip(places.tolist(), lower.tolist(), upper.tolist(), strict=True):
        item = items[place]
        if low > upper_of(item):
            set_upper(item, min(high, INFINITY))
        set_lower(item, max(low, -INFINITY))
        set_upper(item, min(high, INFINITY))
