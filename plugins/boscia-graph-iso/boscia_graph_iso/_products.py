"""The kernels of |XA - BX|^2, for sparse A and B."""

from typing import Self

import numpy as np

from boscia_core.compiled import (
    OK,
    Matrix,
    SparseRows,
    State,
    Vector,
    add_scaled,
    dot,
    fill,
    helper,
    kernel,
)

_SPARSE_SHARE = 8  # scattering an entry costs about as much as this many vectorised ones


class Pair(State):
    """Two matrices, each by rows and by columns."""

    right_rows: SparseRows
    right_columns: SparseRows
    left_rows: SparseRows
    left_columns: SparseRows

    @classmethod
    def of(cls, right: Matrix, left: Matrix) -> Self:
        return cls(
            right_rows=SparseRows.of(right),
            right_columns=SparseRows.of(right.T),
            left_rows=SparseRows.of(left),
            left_columns=SparseRows.of(left.T),
        )

    def transposed(self) -> "Pair":
        return Pair(
            right_rows=self.right_columns,
            right_columns=self.right_rows,
            left_rows=self.left_columns,
            left_columns=self.left_rows,
        )


class Products(State):
    n: int
    forward: Pair  # A and B
    backward: Pair  # their transposes
    scale: float
    linear: Vector  # may be empty
    residual: Vector
    turned: Vector
    turned_product: Vector


@helper
def _scatter(pair: Pair, n: int, factor: float, source: Vector, target: Vector) -> None:
    right, left = pair.right_rows, pair.left_columns
    for i in range(n):
        for j in range(n):
            entry = factor * source[i * n + j]
            if entry != 0:
                for k in range(right.starts[j], right.starts[j + 1]):
                    target[i * n + right.columns[k]] += entry * right.values[k]
                for k in range(left.starts[i], left.starts[i + 1]):
                    target[left.columns[k] * n + j] -= entry * left.values[k]


@helper
def _add_product(rows: SparseRows, n: int, factor: float, source: Vector, target: Vector) -> None:
    for i in range(n):
        for k in range(rows.starts[i], rows.starts[i + 1]):
            start = rows.columns[k] * n
            add_scaled(factor * rows.values[k], source[start : start + n], target[i * n :])


@helper
def _transpose(n: int, source: Vector, target: Vector) -> None:
    for i in range(n):
        for j in range(n):
            target[i * n + j] = source[j * n + i]


@helper
def _commute(products: Products, pair: Pair, factor: float, source: Vector, target: Vector) -> None:
    """`target = factor * (source @ right - left @ source)`."""
    n, nonzeros = products.n, 0
    for entry in source:
        nonzeros += entry != 0
    if _SPARSE_SHARE * nonzeros < source.size:
        fill(target, 0.0)
        _scatter(pair, n, factor, source, target)
        return
    # Only a product from the left runs along rows, so the one from the right is taken transposed.
    _transpose(n, source, products.turned)
    fill(products.turned_product, 0.0)
    _add_product(pair.right_columns, n, factor, products.turned, products.turned_product)
    _transpose(n, products.turned_product, target)
    _add_product(pair.left_rows, n, -factor, source, target)


@kernel
def evaluate(products: Products, x: Vector, value: Vector, gradient: Vector) -> int:
    residual = products.residual
    _commute(products, products.forward, 1.0, x, residual)
    value[0] = products.scale * dot(residual, residual) + dot(products.linear, x)
    if gradient.size:
        _commute(products, products.backward, 2 * products.scale, residual, gradient)
        add_scaled(1.0, products.linear, gradient)
    return OK


@kernel
def multiply_by_hessian(products: Products, x: Vector, direction: Vector, product: Vector) -> int:
    _commute(products, products.forward, 1.0, direction, products.residual)
    _commute(products, products.backward, 2 * products.scale, products.residual, product)
    return OK


def new_products(A: Matrix, B: Matrix, scale: float, linear: Vector) -> Products:
    pair, (residual, turned, turned_product) = Pair.of(A, B), np.zeros((3, A.size))
    return Products(
        n=len(A),
        forward=pair,
        backward=pair.transposed(),
        scale=scale,
        linear=linear,
        residual=residual,
        turned=turned,
        turned_product=turned_product,
    )
