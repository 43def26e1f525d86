"""The route through CVXPY's interface for quadratic programs."""

from collections.abc import Mapping
from typing import Any

import cvxpy
import numpy as np
import scipy.sparse
from cvxpy.reductions.solution import Solution
from cvxpy.reductions.solvers.qp_solvers.qp_solver import QpSolver

import boscia_core as boscia
from boscia_cvxpy._outcome import NAME, Outcome, outcome_of, settings_of

_KEYS = cvxpy.settings
_NOT_OURS = ("use_quad_obj",)  # CVXPY reads these options itself, and passes them on


class BOSCIA(QpSolver):
    """For `problem.solve(solver=BOSCIA(), ...)`. Further keywords are Boscia's settings."""

    MIP_CAPABLE = BOUNDED_VARIABLES = True

    def name(self) -> str:
        return NAME

    def import_solver(self) -> None:
        """It is imported already."""

    def cite(self, data: Any) -> str:
        return ""

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        data, inverse_data = super().apply(problem)
        # The relative gap is that of the whole objective.
        return data | {_KEYS.OFFSET: inverse_data[_KEYS.OFFSET]}, inverse_data

    def solve_via_data(
        self,
        data: Mapping[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: Mapping[str, Any],
        solver_cache: dict[str, Any] | None = None,
    ) -> Outcome:
        keywords = {key: value for key, value in solver_opts.items() if key not in _NOT_OURS}
        settings, constraints = settings_of({"verbose": bool(verbose)} | keywords), _constraints_of(data)
        objective = boscia.Quadratic(data[_KEYS.P], data[_KEYS.Q], float(data[_KEYS.OFFSET]))
        last = solver_cache.get(NAME) if warm_start and solver_cache else None
        x0 = last if last is not None and last.size == constraints.size else None
        outcome = outcome_of(boscia.Model(objective, constraints), x0, settings)
        if solver_cache is not None and outcome.x is not None:
            solver_cache[NAME] = outcome.x
        return outcome

    def invert(self, outcome: Outcome, inverse_data: Any) -> Solution:
        if outcome.status == cvxpy.USER_LIMIT and outcome.x is None:
            # On this route, CVXPY has no way to report a limit without values.
            raise cvxpy.SolverError(f"Boscia found no solution. {outcome.result and outcome.result.message}")
        values = {} if outcome.x is None else {inverse_data[self.VAR_ID]: outcome.x.copy()}
        return Solution(outcome.status, outcome.value, values, {}, outcome.attributes)


def _constraints_of(data: Mapping[str, Any]) -> boscia.Constraints:
    size, binaries = data["n_var"], np.array(data[_KEYS.BOOL_IDX], int)
    lower, upper = (
        np.full(size, endless if data[key] is None else data[key], float)
        for key, endless in ((_KEYS.LOWER_BOUNDS, -np.inf), (_KEYS.UPPER_BOUNDS, np.inf))
    )
    lower[binaries], upper[binaries] = np.maximum(lower[binaries], 0), np.minimum(upper[binaries], 1)
    integrality = np.isin(np.arange(size), [*binaries, *data[_KEYS.INT_IDX]])
    row_lower = np.append(data[_KEYS.B], np.full(data["n_ineq"], -np.inf))
    matrix, row_upper = scipy.sparse.vstack([data[_KEYS.A], data[_KEYS.F]]), np.append(data[_KEYS.B], data[_KEYS.G])
    return boscia.Constraints(lower, upper, integrality, matrix, row_lower, row_upper)
