"""The quadratic objective."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from boscia_core._base.checks import checked_flag
from boscia_core._errors import InputError
from boscia_core._model.arrays import as_matrix, as_vector, with_diagonal
from boscia_core._model.constraints import Constraints
from boscia_core._model.convexity import binary_shifts, convexifying_shifts, is_semidefinite, separable_part
from boscia_core._model.objective import BaseObjective
from boscia_core.compiled import OK, Kernel, SparseRows, State, Vector, add_row, dot, fill, helper, kernel


class _Form(State):
    matrix: SparseRows
    linear: Vector
    offset: float
    product: Vector


@helper
def combine_rows(rows: SparseRows, factors: Vector, total: Vector) -> None:
    """`total = factors @ rows`. Vertices and iterates are mostly zeros, which cost nothing here."""
    fill(total, 0.0)
    for row in range(factors.size):
        if factors[row] != 0.0:
            add_row(factors[row], rows, row, total)


@kernel
def _evaluate(form: _Form, x: Vector, value: Vector, gradient: Vector) -> int:
    product, linear = form.product, form.linear
    combine_rows(form.matrix, x, product)
    value[0] = 0.5 * dot(x, product) + dot(x, linear) + form.offset
    for j in range(gradient.size):
        gradient[j] = product[j] + linear[j]
    return OK


@kernel
def _multiply(form: _Form, x: Vector, direction: Vector, product: Vector) -> int:
    combine_rows(form.matrix, direction, product)
    return OK


class Quadratic(BaseObjective):
    """`x @ Q @ x / 2 + c @ x + offset`. `Q` is dense or sparse, and its symmetric part positive semidefinite.

    One that falls short of that only as rounded data do is taken with a warning. With `convexify`, any `Q` is
    taken, and a solve makes it convex by `x^2 = x` for its binary variables.
    """

    size: int
    known_convex = True
    is_quadratic = True

    def __init__(self, Q: Any, c: ArrayLike, offset: float = 0.0, *, convexify: bool = False) -> None:
        matrix = as_matrix(Q, "Q")
        self.size = matrix.shape[0]
        if matrix.shape[1] != self.size or self.size == 0:
            raise InputError(f"Q must be square and not empty, but has shape {matrix.shape}")
        self.Q = as_matrix((matrix + matrix.T) / 2, "Q")
        self.c = as_vector(c, "c", self.size)
        self.offset = float(as_vector(offset, "offset", 1)[0])
        if checked_flag("convexify", convexify):
            self.known_convex = is_semidefinite(self.Q)
        elif not is_semidefinite(self.Q):
            self.convexifying_shifts = convexifying_shifts(self.Q)
        self._rows = SparseRows.of(self.Q, pad=True)
        self.curved = np.diff(self._rows.starts) > 0

    def convexified(self, constraints: Constraints) -> "Quadratic":
        """A convex one with the same value at every solution, or an `InputError`.

        A variable that can only be `l` or `u` has `(x - l) (x - u) = 0`, so any multiple of that may be added.
        """
        if self.known_convex:
            return self
        lower, upper = constraints.implied_bounds() or (np.zeros(self.size), np.zeros(self.size))
        is_binary = (lower == upper) | (constraints.integrality & (upper - lower <= 1))
        shifts, (lower, upper) = binary_shifts(self.Q, is_binary), np.where(is_binary, [lower, upper], 0.0)
        costs, offset = self.c - shifts * (lower + upper) / 2, self.offset + shifts @ (lower * upper) / 2
        convex = Quadratic(with_diagonal(self.Q, shifts), costs, offset)
        convex.report_sign, convex.epigraph = self.report_sign, self.epigraph
        return convex

    def _form(self) -> _Form:
        return _Form(matrix=self._rows, linear=self.c, offset=self.offset, product=np.empty(self.size))

    def kernel(self, size: int) -> Kernel:
        return _evaluate.bind(self._form())

    def hessian_kernel(self, size: int) -> Kernel:
        return _multiply.bind(self._form())

    def hessian_matrix(self, x: Vector) -> Any:
        return self.Q

    def curvatures(self) -> Vector | None:
        return separable_part(self.Q) if self.known_convex and self.convexifying_shifts is None else None
