"""A total shared among bounded variables."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from boscia_core import LMO, InputError, Relaxation, Request, as_bounds, as_vector
from boscia_core.tolerances import integer_range
from boscia_lmo_simple._arguments import divided, repeated
from boscia_lmo_simple._knapsack import KnapsackLMO
from boscia_lmo_simple._one_row import OneRowLMO, checked_sides, finite_bounds, only_row
from boscia_lmo_simple._plugin import RANKS


class SimplexLMO(OneRowLMO):
    """The integer hull of `sum(signs * x) <sense> total` within bounds. `total` may be a range, `(least, most)`."""

    recognition_rank = RANKS["simplex"]

    def __init__(
        self,
        total: float | Sequence[float] = 1,
        lower: ArrayLike = 0,
        upper: ArrayLike = np.inf,
        integrality: ArrayLike | None = True,
        *,
        n: int | None = None,
        sense: str = "=",
        signs: ArrayLike = 1,
    ) -> None:
        low, high, integer = as_bounds(repeated(lower, "lower", n), upper, integrality)
        weights = as_vector(signs, "signs", low.size)
        if (weights != np.sign(weights)).any():
            raise InputError("signs must be 1, -1 or 0; the oracle 'knapsack' takes other weights")
        least, most = _sides(total, sense)
        if not weights[~integer].any():  # the sum is integral
            least, most = map(float, integer_range(least, most))
        super().__init__(*finite_bounds(weights, least, most, low, high), integer)
        self._set_row(weights, least, most)

    def with_relaxation(self, relaxation: Relaxation) -> LMO:
        """Far bounds are narrowed over the linear programme, which differs if the row mixes integers with others."""
        in_row = self.integrality[self.weights != 0]
        if relaxation != "continuous" or self.bounded or in_row.all() or not in_row.any():
            return self
        other = KnapsackLMO(self.weights, self.most, self.lower, self.upper, self.integrality, least=self.least)
        other.constraints = self.constraints
        return other

    @classmethod
    def recognise(cls, request: Request) -> Self | None:
        request.check_options("simplex")
        constraints = request.constraints
        if (weights := only_row(constraints)) is None:
            return None
        scales = np.abs(constraints.matrix.data)
        if not scales.size or (scales != scales[0]).any():
            return None
        sides = np.concatenate(divided(constraints.row_lower, constraints.row_upper, scales[:1])).tolist()
        lmo = cls(sides, constraints.lower, constraints.upper, constraints.integrality, signs=np.sign(weights))
        if sides != [lmo.least, lmo.most]:  # steps must stop at the rounded sides
            constraints = constraints.replace(matrix=lmo.weights[None], row_lower=lmo.least, row_upper=lmo.most)
        lmo.constraints = constraints
        return lmo


def _sides(total: float | Sequence[float], sense: str) -> tuple[float, float]:
    if sense not in ("=", "==", "<=", ">="):
        raise InputError(f"sense must be '=', '<=' or '>=', not {sense!r}")
    least, most = as_vector(total, "total", 2, finite=False)
    if sense in ("<=", ">=") and np.ndim(total):
        raise InputError(f"total is a range, which does not go with the sense {sense!r}")
    return checked_sides(-np.inf if sense == "<=" else least, np.inf if sense == ">=" else most)
