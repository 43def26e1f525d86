"""Checks and conversions that the oracles' constructors share."""

import numpy as np
from numpy.typing import ArrayLike

from boscia_core import Constraints, as_vector, checked_count
from boscia_core.compiled import Vector
from boscia_lmo_simple._bounds import ROUNDING


def repeated(values: ArrayLike, name: str, n: int | None) -> ArrayLike:
    """`values` as a vector of length `n`, if that is given."""
    return values if n is None else as_vector(values, name, checked_count("n", n, 1), finite=False)


def has_finite_bounds(constraints: Constraints) -> bool:
    return bool(np.isfinite(constraints.lower).all() and np.isfinite(constraints.upper).all())


def divided(least: Vector, most: Vector, factor: Vector) -> tuple[Vector, Vector]:
    """The range of `t` for which `least <= factor * t <= most`. No factor is 0."""
    rising = factor > 0
    return np.where(rising, least, most) / factor + 0.0, np.where(rising, most, least) / factor + 0.0


def whole_range(least: Vector | float, most: Vector | float) -> tuple[Vector, Vector]:
    """The first and the last whole number in a range. An end that rounding has moved off a whole number means it."""
    low, high = (np.clip(ROUNDING * np.abs(end), 0, 0.25) for end in (least, most))
    return np.ceil(least - low) + 0.0, np.floor(most + high) + 0.0
