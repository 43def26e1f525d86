"""The current node's bounds."""

import math
from typing import Self

import numpy as np

from boscia_core._model.tolerances import BOUND_ROUNDING, INTEGRALITY_TOLERANCE, LARGEST_INTEGER, ROUNDING
from boscia_core.compiled import OK, Bytes, Flags, Indices, Positions, State, Vector, helper, kernel

_RECORD_BYTES = 24  # at most, for one variable's three numbers


class Box(State):
    """Nodes differ only in the integer variables' bounds."""

    lower: Vector
    upper: Vector
    root_lower: Vector
    root_upper: Vector
    integers: Positions

    is_empty: bool = False
    changes: int = 0  # made by `tighten` at this node
    removed_bound: float = math.inf  # on the objective over all that was ever tightened away

    code: Bytes
    code_size: int = 0

    candidates: Indices  # these three are filled by `survey`
    candidate_count: int = 0
    fallback: int = -1

    @classmethod
    def of(cls, lower: Vector, upper: Vector, integrality: Flags) -> Self:
        integers = np.flatnonzero(integrality)
        return cls(
            lower=lower.copy(),
            upper=upper.copy(),
            root_lower=lower.copy(),
            root_upper=upper.copy(),
            integers=integers.astype(np.uint32),
            code=np.zeros(2 + (_RECORD_BYTES + 1) * integers.size, np.uint8),
            candidates=integers,
        )


@helper
def tighten(box: Box, j: int, lower: float, upper: float, removed_bound: float) -> None:
    """Narrow an integer variable to integer bounds. `removed_bound` bounds the objective over the points lost."""
    raises = box.lower[j] < lower and abs(lower) < LARGEST_INTEGER
    lowers = upper < box.upper[j] and abs(upper) < LARGEST_INTEGER
    if raises:
        box.lower[j] = lower + 0.0
    if lowers:
        box.upper[j] = upper + 0.0
    if raises or lowers:
        box.changes += 1
        box.removed_bound = min(box.removed_bound, removed_bound)
        box.is_empty |= box.lower[j] > box.upper[j]


@helper
def _last_integer(bound: float) -> float:
    return np.floor(bound + min(BOUND_ROUNDING + ROUNDING * abs(bound), 0.25))


@kernel
def tighten_all(box: Box, lower: Vector, upper: Vector, removed_bound: Vector) -> int:
    for j in box.integers:
        tighten(box, j, -_last_integer(-lower[j]), _last_integer(upper[j]), removed_bound[0])
    return OK


@kernel
def survey(box: Box, x: Vector) -> int:
    """List the variables on which a split cuts `x` off, and as a fallback the free one furthest from an integer."""
    count, fallback, furthest = 0, -1, -1.0
    for j in box.integers:
        if box.lower[j] < box.upper[j]:
            distance = abs(x[j] - np.rint(x[j]))
            if distance > INTEGRALITY_TOLERANCE and box.lower[j] < x[j] < box.upper[j]:
                box.candidates[count] = j
                count += 1
            if distance > furthest:
                fallback, furthest = j, distance
    box.candidate_count, box.fallback = count, fallback
    return OK
