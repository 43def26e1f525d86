"""A BFGS model of the Hessian. It lives as long as the solver, so it learns from the whole tree."""

import numpy as np

from boscia_core import Problem
from boscia_core.compiled import OK, Kernel, Matrix, State, Vector, add_scaled, dot, fill, helper, kernel
from boscia_core.loop import Line
from boscia_core.tolerances import FAR

_LEAST_CURVATURE = 1e-8


class _Model(State):
    hessian: Matrix
    product: Vector
    line: Line
    root_widths: Vector


@helper
def _apply(model: _Model, vector: Vector, product: Vector) -> None:
    fill(product, 0.0)
    for j in range(vector.size):
        if vector[j] != 0.0 and model.hessian[j, j] != 0.0:
            add_scaled(vector[j], model.hessian[j], product)


@kernel
def _multiply(model: _Model, x: Vector, direction: Vector, product: Vector) -> int:
    _apply(model, direction, product)
    return OK


@helper
def _unit(model: _Model, j: int) -> float:
    """A variable's range, so that the first guess does not depend on the user's units."""
    width = model.line.upper[j] - model.line.lower[j]
    return model.root_widths[j] if model.root_widths[j] < np.inf else width if 0 < width < np.inf else 1.0


@kernel
def _learn(model: _Model, step: Vector, change: Vector) -> int:
    """Make the model map `step` to the gradient's `change`."""
    hessian, product = model.hessian, model.product
    curvature, magnitude, length = dot(step, change), 0.0, 0.0
    for j in range(step.size):
        magnitude += abs(step[j] * change[j])
        length += (step[j] / _unit(model, j)) ** 2 * (change[j] != 0.0)
    if not curvature > _LEAST_CURVATURE * magnitude:
        return OK
    # A variable counts as linear, with no curvature at all, until its slope is seen to change.
    for j in range(step.size):
        if change[j] != 0.0 and hessian[j, j] <= 0.0:
            hessian[j, j] = curvature / (length * _unit(model, j) ** 2)
    _apply(model, step, product)
    modelled = dot(step, product)
    for j in range(step.size if modelled > 0 else 0):
        add_scaled(change[j] / curvature, change, hessian[j])
        add_scaled(-product[j] / modelled, product, hessian[j])
    return OK


def quasi_newton(problem: Problem, line: Line) -> tuple[Kernel, Kernel]:
    """A Hessian product, and the kernel `(step, change)` that improves it."""
    size, widths = problem.size, problem.upper - problem.lower
    root_widths = np.where(problem.integrality & (widths > 0) & (widths <= FAR), widths, np.inf)
    model = _Model(hessian=np.zeros((size, size)), product=np.zeros(size), line=line, root_widths=root_widths)
    return _multiply.bind(model), _learn.bind(model)
