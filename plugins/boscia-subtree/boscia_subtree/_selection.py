"""Reading a choice of features out of linear rows: binaries that each let one weight differ from 0."""

from typing import NamedTuple

import numpy as np

from boscia_core import Constraints
from boscia_core.compiled import Indices, Vector
from boscia_core.tolerances import integer_range

MOST_FEATURES = 500


class Selection(NamedTuple):
    """`weights[i]` is 0 unless `switches[i]` is 1, and then from `low[i]` to `high[i]`. The others need no switch."""

    switches: Indices
    weights: Indices
    others: Indices
    low: Vector
    high: Vector
    least: int  # of the switches that are on
    most: int

    @property
    def reaches(self) -> Vector:
        return np.maximum(-self.low, self.high)


def find_selection(rows: Constraints) -> Selection | None:
    """None unless each row either counts the binaries, or ties one of them to a weight that may have either sign."""
    matrix, is_switch = rows.matrix, rows.integrality
    switches, lengths = np.flatnonzero(is_switch), np.diff(matrix.indptr)
    if (rows.lower[switches] < 0).any() or (rows.upper[switches] > 1).any():
        return None
    counts = np.bincount(np.repeat(np.arange(lengths.size), lengths), is_switch[matrix.indices], lengths.size)
    is_tie, limits = (lengths == 2) & (counts == 1), np.array([0.0, switches.size])
    for row in np.flatnonzero(~is_tie):
        factors = matrix.data[matrix.indptr[row] : matrix.indptr[row + 1]]
        if not counts[row] == lengths[row] == switches.size or (factors != factors[0]).any():
            return None
        least, most = integer_range(*np.sort([rows.row_lower[row] / factors[0], rows.row_upper[row] / factors[0]]))
        limits = np.array([max(limits[0], least), min(limits[1], most)])

    starts = matrix.indptr[:-1][is_tie]
    is_second = is_switch[matrix.indices[starts + 1]]
    switch_entries, weight_entries = starts + is_second, starts + ~is_second
    tied_switches, tied_weights = matrix.indices[switch_entries], matrix.indices[weight_entries]
    partners = np.full(rows.size, -1)
    partners[tied_switches] = tied_weights
    weights = partners[switches]
    if (partners[tied_switches] != tied_weights).any() or weights.min() < 0 or np.unique(weights).size < weights.size:
        return None
    lower, upper = np.array([rows.lower, rows.lower]), np.array([rows.upper, rows.upper])  # when off, and when on
    for position in (0, 1):
        sides = np.array([rows.row_lower[is_tie], rows.row_upper[is_tie]]) - position * matrix.data[switch_entries]
        low, high = np.sort(sides / matrix.data[weight_entries], axis=0)
        np.maximum.at(lower[position], tied_weights, low)
        np.minimum.at(upper[position], tied_weights, high)
    lower, upper = lower[:, weights], upper[:, weights]
    if lower[0].any() or upper[0].any() or (lower[1] >= 0).any() or (upper[1] <= 0).any() or limits[0] > limits[1]:
        return None
    others = np.setdiff1d(np.flatnonzero(~is_switch), weights)
    return Selection(switches, weights, others, lower[1], upper[1], int(limits[0]), int(limits[1]))
