"""Constraints and indicators, in the form that a native solver gets."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from boscia_core._arrays import FAR, Vector, as_vector
from boscia_core._constraints import Constraints
from boscia_core._errors import InputError
from boscia_core._rows import Rows, check_point
from boscia_core.compiled import OK

SOLVER_INFINITY = 1e20


class Indicator(NamedTuple):
    """If the binary `x[switch]` equals `value`, then `lower <= coefficients @ x <= upper`."""

    switch: int
    value: int
    coefficients: Mapping[int, float] | ArrayLike  # by variable index, or one for each variable
    lower: float = -math.inf
    upper: float = math.inf


class Region:
    """`relaxed` has the rows of `constraints`, rows implied by the indicators, and last a free row for each indicator.

    All are scaled by powers of two, which is exact, since solvers drop small entries and have absolute tolerances.
    """

    def __init__(self, constraints: Constraints, indicators: Sequence[Indicator] = ()) -> None:
        self.constraints, self.indicators = constraints, tuple(Indicator(*indicator) for indicator in indicators)
        self.conditional = _scaled(_conditional_rows(constraints, self.indicators))  # a row for each indicator
        self._switches = np.array([indicator.switch for indicator in self.indicators], dtype=np.int64)
        self._values = np.array([indicator.value for indicator in self.indicators], dtype=np.float64)
        free = self.conditional.replace(row_lower=-np.inf, row_upper=np.inf)
        self.relaxed = _scaled(_stacked(constraints, *self._big_m_rows(), free))
        self.is_contradictory = _is_contradictory(self.relaxed)

    def enforce(self, lower: Vector, upper: Vector, row_lower: Vector, row_upper: Vector) -> None:
        """Write the sides of the last rows: an indicator holds where these bounds fix its switch to its value."""
        if count := len(self.indicators):
            on = (lower[self._switches] == self._values) & (upper[self._switches] == self._values)
            row_lower[-count:] = np.where(on, self.conditional.row_lower, -np.inf)
            row_upper[-count:] = np.where(on, self.conditional.row_upper, np.inf)

    def contains(self, x: ArrayLike) -> bool:
        if not self.constraints.is_feasible(x):
            return False
        if not self.indicators:
            return True
        point, rows = np.array(x, dtype=np.float64), with_own_limits(self.conditional)
        self.enforce(point, point, rows.row_lower, rows.row_upper)
        return check_point.bind(rows)(point) == OK

    def _big_m_rows(self) -> list[Constraints]:
        """Within the bounds `a @ x` exceeds `b` by at most `M`. So `a @ x <= b + M |x[switch] - value|` always."""
        rows, implied, count = self.conditional, [], len(self.indicators)
        for matrix, sides in ((rows.matrix, rows.row_upper), (-rows.matrix, -rows.row_lower)) if count else ():
            farthest = np.where(matrix.data > 0, rows.upper[matrix.indices], rows.lower[matrix.indices])
            terms = scipy.sparse.csr_array((matrix.data * farthest, matrix.indices, matrix.indptr), matrix.shape)
            with np.errstate(invalid="ignore"):
                excess = terms.sum(axis=1) - sides
            kept = np.flatnonzero((excess > 0) & (excess <= FAR))
            big_m, values = excess[kept], self._values[kept]
            entries = big_m * (2 * values - 1), (np.arange(kept.size), self._switches[kept])
            switched = matrix[kept] + scipy.sparse.csr_array(entries, (kept.size, rows.size))
            implied.append(rows.replace(matrix=switched, row_lower=-np.inf, row_upper=sides[kept] + big_m * values))
        return implied


def with_own_limits(constraints: Constraints) -> Rows:
    """The rows as a kernel's state, with bounds and sides that may be changed."""
    rows = constraints.rows
    limits = {name: getattr(rows, name).copy() for name in ("lower", "upper", "row_lower", "row_upper")}
    return Rows(matrix=rows.matrix, room=rows.room, integrality=rows.integrality, **limits)


def _conditional_rows(constraints: Constraints, indicators: Sequence[Indicator]) -> Constraints:
    matrix = scipy.sparse.lil_array((len(indicators), constraints.size))
    for row, (switch, value, coefficients, _, _) in enumerate(indicators):
        title = f"indicator {row}"
        _check_variable(switch, constraints, title)
        if not (constraints.integrality[switch] and constraints.lower[switch] >= 0 and constraints.upper[switch] <= 1):
            raise InputError(f"{title}: its switch {constraints.name_of(switch)} must be binary")
        if value not in (0, 1):
            raise InputError(f"{title}: its value must be 0 or 1, not {value!r}")
        if not isinstance(coefficients, Mapping):
            dense = as_vector(coefficients, f"{title}: coefficients", constraints.size)
            coefficients = {int(column): dense[column] for column in np.flatnonzero(dense)}
        for column, coefficient in coefficients.items():
            _check_variable(column, constraints, title)
            matrix[row, column] = coefficient
    lower, upper = [indicator.lower for indicator in indicators], [indicator.upper for indicator in indicators]
    try:
        return constraints.replace(matrix=matrix, row_lower=lower, row_upper=upper)
    except InputError as error:
        raise InputError(f"in the indicators: {error}") from None


def _check_variable(index: Any, constraints: Constraints, title: str) -> None:
    if not isinstance(index, int | np.integer) or not 0 <= index < constraints.size:
        raise InputError(f"{title}: {index!r} is not the index of one of the {constraints.size} variables")


def _stacked(*parts: Constraints) -> Constraints:
    return parts[0].replace(
        matrix=scipy.sparse.vstack([part.matrix for part in parts]),
        row_lower=np.concatenate([part.row_lower for part in parts]),
        row_upper=np.concatenate([part.row_upper for part in parts]),
    )


def _scaled(rows: Constraints) -> Constraints:
    """Each row is moved just so far that its entries' magnitudes reach across 1."""
    matrix, lengths = rows.matrix.copy(), np.diff(rows.matrix.indptr)
    sizes, starts, exponents = np.abs(matrix.data), matrix.indptr[:-1][lengths > 0], np.zeros(lengths.size, np.int32)
    if sizes.size:
        nearest = np.clip(1.0, np.minimum.reduceat(sizes, starts), np.maximum.reduceat(sizes, starts))
        exponents[lengths > 0] = 1 - np.frexp(nearest)[1]
    matrix.data = np.ldexp(matrix.data, np.repeat(exponents, lengths))
    row_lower, row_upper = np.ldexp(rows.row_lower, exponents), np.ldexp(rows.row_upper, exponents)
    return rows.replace(matrix=matrix, row_lower=row_lower, row_upper=row_upper)


def _is_contradictory(rows: Constraints) -> bool:
    """The kinds of infeasibility for which a simplex method has no ray."""
    empty = np.diff(rows.matrix.indptr) == 0
    broken = (rows.row_lower > rows.row_upper) | (empty & ((rows.row_lower > 0) | (rows.row_upper < 0)))
    return bool(broken.any() or (rows.lower > rows.upper).any())
