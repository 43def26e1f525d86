"""Units in which a native solver's absolute tolerances make sense. All are powers of two, so scaling is exact."""

import numpy as np
import scipy.sparse

from boscia_core._base.array_types import Vector
from boscia_core._model.constraints import Constraints
from boscia_core._model.tolerances import FAR

_PASSES = 4
_FAR_SMALLER = 1e4
_SMALL = 1e-2
_NOTHING = 1e-50  # such as the next float after 0; other limits would overflow in so small a unit
_SMALLEST_ENTRY = 2.0**-20  # solvers drop entries from 1e-9 down


def column_units(rows: Constraints) -> Vector:
    """For each variable, a unit in which its likely magnitude is moderate: 1, unless there is a reason for another.

    A bound, a side and each other term of a row all suggest a magnitude. A far bound or side may stand for infinity,
    and is ignored. A big M suggests far too much, so a far smaller suggestion overrules it. A side such as
    that of `x - y <= 1e-9` suggests far too little, so a row that could not be met at such magnitudes overrules that.
    """
    matrix, sizes = rows.matrix, np.abs(rows.matrix.data)
    owners = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    magnitudes = np.where(rows.integrality, 1.0, _magnitude(rows.lower, rows.upper, FAR))
    bounded = magnitudes
    sides = _magnitude(rows.row_lower, rows.row_upper, FAR * entry_range(matrix)[1])
    for _ in range(_PASSES):
        row_magnitudes, suggested = sides.copy(), magnitudes.copy()
        np.minimum.at(row_magnitudes, owners, sizes * magnitudes[matrix.indices])
        np.minimum.at(suggested, matrix.indices, row_magnitudes[owners] / sizes)
        magnitudes = np.where(~rows.integrality & (suggested * _FAR_SMALLER < magnitudes), suggested, magnitudes)
    demands = np.where(np.isfinite(sides), np.maximum(rows.row_lower, -rows.row_upper), 0.0)
    is_unmet = demands > _FAR_SMALLER * np.bincount(owners, sizes * magnitudes[matrix.indices], sides.size)
    columns, is_raised = matrix.indices, is_unmet[owners] & ~rows.integrality[matrix.indices]
    np.maximum.at(magnitudes, columns[is_raised], np.minimum(demands[owners] / sizes, bounded[columns])[is_raised])
    units = np.where(magnitudes < _SMALL, magnitudes, np.maximum(1.0, magnitudes / FAR))
    units[np.isinf(magnitudes)] = 1.0
    return power_of_two(units)


def power_of_two(values: Vector) -> Vector:
    """The largest that is at most each value."""
    return np.ldexp(1.0, np.frexp(values)[1] - 1)


def _magnitude(lower: Vector, upper: Vector, far: Vector | float) -> Vector:
    """The larger of the limits that are not far; inf if that leaves only 0."""
    ends = np.abs([lower, upper])
    largest = np.where(ends <= far, ends, 0.0).max(axis=0)
    return np.where(largest > _NOTHING, largest, np.inf)


def scaled(rows: Constraints, units: Vector) -> Constraints:
    """In these units, with each row moved just so far that its entries' magnitudes reach across 1, and none is tiny."""
    matrix = scipy.sparse.csr_array(rows.matrix, copy=True)
    matrix.data *= units[matrix.indices]
    smallest, largest = entry_range(matrix)
    factors = np.maximum(1 / np.clip(1.0, smallest, largest), _SMALLEST_ENTRY / smallest)
    factors = 1 / power_of_two(1 / factors)
    matrix.data *= np.repeat(factors, np.diff(matrix.indptr))
    sides = {"row_lower": rows.row_lower * factors, "row_upper": rows.row_upper * factors}
    return rows.replace(lower=rows.lower / units, upper=rows.upper / units, matrix=matrix, **sides)


def entry_range(matrix: scipy.sparse.csr_array) -> tuple[Vector, Vector]:
    """Each row's smallest and largest magnitude; 1 for an empty row."""
    filled, sizes = np.diff(matrix.indptr) > 0, np.abs(matrix.data)
    smallest, largest = np.ones((2, filled.size))
    smallest[filled] = np.minimum.reduceat(sizes, matrix.indptr[:-1][filled])
    largest[filled] = np.maximum.reduceat(sizes, matrix.indptr[:-1][filled])
    return smallest, largest
