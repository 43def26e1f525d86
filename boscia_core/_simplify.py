"""Bringing constraints to the form in which oracles recognise them. The feasible set stays the same."""

import numpy as np
import scipy.sparse

from boscia_core._arrays import FAR
from boscia_core._constraints import Constraints
from boscia_core._rows import Rows, propagate_rows
from boscia_core.compiled import INFEASIBLE, OK, Flags, State, Vector, kernel

_ROUNDS = 8
_SAME = 1e-13  # relative difference within which two numbers differ only by rounding


def simplified(constraints: Constraints) -> Constraints | None:
    """No row with fewer than two entries, no free or parallel rows, and bounds implied by rows. None if infeasible."""
    lower, upper = constraints.lower.copy(), constraints.upper.copy()
    matrix, row_lower, row_upper = constraints.matrix, constraints.row_lower, constraints.row_upper
    counts = np.diff(matrix.indptr)
    if ((counts == 0) & ((row_lower > 0) | (row_upper < 0))).any():
        return None
    if (single := counts == 1).any():
        entries = matrix.indptr[:-1][single]
        low, high = _divided(row_lower[single], row_upper[single], matrix.data[entries])
        np.maximum.at(lower, matrix.indices[entries], low)
        np.minimum.at(upper, matrix.indices[entries], high)
    kept = (counts > 1) & (np.isfinite(row_lower) | np.isfinite(row_upper))
    if not kept.all():
        matrix, row_lower, row_upper = matrix[kept], row_lower[kept], row_upper[kept]
    matrix, row_lower, row_upper = _merged(matrix, row_lower, row_upper)
    _round_sides(matrix, constraints.integrality, row_lower, row_upper)
    if not (_reconcile(row_lower, row_upper) and _reconcile(lower, upper)):
        return None
    result = constraints.replace(lower=lower, upper=upper, matrix=matrix, row_lower=row_lower, row_upper=row_upper)
    if (result.lower > result.upper).any():
        return None
    implied = _Implied(rows=result.rows, lower=result.lower.copy(), upper=result.upper.copy())
    if _imply_bounds.bind(implied)() == INFEASIBLE:
        return None
    # A real variable keeps a moderate bound of its own: an implied one adds nothing and hides the structure.
    lower = np.where(result.integrality | (result.lower < -FAR), implied.lower, result.lower)
    upper = np.where(result.integrality | (result.upper > FAR), implied.upper, result.upper)
    is_unchanged = (lower == result.lower).all() and (upper == result.upper).all()
    return result if is_unchanged else result.replace(lower=lower, upper=upper)


def _divided(lower: Vector, upper: Vector, factors: Vector) -> tuple[Vector, Vector]:
    return np.where(factors > 0, lower, upper) / factors, np.where(factors > 0, upper, lower) / factors


def _round_sides(matrix: scipy.sparse.csr_array, integrality: Flags, lower: Vector, upper: Vector) -> None:
    """A row of whole coefficients on integer variables only takes multiples of their greatest common divisor."""
    is_whole = integrality[matrix.indices] & (matrix.data % 1 == 0) & (np.abs(matrix.data) < FAR)
    if not is_whole.any():
        return
    rows = np.logical_and.reduceat(is_whole, matrix.indptr[:-1])
    divisors = np.gcd.reduceat(np.where(is_whole, np.abs(matrix.data), 1).astype(np.int64), matrix.indptr[:-1])[rows]
    for sides, sign in ((lower, -1), (upper, 1)):
        multiples = sign * sides[rows] / divisors
        sides[rows] = sign * divisors * np.floor(multiples + 1e-9) + 0.0


def _reconcile(lower: Vector, upper: Vector) -> bool:
    """Close ranges that are crossed only by rounding. False if one is truly crossed."""
    crossed = np.flatnonzero(lower > upper)
    is_rounding = np.isclose(lower[crossed], upper[crossed], rtol=10 * _SAME, atol=0.0).all()
    lower[crossed] = upper[crossed]
    return bool(is_rounding)


def _merged(
    matrix: scipy.sparse.csr_array, lower: Vector, upper: Vector
) -> tuple[scipy.sparse.csr_array, Vector, Vector]:
    """Fold each row that is a multiple of another into that one's sides."""
    if matrix.shape[0] < 2:
        return matrix, lower.copy(), upper.copy()
    lower, upper, starts = lower.copy(), upper.copy(), matrix.indptr
    leading = matrix.data[starts[:-1]]
    # Parallel rows get neighbouring signatures; neighbours are then compared in full.
    signatures = matrix @ np.sin(np.arange(1.0, matrix.shape[1] + 1) ** 1.5) / leading
    order = np.argsort(signatures, kind="stable")
    kept, into = np.ones(order.size, bool), np.arange(order.size)
    for place in np.flatnonzero(np.abs(np.diff(signatures[order])) <= 1e-11 * np.abs(signatures[order][1:])):
        first, second = into[order[place]], order[place + 1]
        one, other = slice(starts[first], starts[first + 1]), slice(starts[second], starts[second + 1])
        factor = leading[second] / leading[first]
        same_columns = np.array_equal(matrix.indices[one], matrix.indices[other])
        if same_columns and np.allclose(matrix.data[one] * factor, matrix.data[other], rtol=_SAME, atol=0.0):
            low, high = _divided(lower[second], upper[second], factor)
            lower[first], upper[first] = max(lower[first], float(low)), min(upper[first], float(high))
            kept[second], into[second] = False, first
    return (matrix, lower, upper) if kept.all() else (matrix[kept], lower[kept], upper[kept])


class _Implied(State):
    rows: Rows
    lower: Vector
    upper: Vector


@kernel
def _imply_bounds(implied: _Implied) -> int:
    return OK if propagate_rows(implied.rows, implied.lower, implied.upper, _ROUNDS) else INFEASIBLE
