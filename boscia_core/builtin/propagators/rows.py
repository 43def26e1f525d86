"""Bounds that the rows imply at a node."""

import math

import numpy as np

from boscia_core import IncompatibleError, Node, Problem, Propagator
from boscia_core.compiled import INFEASIBLE, OK, State, Vector, copy, kernel
from boscia_core.propagation import Box, Rows, propagate_row, tighten

_ROUNDS = 5


class _State(State):
    box: Box
    rows: Rows
    lower: Vector  # real variables' bounds tighten here too, but only to pass deductions on
    upper: Vector


@kernel
def _propagate(state: _State) -> int:
    box, lower, upper = state.box, state.lower, state.upper
    copy(box.lower, lower)
    copy(box.upper, upper)
    for _ in range(_ROUNDS):
        changes = 0
        for row in range(state.rows.room.size):
            changed = propagate_row(state.rows, row, lower, upper)
            if changed < 0:
                return INFEASIBLE
            changes += changed
        if changes == 0:
            break
    for j in box.integers:
        tighten(box, j, lower[j], upper[j], math.inf)  # only infeasible points go
    return OK


class RowPropagation(Propagator):
    def applies_to(self, problem: Problem) -> bool:
        # A compiled oracle reduces its own structure faster than a sweep over the rows could.
        return problem.lmo.constraints is not None and not problem.oracle_is_compiled

    def start(self, problem: Problem) -> None:
        if problem.lmo.constraints is None:
            raise IncompatibleError("the propagator 'rows' needs an oracle with constraints")
        rows, size = problem.lmo.constraints.rows, problem.size
        self._propagate = _propagate.bind(
            _State(box=problem.box, rows=rows, lower=np.zeros(size), upper=np.zeros(size))
        )

    def before_solve(self, node: Node) -> None:
        if self._propagate() == INFEASIBLE:
            node.discard()
