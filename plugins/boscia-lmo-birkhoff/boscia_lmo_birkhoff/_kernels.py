"""The oracle's kernels. A node is reduced once to an assignment problem on the rows and columns that are open."""

from typing import Self

import numpy as np

from boscia_core.compiled import (
    DECLINED,
    GAVE_UP,
    INFEASIBLE,
    OK,
    Flags,
    Indices,
    Kernel,
    Positions,
    State,
    Vector,
    call,
    copy,
    fill,
    helper,
    kernel,
)
from boscia_core.tolerances import SUM_ROUNDING
from boscia_lmo_birkhoff._assignment import Assignment, assign

_LARGEST_PROBED = 64  # up to this size, all shortest paths cost no more than a few assignments


class Birkhoff(State):
    n: int
    variable: Positions  # of each cell of the matrix, row after row
    empty: bool = False
    fixed: Positions  # the variables fixed to 1: the first `n - problem.size`
    cells: Positions  # the variable of each cell of the reduced problem
    barred: Flags  # whether it is fixed to 0
    problem: Assignment
    assign: Kernel
    fractional: bool = False  # whether a continuous entry has a bound strictly between 0 and 1
    lower: Vector  # kept only then
    upper: Vector
    open_rows: Indices
    open_columns: Indices
    paths: Vector

    @classmethod
    def of(cls, n: int, variable: Indices) -> Self:
        problem = Assignment.up_to(n)
        return cls(
            n=n,
            variable=variable.astype(np.uint32),
            fixed=np.zeros(n, np.uint32),
            cells=np.zeros(n * n, np.uint32),
            barred=np.zeros(n * n, bool),
            problem=problem,
            assign=assign.bind(problem),
            lower=np.zeros(n * n),
            upper=np.zeros(n * n),
            open_rows=np.zeros(n, np.int64),
            open_columns=np.zeros(n, np.int64),
            paths=np.zeros(min(n, _LARGEST_PROBED) ** 2),
        )


@helper
def _remove_fixed(state: Birkhoff, lower: Vector) -> bool:
    """List the variables fixed to 1 and the rows and columns without one. False if two share a row or a column."""
    n, variable, rows, columns = state.n, state.variable, state.open_rows, state.open_columns
    for j in range(n):
        columns[j] = j
    size = 0
    for i in range(n):
        found = False
        for j in range(n):
            if lower[variable[i * n + j]] >= 1:
                if found or columns[j] < 0:
                    return False
                found = True
                columns[j] = -1
                state.fixed[i - size] = variable[i * n + j]
        if not found:
            rows[size] = i
            size += 1
    state.problem.size, size = size, 0
    for j in range(n):
        if columns[j] >= 0:
            columns[size] = j
            size += 1
    return True


@helper
def _load(state: Birkhoff, sign: float, direction: Vector) -> bool:
    """Set the reduced problem's costs. Returns whether any has changed."""
    costs, cells, barred = state.problem.costs, state.cells, state.barred
    changed = False
    for k in range(state.problem.size**2):
        cost = sign * direction[cells[k]]
        cost = np.inf if barred[k] else cost
        changed |= cost != costs[k]
        costs[k] = cost
    return changed


@helper
def _solve_into(state: Birkhoff, vertex: Vector) -> bool:
    """Solve the loaded problem. False if there is no permutation, or the best breaks a fractional bound."""
    if call(state.assign) != OK:
        return False
    size = state.problem.size
    fill(vertex, 0.0)
    for k in range(state.n - size):
        vertex[state.fixed[k]] = 1.0
    for i in range(size):
        vertex[state.cells[i * size + state.problem.column_of[i]]] = 1.0
    inside = True
    for j in range(vertex.size if state.fractional else 0):
        inside &= state.lower[j] <= vertex[j] <= state.upper[j]
    return inside


@kernel
def set_bounds(state: Birkhoff, lower: Vector, upper: Vector) -> int:
    """Fractional bounds are widened to 0 and 1, which keeps proofs of infeasibility and lower bounds valid."""
    crossed = fractional = 0
    for j in range(lower.size):
        low, high = lower[j], upper[j]
        crossed += (low > high) | (low > 1) | (high < 0)
        fractional += ((low > 0) & (low < 1)) | ((high > 0) & (high < 1))
    state.fractional, state.problem.solved = fractional > 0, False
    if fractional:
        copy(lower, state.lower)
        copy(upper, state.upper)
    state.empty = crossed > 0 or not _remove_fixed(state, lower)
    if state.empty:
        return INFEASIBLE
    size, cells, barred, costs = state.problem.size, state.cells, state.barred, state.problem.costs
    columns, barred_count = state.open_columns, 0
    for i in range(size):
        variables = state.variable[state.open_rows[i] * state.n :]
        for j in range(size):
            k, variable = i * size + j, variables[columns[j]]
            is_barred = upper[variable] <= 0
            cells[k] = variable
            barred[k] = is_barred
            costs[k] = np.inf if is_barred else 0.0
            barred_count += is_barred
    # To bar every permutation takes a block of a rows and b columns with a + b > size, so at least `size` cells.
    state.empty = barred_count >= size and call(state.assign) != OK
    return INFEASIBLE if state.empty else OK


@kernel
def extreme_point(state: Birkhoff, direction: Vector, vertex: Vector, oracle_error: Vector) -> int:
    if state.empty:
        return INFEASIBLE
    _load(state, 1.0, direction)
    return OK if _solve_into(state, vertex) else GAVE_UP


@kernel
def in_face_point(state: Birkhoff, direction: Vector, x: Vector, vertex: Vector) -> int:
    """A face is given by its zeros."""
    if state.empty:
        return DECLINED
    _load(state, 1.0, direction)
    costs, cells = state.problem.costs, state.cells
    for k in range(state.problem.size**2):
        cost = costs[k]
        costs[k] = cost if x[cells[k]] > SUM_ROUNDING else np.inf
    return OK if _solve_into(state, vertex) else DECLINED


@kernel
def round_point(state: Birkhoff, x: Vector, point: Vector) -> int:
    """All permutations have one norm, so the nearest has the largest product with `x`."""
    if state.empty:
        return DECLINED
    _load(state, -1.0, x)
    return OK if _solve_into(state, point) else DECLINED


@helper
def _probe(state: Birkhoff, costs: Vector) -> None:
    """Raise the dual reduced costs to the exact cost of flipping each cell.

    Let an arc from row i to row k stand for i taking k's column. Every other permutation is a set of disjoint cycles,
    none of negative length. So a cell costs the shortest cycle through its arc, and giving up a row's own cell costs
    the shortest cycle through that row.
    """
    size, paths, cells, column_of = state.problem.size, state.paths, state.cells, state.problem.column_of
    for i in range(size):
        for k in range(size):
            cell = i * size + column_of[k]
            paths[i * size + k] = np.inf if i == k or state.barred[cell] else costs[cells[cell]]
    for via in range(size):
        onward = paths[via * size :]
        for i in range(size):
            own = paths[i * size :]
            first_leg = own[via]
            for k in range(size if i != via else 0):
                own[k] = min(own[k], first_leg + onward[k])
    for i in range(size):
        for k in range(size):
            cell, back = i * size + column_of[k], paths[k * size + i]
            if back < np.inf and not state.barred[cell]:
                costs[cells[cell]] = -back if i == k else costs[cells[cell]] + back


@kernel
def reduced_costs(state: Birkhoff, direction: Vector, costs: Vector, bound: Vector) -> int:
    """Any permutation costs the sum of all duals plus its cells' reduced costs, none of which is negative."""
    problem, size, cells, column_duals = state.problem, state.problem.size, state.cells, state.problem.duals
    if state.empty or ((_load(state, 1.0, direction) or not problem.solved) and call(state.assign) != OK):
        return DECLINED
    fill(costs, 0.0)
    total = 0.0
    for k in range(state.n - size):
        total += direction[state.fixed[k]]
    for i in range(size):
        row, own = problem.costs[i * size :], problem.column_of[i]
        row_dual, rounding = row[own] - column_duals[own], 0.0
        for j in range(size):
            cost = row[j] - column_duals[j] - row_dual
            costs[cells[i * size + j]] = cost if 0 < cost < np.inf else 0.0
            rounding = min(rounding, cost)
        total += row[own] + rounding
    bound[0] = total
    if size <= _LARGEST_PROBED:
        _probe(state, costs)
    return OK
