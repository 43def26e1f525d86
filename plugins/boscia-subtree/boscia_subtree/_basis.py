"""A working set, the inverse of its system, and its point. Snapshots of it lie on a stack."""

from typing import Self

import numpy as np

from boscia_core.compiled import Indices, Matrix, State, Vector, add_scaled, as_int, copy, dot, fill, helper
from boscia_subtree._program import Program
from boscia_subtree._walk import LEVELS

# The rows of `Basis.values`. A `POINT` is a variable or a row's multiplier, and its `IMAGE` is under the matrix.
# A variable that is a member has the slope of its polygon between `LEFT` and `RIGHT`.
POINT, IMAGE, LEFT, RIGHT = range(4)
OUTSIDE = -1

_STACK_NUMBERS = 8_000_000


class Basis(State):
    """The members are the variables that are free to move, and the rows that are active."""

    program: Program
    values: Matrix
    scalars: Vector  # `travel`, and the relaxation's value as the steps add up to it
    members: Indices
    places: Indices  # of each index among the members, or `OUTSIDE`
    count: int
    inverse: Matrix  # of `[[P, A'], [A, 0]]` on the members
    column: Vector  # scratch, by place

    stack: Vector
    tops: Indices  # where each level's snapshot ends. Level -1 is the root's, and one that found no room is empty

    @classmethod
    def of(cls, program: Program) -> Self:
        size = program.norms.size
        snapshot = (size + 3) ** 2
        return cls(
            program=program,
            values=np.zeros((4, size)),
            scalars=np.zeros(2),
            members=np.arange(size),
            places=np.full(size, OUTSIDE),
            count=0,
            inverse=np.empty((size, size)),
            column=np.zeros(size),
            stack=np.empty(min(LEVELS * snapshot, _STACK_NUMBERS) + snapshot),
            tops=np.zeros(LEVELS + 2, np.int64),
        )


# `travel` adds up the sizes of all points so far. The rounding in the image is proportional to it.
TRAVEL, ESTIMATE = range(2)


@helper
def solve_for(basis: Basis, index: int, solution: Vector) -> float:
    """The inverse times the column of an index that is no member. Returns that index's Schur complement."""
    row, size, column, count = basis.program.matrix[index], basis.program.size, basis.column, basis.count
    for place in range(count):
        member = basis.members[place]
        column[place] = -row[member] if member < size else row[member]
    fill(solution[:count], 0.0)
    for place in range(count):
        if column[place] != 0:
            add_scaled(column[place], basis.inverse[place, :count], solution)
    return -row[index] - dot(column[:count], solution)


@helper
def enter(basis: Basis, index: int, solution: Vector, complement: float) -> None:
    inverse, count = basis.inverse, basis.count
    for place in range(count):
        factor = solution[place] / complement
        add_scaled(factor, solution[:count], inverse[place])
        inverse[place, count] = inverse[count, place] = -factor
    inverse[count, count] = 1 / complement
    basis.members[count], basis.places[index], basis.count = index, count, count + 1


@helper
def leave(basis: Basis, index: int) -> None:
    """The last member takes its place."""
    inverse, column, place, last = basis.inverse, basis.column, basis.places[index], basis.count - 1
    copy(inverse[place, : last + 1], column)
    pivot, column[place] = column[place], column[last]
    copy(inverse[last, : last + 1], inverse[place])
    for other in range(last):
        inverse[other, place] = inverse[other, last]
    for other in range(last):
        add_scaled(-column[other] / pivot, column[:last], inverse[other])
    basis.members[place] = basis.members[last]
    basis.places[basis.members[place]], basis.count = place, last
    basis.places[index] = OUTSIDE


@helper
def save(basis: Basis, level: int) -> None:
    stack, count, flat = basis.stack, basis.count, basis.values.reshape(basis.values.size)
    top = basis.tops[level + 2] = basis.tops[level + 1]
    if top + 3 + flat.size + count * (count + 1) > stack.size:
        return
    stack[top], stack[top + 1], stack[top + 2] = count, basis.scalars[TRAVEL], basis.scalars[ESTIMATE]
    copy(flat, stack[top + 3 :])
    top += 3 + flat.size
    for place in range(count):
        stack[top] = basis.members[place]
        copy(basis.inverse[place, :count], stack[top + 1 :])
        top += count + 1
    basis.tops[level + 2] = top


@helper
def restore(basis: Basis, level: int) -> None:
    """That level's snapshot, or else the root's."""
    stack, flat = basis.stack, basis.values.reshape(basis.values.size)
    top = basis.tops[level + 1] if basis.tops[level + 1] < basis.tops[level + 2] else 0
    for place in range(basis.count):
        basis.places[basis.members[place]] = OUTSIDE
    basis.count = count = as_int(stack[top])
    basis.scalars[TRAVEL], basis.scalars[ESTIMATE] = stack[top + 1], stack[top + 2]
    copy(stack[top + 3 : top + 3 + flat.size], flat)
    top += 3 + flat.size
    for place in range(count):
        basis.members[place] = member = as_int(stack[top])
        basis.places[member] = place
        copy(stack[top + 1 : top + 1 + count], basis.inverse[place])
        top += count + 1
