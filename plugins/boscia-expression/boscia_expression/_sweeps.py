"""A tape's value, gradient and Hessian product, by sweeps forwards and backwards. The same kernels serve every tape."""

import math
from typing import Self

import numpy as np

from boscia_core.compiled import OK, Matrix, State, Vector, add_row, copy, dot, fill, helper, kernel, row_dot
from boscia_core.tolerances import SUM_ROUNDING
from boscia_expression._atoms import derivatives
from boscia_expression._tape import CompiledTape, Tape

BY_A, BY_B, BY_AA, BY_AB, BY_BB = range(5)


class Sweep(State):
    tape: CompiledTape
    values: Vector  # of each node
    slopes: Matrix  # each atom's own derivatives
    adjoints: Vector  # the result's derivative by each atom
    tangents: Matrix  # along a direction: those of the values, and those of the adjoints
    sides: Vector  # scratch for each argument, in the order of `by_variable`

    @classmethod
    def of(cls, tape: Tape) -> Self:
        atoms, nodes = tape.kinds.size, tape.size + tape.kinds.size
        return cls(
            tape=tape.compiled,
            values=np.full(nodes, np.nan),
            slopes=np.zeros((atoms, 5)),
            adjoints=np.zeros(nodes),
            tangents=np.zeros((2, nodes)),
            sides=np.zeros(2 * atoms),
        )


@helper
def _spread(sweep: Sweep, x: Vector) -> None:
    """Each argument's terms in variables."""
    by_variable, sides = sweep.tape.by_variable, sweep.sides
    fill(sides, 0.0)
    for j in range(x.size):
        if x[j] != 0:
            add_row(x[j], by_variable, j, sides)


@helper
def _gather(sweep: Sweep, target: Vector) -> None:
    """From a derivative by each argument to that by each variable."""
    by_variable, sides = sweep.tape.by_variable, sweep.sides
    for j in range(target.size):
        target[j] = row_dot(by_variable, j, sides)


@helper
def _linked(tape: CompiledTape, row: int, values: Vector) -> float:
    """A row's terms in atoms."""
    total = 0.0
    for entry in range(np.uint64(tape.first_links[row]), np.uint64(tape.arguments.starts[row + 1])):
        total += tape.arguments.values[entry] * values[tape.arguments.columns[entry]]
    return total


@helper
def _pass_back(tape: CompiledTape, row: int, amount: float, adjoints: Vector) -> None:
    for entry in range(np.uint64(tape.first_links[row]), np.uint64(tape.arguments.starts[row + 1])):
        adjoints[tape.arguments.columns[entry]] += amount * tape.arguments.values[entry]


@helper
def _without_rounding(sweep: Sweep, row: int, argument: float) -> float:
    """`1 - x - y` may be -1e-17 where it should be 0."""
    rows, magnitude = sweep.tape.arguments, abs(sweep.tape.constants[row])
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        magnitude += abs(rows.values[entry] * sweep.values[rows.columns[entry]])
    return 0.0 if -SUM_ROUNDING * magnitude <= argument < 0 else argument


@helper
def _forwards(sweep: Sweep, x: Vector) -> float:
    tape, values, slopes, sides = sweep.tape, sweep.values, sweep.slopes, sweep.sides
    constants, kinds, parameters, count = tape.constants, tape.kinds, tape.parameters, tape.kinds.size
    copy(x, values)
    _spread(sweep, x)
    for k in range(count):
        a, b = sides[k] + constants[2 * k], sides[count + k] + constants[2 * k + 1]
        if tape.is_nested:
            a, b = a + _linked(tape, 2 * k, values), b + _linked(tape, 2 * k + 1, values)
        value, by_a, by_b, by_aa, by_ab, by_bb = derivatives(kinds[k], a, b, parameters[k])
        if not abs(value) < math.inf:
            a, b = _without_rounding(sweep, 2 * k, a), _without_rounding(sweep, 2 * k + 1, b)
            value, by_a, by_b, by_aa, by_ab, by_bb = derivatives(kinds[k], a, b, parameters[k])
            if not abs(value) < math.inf:
                return math.inf
        values[x.size + k], slopes[k, BY_A], slopes[k, BY_B] = value, by_a, by_b
        slopes[k, BY_AA], slopes[k, BY_AB], slopes[k, BY_BB] = by_aa, by_ab, by_bb
    result = dot(x, tape.costs) + constants[2 * count] + _linked(tape, 2 * count, values)
    return result if abs(result) < math.inf else math.inf


@helper
def _backwards(sweep: Sweep) -> None:
    tape, adjoints, slopes, sides = sweep.tape, sweep.adjoints, sweep.slopes, sweep.sides
    size, count = tape.size, tape.kinds.size
    fill(adjoints, 0.0)
    _pass_back(tape, 2 * count, 1.0, adjoints)
    for k in range(count - 1, -1, -1):
        sides[k], sides[count + k] = adjoints[size + k] * slopes[k, BY_A], adjoints[size + k] * slopes[k, BY_B]
        if tape.is_nested:
            _pass_back(tape, 2 * k, sides[k], adjoints)
            _pass_back(tape, 2 * k + 1, sides[count + k], adjoints)


@kernel
def evaluate(sweep: Sweep, x: Vector, value: Vector, gradient: Vector) -> int:
    value[0] = _forwards(sweep, x)
    if gradient.size and value[0] < math.inf:
        _backwards(sweep)
        _gather(sweep, gradient)
        for j in range(gradient.size):
            gradient[j] += sweep.tape.costs[j]
            if not abs(gradient[j]) < math.inf:  # an overflow, right beside a pole
                value[0] = math.inf
    return OK


@kernel
def multiply(sweep: Sweep, x: Vector, direction: Vector, product: Vector) -> int:
    tape, slopes, sides, adjoints = sweep.tape, sweep.slopes, sweep.sides, sweep.adjoints
    tangents, adjoint_tangents, size, count = sweep.tangents[0], sweep.tangents[1], x.size, tape.kinds.size
    has_moved = False
    for j in range(size):
        has_moved |= x[j] != sweep.values[j]
    if has_moved:
        _forwards(sweep, x)
        _backwards(sweep)
    _spread(sweep, direction)
    for k in range(count if tape.is_nested else 0):
        sides[k] += _linked(tape, 2 * k, tangents)
        sides[count + k] += _linked(tape, 2 * k + 1, tangents)
        tangents[size + k] = slopes[k, BY_A] * sides[k] + slopes[k, BY_B] * sides[count + k]
    fill(adjoint_tangents, 0.0)
    for k in range(count - 1, -1, -1):
        a, b, adjoint, change = sides[k], sides[count + k], adjoints[size + k], adjoint_tangents[size + k]
        sides[k] = change * slopes[k, BY_A] + adjoint * (slopes[k, BY_AA] * a + slopes[k, BY_AB] * b)
        sides[count + k] = change * slopes[k, BY_B] + adjoint * (slopes[k, BY_AB] * a + slopes[k, BY_BB] * b)
        if tape.is_nested:
            _pass_back(tape, 2 * k, sides[k], adjoint_tangents)
            _pass_back(tape, 2 * k + 1, sides[count + k], adjoint_tangents)
    _gather(sweep, product)
    return OK
