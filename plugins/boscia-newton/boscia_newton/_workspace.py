"""What all of a solve's Newton solvers share, so that a probe starts from its node's factors."""

from typing import Any, Self

import numpy as np
import scipy.sparse

from boscia_core import Constraints, Problem
from boscia_core.compiled import GAVE_UP, Vector
from boscia_newton._curvature import LARGEST_MEASURED, first_point, measured_hessian
from boscia_newton._lu import NO_ROOM
from boscia_newton._pivoting import PAUSED
from boscia_newton._program import Program
from boscia_newton._relaxation import Relaxation, evaluate, solve_model

_NO_PROOF = np.empty(0)


class Workspace:
    def __init__(self, problem: Problem, rows: Constraints, point: Vector, hessian: Any) -> None:
        self._problem, self.first_point, self.knows_hessian = problem, point, hessian is not None
        gradient = problem.value_and_gradient(point)[1]
        if hessian is None:
            hessian = measured_hessian(problem, point, gradient, np.minimum(1.0, problem.upper - problem.lower))
        self.hessian = hessian
        self.program = Program.of(rows, gradient, hessian, problem.curvatures if _has_far_bounds(rows) else None)
        self.relaxation = Relaxation.of(problem, rows, self.program, self.knows_hessian)
        self.pivoting, self.basis = self.relaxation.pivoting, self.relaxation.iterate.basis
        self.states = self.relaxation.iterate.states.data
        self._solve_model, self._evaluate = solve_model.bind(self.relaxation), evaluate.bind(self.relaxation)
        self.move_to(point)
        self.successes = self.failures = self.skipped = 0

    @classmethod
    def of(cls, problem: Problem) -> Self | None:
        """None if the problem has no rows to read, or no Hessian can be had."""

        def make() -> Any:
            if (rows := problem.lmo.constraints) is None or (point := first_point(problem)) is None:
                return None
            hessian = problem.objective.hessian_matrix(point)
            is_usable = problem.size <= LARGEST_MEASURED if hessian is None else is_finite(hessian)
            return cls(problem, rows, point, hessian) if is_usable else None

        return problem.shared(__name__, make)

    def move_to(self, x: Vector, reduced_costs: Vector = _NO_PROOF) -> int:
        self.relaxation.x[:] = x
        return self._evaluate(reduced_costs)

    def use_hessian(self, hessian: Any) -> None:
        if hessian is not self.hessian and is_finite(hessian):
            self.hessian, self.basis.is_factored = hessian, False
            self.program.take_hessian(hessian)

    def solve_model(self, lower: Vector, upper: Vector, reduced_costs: Vector) -> int:
        while (status := self._solve_model(lower, upper, reduced_costs)) in (NO_ROOM, PAUSED):
            if status == NO_ROOM:
                self.basis.lu.enlarge()
            elif self._problem.should_stop():
                return GAVE_UP
        return status


def is_finite(matrix: Any) -> bool:
    return bool(np.isfinite(matrix.data if scipy.sparse.issparse(matrix) else matrix).all())


def _has_far_bounds(rows: Constraints) -> bool:
    return bool(np.isinf(rows.upper - rows.lower).any())
