"""Probing: fix each binary variable to 0 and to 1, and propagate.

Every solution has one of the two values. So a value that is infeasible is ruled out, and what both imply holds always.
"""

from typing import NamedTuple, Self

import numpy as np
import scipy.sparse

from boscia_core import Constraints
from boscia_core.compiled import INFEASIBLE, OK, Indices, Matrix, State, Vector, as_int, helper, kernel
from boscia_core.tolerances import EPSILON
from boscia_presolve._propagation import Propagation, keep, least_activity, narrow, propagate, undo

_PASSES_AT_ROOT, _PASSES_IN_PROBE, _PASSES_IN_ALL = 20, 2, 60  # over the matrix
_LEAST_WORK = 10_000_000  # entries, which take about 50 ms
_LEAST_GAIN = 1e-3  # of a coefficient
_TINY = 1e-7  # a coefficient, against the terms that it was computed from
# A side such as `b + M` has lost the last digits of `b`. The check of a solution allows at least twice this part of M.
_LOST_DIGITS = 5 * EPSILON


class _Probing(State):
    propagation: Propagation
    tightens_rows: bool
    tightened: int = 0
    found: Matrix  # in each row: a binary, its value, another variable, and that one's bounds
    count: int = 0
    places: Indices  # of each variable's last row in `found`


@helper
def _tighten_row(probing: _Probing, entry: int, value: float) -> None:
    """Let `rest + a z <= b`, and `rest <= most` whenever z has this value. That may replace what the row says there.

    The row stays as it is at z's other value, so it has the same integer solutions.
    """
    state, row = probing.propagation, probing.propagation.owners[entry]
    sign = 1.0 if state.row_lower[row] == -np.inf else -1.0
    sides = state.row_upper if sign > 0 else state.row_lower
    if sign < 0 and state.row_upper[row] < np.inf:
        return
    least, magnitude, _ = least_activity(state, row, -sign, entry)
    most, side, coefficient = -least, sign * sides[row], sign * state.matrix.values[entry]
    is_loose = side - coefficient * value - most > _LEAST_GAIN * abs(coefficient)
    if not is_loose or coefficient == 0 or (coefficient < 0) != (value == 1):
        return
    at_zero, at_one = (side, most) if value == 1 else (most, side - coefficient)
    if value == 0 and not (side == np.floor(side) and coefficient == np.floor(coefficient)):
        at_one += _LOST_DIGITS * abs(coefficient)
    scale = max(magnitude, abs(at_zero), abs(at_one))
    if value == 0 and at_zero - (at_zero - at_one) < at_one:
        at_one += EPSILON * scale
    if abs(at_zero - at_one) > _TINY * scale:
        sides[row], state.matrix.values[entry] = sign * at_zero, sign * (at_zero - at_one)
        probing.tightened += 1


@helper
def _note_implications(probing: _Probing, binary: int, value: float) -> None:
    state, found = probing.propagation, probing.found
    for j in state.trail[1 : state.trail_size]:
        if probing.count < found.shape[0]:
            row = found[probing.count]
            row[0], row[1], row[2], row[3], row[4] = binary, value, j, state.lower[j], state.upper[j]
            probing.count += 1


@helper
def _keep_common(probing: _Probing, start: int) -> None:
    """Take the hull of the two bounds of each variable that both values narrow."""
    found, places = probing.found, probing.places
    for place in range(start, probing.count):
        j = as_int(found[place, 2])
        if found[place, 1] == 0:
            places[j] = place
        elif places[j] >= start:
            other = found[places[j]]
            narrow(probing.propagation, j, min(found[place, 3], other[3]), max(found[place, 4], other[4]))


@kernel
def _probe_all(probing: _Probing) -> int:
    state, entries = probing.propagation, probing.propagation.owners.size
    if not propagate(state, _PASSES_AT_ROOT * entries):
        return INFEASIBLE
    keep(state)
    for j in range(state.lower.size):
        is_binary = state.integrality[j] and state.lower[j] == 0 and state.upper[j] == 1
        if not is_binary or state.work > _LEAST_WORK + _PASSES_IN_ALL * entries:
            continue
        start, ruled_out = probing.count, -1.0
        for value in (0.0, 1.0):
            narrow(state, j, value, value)
            if propagate(state, 100 + _PASSES_IN_PROBE * entries):
                _note_implications(probing, j, value)
                for entry in state.column_entries[state.column_starts[j] : state.column_starts[j + 1]]:
                    if probing.tightens_rows:
                        _tighten_row(probing, entry, value)
            else:
                ruled_out = value
            undo(state)
        if ruled_out >= 0:
            narrow(state, j, 1 - ruled_out, 1 - ruled_out)
        else:
            _keep_common(probing, start)
        if not propagate(state, 100 + _PASSES_IN_PROBE * entries):
            return INFEASIBLE
        keep(state)
    return OK


class Implications(NamedTuple):
    """If `x[binaries] == values`, then `lower <= x[variables] <= upper`."""

    binaries: Indices
    values: Vector
    variables: Indices
    lower: Vector
    upper: Vector


class Probed(NamedTuple):
    lower: Vector  # these hold for every solution
    upper: Vector
    implications: Implications
    matrix: scipy.sparse.csr_array
    row_lower: Vector
    row_upper: Vector
    tightened: int  # coefficients

    @classmethod
    def of(cls, rows: Constraints, *, tightens_rows: bool = False) -> Self | None:
        """None if there is no solution."""
        state, given = Propagation.of(rows), rows.matrix
        found = np.empty((10 * given.nnz + 1000, 5))
        probing = _Probing(propagation=state, tightens_rows=tightens_rows, found=found, places=np.full(rows.size, -1))
        if _probe_all.bind(probing)() == INFEASIBLE:
            return None
        binaries, values, variables, lower, upper = found[: probing.count].T
        implications = Implications(binaries.astype(np.int64), values, variables.astype(np.int64), lower, upper)
        if probing.tightened:
            given = scipy.sparse.csr_array((state.matrix.values, given.indices, given.indptr), given.shape)
        return cls(state.lower, state.upper, implications, given, state.row_lower, state.row_upper, probing.tightened)
