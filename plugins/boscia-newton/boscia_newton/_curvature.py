"""The Hessian of the quadratic model: the objective's own, or one that is measured from its gradients."""

import math
from typing import Any

import numpy as np

from boscia_core import Problem
from boscia_core.compiled import Matrix, Vector

LARGEST_MEASURED = 400  # variables
_STEP = 1e-6  # of a variable's magnitude
_NOISE = 1e-7  # of an entry, against its diagonal entries
_OVERFLOWING = 1e150  # in a product of two


def _is_moderate(numbers: Vector) -> bool:
    return bool(np.abs(numbers).max() < _OVERFLOWING)


def first_point(problem: Problem) -> Vector | None:
    """A point of the domain within the bounds. It need not keep the rows."""
    near_zero = np.clip(0.0, problem.lower, problem.upper)
    inside = (np.maximum(problem.lower, near_zero - 2) + np.minimum(problem.upper, near_zero + 2)) / 2
    # Many a function is steepest at its bounds, which would give poor units.
    for point in (near_zero, inside) if problem.objective.is_quadratic else (inside, near_zero):
        value, gradient = problem.value_and_gradient(point)
        if math.isfinite(value) and _is_moderate(gradient):
            return point
    return None


@np.errstate(over="ignore", invalid="ignore")  # a steep function may overflow within one step
def measured_hessian(problem: Problem, x: Vector, gradient: Vector, units: Vector) -> Matrix:
    """By differences, made semidefinite. It only steers the steps, so it need not be exact."""
    hessian, curved = np.zeros((x.size, x.size)), problem.objective.curved
    room = np.where(problem.upper - x >= x - problem.lower, problem.upper - x, problem.lower - x)
    steps = np.copysign(np.minimum(np.abs(room), _STEP * (np.abs(x) + units)), room)
    for j in np.flatnonzero(steps if curved is None else steps * curved):
        moved = x.copy()
        moved[j] += steps[j]
        value, slopes = problem.value_and_gradient(np.clip(moved, problem.lower, problem.upper))
        bends = (slopes - gradient) / steps[j]
        if math.isfinite(value) and _is_moderate(bends):
            hessian[j] = bends
    bent = np.flatnonzero(hessian.diagonal() > 0)
    block, roots = np.ix_(bent, bent), np.sqrt(hessian.diagonal()[bent])
    scaled = (hessian + hessian.T)[block] / 2 / np.outer(roots, roots)
    scaled[np.abs(scaled) < _NOISE] = 0.0
    scaled[np.diag_indices(bent.size)] += max(0.0, _NOISE - np.linalg.eigvalsh(scaled).min(initial=1.0))
    hessian = np.zeros_like(hessian)
    hessian[block] = scaled * np.outer(roots, roots)
    return hessian


@np.errstate(over="ignore", invalid="ignore")  # a matrix that is not finite is not used
def with_secant(hessian: Any, step: Vector, change: Vector) -> Any:
    """The BFGS update, or the same object if it would change little."""
    predicted = hessian @ step
    bend, predicted_bend = step @ change, step @ predicted
    error = np.abs(change - predicted) @ np.abs(step)
    if not (bend > 0 and predicted_bend > 0 and error > 0.02 * bend):
        return hessian
    return hessian + np.outer(change, change / bend) - np.outer(predicted, predicted / predicted_bend)
