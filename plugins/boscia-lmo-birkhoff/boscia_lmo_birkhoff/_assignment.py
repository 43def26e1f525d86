"""The dense assignment problem, by shortest augmenting paths.

Each column has a dual value, and every matched row holds a column that minimises its cost less that dual. Once all
rows are matched, that is complementary slackness, so the matching and the duals are optimal.
"""

from typing import Self

import numpy as np

from boscia_core.compiled import INFEASIBLE, OK, Indices, State, Vector, helper, kernel

_FREE = -1


class Assignment(State):
    """A problem of `size` rows, whose costs lie row after row at the start of `costs`. Infinity bars a cell."""

    size: int = 0
    costs: Vector
    solved: bool = False
    column_of: Indices
    row_of: Indices
    duals: Vector
    # For one search, by column:
    distance: Vector  # tentative; inf once the column is scanned
    open_duals: Vector  # -inf once it is scanned, so that no row reaches it again
    reached_from: Indices
    # and in the order of scanning:
    scanned: Indices
    scanned_at: Vector

    @classmethod
    def up_to(cls, n: int) -> Self:
        column_of, row_of, reached_from, scanned = np.zeros((4, n), np.int64)
        duals, distance, open_duals, scanned_at = np.zeros((4, n))
        return cls(
            costs=np.zeros(n * n),
            column_of=column_of,
            row_of=row_of,
            duals=duals,
            distance=distance,
            open_duals=open_duals,
            reached_from=reached_from,
            scanned=scanned,
            scanned_at=scanned_at,
        )


@helper
def _rank(distance: float, owner: int) -> np.uint64:
    """Orders columns by a distance that is not negative, and free ones first. A minimum of integers vectorises."""
    return np.float64(distance).view(np.uint64) << np.uint64(1) | np.uint64(owner != _FREE)


@helper
def _start(problem: Assignment) -> bool:
    """Set each column's dual to its least cost, and match that cell if its row is free. False if a column is barred."""
    size, duals, cheapest = problem.size, problem.duals, problem.reached_from
    for j in range(size):
        duals[j], problem.row_of[j], problem.column_of[j] = np.inf, _FREE, _FREE
    for i in range(size):
        costs = problem.costs[i * size :]
        for j in range(size):
            cost, dual, row = costs[j], duals[j], cheapest[j]
            duals[j] = cost if cost < dual else dual
            cheapest[j] = i if cost < dual else row
    for j in range(size):
        if not abs(duals[j]) < np.inf:
            return False
        if problem.column_of[cheapest[j]] == _FREE:
            problem.column_of[cheapest[j]], problem.row_of[j] = j, cheapest[j]
    return True


@helper
def _augment(problem: Assignment, root: int) -> bool:
    """Match a free row along a shortest path, found by Dijkstra's method. False if there is none: Hall's theorem."""
    size, duals, row_of, column_of = problem.size, problem.duals, problem.row_of, problem.column_of
    distance, open_duals, reached_from = problem.distance, problem.open_duals, problem.reached_from
    for j in range(size):
        distance[j], open_duals[j] = np.inf, duals[j]
    # Duals only fall, so no cost less its dual is negative.
    row = root
    offset = 0.0
    nearest = 0.0
    count = 0
    while True:
        costs, best = problem.costs[row * size :], _rank(np.inf, 0)
        for j in range(size):
            new = costs[j] - open_duals[j] + offset
            old = distance[j]
            source = reached_from[j]
            new = nearest if new < nearest else new  # rounding
            shorter = new if new < old else old
            distance[j] = shorter
            reached_from[j] = row if new < old else source
            best = min(best, _rank(shorter, row_of[j]))
        column = 0
        while _rank(distance[column], row_of[column]) != best:
            column += 1
        nearest, row = distance[column], row_of[column]
        if nearest == np.inf:
            return False
        if row == _FREE:
            break
        problem.scanned[count], problem.scanned_at[count] = column, nearest
        count += 1
        distance[column], open_duals[column] = np.inf, -np.inf
        offset = nearest - (problem.costs[row * size + column] - duals[column])
    for k in range(count):
        duals[problem.scanned[k]] -= nearest - problem.scanned_at[k]
    while column != _FREE:
        row = row_of[column] = reached_from[column]
        column_of[row], column = column, column_of[row]
    return True


@kernel
def assign(problem: Assignment) -> int:
    """A kernel, so that it is compiled once for all its callers."""
    problem.solved = _start(problem)
    for row in range(problem.size):
        if problem.solved and problem.column_of[row] == _FREE:
            problem.solved = _augment(problem, row)
    return OK if problem.solved else INFEASIBLE
