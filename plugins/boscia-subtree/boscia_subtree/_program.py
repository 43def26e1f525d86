"""A dense, strictly convex quadratic program, measured from a point near its optimum.

With `z = x - origin`, the objective is `offset + costs @ z + z @ P @ z / 2 + kinks @ z**2 / 2`. An integer variable's
own square may be replaced by the polygon through its values at the integers. That changes no solution's value, and
lifts the relaxation between them. `P - diag(margins)` is still semidefinite.
"""

from typing import Self

import numpy as np
import scipy.sparse

from boscia_core import Constraints, Problem
from boscia_core.compiled import Flags, Matrix, State, Vector
from boscia_core.tolerances import LP_TOLERANCE, ROUNDING
from boscia_subtree._diagonal import inverse_of, is_definite_without, largest_diagonal, safe_diagonal, steady_inverse

_BINARY_SHIFT = 1e-3  # of the mean diagonal entry
_KINKED = 0.97  # of the diagonal that can be taken out


class Program(State):
    """Variables come first and rows behind them, in one numbering."""

    size: int  # of the variables
    matrix: Matrix  # takes the variables and the rows' multipliers to the negated slopes and the rows' activities
    origin: Vector
    offset: float
    costs: Vector
    kinks: Vector
    margins: Vector
    reciprocals: Vector  # of `kinks + margins`
    integrality: Flags
    row_lower: Vector
    row_upper: Vector
    norms: Vector  # no entry of `matrix` exceeds the product of its two
    tolerances: Vector
    first_travel: float  # stands for the rounding in `costs` and the sides

    @classmethod
    def of(cls, problem: Problem, rows: Constraints, point: Vector, may_shift: bool) -> tuple[Self, Matrix] | None:
        """With the inverse of `P`. None unless the objective is strictly convex, or `may_shift` lets it be made so."""
        origin, integrality = np.where(problem.integrality, np.rint(point), point), problem.integrality
        if (hessian := dense_hessian(problem, origin)) is None:
            return None
        offset, costs = problem.value_and_gradient(origin)
        offset -= ROUNDING * (abs(offset) + np.abs(costs) @ np.abs(origin))
        if (inverse := steady_inverse(hessian)) is None and may_shift:
            # A variable that can only be `l` or `u` has `(z - l) (z - u) = 0`, so any multiple of that may be added.
            is_binary = problem.upper - problem.lower <= integrality
            lower, upper = np.where(is_binary, [problem.lower - origin, problem.upper - origin], 0.0)
            shifts = _BINARY_SHIFT * hessian.diagonal().mean() * is_binary
            offset, costs = offset + shifts @ (lower * upper) / 2, costs - shifts * (lower + upper) / 2
            inverse = steady_inverse(hessian := hessian + np.diag(shifts))
        if inverse is None:
            return None
        norms, kinks, margins = np.sqrt(hessian.diagonal()), np.zeros(problem.size), safe_diagonal(inverse)
        if (largest := largest_diagonal(inverse, integrality, problem.should_stop)) is not None:
            kinks, margins = _KINKED * largest, (1 - _KINKED) * (largest + margins) / 2  # within a mean of the two
            inverse = inverse_of(hessian := hessian - np.diag(kinks))
        if inverse is None or not is_definite_without(hessian, margins):
            return None
        matrix, activities = rows.matrix.toarray(), rows.matrix @ origin
        unit, row_norms = np.median(norms[integrality]), np.abs(matrix / norms).max(axis=1)
        program = cls(
            size=problem.size,
            matrix=np.block([[-hessian, matrix.T], [-matrix, np.zeros((len(matrix),) * 2)]]),
            origin=origin,
            offset=offset,
            costs=costs,
            kinks=kinks,
            margins=margins,
            reciprocals=1 / (kinks + margins),
            integrality=integrality,
            row_lower=rows.row_lower - activities,
            row_upper=rows.row_upper - activities,
            norms=np.append(norms, row_norms),
            tolerances=LP_TOLERANCE * np.append(np.where(integrality, 1.0, unit / norms), unit * row_norms),
            first_travel=float(norms @ np.abs(origin)),
        )
        return program, inverse


def dense_hessian(problem: Problem, x: Vector) -> Matrix | None:
    hessian = problem.objective.hessian_matrix(x)
    return hessian.toarray() if scipy.sparse.issparse(hessian) else hessian
