"""A node's bounds in a few bytes, for while it is open.

The code is a flag; if it is set, two bits for each integer variable, saying whether it is fixed at one of its root
bounds; then a record for each other change: the distance from the last, and the two bounds, as varints.
"""

from boscia_core._interfaces.box import Box
from boscia_core.compiled import OK, Bytes, helper, kernel

_UNMARKED, _AT_LOWER, _AT_UPPER = range(3)


@helper
def _mark(box: Box, j: int) -> int:
    if box.lower[j] != box.upper[j] or box.root_lower[j] == box.root_upper[j]:
        return _UNMARKED
    if box.lower[j] == box.root_lower[j]:
        return _AT_LOWER
    return _AT_UPPER if box.upper[j] == box.root_upper[j] else _UNMARKED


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
