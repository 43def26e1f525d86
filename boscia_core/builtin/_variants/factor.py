"""A Cholesky factor that gains and loses columns, and the Newton step on weights that it gives."""

import math
from typing import Self

import numpy as np

from boscia_core.compiled import Indices, Matrix, State, Vector, add_scaled, dot, helper


class Factor(State):
    """`upper.T @ upper` is a positive definite matrix with one row and column for each of `members`."""

    upper: Matrix
    members: Indices
    size: int = 0
    lift: float = 0.0  # the part by which each diagonal entry is raised, so that no pivot vanishes
    ones: Vector  # solves upper.T @ ones = 1

    @classmethod
    def empty(cls, capacity: int) -> Self:
        return cls(upper=np.empty((capacity, capacity)), members=np.zeros(capacity, np.int64), ones=np.zeros(capacity))


@helper
def _solve_transposed(factor: Factor, vector: Vector) -> None:
    upper, size = factor.upper, factor.size
    for i in range(size):
        vector[i] /= upper[i, i]
        add_scaled(-vector[i], upper[i, i + 1 : size], vector[i + 1 :])


@helper
def append(factor: Factor, member: int, column: Vector, diagonal: float) -> None:
    """Add a member, given its entries against the others, which are overwritten."""
    upper, size = factor.upper, factor.size
    _solve_transposed(factor, column)
    for i in range(size):
        upper[i, size] = column[i]
    pivot = math.sqrt(max(diagonal - dot(column[:size], column), 0.0) + factor.lift * diagonal)
    upper[size, size] = pivot
    factor.ones[size] = (1.0 - dot(column[:size], factor.ones)) / pivot
    factor.members[size] = member
    factor.size += 1


@helper
def remove(factor: Factor, place: int) -> None:
    """Delete a column, then rotate neighbouring rows until the factor is triangular again."""
    upper, ones = factor.upper, factor.ones
    factor.size = size = factor.size - 1
    for i in range(size + 1):
        row = upper[i, max(place, i - 1) : size + 1]
        for j in range(row.size - 1):
            row[j] = row[j + 1]
    for i in range(place, size):
        factor.members[i] = factor.members[i + 1]
        above, below = upper[i, i:size], upper[i + 1, i:size]
        length = math.sqrt(above[0] ** 2 + below[0] ** 2)
        cosine, sine = above[0] / length, below[0] / length
        for j in range(above.size):
            above[j], below[j] = cosine * above[j] + sine * below[j], cosine * below[j] - sine * above[j]
        ones[i], ones[i + 1] = cosine * ones[i] + sine * ones[i + 1], cosine * ones[i + 1] - sine * ones[i]


@helper
def newton_step(factor: Factor, slopes: Vector, step: Vector) -> None:
    """Minimise `slopes @ step + |upper @ step|^2 / 2` over the steps that sum to 0."""
    upper, size = factor.upper, factor.size
    ones = factor.ones[:size]
    for i in range(size):
        step[i] = -slopes[i]
    _solve_transposed(factor, step)
    add_scaled(-dot(ones, step) / dot(ones, ones), ones, step)
    for i in range(size - 1, -1, -1):
        step[i] = (step[i] - dot(upper[i, i + 1 : size], step[i + 1 :])) / upper[i, i]
