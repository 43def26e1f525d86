"""Values of a multiplied-out quadratic that rounding has swamped."""

import numpy as np

from boscia_core._base.array_types import Vector
from boscia_core._model.objective import BaseObjective
from boscia_core._model.perspective import without_perspective
from boscia_core._model.tolerances import FAR, LARGEST_INTEGER, ROUNDING


def cancellation_error(objective: BaseObjective, x: Vector) -> float:
    """What a solution's value is counted higher by, so that noise cannot make it the best.

    Far out along a flat direction, as for `a^2 - 2ab + b^2` at `a = b = 1e12`, huge terms cancel and leave noise.
    """
    objective = without_perspective(objective)
    if not objective.is_quadratic or objective.bounded_below or np.abs(x).max() ** 2 < LARGEST_INTEGER:
        return 0.0
    if (hessian := objective.hessian_matrix(x)) is None:
        return 0.0
    terms = float(np.abs(x) @ (abs(hessian) @ np.abs(x)))
    return ROUNDING * terms if terms > FAR * abs(x @ (hessian @ x)) else 0.0
