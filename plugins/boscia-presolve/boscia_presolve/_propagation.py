"""Bounds that the rows imply, by a queue of rows, with a trail that undoes them.

With the other terms at their least, a term can take at most what the side leaves. A continuous variable's bound allows
for rounding only, so that it is fit to become a coefficient. Integers' bounds and infeasibility also allow for the
tolerance of the check of a solution.
"""

from typing import Self

import numpy as np

from boscia_core import Constraints
from boscia_core.compiled import Flags, Indices, SparseRows, State, Vector, as_int, helper
from boscia_core.tolerances import EPSILON, FEASIBILITY_TOLERANCE, LARGEST_INTEGER, SUM_ROUNDING
from boscia_presolve._matrices import entry_rows

_LEAST_GAIN = 1e-3  # of a continuous variable's range


class Propagation(State):
    matrix: SparseRows  # its own copy, as are the sides
    row_lower: Vector
    row_upper: Vector
    integrality: Flags
    column_starts: Indices
    column_entries: Indices  # places in the matrix
    owners: Indices  # each entry's row

    lower: Vector
    upper: Vector
    kept_lower: Vector  # what `undo` returns to
    kept_upper: Vector
    trail: Indices
    trail_size: int = 0

    queue: Indices  # a ring
    is_queued: Flags
    first: int = 0
    queued: int = 0
    work: int = 0

    @classmethod
    def of(cls, rows: Constraints) -> Self:
        """All rows are in the queue."""
        matrix, height = rows.matrix, rows.row_lower.size
        order = np.argsort(matrix.indices, kind="stable")
        return cls(
            matrix=SparseRows(starts=matrix.indptr, columns=matrix.indices, values=matrix.data.copy()),
            row_lower=rows.row_lower.copy(),
            row_upper=rows.row_upper.copy(),
            integrality=rows.integrality,
            column_starts=np.searchsorted(matrix.indices[order], np.arange(rows.size + 1)),
            column_entries=order,
            owners=entry_rows(matrix),
            lower=rows.lower.copy(),
            upper=rows.upper.copy(),
            kept_lower=rows.lower.copy(),
            kept_upper=rows.upper.copy(),
            trail=np.zeros(rows.size, np.int64),
            queue=np.arange(height),
            is_queued=np.ones(height, np.bool_),
            queued=height,
        )


@helper
def narrow(state: Propagation, j: int, lower: float, upper: float) -> None:
    """The bounds never cross: `_propagate_side` decides on infeasibility."""
    lower = min(max(lower, state.lower[j]), state.upper[j])
    upper = max(min(upper, state.upper[j]), lower)
    if lower == state.lower[j] and upper == state.upper[j]:
        return
    if state.lower[j] == state.kept_lower[j] and state.upper[j] == state.kept_upper[j]:
        state.trail[state.trail_size] = j
        state.trail_size += 1
    state.lower[j], state.upper[j] = lower + 0.0, upper + 0.0
    for entry in state.column_entries[state.column_starts[j] : state.column_starts[j + 1]]:
        row = state.owners[entry]
        if not state.is_queued[row]:
            state.queue[(state.first + state.queued) % state.queue.size], state.is_queued[row] = row, True
            state.queued += 1


@helper
def least_activity(state: Propagation, row: int, sign: float, apart: int) -> tuple[float, float, float]:
    """Of `sign` times the row without the entry `apart`, less rounding; its magnitude; its continuous part's."""
    columns, values, lower, upper = state.matrix.columns, state.matrix.values, state.lower, state.upper
    start, stop = state.matrix.starts[row], state.matrix.starts[row + 1]
    total = magnitude = continuous = 0.0
    is_exact = True
    for entry in range(start, stop):
        factor, j = sign * values[entry], columns[entry]
        if entry != apart and factor != 0:
            term = factor * (lower[j] if factor > 0 else upper[j])
            total, magnitude = total + term, magnitude + abs(term)
            continuous += 0.0 if state.integrality[j] else abs(term)
            is_exact &= term == np.floor(term)
    state.work += stop - start
    rounding = 0.0 if is_exact and magnitude < LARGEST_INTEGER else (stop - start + 2) * EPSILON * magnitude
    return total - rounding, magnitude, continuous


@helper
def _propagate_side(state: Propagation, row: int, sign: float, side: float) -> bool:
    """By `sign * row <= side`. The lowest term may be far or infinite, so it is never added and taken off again."""
    columns, values, lower, upper = state.matrix.columns, state.matrix.values, state.lower, state.upper
    start, stop = state.matrix.starts[row], state.matrix.starts[row + 1]
    apart, lowest, widest = -1, np.inf, 0.0
    for entry in range(start, stop):
        factor, j = sign * values[entry], columns[entry]
        if factor != 0:
            term = factor * (lower[j] if factor > 0 else upper[j])
            widest = max(widest, abs(factor) * (upper[j] - lower[j]))
            apart, lowest = (entry, term) if term < lowest else (apart, lowest)
    rest, magnitude, continuous = least_activity(state, row, sign, apart)
    if apart < 0 or rest == -np.inf or widest <= side - rest - lowest < np.inf:
        return True
    for entry in range(start, stop):
        factor, j = sign * values[entry], columns[entry]
        near, far = (lower[j], upper[j]) if factor > 0 else (-upper[j], -lower[j])  # of x[j], or of -x[j]
        if factor == 0 or (entry != apart and lowest == -np.inf):
            continue
        other = 0.0 if entry == apart else lowest - abs(factor) * near
        terms = abs(side) + magnitude + (0.0 if entry == apart else abs(lowest))
        inexact = terms if entry != apart and not state.integrality[columns[apart]] else continuous
        allowed = 4 * SUM_ROUNDING * terms + 10 * FEASIBILITY_TOLERANCE * inexact
        limit = (side - rest - other) / abs(factor)
        if state.integrality[j]:
            limit = np.floor(limit + allowed / abs(factor))
            is_worthwhile = abs(limit) < LARGEST_INTEGER
        else:
            limit += 4 * EPSILON * terms / abs(factor)
            is_worthwhile = far - near == np.inf or limit - near < (1 - _LEAST_GAIN) * (far - near)
        if limit < near and (state.integrality[j] or near - limit > allowed / abs(factor) + 1e-6 * abs(near)):
            return False
        if limit < far and is_worthwhile:
            narrow(state, as_int(j), -np.inf if factor > 0 else -limit, limit if factor > 0 else np.inf)
    return True


@helper
def propagate(state: Propagation, budget: int) -> bool:
    """Empties the queue, and reads about `budget` entries at most. False if some row cannot hold."""
    limit, is_feasible = state.work + budget, True
    while state.queued:
        row = state.queue[state.first]
        state.first, state.queued = (state.first + 1) % state.queue.size, state.queued - 1
        for sign in (1.0, -1.0):
            side = state.row_upper[row] if sign > 0 else -state.row_lower[row]
            if is_feasible and state.work < limit and side < np.inf:
                is_feasible = _propagate_side(state, row, sign, side)
        state.is_queued[row] = False
    return is_feasible


@helper
def keep(state: Propagation) -> None:
    for j in state.trail[: state.trail_size]:
        state.kept_lower[j], state.kept_upper[j] = state.lower[j], state.upper[j]
    state.trail_size = 0


@helper
def undo(state: Propagation) -> None:
    for j in state.trail[: state.trail_size]:
        state.lower[j], state.upper[j] = state.kept_lower[j], state.kept_upper[j]
    state.trail_size = 0
