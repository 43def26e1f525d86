"""Values of a multiplied-out quadratic that rounding has swamped."""

import numpy as np
import scipy.sparse

from boscia_core._base.array_types import Vector
from boscia_core._model.objective import BaseObjective
from boscia_core._model.perspective import without_perspective
from boscia_core._model.tolerances import EPSILON, FAR, LARGEST_INTEGER, ROUNDING

_FAR_OUT = FAR / 10
_HARMLESS = 1e-4  # of the value; the estimate is several times the likely noise


def cancellation_error(objective: BaseObjective, x: Vector) -> float:
    """What a solution's value is counted higher by, so that noise cannot make it the best.

    Far out along a flat direction, as for `a^2 - 2ab + b^2` at `a = b = 1e12`, huge terms cancel and leave noise.
    """
    objective = without_perspective(objective)
    if not objective.is_quadratic or objective.bounded_below or np.abs(x).max() < _FAR_OUT:
        return 0.0
    if (hessian := objective.hessian_matrix(x)) is None:
        return 0.0
    sizes, costs = np.abs(x), objective.gradient(np.zeros(x.size))
    terms, product = float(sizes @ (abs(hessian) @ sizes)), objective.gradient(x) - costs
    entries = hessian.data if scipy.sparse.issparse(hessian) else hessian
    is_exact = terms < LARGEST_INTEGER and not any((numbers % 1).any() for numbers in (x, costs, entries))
    if is_exact or terms <= FAR * abs(x @ product):
        return 0.0
    # Where they cancel exactly, `Q @ x` is 0 and there is no noise.
    error = min(2 * EPSILON * terms, float(sizes @ np.abs(product))) + ROUNDING * float(sizes @ np.abs(costs))
    return error if error > _HARMLESS * abs(objective(x)) else 0.0
