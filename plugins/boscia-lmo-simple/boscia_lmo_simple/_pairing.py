"""Reading pairs of an indicator and a weight, and the limit on the indicators, out of linear rows."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from boscia_core import Constraints
from boscia_core.compiled import Flags, Indices, Matrix
from boscia_core.tolerances import ROUNDING
from boscia_lmo_simple._arguments import divided, has_finite_bounds


class Pairs(NamedTuple):
    """While indicator `i` is at `z`, its weight lies in `[low[z, i], high[z, i]]`. The indicators' sum has limits."""

    indicator: Indices
    weight: Indices
    low: Matrix
    high: Matrix
    least: float
    most: float
    error: Matrix  # by which rounding may have moved `low` and `high`


def find_pairs(constraints: Constraints) -> Pairs | None:
    """The pairs, if every variable is in one and every row but the indicators' sum ties the two of a pair."""
    lengths = np.diff(constraints.matrix.indptr)
    if constraints.size % 2 or 2 * lengths.size < constraints.size or not has_finite_bounds(constraints):
        return None
    binary = constraints.integrality & (constraints.lower >= 0) & (constraints.upper <= 1)
    found = (_pairs_around(constraints, binary, row) for row in _possible_sums(lengths, constraints.size))
    return next((pairs for pairs in found if pairs is not None), None)


def _possible_sums(lengths: Indices, size: int) -> Iterator[int | None]:
    """The rows that could be the indicators' sum. None stands for having no such row."""
    others = np.flatnonzero(lengths != 2)
    if others.size == 1:
        yield int(others[0])
    elif others.size == 0:
        yield None
        yield from range(lengths.size if size == 4 else 0)  # the sum of two indicators looks like any other row


def _pairs_around(constraints: Constraints, binary: Flags, sum_row: int | None) -> Pairs | None:
    matrix, size = constraints.matrix, constraints.size
    rows, is_indicator = np.arange(constraints.row_lower.size), np.zeros(size, bool)
    least, most = 0.0, float(size)
    if sum_row is None:
        first, second = matrix.indices[::2], matrix.indices[1::2]
        is_indicator[np.where(binary[second], second, first)] = True
    else:
        entries = slice(*matrix.indptr[sum_row : sum_row + 2])
        factors = matrix.data[entries]
        if not factors.size or (factors != factors[0]).any():
            return None
        is_indicator[matrix.indices[entries]] = True
        sides = divided(constraints.row_lower[sum_row], constraints.row_upper[sum_row], factors[0])
        least = float(sides[0])
        most = float(sides[1])
        rows = rows[rows != sum_row]

    starts, indicator = matrix.indptr[rows], np.flatnonzero(is_indicator)
    indicator_is_second = is_indicator[matrix.indices[starts + 1]]
    indicator_entry, weight_entry = starts + indicator_is_second, starts + ~indicator_is_second
    row_indicator, row_weight = matrix.indices[indicator_entry], matrix.indices[weight_entry]
    if (
        2 * indicator.size != size
        or not binary[indicator].all()
        or (is_indicator[row_weight] | ~is_indicator[row_indicator]).any()
    ):
        return None
    # Half the variables are weights and each is in a row. If no indicator meets two of them, they pair off.
    partner, is_paired = np.zeros(size, np.int64), is_indicator.copy()
    partner[row_indicator], is_paired[row_weight] = row_weight, True
    if not is_paired.all() or (partner[row_indicator] != row_weight).any():
        return None

    low, high = np.full((2, size), -np.inf), np.full((2, size), np.inf)
    for position, shift in enumerate((0.0, matrix.data[indicator_entry])):
        row_lower = constraints.row_lower[rows] - shift
        row_upper = constraints.row_upper[rows] - shift
        row_low, row_high = divided(row_lower, row_upper, matrix.data[weight_entry])
        np.maximum.at(low[position], row_indicator, row_low)
        np.minimum.at(high[position], row_indicator, row_high)
    error = np.zeros((2, size))  # `(b + M) - M` is `b` only to within the rounding of `M`
    np.maximum.at(error[1], row_indicator, ROUNDING * np.abs(matrix.data[indicator_entry] / matrix.data[weight_entry]))
    return Pairs(indicator, partner[indicator], low[:, indicator], high[:, indicator], least, most, error[:, indicator])
