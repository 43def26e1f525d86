"""Vector arithmetic for kernels. These loops compile far faster than array expressions, and allocate nothing."""

from collections.abc import Callable
from functools import partial
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from boscia_core._base.array_types import Vector
from boscia_core.compiled._kernels import helper

# numba compiles a helper anew for each literal and each type of integer that it is called with, unless they pass here.
as_int = cast(Callable[[Any], int], np.int64)


@partial(helper, reorder=True)
def dot(left: Vector, right: Vector) -> float:
    """Over the length of `left`."""
    total = 0.0
    for i in range(left.size):
        total += left[i] * right[i]
    return total


@partial(helper, reorder=True)
def add_scaled(factor: float, source: Vector, target: Vector) -> None:
    """`target += factor * source`, over the length of `source`."""
    for i in range(source.size):
        target[i] += factor * source[i]


@helper
def copy(source: NDArray[Any], target: NDArray[Any]) -> None:
    """Over the length of `source`."""
    for i in range(source.size):
        target[i] = source[i]


@helper
def fill(target: NDArray[Any], value: float) -> None:
    for i in range(target.size):
        target[i] = value
