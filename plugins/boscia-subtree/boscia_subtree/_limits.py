"""The presolver that gives a best subset's weights moderate limits, in place of a lazy big M or none.

With the same switches, all weights may be 0. So a solution that is worse than that can be left out, and the others lie
in an ellipsoid around the full fit `w`: within `sqrt(w @ Q @ w * inverse(Q)[j, j])` of it in weight `j`.
"""

from functools import partial

import numpy as np
import scipy.sparse

from boscia_core import BaseObjective, Constraints, LeastSquares, Model, Presolver, Quadratic, Reduction
from boscia_core.compiled import Flags, Vector
from boscia_core.tolerances import FAR
from boscia_subtree._diagonal import steady_inverse
from boscia_subtree._selection import MOST_FEATURES, Selection, find_selection

_SAFETY = 1.01


class SubsetLimits(Presolver):
    reveals_structure = True

    def presolve(self, model: Model) -> Reduction | None:
        objective, rows = model.objective, model.constraints
        if not isinstance(objective, Quadratic | LeastSquares) or objective.convexifying_shifts is not None:
            return None
        if not 0 < np.count_nonzero(rows.integrality) <= MOST_FEATURES or rows.size > 3 * MOST_FEATURES:
            return None
        if (rows.lower > 0)[~rows.integrality].any() or (rows.upper < 0).any():
            return None
        if (selection := find_selection(rows)) is None or (reach := _reach(objective, rows.integrality)) is None:
            return None
        low, high = rows.lower.copy(), rows.upper.copy()
        low[selection.weights], high[selection.weights] = selection.low, selection.high
        low, high = np.maximum(low, -reach), np.minimum(high, reach)
        units = np.exp2(np.ceil(np.log2(np.maximum(np.maximum(-low, high) / (FAR / 2), 1.0))))
        limited = Model(
            _in_units(objective, units), _rows_for(selection, low / units, high / units, rows), model.maximize
        )
        maps = partial(np.multiply, units), partial(_limited, reach, rows.integrality, units)
        return Reduction(limited, *maps, "limits found for the weights")


def _reach(objective: BaseObjective, is_switch: Flags) -> Vector | None:
    zero, is_weight = np.zeros(is_switch.size), ~is_switch
    if (hessian := objective.hessian_matrix(zero)) is None:
        return None
    hessian = hessian.toarray() if scipy.sparse.issparse(hessian) else hessian
    if hessian[is_switch].any() or (inverse := steady_inverse(hessian[is_weight][:, is_weight])) is None:
        return None
    slopes, reach = objective.gradient(zero)[is_weight], np.ones(zero.size)
    fit = inverse @ slopes
    reach[is_weight] = _SAFETY * (np.abs(fit) + np.sqrt(slopes @ fit * inverse.diagonal()))
    return reach if reach.all() else None


def _limited(reach: Vector, is_switch: Flags, units: Vector, x: Vector) -> Vector:
    return x / units if (np.abs(x) <= reach).all() else x * is_switch


def _in_units(objective: Quadratic | LeastSquares, units: Vector) -> BaseObjective:
    if (units == 1).all():
        return objective
    scaling, scaled = scipy.sparse.diags_array(units), objective
    if isinstance(objective, Quadratic):
        scaled = Quadratic(scaling @ objective.Q @ scaling, objective.c * units, objective.offset)
    else:
        scaled = LeastSquares(objective.A @ scaling, objective.y, objective.ridge * units**2)
    scaled.report_sign = objective.report_sign
    return scaled


def _rows_for(selection: Selection, low: Vector, high: Vector, given: Constraints) -> Constraints:
    """`low * z <= w <= high * z`, and the limits on the sum of the `z`."""
    picks = scipy.sparse.eye_array(given.size, format="csr")
    weights, switches = picks[selection.weights], picks[selection.switches]
    least, most = (switches * end[selection.weights, None] for end in (low, high))
    matrix = scipy.sparse.vstack([least - weights, weights - most, scipy.sparse.csr_array([1.0 * given.integrality])])
    ties = np.zeros(2 * selection.weights.size)
    sides = np.append(ties - np.inf, selection.least), np.append(ties, selection.most)
    return Constraints(low, high, given.integrality, matrix, *sides, given.names)
