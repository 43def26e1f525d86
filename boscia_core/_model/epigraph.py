"""An objective written as `min t` with one row `f(x) <= t`.

If no other row has `t`, a solution is no worse with `t = f(x)`. So `f` may take the place of `t` in the objective.
That drops the bounds of `t`, which relaxes the model. Its dual bound holds, and so does a solution that keeps them.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from boscia_core._base.array_types import Flags, Vector
from boscia_core._errors import InputError, UnboundedError
from boscia_core._model.constraints import Constraints
from boscia_core._model.tolerances import SUM_ROUNDING
from boscia_core._result import Result


@dataclass(frozen=True)
class Epigraph:
    """The new objective is `weight * g(x) + costs @ x + offset`. Set its `epigraph` to this, and results hold `t`."""

    variable: int
    weight: float
    costs: Vector
    offset: float
    _stated_costs: Vector
    _stated_offset: float

    @classmethod
    def find(
        cls,
        objective: tuple[Vector, float],
        row: tuple[Vector, float, float],
        is_in_g: Flags,
        others: Constraints,
    ) -> Self | None:
        """For `min c @ x + k` and `lower <= g(x) + a @ x <= upper`, given as `(c, k)` and `(a, lower, upper)`."""
        (costs, offset), (factors, lower, upper) = objective, row
        is_elsewhere = is_in_g | others.integrality | (np.bincount(others.matrix.indices, minlength=others.size) > 0)
        sides = np.where(costs * factors < 0, upper, lower)  # the one that the objective pushes the row to
        candidates = np.flatnonzero((costs != 0) & (factors != 0) & ~is_elsewhere & np.isfinite(sides))
        if not candidates.size or lower > upper:
            return None
        t = int(candidates[(others.upper - others.lower)[candidates].argmax()])
        weight = float(-costs[t] / factors[t])
        new_costs = np.where(np.arange(costs.size) == t, 0.0, costs + weight * factors)
        return cls(t, weight, new_costs, offset - weight * float(sides[t]), costs, offset)

    def without_variable(self, constraints: Constraints) -> Constraints:
        """With `t` fixed, since nothing depends on it any more."""
        t, lower, upper = self.variable, constraints.lower.copy(), constraints.upper.copy()
        if lower[t] <= upper[t]:
            lower[t] = upper[t] = np.clip(0.0, lower[t], upper[t])
        return constraints.replace(lower=lower, upper=upper)

    def solved(self, solve: Callable[[], Result], constraints: Constraints) -> Result:
        """What `solve` finds, with the value of `t` in each solution."""
        try:
            result = solve()
        except UnboundedError:
            t = self.variable
            if np.isfinite(constraints.lower[t] if self._stated_costs[t] > 0 else constraints.upper[t]):
                raise self._binding_bound(constraints) from None
            raise
        if result.x is None:
            return result
        points = [self._completed(one.x, one.fun, constraints) for one in result.solutions]
        if points[0] is None:
            raise self._binding_bound(constraints)
        kept = tuple(one._replace(x=x) for one, x in zip(result.solutions, points, strict=True) if x is not None)
        return replace(result, x=kept[0].x.copy(), solutions=kept)

    def _completed(self, x: Vector, fun: float, constraints: Constraints) -> Vector | None:
        t, costs, x = self.variable, self._stated_costs, x.copy()
        x[t] = 0.0
        value = (fun - self._stated_offset - costs @ x) / costs[t]
        x[t] = np.clip(value, constraints.lower[t], constraints.upper[t])
        magnitude = abs(fun) + abs(self.offset) + (np.abs(costs) + np.abs(self.costs)) @ np.abs(x)
        return x if abs((x[t] - value) * costs[t]) <= SUM_ROUNDING * magnitude else None

    def _binding_bound(self, constraints: Constraints) -> InputError:
        t = self.variable
        return InputError(
            f"{constraints.name_of(t)} stands for the objective, but that leaves its bounds "
            f"[{constraints.lower[t]:g}, {constraints.upper[t]:g}]. They make its row a nonlinear constraint, which is "
            "not supported; declare the variable free"
        )
