"""The current node's bounds, and their compact form for open nodes."""

import math
from typing import Self

import numpy as np

from boscia_core.compiled import OK, Bytes, Flags, Indices, Positions, State, Vector, helper, kernel
from boscia_core.loop.stopping import INTEGRALITY_TOLERANCE

_LARGEST_EXACT = 2.0**53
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
    """Narrow an integer variable to whole bounds. `removed_bound` bounds the objective over the points lost."""
    raises, lowers = (
        box.lower[j] < lower and abs(lower) < _LARGEST_EXACT,
        upper < box.upper[j] and abs(upper) < _LARGEST_EXACT,
    )
    if raises:
        box.lower[j] = lower + 0.0
    if lowers:
        box.upper[j] = upper + 0.0
    if raises or lowers:
        box.changes += 1
        box.removed_bound = min(box.removed_bound, removed_bound)
        box.is_empty |= box.lower[j] > box.upper[j]


@kernel
def tighten_all(box: Box, lower: Vector, upper: Vector, removed_bound: Vector) -> int:
    for j in box.integers:
        tighten(box, j, np.ceil(lower[j] - 1e-9), np.floor(upper[j] + 1e-9), removed_bound[0])
    return OK


@kernel
def survey(box: Box, x: Vector) -> int:
    """List the variables on which a split cuts `x` off, and as a fallback the free one furthest from whole."""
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


# The code is a flag; if it is set, two bits for each integer variable, saying whether it is fixed at one of its root
# bounds; then a record for each other change: the distance from the last, and the two bounds, as varints.
_UNMARKED, _AT_LOWER, _AT_UPPER = range(3)


@helper
def _mark(box: Box, j: int) -> int:
    if box.lower[j] != box.upper[j] or box.root_lower[j] == box.root_upper[j]:
        return _UNMARKED
    return (
        _AT_LOWER
        if box.lower[j] == box.root_lower[j]
        else _AT_UPPER
        if box.upper[j] == box.root_upper[j]
        else _UNMARKED
    )


@helper
def _write(code: Bytes, position: int, number: int) -> int:
    while number >= 128:
        code[position] = 128 | (number & 127)
        number >>= 7
        position += 1
    code[position] = number
    return position + 1


@helper
def _read(code: Bytes, position: int) -> tuple[int, int]:
    number = shift = 0
    while code[position] >= 128:
        number |= (code[position] & 127) << shift
        shift += 7
        position += 1
    return number | (code[position] & 127) << shift, position + 1


@helper
def _bound_to_number(bound: float, root: float) -> int:
    """0 stands for the root's bound, which may be infinite; then come 0, -1, 1, -2 and so on."""
    return 0 if bound == root else 2 * int(bound) + 1 if bound >= 0 else -2 * int(bound)


@helper
def _number_to_bound(number: int, root: float) -> float:
    return root if number == 0 else float(number >> 1 if number & 1 else -(number >> 1))


@kernel
def encode(box: Box) -> int:
    code, integers, marked = box.code, box.integers, 0
    for j in integers:
        marked += _mark(box, j) != _UNMARKED
    bitset_size = (integers.size + 3) // 4
    has_bitset = 3 * marked > bitset_size
    position, last = 1 + bitset_size * has_bitset, 0
    for i in range(position):
        code[i] = 0
    code[0] = has_bitset
    for place in range(integers.size):
        j = integers[place]
        if has_bitset and _mark(box, j) != _UNMARKED:
            code[1 + (place >> 2)] |= _mark(box, j) << 2 * (place & 3)
        elif box.lower[j] != box.root_lower[j] or box.upper[j] != box.root_upper[j]:
            position = _write(code, position, place - last)
            position = _write(code, position, _bound_to_number(box.lower[j], box.root_lower[j]))
            position = _write(code, position, _bound_to_number(box.upper[j], box.root_upper[j]))
            last = place
    box.code_size = position
    return OK


@kernel
def decode(box: Box) -> int:
    code, integers = box.code, box.integers
    has_bitset = code[0] != 0
    for place in range(integers.size):
        j = integers[place]
        mark = (code[1 + (place >> 2)] >> 2 * (place & 3)) & 3 if has_bitset else _UNMARKED
        box.lower[j] = box.root_upper[j] if mark == _AT_UPPER else box.root_lower[j]
        box.upper[j] = box.root_lower[j] if mark == _AT_LOWER else box.root_upper[j]
    position, place = 1 + (integers.size + 3) // 4 * has_bitset, 0
    while position < box.code_size:
        distance, position = _read(code, position)
        low, position = _read(code, position)
        high, position = _read(code, position)
        place += distance
        j = integers[place]
        box.lower[j], box.upper[j] = _number_to_bound(low, box.root_lower[j]), _number_to_bound(high, box.root_upper[j])
    box.is_empty, box.changes = False, 0
    return OK
