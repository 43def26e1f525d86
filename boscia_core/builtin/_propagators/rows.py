"""Bounds that the rows imply at a node.

What was implied within one box holds within each smaller one. So a node starts from the bounds of the last node if it
lies within that, else from the root's, and visits only the rows of the variables that have moved.
"""

import math

import numpy as np

from boscia_core import IncompatibleError, Node, Problem, Propagator
from boscia_core.compiled import (
    INFEASIBLE,
    OK,
    Flags,
    Matrix,
    SparseRows,
    State,
    Vector,
    as_int,
    copy,
    fill,
    helper,
    kernel,
)
from boscia_core.propagation import Box, Rows, propagate_row, tighten

_ROUNDS = 5


class _State(State):
    box: Box
    rows: Rows
    columns: SparseRows
    is_due: Flags  # by row
    # The lower and the upper bounds. Continuous variables' tighten here too, but only to pass deductions on.
    bounds: Matrix
    announced: Matrix  # those that `is_due` accounts for
    root: Matrix
    has_root: bool = False
    has_last: bool = False


@helper
def _announce(state: _State, j: int) -> None:
    bounds, announced = state.bounds, state.announced
    if bounds[0, j] != announced[0, j] or bounds[1, j] != announced[1, j]:
        announced[0, j], announced[1, j] = bounds[0, j], bounds[1, j]
        for row in state.columns.columns[state.columns.starts[j] : state.columns.starts[j + 1]]:
            state.is_due[row] = True


@helper
def _settle(state: _State) -> bool:
    matrix, is_due = state.rows.matrix, state.is_due
    for _ in range(_ROUNDS):
        for row in range(is_due.size):
            if is_due[row]:
                is_due[row] = False
                changes = propagate_row(state.rows, row, state.bounds[0], state.bounds[1])
                if changes < 0:
                    return False
                for entry in range(matrix.starts[row], matrix.starts[row + 1] if changes else 0):
                    _announce(state, as_int(matrix.columns[entry]))
    return True


@helper
def _start_from(state: _State, lower: Vector, upper: Vector, is_due: int) -> None:
    for bounds in (state.bounds, state.announced):
        copy(lower, bounds[0])
        copy(upper, bounds[1])
    fill(state.is_due, is_due)


@kernel
def _propagate(state: _State) -> int:
    box, lower, upper = state.box, state.bounds[0], state.bounds[1]
    if not state.has_root:
        _start_from(state, box.root_lower, box.root_upper, as_int(True))
        if not _settle(state):
            return INFEASIBLE
        copy(lower, state.root[0])
        copy(upper, state.root[1])
        state.has_root = True
    is_within_last, state.has_last = state.has_last, False
    for j in box.integers:
        is_within_last &= (box.lower[j] >= lower[j]) & (box.upper[j] <= upper[j])
    if not is_within_last:
        _start_from(state, state.root[0], state.root[1], as_int(False))
    for j in box.integers:
        lower[j], upper[j] = max(lower[j], box.lower[j]), min(upper[j], box.upper[j])
        if lower[j] > upper[j]:
            return INFEASIBLE
        _announce(state, as_int(j))
    if not _settle(state):
        return INFEASIBLE
    for j in box.integers:
        tighten(box, j, lower[j], upper[j], math.inf)  # only infeasible points go
    state.has_last = True
    return OK


class RowPropagation(Propagator):
    def applies_to(self, problem: Problem) -> bool:
        # A compiled oracle reduces its own structure faster than a sweep over the rows could.
        return problem.lmo.constraints is not None and not problem.oracle_is_compiled

    def start(self, problem: Problem) -> None:
        if problem.lmo.constraints is None:
            raise IncompatibleError("the propagator 'rows' needs an oracle with constraints")
        constraints, (bounds, announced, root) = problem.lmo.constraints, np.zeros((3, 2, problem.size))
        state = _State(
            box=problem.box,
            rows=constraints.rows,
            columns=SparseRows.of(constraints.matrix.T.tocsr()),
            is_due=np.zeros(constraints.row_lower.size, np.bool_),
            bounds=bounds,
            announced=announced,
            root=root,
        )
        self._propagate = _propagate.bind(state)

    def before_solve(self, node: Node) -> None:
        if self._propagate() == INFEASIBLE:
            node.discard()
