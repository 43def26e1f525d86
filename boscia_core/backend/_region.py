"""Constraints and indicators, in the form that a native solver gets."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from boscia_core._base.array_types import Vector
from boscia_core._errors import InputError
from boscia_core._model.arrays import as_vector
from boscia_core._model.constraints import Constraints
from boscia_core._model.rows import check_point
from boscia_core._model.tolerances import FAR, ROUNDING, Rows
from boscia_core.backend._scaling import column_units, scaled
from boscia_core.compiled import OK


class Indicator(NamedTuple):
    """If the binary `x[switch]` equals `value`, then `lower <= coefficients @ x <= upper`."""

    switch: int
    value: int
    coefficients: Mapping[int, float] | ArrayLike  # by variable index, or one for each variable
    lower: float = -math.inf
    upper: float = math.inf


class Region:
    """`relaxed` has the rows of `constraints`, rows implied by the indicators, and last a free row for each indicator.

    Solvers drop small entries and have absolute tolerances, so `relaxed` and `conditional` are scaled: their rows, and
    their continuous variables, which count in `units`.
    """

    def __init__(
        self, constraints: Constraints, indicators: Sequence[Indicator] = (), units: Vector | None = None
    ) -> None:
        self.constraints, self.indicators = constraints, tuple(Indicator(*indicator) for indicator in indicators)
        self._conditional = _conditional_rows(constraints, self.indicators)  # a row for each indicator
        stated = constraints.stated or constraints
        self.units = column_units(_stacked(stated, self._conditional)) if units is None else units
        self.stated_lower, self.stated_upper = stated.lower / self.units, stated.upper / self.units
        self.conditional = scaled(self._conditional, self.units)
        self._indicator_variables = np.array([indicator.switch for indicator in self.indicators], dtype=np.int64)
        self._values = np.array([indicator.value for indicator in self.indicators], dtype=np.float64)
        free = self.conditional.replace(row_lower=-np.inf, row_upper=np.inf)
        self.relaxed = scaled(
            _stacked(scaled(constraints, self.units), *self._big_m_rows(), free), np.ones(constraints.size)
        )
        self.is_contradictory = _is_contradictory(self.relaxed)

    def enforce(self, lower: Vector, upper: Vector, row_lower: Vector, row_upper: Vector) -> None:
        """Write the sides of the last rows: an indicator holds where these bounds fix its variable to its value."""
        if count := len(self.indicators):
            on = (lower[self._indicator_variables] == self._values) & (upper[self._indicator_variables] == self._values)
            row_lower[-count:] = np.where(on, self.conditional.row_lower, -np.inf)
            row_upper[-count:] = np.where(on, self.conditional.row_upper, np.inf)

    def contains(self, x: ArrayLike) -> bool:
        if not self.constraints.is_feasible(x):
            return False
        if not self.indicators:
            return True
        point, rows = np.array(x, dtype=np.float64), with_own_limits(self._conditional)
        off = point[self._indicator_variables] != self._values
        rows.row_lower[off], rows.row_upper[off] = -np.inf, np.inf
        return check_point.bind(rows)(point) == OK

    def _big_m_rows(self) -> list[Constraints]:
        """Within the bounds `a @ x` exceeds `b` by at most `M`. So `a @ x <= b + M |x[switch] - value|` always."""
        rows, implied, count = self.conditional, [], len(self.indicators)
        for matrix, sides in ((rows.matrix, rows.row_upper), (-rows.matrix, -rows.row_lower)) if count else ():
            farthest = np.where(matrix.data > 0, rows.upper[matrix.indices], rows.lower[matrix.indices])
            terms = scipy.sparse.csr_array((matrix.data * farthest, matrix.indices, matrix.indptr), matrix.shape)
            with np.errstate(invalid="ignore"):
                excess = terms.sum(axis=1) - sides + ROUNDING * abs(terms).sum(axis=1)
            kept = np.flatnonzero((excess > 0) & (excess <= FAR))
            big_m, values = excess[kept], self._values[kept]
            entries = big_m * (2 * values - 1), (np.arange(kept.size), self._indicator_variables[kept])
            switched = matrix[kept] + scipy.sparse.csr_array(entries, (kept.size, rows.size))
            implied.append(rows.replace(matrix=switched, row_lower=-np.inf, row_upper=sides[kept] + big_m * values))
        return implied


def with_own_limits(constraints: Constraints) -> Rows:
    """The rows as a kernel's state, with bounds and sides that may be changed."""
    rows = constraints.rows
    limits = {name: getattr(rows, name).copy() for name in ("lower", "upper", "row_lower", "row_upper")}
    return Rows(matrix=rows.matrix, room=rows.room, integrality=rows.integrality, **limits)


def with_violations(rows: Constraints) -> Constraints:
    """With two more variables for each row, by which it may be missed either way."""
    height = rows.row_lower.size
    eye, zeros = scipy.sparse.eye_array(height), np.zeros(2 * height)
    bounds = np.append(rows.lower, zeros), np.append(rows.upper, zeros + np.inf), np.append(rows.integrality, zeros)
    return Constraints(*bounds, scipy.sparse.hstack([rows.matrix, eye, -eye]), rows.row_lower, rows.row_upper)


def without_fixed(rows: Constraints, limits: Rows) -> Constraints:
    """Within these limits, with the fixed variables' terms moved into the sides, which widen by their rounding."""
    is_fixed = limits.lower == limits.upper
    values = np.where(is_fixed, limits.lower, 0.0)
    shift, rounding = rows.matrix @ values, ROUNDING / 4 * (abs(rows.matrix) @ np.abs(values))
    sides = limits.row_lower - shift - rounding, limits.row_upper - shift + rounding
    return Constraints(limits.lower, limits.upper, rows.integrality, rows.matrix * ~is_fixed, *sides)


def _conditional_rows(constraints: Constraints, indicators: Sequence[Indicator]) -> Constraints:
    matrix = scipy.sparse.lil_array((len(indicators), constraints.size))
    for row, (switch, value, coefficients, _, _) in enumerate(indicators):
        title = f"indicator {row}"
        _check_variable(switch, constraints, title)
        if not (constraints.integrality[switch] and constraints.lower[switch] >= 0 and constraints.upper[switch] <= 1):
            raise InputError(f"{title}: its indicator variable {constraints.name_of(switch)} must be binary")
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


def _is_contradictory(rows: Constraints) -> bool:
    """The kinds of infeasibility for which a simplex method has no ray."""
    empty = np.diff(rows.matrix.indptr) == 0
    broken = (rows.row_lower > rows.row_upper) | (empty & ((rows.row_lower > 0) | (rows.row_upper < 0)))
    return bool(broken.any() or (rows.lower > rows.upper).any())
