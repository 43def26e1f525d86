"""A node's bounds as kernels hold them, and the tolerances that go with them."""

from typing import Self

import numpy as np

from boscia_core import LMO
from boscia_core.compiled import Flags, State, Vector, helper
from boscia_core.tolerances import SUM_ROUNDING

# A sum may miss a side by this part of its terms' magnitudes. It is half, so that the check of a solution passes.
ROW_ROUNDING = SUM_ROUNDING / 2


class Bounds(State):
    lower: Vector
    upper: Vector
    integer: Flags
    empty: bool  # some lower bound exceeds its upper one

    @classmethod
    def at_root(cls, lmo: LMO) -> Self:
        empty = bool((lmo.lower > lmo.upper).any())
        return cls(lower=lmo.lower.copy(), upper=lmo.upper.copy(), integer=lmo.integrality, empty=empty)


@helper
def store_bounds(bounds: Bounds, lower: Vector, upper: Vector) -> bool:
    """False if they cross."""
    own_lower, own_upper = bounds.lower, bounds.upper
    crossed = 0
    for j in range(lower.size):
        own_lower[j], own_upper[j] = lower[j], upper[j]
        crossed += lower[j] > upper[j]
    bounds.empty = crossed > 0
    return crossed == 0


@helper
def clip_into(bounds: Bounds, x: Vector, integral: bool, point: Vector) -> None:
    """The nearest point within the bounds; with `integral`, the nearest that is integer-feasible."""
    lower, upper, integer = bounds.lower, bounds.upper, bounds.integer
    for j in range(x.size):
        value = np.rint(x[j]) + 0.0 if integral & integer[j] else x[j]
        point[j] = min(max(value, lower[j]), upper[j])


@helper
def face_range(value: float, low: float, high: float) -> tuple[float, float]:
    """A variable's range on the smallest face that holds `value`."""
    unit = min(1.0, high - low)
    if low > -np.inf and value - low <= SUM_ROUNDING * max(unit, abs(low)):
        return low, low
    if high < np.inf and high - value <= SUM_ROUNDING * max(unit, abs(high)):
        return high, high
    return low, high
