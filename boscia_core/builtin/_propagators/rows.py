"""Bounds that the rows imply at a node."""

import math

import numpy as np

from boscia_core import IncompatibleError, Node, Problem, Propagator
from boscia_core.compiled import INFEASIBLE, OK, State, Vector, copy, kernel
from boscia_core.propagation import Box, Rows, propagate_rows, tighten

_ROUNDS = 5


class _State(State):
    box: Box
    rows: Rows
    lower: Vector  # continuous variables' bounds tighten here too, but only to pass deductions on
    upper: Vector


@kernel
def _propagate(state: _State) -> int:
    box, lower, upper = state.box, state.lower, state.upper
    copy(box.lower, lower)
    copy(box.upper, upper)
    if not propagate_rows(state.rows, lower, upper, _ROUNDS):
        return INFEASIBLE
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
        lower, upper = np.zeros((2, problem.size))
        state = _State(box=problem.box, rows=problem.lmo.constraints.rows, lower=lower, upper=upper)
        self._propagate = _propagate.bind(state)

    def before_solve(self, node: Node) -> None:
        if self._propagate() == INFEASIBLE:
            node.discard()
