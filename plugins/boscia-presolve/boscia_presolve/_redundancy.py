"""Sides of rows that the bounds imply, alone or with one other row.

Let `p @ x <= c` be another row, and `t >= 0`. Then `a @ x <= t c + max((a - t p) @ x)`, with the maximum over the
bounds. If that is at most `b`, the side `a @ x <= b` says nothing new. The bounds must be the model's own.
"""

import numpy as np

from boscia_core import Constraints
from boscia_core.compiled import OK, State, Vector, helper, kernel
from boscia_presolve._propagation import Propagation

_PASSES = 30  # over the matrix, for pairs of rows
_LONGER = 4  # a far longer row has a far larger tolerance, so it cannot stand in


class _Search(State):
    model: Propagation
    difference: Vector


@helper
def _combine(search: _Search, row: int, factor: float) -> None:
    matrix = search.model.matrix
    for entry in range(matrix.starts[row], matrix.starts[row + 1]):
        search.difference[matrix.columns[entry]] += factor * matrix.values[entry]
    search.model.work += matrix.starts[row + 1] - matrix.starts[row]


@helper
def _take_maximum(search: _Search, row: int) -> float:
    """Of the difference's terms in this row's columns, which are cleared."""
    model, difference, total = search.model, search.difference, 0.0
    for j in model.matrix.columns[model.matrix.starts[row] : model.matrix.starts[row + 1]]:
        if difference[j] != 0:
            total += difference[j] * (model.upper[j] if difference[j] > 0 else model.lower[j])
            difference[j] = 0.0
    return total


@helper
def _is_implied(search: _Search, row: int, sign: float, side: float) -> bool:
    model, starts, columns = search.model, search.model.matrix.starts, search.model.matrix.columns
    _combine(search, row, sign)
    if _take_maximum(search, row) <= side:
        return True
    if model.work > _PASSES * columns.size:
        return False
    rarest, fewest = -1, columns.size + 1
    for entry in range(starts[row], starts[row + 1]):
        count = model.column_starts[columns[entry] + 1] - model.column_starts[columns[entry]]
        rarest, fewest = (entry, count) if count < fewest else (rarest, fewest)
    first = model.column_starts[columns[rarest]]
    for entry in model.column_entries[first : first + fewest]:
        other, factor = model.owners[entry], sign * model.matrix.values[rarest] / model.matrix.values[entry]
        limit = factor * (model.row_upper[other] if factor > 0 else model.row_lower[other])
        is_alike = starts[other + 1] - starts[other] <= _LONGER * (starts[row + 1] - starts[row])
        if other != row and is_alike and limit < np.inf:
            _combine(search, row, sign)
            _combine(search, other, -factor)
            rest = _take_maximum(search, row) + _take_maximum(search, other)
            if limit + rest <= side and abs(limit) <= _LONGER * abs(side):
                return True
    return False


@kernel
def _drop_sides(search: _Search) -> int:
    model = search.model
    for row in range(model.row_lower.size):
        # An equation stays one, for oracles and substitutions to find.
        if model.matrix.starts[row] < model.matrix.starts[row + 1]:
            lower, upper = model.row_lower[row], model.row_upper[row]
            drops_upper = upper == np.inf or _is_implied(search, row, 1.0, upper)
            drops_lower = lower == -np.inf or _is_implied(search, row, -1.0, -lower)
            if lower < upper or (drops_lower and drops_upper):
                model.row_lower[row] = -np.inf if drops_lower else lower
                model.row_upper[row] = np.inf if drops_upper else upper
    return OK


def without_redundant_rows(rows: Constraints) -> Constraints:
    model = Propagation.of(rows)
    _drop_sides.bind(_Search(model=model, difference=np.zeros(rows.size)))()
    lower, upper = model.row_lower, model.row_upper
    if (lower == rows.row_lower).all() and (upper == rows.row_upper).all():
        return rows
    kept = np.isfinite(lower) | np.isfinite(upper)
    return rows.replace(matrix=rows.matrix[kept], row_lower=lower[kept], row_upper=upper[kept])
