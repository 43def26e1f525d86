"""A BFGS model of the Hessian. It lives as long as the solver, so it learns from the whole tree."""

import numpy as np

from boscia_core.compiled import OK, Kernel, Matrix, State, Vector, add_scaled, dot, fill, helper, kernel


class _Model(State):
    hessian: Matrix
    product: Vector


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


@kernel
def _learn(model: _Model, step: Vector, change: Vector) -> int:
    """Make the model map `step` to the gradient's `change`."""
    hessian, product = model.hessian, model.product
    curvature, length = dot(step, change), 0.0
    if not curvature > 1e-8 * np.sqrt(dot(step, step) * dot(change, change)):
        return OK
    # A variable counts as linear, with no curvature at all, until its slope is seen to change.
    for j in range(step.size):
        length += step[j] ** 2 * (change[j] != 0.0)
    for j in range(step.size):
        if change[j] != 0.0 and hessian[j, j] <= 0.0:
            hessian[j, j] = curvature / length
    _apply(model, step, product)
    modelled = dot(step, product)
    for j in range(step.size if modelled > 0 else 0):
        add_scaled(change[j] / curvature, change, hessian[j])
        add_scaled(-product[j] / modelled, product, hessian[j])
    return OK


def quasi_newton(size: int) -> tuple[Kernel, Kernel]:
    """A Hessian product, and the kernel `(step, change)` that improves it."""
    model = _Model(hessian=np.zeros((size, size)), product=np.zeros(size))
    return _multiply.bind(model), _learn.bind(model)
