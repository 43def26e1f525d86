"""The linear system of a working set: LU factors, and the pivots made since then in product form.

Of each variable's or row's two values one is basic, and follows from the system. For an active bound or row that is the
dual value, and otherwise the primal one. The members are those whose basic value is in `x` or `y`. Only their submatrix
of `M` is factored, so a variable at a bound costs nothing.

A column says how fast each basic value changes with one nonbasic value. Most are well filled, so they are dense.
"""

from typing import Self

import numpy as np

from boscia_core.compiled import (
    OK,
    Flags,
    Indices,
    Kernel,
    Positions,
    State,
    Vector,
    add_scaled,
    as_int,
    call,
    copy,
    fill,
    helper,
)
from boscia_newton._lu import NO_ROOM, Factors, factor, solve
from boscia_newton._program import Program, add_column

MOST_PIVOTS = 400
DUST = 1e-14  # of a rate; kept, it would fill every column
_SPARSE = 5  # a pivot's column is stored sparsely below one nonzero in so many
_ALONE, _FIRST_OF_TWO = -1, -2


class Basis(State):
    program: Program
    lu: Factors
    factor: Kernel
    is_member: Flags
    is_factored: bool = False
    right: Vector
    solution: Vector

    pivot_count: int = 0
    pivots: Indices
    partners: Indices  # for the second of two pivots, the position with which it then swaps
    pivot_rates: Vector
    starts: Indices
    positions: Positions
    rates: Vector
    overhead: float = 0.0  # the operations that the pivots have added to all solves

    @classmethod
    def of(cls, program: Program) -> Self:
        size = program.units.size
        lu = Factors.empty(size, 4 * program.links.values.size + 24 * size)
        room = min(MOST_PIVOTS * size, 40 * size + 2_000_000)
        return cls(
            program=program,
            lu=lu,
            factor=factor.bind(lu),
            is_member=np.zeros(size, np.bool_),
            right=np.zeros(size),
            solution=np.zeros(size),
            pivot_rates=np.zeros(MOST_PIVOTS),
            positions=np.empty(room, np.uint32),
            rates=np.empty(room),
            pivots=np.zeros(MOST_PIVOTS + 1, np.int64),
            partners=np.zeros(MOST_PIVOTS + 1, np.int64),
            starts=np.zeros(MOST_PIVOTS + 1, np.int64),
        )


@helper
def refactor(basis: Basis) -> int:
    """As `factor`. Since `M` is symmetric up to signs, the members that are not dependent have a regular submatrix."""
    lu, columns, program, is_member = basis.lu, basis.lu.columns, basis.program, basis.is_member
    indices, values, count, used = columns.indices, columns.values, 0, 0
    basis.is_factored, basis.pivot_count, basis.overhead, lu.dense_size = False, 0, 0.0, 0
    for index in range(is_member.size):
        if is_member[index]:
            lu.members[count], columns.firsts[index] = index, used
            count += 1
            for part in range(1 + (index < program.size)):
                rows = program.hessian if part else program.links
                start, stop = rows.starts[index], rows.starts[index + 1]
                row_columns, row_values = rows.columns, rows.values
                if used + stop - start + 4 > indices.size:
                    return NO_ROOM
                for entry in range(np.uint64(start), np.uint64(stop)):
                    indices[used], values[used] = row_columns[entry], row_values[entry]
                    used += is_member[row_columns[entry]]
            columns.stops[index] = used
            columns.limits[index] = used = used + 3
    lu.size, columns.used = count, used
    status = call(basis.factor)
    basis.is_factored = status == OK
    return status


@helper
def apply_pivots(basis: Basis, first: int, column: Vector, dust: float) -> None:
    """Bring a column up to date with the pivots from this one on."""
    positions, rates = basis.positions, basis.rates
    for number in range(first, basis.pivot_count):
        pivot, partner = basis.pivots[number], basis.partners[number]
        start, stop, amount = basis.starts[number], basis.starts[number + 1], 0.0
        if abs(column[pivot]) > dust:
            amount = -column[pivot] / basis.pivot_rates[number]
            if stop - start == column.size:
                add_scaled(amount, rates[start:stop], column)
                basis.overhead += column.size / _SPARSE
            else:
                for entry in range(np.uint64(start), np.uint64(stop)):
                    column[positions[entry]] += amount * rates[entry]
                basis.overhead += stop - start
        column[pivot] = amount
        if partner >= 0:
            column[pivot], column[partner] = column[partner], column[pivot]


@helper
def cancel(basis: Basis, residual: Vector, dust: float) -> None:
    """Replace a residual of the system by the change in the basic values that cancels it."""
    right, solution, members = basis.right, basis.solution, basis.lu.members[: basis.lu.size]
    for index in range(right.size):
        right[index] = -residual[index]
    solve(basis.lu, right, solution, dust)
    for member in members:
        if solution[member] != 0:
            add_column(solution[member], basis.program, as_int(member), residual)
    for member in members:
        residual[member] = solution[member]
    apply_pivots(basis, as_int(0), residual, dust)


@helper
def load_column(basis: Basis, index: int, column: Vector) -> None:
    fill(column, 0.0)
    if basis.is_member[index]:
        column[index] = -1.0
    else:
        add_column(1.0, basis.program, index, column)
    cancel(basis, column, DUST)


@helper
def has_room(basis: Basis, pivots: int) -> bool:
    room = basis.rates.size - basis.starts[basis.pivot_count]
    return basis.pivot_count + pivots <= MOST_PIVOTS and pivots * basis.is_member.size <= room


@helper
def _record(basis: Basis, column: Vector, position: int, partner: int) -> None:
    number, start, count = basis.pivot_count, basis.starts[basis.pivot_count], 0
    positions, rates = basis.positions[start:], basis.rates[start:]
    for index in range(column.size):
        count += abs(column[index]) > DUST
    if _SPARSE * count >= column.size:
        copy(column, rates)
        count = column.size
    else:
        count = 0
        for index in range(column.size):
            if abs(column[index]) > DUST:
                positions[count], rates[count], count = index, column[index], count + 1
    basis.pivots[number], basis.partners[number], basis.pivot_rates[number] = position, partner, column[position]
    basis.starts[number + 1], basis.pivot_count = start + count, number + 1
    basis.is_member[position] = not basis.is_member[position]


@helper
def pivot_one(basis: Basis, index: int, column: Vector) -> None:
    """Exchange the basic and the nonbasic value of an index. `column` is its own."""
    _record(basis, column, index, as_int(_ALONE))


@helper
def pivot_two(basis: Basis, index: int, column: Vector, other: int, other_column: Vector) -> None:
    """The same for two indices at once, of which neither may be able to go alone. `other_column` is destroyed."""
    goes_alone = abs(column[index]) > abs(column[other])
    _record(basis, column, index if goes_alone else other, _ALONE if goes_alone else _FIRST_OF_TWO)
    apply_pivots(basis, basis.pivot_count - 1, other_column, 0.0)
    _record(basis, other_column, other if goes_alone else index, _ALONE if goes_alone else other)


@helper
def go_back(basis: Basis, wanted: Flags) -> int:
    """Undo pivots, to where the members are most like the wanted ones. Returns how many still differ."""
    is_member, differing = basis.is_member, 0
    for index in range(wanted.size):
        differing += is_member[index] != wanted[index]
    least, best, reached = differing, basis.pivot_count, basis.pivot_count
    while reached and least:
        reached -= 1
        index = basis.pivots[reached]
        differing += 1 if is_member[index] == wanted[index] else -1
        is_member[index] = not is_member[index]
        if differing <= least and basis.partners[reached] < 0:
            least, best = differing, reached
    for index in basis.pivots[reached:best]:
        is_member[index] = not is_member[index]
    basis.pivot_count = best
    return least
