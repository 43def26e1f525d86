"""A quadratic with perspective terms, each cut down to a quadratic again.

Let `y` be a form that is 0 unless the binary `z` is 1, let `u = |y|`, and `f - d y^2 / 2` be convex. For `r >= 0`,

    q = (u - r z)^2 + 2 r u - r^2 z = u^2 + (1 - z) (2 r u - r^2 z)

is convex in `(u, z)`, and equals `y^2` at `z = 1` and at `(y, z) = (0, 0)`. So `d q / 2` may replace `d y^2 / 2`, and
no solution's value changes. Where `u = r z` it is as high as the perspective `y^2 / z`, which is the best there is.

If `y` has one sign, `u` is that form itself. Otherwise it is a new variable with `u >= |y|`; `q` rises with `u`.
"""

from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse

from boscia_core import BaseObjective
from boscia_core.compiled import FAILED, OK, Kernel, SparseRows, State, Vector, add_row, call, fill, kernel, row_dot


class _Terms(State):
    inner: Kernel
    inner_size: int
    forms: SparseRows  # all `y`, then all `u`, then all `z`
    offsets: Vector
    amounts: Vector
    ratios: Vector


@kernel
def _evaluate(terms: _Terms, x: Vector, value: Vector, gradient: Vector) -> int:
    fill(gradient, 0.0)
    if call(terms.inner, x[: terms.inner_size], value, gradient[: terms.inner_size]) == FAILED:
        return FAILED
    forms, offsets, count, total = terms.forms, terms.offsets, terms.amounts.size, 0.0
    for k in range(count):
        y, u = row_dot(forms, k, x) + offsets[k], row_dot(forms, count + k, x) + offsets[count + k]
        z, amount, ratio = row_dot(forms, 2 * count + k, x) + offsets[2 * count + k], terms.amounts[k], terms.ratios[k]
        total += amount * ((u - y) * (u + y) + (1 - z) * ratio * (2 * u - ratio * z))
        if gradient.size:
            add_row(-amount * y, forms, k, gradient)
            add_row(amount * (u + (1 - z) * ratio), forms, count + k, gradient)
            add_row(-amount * ratio * (u + ratio * (0.5 - z)), forms, 2 * count + k, gradient)
    value[0] += total / 2
    return OK


class _Product(State):
    hessian: SparseRows


@kernel
def _multiply(state: _Product, x: Vector, direction: Vector, product: Vector) -> int:
    fill(product, 0.0)
    for j in range(direction.size):
        if direction[j] != 0:
            add_row(direction[j], state.hessian, j, product)
    return OK


class Lifted(BaseObjective):
    """`forms @ x + offsets` is all `y`, then all `u`, then all `z`. `hessian` is that of `inner`, with zeros added."""

    size: int
    known_convex = is_quadratic = True

    def __init__(
        self, inner: BaseObjective, hessian: Any, forms: Any, offsets: Vector, amounts: Vector, ratios: Vector
    ) -> None:
        self._inner, self._inner_hessian, self._forms, self._offsets = inner, hessian, forms, offsets
        self._amounts, self._ratios = amounts, ratios
        self.size, self.report_sign, self.bounded_below = forms.shape[1], inner.report_sign, inner.bounded_below
        self.curved = (np.diff(hessian.indptr) > 0) | (np.bincount(forms.indices, minlength=self.size) > 0)

    def kernel(self, size: int) -> Kernel:
        assert self._inner.size is not None
        return _evaluate.bind(
            _Terms(
                inner=self._inner.kernel(self._inner.size),
                inner_size=self._inner.size,
                forms=SparseRows.of(self._forms),
                offsets=self._offsets,
                amounts=self._amounts,
                ratios=self._ratios,
            )
        )

    @cached_property
    def _hessian(self) -> scipy.sparse.csr_array:
        amounts, count = self._amounts, self._amounts.size
        cross = np.append(np.zeros(count), -amounts * self._ratios)
        diagonals = [cross, np.concatenate([-amounts, amounts, amounts * self._ratios**2]), cross]
        middle = scipy.sparse.diags_array(diagonals, offsets=[-count, 0, count], format="csr")
        hessian = scipy.sparse.csr_array(self._inner_hessian + self._forms.T @ (middle @ self._forms))
        hessian.sort_indices()
        return hessian

    def hessian_kernel(self, size: int) -> Kernel:
        return _multiply.bind(_Product(hessian=SparseRows.of(self._hessian)))

    def hessian_matrix(self, x: Vector) -> Any:
        return self._hessian
