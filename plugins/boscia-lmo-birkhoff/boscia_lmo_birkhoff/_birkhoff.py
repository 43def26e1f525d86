"""The Birkhoff polytope: square matrices without negative entries, whose rows and columns each sum to 1."""

import math
from functools import cached_property
from typing import Self

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from boscia_core import (
    CompiledLMO,
    Constraints,
    InputError,
    Request,
    as_bounds,
    as_vector,
    checked_count,
)
from boscia_core.compiled import Flags, Indices, Vector
from boscia_lmo_birkhoff import _kernels as kernels
from boscia_lmo_birkhoff._plugin import RANK


class BirkhoffLMO(CompiledLMO):
    """The `n` x `n` permutation matrices, flattened by rows.

    `integrality`, `lower` and `upper` are scalars, matrices or flat. A lower bound of 1 fixes an entry, and an upper
    bound of 0 bars it.
    """

    recognition_rank = RANK

    def __init__(
        self, n: int, integrality: ArrayLike | None = True, lower: ArrayLike = 0, upper: ArrayLike = 1
    ) -> None:
        n = checked_count("n", n, 1)
        integer = _entries(0 if integrality is None else integrality, "integrality", n)
        low, high, is_integer = as_bounds(_entries(lower, "lower", n), _entries(upper, "upper", n), integer)
        if (wrong := _is_fractional(low) | _is_fractional(high)).any():
            entry = int(wrong.argmax())
            raise InputError(
                f"the continuous entry {divmod(entry, n)} has the bounds [{low[entry]}, {high[entry]}]. A bound "
                "between 0 and 1 makes this no assignment problem: use a MIP back end, such as boscia-mip-highs"
            )
        self._set_up(n, np.arange(n * n), low, high, is_integer)

    def _set_up(self, n: int, variable: Indices, lower: Vector, upper: Vector, integrality: Flags) -> None:
        super().__init__(np.maximum(lower, 0), np.minimum(upper, 1), integrality)
        self.n = n
        self.state = kernels.Birkhoff.of(n, variable)
        methods = "set_bounds", "extreme_point", "reduced_costs", "in_face_point", "round_point"
        self.kernels = {method: getattr(kernels, method) for method in methods}
        self.set_bounds(self.lower, self.upper)

    @cached_property
    def constraints(self) -> Constraints:  # type: ignore[override]
        cells = np.arange(self.size).reshape(self.n, self.n)
        pattern = np.append(cells, cells.T), np.arange(2 * self.n + 1) * self.n
        matrix = scipy.sparse.csr_array((np.ones(2 * self.size), *pattern))
        return Constraints(self.lower, self.upper, self.integrality, matrix, 1, 1)

    @classmethod
    def recognise(cls, request: Request) -> Self | None:
        request.check_options("birkhoff")
        constraints, n = request.constraints, math.isqrt(request.constraints.size)
        lower, upper = constraints.lower, constraints.upper
        if not _has_unit_sums(constraints, n) or (lower < 0).any():
            return None
        if (_is_fractional(lower) | _is_fractional(upper)).any() or (variable := _grid(constraints, n)) is None:
            return None
        lmo = cls.__new__(cls)  # the constructor knows only the order by rows
        lmo._set_up(n, variable, lower, upper, constraints.integrality)
        lmo.constraints = constraints
        return lmo


def _entries(values: ArrayLike, name: str, n: int) -> Vector:
    try:
        flat = np.ravel(values) if np.shape(values) == (n, n) else values
    except ValueError:
        raise InputError(f"the rows of {name} differ in length") from None
    return as_vector(flat, name, n * n, finite=False)


def _is_fractional(bounds: Vector) -> Flags:
    return (bounds > 0) & (bounds < 1)


def _has_unit_sums(constraints: Constraints, n: int) -> bool:
    """Whether there are `n * n` variables and `2 n` rows, each of which makes `n` of them sum to 1."""
    matrix, totals = constraints.matrix, constraints.row_upper
    if matrix.shape != (2 * n, n * n) or (np.diff(matrix.indptr) != n).any():
        return False
    return bool((constraints.row_lower == totals).all() and (matrix.data.reshape(2 * n, n) == totals[:, None]).all())


def _grid(constraints: Constraints, n: int) -> Indices | None:
    """The variable in each cell, if the sums are the rows and the columns of a matrix."""
    members = constraints.matrix.indices.reshape(2 * n, n)
    # Call the first sum a row. The columns are then the sums that share one variable with it.
    in_first = np.zeros(n * n, bool)
    in_first[members[0]] = True
    is_column = in_first[members].any(axis=1)
    is_column[0] = False
    if is_column.sum() != n:
        return None
    row, column = np.full((2, n * n), -1)
    row[members[~is_column]] = column[members[is_column]] = np.arange(n)[:, None]
    if min(row.min(), column.min()) < 0:
        return None
    variable = np.full(n * n, -1)
    variable[row * n + column] = np.arange(n * n)
    return variable if variable.min() >= 0 else None
