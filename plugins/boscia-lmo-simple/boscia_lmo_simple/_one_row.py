"""What the simplex and the knapsack oracle have in common."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from boscia_core import CompiledLMO, Constraints, InputError, as_bounds, checked_number
from boscia_core.compiled import Vector
from boscia_lmo_simple import _projection as projection, _repair as repair, _row as row
from boscia_lmo_simple._arguments import divided, has_finite_bounds


class OneRowLMO(CompiledLMO):
    """`least <= weights @ x <= most` within bounds."""

    def _set_row(self, weights: Vector, least: float, most: float, node_limit: int = 0) -> None:
        self.weights, self.least, self.most = weights, least, most
        self.bounded = not self.has_far_bounds
        self.state = row.Row.of(self, weights, least, most, node_limit)
        self.kernels = {
            "set_bounds": row.set_bounds,
            "extreme_point": row.extreme_point,
            "reduced_costs": row.reduced_costs,
            "in_face_point": row.in_face_point,
            "round_point": repair.round_point,
            "adapt_vertex": repair.adapt_vertex,
            "project": projection.project,
        }

    @cached_property
    def constraints(self) -> Constraints:  # type: ignore[override]
        return Constraints(self.lower, self.upper, self.integrality, self.weights[None], self.least, self.most)


def only_row(constraints: Constraints) -> Vector | None:
    """The weights of the row, if there is just one and the bounds are finite."""
    if constraints.row_lower.size != 1 or not has_finite_bounds(constraints):
        return None
    weights = np.zeros(constraints.size)
    weights[constraints.matrix.indices] = constraints.matrix.data
    return weights


def checked_sides(least: float, most: float) -> tuple[float, float]:
    least = checked_number("the row's lower side", least)
    most = checked_number("the row's upper side", most)
    if least == np.inf or most == -np.inf:
        raise InputError(f"the sides of the row are [{least}, {most}]")
    return least, most


def finite_bounds(
    weights: Vector, least: float, most: float, lower: ArrayLike, upper: ArrayLike
) -> tuple[Vector, Vector]:
    """The bounds, with each infinite one replaced by what the row and the other variables' bounds imply."""
    low, high, _ = as_bounds(lower, upper, np.zeros(weights.size))
    if np.isfinite(low).all() and np.isfinite(high).all():
        return low, high
    used = np.flatnonzero(weights)
    ends = weights[used] * low[used], weights[used] * high[used]
    lightest, heaviest = _sum_of_others(np.minimum(*ends)), _sum_of_others(np.maximum(*ends))
    implied = divided(least - heaviest, most - lightest, weights[used])
    for bound, value in zip((low, high), implied, strict=True):
        bound[used] = np.where(np.isinf(bound[used]), value, bound[used])
    if (infinite := np.isinf(low) | np.isinf(high)).any():
        raise InputError(f"neither its bounds nor the row limit x[{infinite.argmax()}]: give it finite bounds")
    return low, high


def _sum_of_others(terms: Vector) -> Vector:
    """Without subtraction, since terms may be infinite."""
    before = np.cumsum(np.append(0, terms))[:-1]
    after = np.cumsum(np.append(0, terms[::-1]))[-2::-1]
    return before + after
