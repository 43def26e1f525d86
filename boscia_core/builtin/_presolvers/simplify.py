"""Bringing constraints to the form in which oracles recognise them. The feasible set stays the same."""

from dataclasses import replace

import numpy as np
import scipy.sparse

from boscia_core import Constraints, Model, Presolver, Reduction
from boscia_core.compiled import Vector
from boscia_core.tolerances import (
    FAR,
    FEASIBILITY_TOLERANCE,
    LARGEST_INTEGER,
    NEGLIGIBLE,
    ROUNDING,
    SUM_ROUNDING,
    integer_range,
)

_SAME_SIGNATURE = 1e-11


class Simplify(Presolver):
    """Required, since `Request` promises this form to every oracle's `recognise`."""

    is_transparent = is_required = True

    def presolve(self, model: Model) -> Reduction:
        constraints = simplified(model.constraints)
        return Reduction(None if constraints is None else replace(model, constraints=constraints))


def simplified(given: Constraints) -> Constraints | None:
    """No row with fewer than two entries, no free or parallel rows, and bounds implied by rows. None if infeasible."""
    if (implied := given.implied_bounds()) is None:
        return None
    direct = np.array(_with_singletons(given))
    lower, upper = np.where(
        given.integrality & ((np.abs(implied) < LARGEST_INTEGER) | np.isinf(direct)), implied, direct
    )
    matrix, row_lower, row_upper = given.matrix, given.row_lower, given.row_upper
    kept = (np.diff(matrix.indptr) > 1) & (np.isfinite(row_lower) | np.isfinite(row_upper))
    if not kept.all():
        matrix, row_lower, row_upper = matrix[kept], row_lower[kept], row_upper[kept]
    matrix, row_lower, row_upper = _merged(matrix, row_lower, row_upper)
    result = given
    if matrix is not given.matrix or (lower != given.lower).any() or (upper != given.upper).any():
        result = given.replace(lower=lower, upper=upper, matrix=matrix, row_lower=row_lower, row_upper=row_upper)
    if (rounded := _with_rounded_sides(result)) is None:
        return None
    # A continuous variable keeps a moderate bound of its own: an implied one adds nothing and hides the structure.
    tight_lower = np.where(lower < -FAR, np.clip(implied[0], lower, upper), lower)
    tight_upper = np.where(upper > FAR, np.clip(implied[1], lower, upper), upper)
    is_unchanged = (tight_lower == lower).all() and (tight_upper == upper).all()
    return rounded if is_unchanged else rounded.with_implied_bounds(tight_lower, tight_upper)


def _divided(lower: Vector, upper: Vector, factors: Vector) -> tuple[Vector, Vector]:
    return np.where(factors > 0, lower, upper) / factors, np.where(factors > 0, upper, lower) / factors


def _with_singletons(given: Constraints) -> tuple[Vector, Vector]:
    """The bounds, with the rows of one entry among them. After propagation, they cross by a tolerance at most."""
    matrix, lower, upper = given.matrix, given.lower.copy(), given.upper.copy()
    if (single := np.diff(matrix.indptr) == 1).any():
        entries = matrix.indptr[:-1][single]
        low, high = _divided(given.row_lower[single], given.row_upper[single], matrix.data[entries])
        np.maximum.at(lower, matrix.indices[entries], low)
        np.minimum.at(upper, matrix.indices[entries], high)
        crossed = lower > upper
        meeting = np.clip((lower[crossed] + upper[crossed]) / 2, given.lower[crossed], given.upper[crossed])
        lower[crossed] = upper[crossed] = meeting
    return lower, upper


def _with_rounded_sides(rows: Constraints) -> Constraints | None:
    """Integer coefficients on integer variables add up to multiples of their greatest common divisor."""
    matrix, sizes = rows.matrix, np.abs(rows.matrix.data)
    is_integral = rows.integrality[matrix.indices] & (sizes % 1 == 0) & (sizes < LARGEST_INTEGER)
    lower, upper, starts = rows.row_lower.copy(), rows.row_upper.copy(), matrix.indptr[:-1]
    if is_integral.any() and (chosen := np.logical_and.reduceat(is_integral, starts)).any():
        divisors = np.gcd.reduceat(np.where(is_integral, sizes, 1).astype(np.int64), starts)[chosen]
        error = np.minimum(SUM_ROUNDING * _cancelling(rows)[chosen], rows.rows.room[chosen]) / divisors
        first, last = integer_range(lower[chosen] / divisors, upper[chosen] / divisors, error)
        if (first > last).any():
            return None
        lower[chosen] = _moved_in(lower[chosen], first * divisors, np.maximum)
        upper[chosen] = _moved_in(upper[chosen], last * divisors, np.minimum)
    if not _reconcile(lower, upper, rows):
        return None
    is_unchanged = (lower == rows.row_lower).all() and (upper == rows.row_upper).all()
    return rows if is_unchanged else rows.replace(row_lower=lower + 0.0, row_upper=upper + 0.0)


def _moved_in(sides: Vector, multiples: Vector, tighter: np.ufunc) -> Vector:
    """A side moves outwards only by its own rounding, as the check of a solution may allow no more."""
    return np.where(np.isclose(sides, multiples, rtol=ROUNDING / 2, atol=0.0), multiples, tighter(sides, multiples))


def _cancelling(rows: Constraints) -> Vector:
    """For each row, how much of its terms' magnitudes can cancel within the bounds."""
    matrix = rows.matrix
    ends = np.array([rows.lower, rows.upper])[:, matrix.indices] * matrix.data
    rising, falling = (np.add.reduceat(np.maximum(part, 0), matrix.indptr[:-1]) for part in (ends.max(0), -ends.min(0)))
    return 2 * np.minimum(rising, falling)


def _reconcile(lower: Vector, upper: Vector, rows: Constraints) -> bool:
    """Close the sides that cross by no more than the rows' tolerance. False if two truly cross."""
    if not (crossed := np.flatnonzero(lower > upper)).size:
        return True
    magnitudes = np.minimum(np.abs(lower) + _cancelling(rows), FAR * (np.abs(lower) + rows.rows.room / NEGLIGIBLE))
    reach = np.minimum(1.0, np.maximum(np.abs(rows.lower), np.abs(rows.upper))) * ~rows.integrality
    largest = np.maximum.reduceat(np.abs(rows.matrix.data) * reach[rows.matrix.indices], rows.matrix.indptr[:-1])
    allowed = 2 * (SUM_ROUNDING * magnitudes + FEASIBILITY_TOLERANCE * np.minimum(largest, magnitudes))
    is_within = ((lower - upper) <= allowed)[crossed].all()
    lower[crossed] = upper[crossed] = (lower[crossed] + upper[crossed]) / 2
    return bool(is_within)


def _merged(
    matrix: scipy.sparse.csr_array, lower: Vector, upper: Vector
) -> tuple[scipy.sparse.csr_array, Vector, Vector]:
    """Fold each row that is a multiple of another into that one's sides."""
    if matrix.shape[0] < 2:
        return matrix, lower, upper
    lower, upper, starts = lower.copy(), upper.copy(), matrix.indptr
    leading = matrix.data[starts[:-1]]
    # Parallel rows get neighbouring signatures; neighbours are then compared in full.
    signatures = matrix @ np.sin(np.arange(1.0, matrix.shape[1] + 1) ** 1.5) / leading
    order = np.argsort(signatures, kind="stable")
    kept, into = np.ones(order.size, bool), np.arange(order.size)
    for place in np.flatnonzero(np.abs(np.diff(signatures[order])) <= _SAME_SIGNATURE * np.abs(signatures[order][1:])):
        first, second = into[order[place]], order[place + 1]
        one, other = slice(starts[first], starts[first + 1]), slice(starts[second], starts[second + 1])
        factor = leading[second] / leading[first]
        same_columns = np.array_equal(matrix.indices[one], matrix.indices[other])
        if same_columns and np.allclose(matrix.data[one] * factor, matrix.data[other], rtol=ROUNDING / 2, atol=0.0):
            low, high = _divided(lower[second], upper[second], factor)
            lower[first], upper[first] = max(lower[first], float(low)), min(upper[first], float(high))
            kept[second], into[second] = False, first
    return (matrix, lower, upper) if kept.all() else (matrix[kept], lower[kept], upper[kept])
