"""The same oracle as kernels."""

import numpy as np

from boscia_core import CompiledLMO, checked_count
from boscia_core.compiled import INFEASIBLE, OK, Matrix, State, Vector, copy, kernel


class Chain(State):
    lower: Vector
    upper: Vector
    costs: Matrix  # scratch space, so that a call allocates nothing


@kernel
def set_bounds(chain: Chain, lower: Vector, upper: Vector) -> int:
    copy(lower, chain.lower)
    copy(upper, chain.upper)
    return OK


@kernel
def extreme_point(chain: Chain, direction: Vector, vertex: Vector, oracle_error: Vector) -> int:
    costs = chain.costs
    n, levels = costs.shape
    for j in range(n):
        before = np.inf
        for level in range(levels):
            before = min(before, costs[j - 1, level]) if j else 0.0
            is_allowed = chain.lower[j] <= level <= chain.upper[j]
            costs[j, level] = before + direction[j] * level if is_allowed else np.inf
    best = levels - 1
    for j in range(n - 1, -1, -1):
        for level in range(best, -1, -1):
            if costs[j, level] < costs[j, best]:
                best = level
        if costs[j, best] == np.inf:
            return INFEASIBLE
        vertex[j] = best
    return OK


@kernel
def is_feasible(chain: Chain, x: Vector) -> int:
    for j in range(1, x.size):
        if x[j] < x[j - 1]:
            return INFEASIBLE
    return OK


class CompiledChainLMO(CompiledLMO):
    """`n` integers with `0 <= x[0] <= x[1] <= ... <= top`."""

    def __init__(self, n: int, top: int) -> None:
        super().__init__(np.zeros(checked_count("n", n, 1)), checked_count("top", top), integrality=True)
        self.state = Chain(lower=self.lower.copy(), upper=self.upper.copy(), costs=np.empty((n, top + 1)))
        self.kernels = {"set_bounds": set_bounds, "extreme_point": extreme_point, "is_feasible": is_feasible}
