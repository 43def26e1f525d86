"""Bounds and nothing else."""

from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from boscia_core import CompiledLMO, Constraints, Relaxation, Request
from boscia_core.compiled import DECLINED, INFEASIBLE, OK, UNBOUNDED, Vector, helper, kernel
from boscia_lmo_simple._arguments import repeated
from boscia_lmo_simple._bounds import Bounds, clip_into, face_range, store_bounds
from boscia_lmo_simple._plugin import RANKS


class BoxLMO(CompiledLMO):
    """`lower <= x <= upper`, where bounds may be infinite. `BoxLMO(n=5)` is the binary cube."""

    recognition_rank = RANKS["box"]

    def __init__(
        self, lower: ArrayLike = 0, upper: ArrayLike = 1, integrality: ArrayLike | None = True, *, n: int | None = None
    ) -> None:
        super().__init__(repeated(lower, "lower", n), upper, integrality)
        self.bounded = not self.has_far_bounds
        self.state = Bounds.at_root(self)
        self.kernels = {
            "set_bounds": set_bounds,
            "extreme_point": extreme_point,
            "reduced_costs": reduced_costs,
            "in_face_point": in_face_point,
            "round_point": round_point,
            "adapt_vertex": round_point,
            "project": project,
        }

    @cached_property
    def constraints(self) -> Constraints:  # type: ignore[override]
        return Constraints(self.lower, self.upper, self.integrality)

    def with_relaxation(self, relaxation: Relaxation) -> Self:
        return self  # a box with integral bounds is its own integer hull

    @classmethod
    def recognise(cls, request: Request) -> Self | None:
        request.check_options("box")
        constraints = request.constraints
        if constraints.row_lower.size:
            return None
        lmo = cls(constraints.lower, constraints.upper, constraints.integrality)
        lmo.constraints = constraints
        return lmo


@helper
def _cheapest(cost: float, low: float, high: float) -> float:
    nearest_zero = min(max(0.0, low), high)
    return low if cost > 0 else high if cost < 0 else nearest_zero


@kernel
def set_bounds(box: Bounds, lower: Vector, upper: Vector) -> int:
    return OK if store_bounds(box, lower, upper) else INFEASIBLE


@kernel
def extreme_point(box: Bounds, direction: Vector, vertex: Vector, oracle_error: Vector) -> int:
    if box.empty:
        return INFEASIBLE
    lower, upper = box.lower, box.upper
    infinite = 0
    for j in range(vertex.size):
        value = _cheapest(direction[j], lower[j], upper[j])
        vertex[j] = value
        infinite += abs(value) == np.inf
    if infinite:
        for j in range(vertex.size):
            if abs(vertex[j]) == np.inf:
                oracle_error[0] = j
                return UNBOUNDED
    return OK


@kernel
def reduced_costs(box: Bounds, direction: Vector, costs: Vector, bound: Vector) -> int:
    """The variables are independent, so each pays its own cost for leaving its best bound."""
    lower, upper = box.lower, box.upper
    total = 0.0
    for j in range(costs.size):
        costs[j] = direction[j]
        total += direction[j] * _cheapest(direction[j], lower[j], upper[j])
    bound[0] = total
    return OK if total > -np.inf and not box.empty else DECLINED


@kernel
def in_face_point(box: Bounds, direction: Vector, x: Vector, vertex: Vector) -> int:
    lower, upper = box.lower, box.upper
    for j in range(x.size):
        low, high = face_range(x[j], lower[j], upper[j])
        vertex[j] = _cheapest(direction[j], low, high)
        if abs(vertex[j]) == np.inf:
            return DECLINED
    return DECLINED if box.empty else OK


@kernel
def round_point(box: Bounds, x: Vector, point: Vector) -> int:
    clip_into(box, x, True, point)
    return DECLINED if box.empty else OK


@kernel
def project(box: Bounds, point: Vector, nearest: Vector) -> int:
    for j in range(point.size):
        nearest[j] = min(max(point[j], box.lower[j]), box.upper[j])
    return OK
