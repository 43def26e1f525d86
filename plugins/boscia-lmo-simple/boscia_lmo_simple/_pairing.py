"""Reading pairs of a switch and a weight, and the limit on the switches, out of linear rows."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from boscia_core import Constraints
from boscia_core.compiled import Flags, Indices, Matrix
from boscia_core.tolerances import ROUNDING
from boscia_lmo_simple._arguments import divided, has_finite_bounds


class Pairs(NamedTuple):
    """While switch `i` is at `z`, its weight lies in `[low[z, i], high[z, i]]`. The switches' sum has limits."""

    switch: Indices
    weight: Indices
    low: Matrix
    high: Matrix
    least: float
    most: float
    error: Matrix  # by which rounding may have moved `low` and `high`


def find_pairs(constraints: Constraints) -> Pairs | None:
    """The pairs, if every variable is in one and every row but the switches' sum ties the two of a pair."""
    lengths = np.diff(constraints.matrix.indptr)
    if constraints.size % 2 or 2 * lengths.size < constraints.size or not has_finite_bounds(constraints):
        return None
    binary = constraints.integrality & (constraints.lower >= 0) & (constraints.upper <= 1)
    found = (_pairs_around(constraints, binary, row) for row in _possible_sums(lengths, constraints.size))
    return next((pairs for pairs in found if pairs is not None), None)


def _possible_sums(lengths: Indices, size: int) -> Iterator[int | None]:
    """The rows that could be the switches' sum. None stands for having no such row."""
    others = np.flatnonzero(lengths != 2)
    if others.size == 1:
        yield int(others[0])
    elif others.size == 0:
        yield None
        yield from range(lengths.size if size == 4 else 0)  # the sum of two switches looks like any other row


def _pairs_around(constraints: Constraints, binary: Flags, sum_row: int | None) -> Pairs | None:
    matrix, size = constraints.matrix, constraints.size
    rows, is_switch = np.arange(constraints.row_lower.size), np.zeros(size, bool)
    least, most = 0.0, float(size)
    if sum_row is None:
        first, second = matrix.indices[::2], matrix.indices[1::2]
        is_switch[np.where(binary[second], second, first)] = True
    else:
        entries = slice(*matrix.indptr[sum_row : sum_row + 2])
        factors = matrix.data[entries]
        if not factors.size or (factors != factors[0]).any():
            return None
        is_switch[matrix.indices[entries]] = True
        sides = divided(constraints.row_lower[sum_row], constraints.row_upper[sum_row], factors[0])
        least, most, rows = float(sides[0]), float(sides[1]), rows[rows != sum_row]

    starts, switch = matrix.indptr[rows], np.flatnonzero(is_switch)
    switch_is_second = is_switch[matrix.indices[starts + 1]]
    switch_entry, weight_entry = starts + switch_is_second, starts + ~switch_is_second
    row_switch, row_weight = matrix.indices[switch_entry], matrix.indices[weight_entry]
    if 2 * switch.size != size or not binary[switch].all() or (is_switch[row_weight] | ~is_switch[row_switch]).any():
        return None
    # Half the variables are weights and each is in a row. If no switch meets two of them, they pair off.
    partner, is_paired = np.zeros(size, np.int64), is_switch.copy()
    partner[row_switch], is_paired[row_weight] = row_weight, True
    if not is_paired.all() or (partner[row_switch] != row_weight).any():
        return None

    low, high = np.full((2, size), -np.inf), np.full((2, size), np.inf)
    for position, shift in enumerate((0.0, matrix.data[switch_entry])):
        row_lower, row_upper = constraints.row_lower[rows] - shift, constraints.row_upper[rows] - shift
        row_low, row_high = divided(row_lower, row_upper, matrix.data[weight_entry])
        np.maximum.at(low[position], row_switch, row_low)
        np.minimum.at(high[position], row_switch, row_high)
    error = np.zeros((2, size))  # `(b + M) - M` is `b` only to within the rounding of `M`
    np.maximum.at(error[1], row_switch, ROUNDING * np.abs(matrix.data[switch_entry] / matrix.data[weight_entry]))
    return Pairs(switch, partner[switch], low[:, switch], high[:, switch], least, most, error[:, switch])
