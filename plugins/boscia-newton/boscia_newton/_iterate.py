"""A working set and its point: the minimiser of the quadratic model with the active bounds and rows as equations."""

from typing import Self

import numpy as np

from boscia_core.compiled import OK, Bytes, Flags, Matrix, State, Vector, add_row, as_int, fill, helper
from boscia_core.tolerances import FAR
from boscia_newton._basis import (
    Basis,
    cancel,
    go_back,
    has_room,
    load_column,
    pivot_one,
    pivot_two,
    refactor,
)
from boscia_newton._lu import SINGULAR
from boscia_newton._program import Program, is_curved

PRIMAL, DUAL = 0, 1
# A `HELD` variable or row is active away from its bounds, to keep the system regular. Its multiplier must end at 0.
INACTIVE, AT_LOWER, AT_UPPER, HELD = range(4)

_SAFE_PIVOT = 1e-5


class Iterate(State):
    program: Program
    basis: Basis
    states: Bytes
    values: Matrix  # these four by kind, `PRIMAL` or `DUAL`
    is_basic: Matrix  # 1 or 0, so that loops over it need no branch
    floors: Matrix
    ceilings: Matrix

    anchor: Vector  # the model has this value and gradient there
    value: float = 0.0
    gradient: Vector

    column: Vector
    other_column: Vector
    wanted: Flags

    @classmethod
    def of(cls, program: Program) -> Self:
        size = program.units.size
        return cls(
            program=program,
            basis=Basis.of(program),
            states=np.zeros(size, np.uint8),
            values=np.zeros((2, size)),
            is_basic=np.zeros((2, size)),
            floors=np.array([program.lower, np.zeros(size)]),
            ceilings=np.array([program.upper, np.zeros(size)]),
            anchor=np.zeros(program.size),
            gradient=np.zeros(program.size),
            column=np.zeros(size),
            other_column=np.zeros(size),
            wanted=np.zeros(size, np.bool_),
        )


@helper
def set_state(iterate: Iterate, index: int, state: int) -> None:
    """Also gives the nonbasic value and the multiplier's range. A bound that is infinite cannot be active."""
    values, lower, upper = iterate.values, iterate.floors[PRIMAL, index], iterate.ceilings[PRIMAL, index]
    floor = ceiling = 0.0
    if state == INACTIVE:
        values[DUAL, index] = 0.0
    elif lower == upper:
        values[PRIMAL, index], floor, ceiling = lower, -np.inf, np.inf
    elif state == AT_LOWER and lower > -np.inf:
        values[PRIMAL, index], ceiling = lower, np.inf
    elif state == AT_UPPER and upper < np.inf:
        values[PRIMAL, index], floor = upper, -np.inf
    else:
        values[PRIMAL, index], state = min(max(values[PRIMAL, index], lower), upper), HELD
    iterate.states[index], iterate.floors[DUAL, index], iterate.ceilings[DUAL, index] = state, floor, ceiling
    iterate.is_basic[PRIMAL, index], iterate.is_basic[DUAL, index] = state == INACTIVE, state != INACTIVE


@helper
def choose_first_states(iterate: Iterate, states: Bytes) -> None:
    """Curved variables with room around 0 are inactive, and their equations active. Others sit at a bound."""
    program, size, links = iterate.program, iterate.program.size, iterate.program.links
    for j in range(size):
        lower, upper, slope = iterate.floors[PRIMAL, j], iterate.ceilings[PRIMAL, j], iterate.gradient[j]
        iterate.values[PRIMAL, j] = iterate.anchor[j]
        if is_curved(program, j):
            states[j] = AT_LOWER if lower >= 0 else AT_UPPER if upper <= 0 else INACTIVE
        elif lower >= 0 and (slope >= 0 or upper > FAR):
            states[j] = AT_LOWER
        elif upper <= 0 and (slope <= 0 or lower < -FAR):
            states[j] = AT_UPPER
        else:
            states[j] = AT_LOWER if slope > 0 and lower >= -FAR else AT_UPPER if slope < 0 and upper <= FAR else HELD
    for index in range(size, states.size):
        states[index], iterate.values[PRIMAL, index], iterate.values[DUAL, index] = INACTIVE, 0.0, 0.0
        for entry in range(links.starts[index], links.starts[index + 1]):
            if program.lower[index] == program.upper[index] and states[links.columns[entry]] == INACTIVE:
                states[index] = AT_LOWER


@helper
def _pivot_to_wanted(iterate: Iterate) -> bool:
    basis, wanted, column, other_column = iterate.basis, iterate.wanted, iterate.column, iterate.other_column
    for index in range(wanted.size):
        if basis.is_member[index] != wanted[index]:
            load_column(basis, index, column)
            best = index
            for other in range(wanted.size):
                if basis.is_member[other] != wanted[other] and abs(column[other]) > 100 * abs(column[index]):
                    best = other if abs(column[other]) > abs(column[best]) else best
            if best == index:
                if not abs(column[index]) > _SAFE_PIVOT:
                    return False
                pivot_one(basis, index, column)
                continue
            load_column(basis, best, other_column)
            coupling = column[best] * other_column[index]
            determinant = column[index] * other_column[best] - coupling
            if not abs(determinant) > max(0.1 * abs(coupling), _SAFE_PIVOT**2):
                return False
            pivot_two(basis, index, column, best, other_column)
    return True


@helper
def factor_regularly(iterate: Iterate) -> int:
    """Factor the working set. `SINGULAR` says that this took a change of the dependent members' states."""
    basis, lu, outcome = iterate.basis, iterate.basis.lu, OK
    while True:
        status = refactor(basis)
        if status != SINGULAR:
            return outcome if status == OK else status
        for member in lu.members[: lu.size]:
            if lu.is_dependent[member]:
                basis.is_member[member], outcome = False, SINGULAR
                iterate.states[member] = HELD if member < iterate.program.size else INACTIVE


@helper
def adopt_states(iterate: Iterate) -> int:
    """Bring the basis to `states`: by undoing pivots, by a few more, or by new factors, whichever is cheapest."""
    basis, states, wanted, size = iterate.basis, iterate.states, iterate.wanted, iterate.program.size
    for index in range(states.size):
        wanted[index] = (states[index] == INACTIVE) == (index < size)
    if basis.is_factored:
        differing = go_back(basis, wanted)
        column_work = basis.lu.entries + 3 * states.size + basis.starts[basis.pivot_count] / 6
        is_cheap = differing * column_work + basis.overhead < basis.lu.work and has_room(basis, differing + 10)
        if differing == 0 or (is_cheap and _pivot_to_wanted(iterate)):
            return OK
    for index in range(states.size):
        basis.is_member[index] = wanted[index]
    status = factor_regularly(iterate)
    return OK if status == SINGULAR else status


@helper
def _move_anchor(iterate: Iterate) -> None:
    """The model's value changes by the step times the mean of the two gradients."""
    x, anchor, gradient, change = iterate.values[PRIMAL], iterate.anchor, iterate.gradient, 0.0
    for j in range(anchor.size):
        change += (x[j] - anchor[j]) * gradient[j]
    for j in range(anchor.size):
        if x[j] != anchor[j]:
            add_row(x[j] - anchor[j], iterate.program.hessian, j, gradient)
    for j in range(anchor.size):
        change += (x[j] - anchor[j]) * gradient[j]
        anchor[j] = x[j]
    iterate.value += change / 2


@helper
def move(iterate: Iterate, column: Vector, step: float) -> None:
    """Move the basic values along a column."""
    for kind in range(2):
        values, is_basic = iterate.values[kind], iterate.is_basic[kind]
        for index in range(column.size):
            values[index] += step * column[index] * is_basic[index]


@helper
def refresh(iterate: Iterate) -> None:
    """Solve for the basic values, as a correction to the present ones. That removes all shifts, and refines."""
    program, values, residual, size = iterate.program, iterate.values, iterate.column, iterate.program.size
    for index in range(iterate.states.size):
        set_state(iterate, index, as_int(iterate.states[index]))
    _move_anchor(iterate)
    fill(residual, 0.0)
    for index in range(residual.size):
        is_variable = index < size
        residual[index] += iterate.gradient[index] - values[DUAL, index] if is_variable else -values[PRIMAL, index]
        amount = values[PRIMAL if is_variable else DUAL, index]
        if amount != 0:
            add_row(amount, program.links, index, residual)
    cancel(iterate.basis, residual, 0.0)
    move(iterate, residual, 1.0)
    _move_anchor(iterate)
