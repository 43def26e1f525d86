"""Checks and conversions that the oracles' constructors share."""

import numpy as np
from numpy.typing import ArrayLike

from boscia_core import Constraints, as_vector, checked_count
from boscia_core.compiled import Vector


def repeated(values: ArrayLike, name: str, n: int | None) -> ArrayLike:
    """`values` as a vector of length `n`, if that is given."""
    return values if n is None else as_vector(values, name, checked_count("n", n, 1), finite=False)


def has_finite_bounds(constraints: Constraints) -> bool:
    return bool(np.isfinite(constraints.lower).all() and np.isfinite(constraints.upper).all())


def divided(least: Vector, most: Vector, factor: Vector) -> tuple[Vector, Vector]:
    """The range of `t` for which `least <= factor * t <= most`. No factor is 0."""
    rising = factor > 0
    return np.where(rising, least, most) / factor + 0.0, np.where(rising, most, least) / factor + 0.0
