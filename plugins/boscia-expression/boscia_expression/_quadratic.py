"""The terms of a tape's result that are squares or products of affine functions."""

from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse

from boscia_core import BaseObjective, LeastSquares, Quadratic
from boscia_expression._atoms import Atom
from boscia_expression._expression import multiplied
from boscia_expression._tape import Tape

_MOST_ENTRIES = 20_000_000  # of a `Q` that is worth forming
_LARGEST_OFFSET = 1e7  # multiplied out, squares lose the digits below 1e-16 of their constants' squares
_SMALL = 300  # variables, for which `Q` is dense whatever it holds


class QuadraticPart:
    """`weights @ ((left @ x + left_constants) * (right @ x + right_constants))`."""

    def __init__(self, tape: Tape) -> None:
        self._tape, weights = tape, tape.weights[tape.size :]
        is_square = (tape.kinds == Atom.POWER) & (tape.parameters == 2)
        self.is_member = (is_square | (tape.kinds == Atom.PRODUCT)) & tape.is_affine.all(axis=1) & (weights != 0)
        members = np.flatnonzero(self.is_member)
        self._weights = weights[members]
        self.is_whole = members.size == np.count_nonzero(weights)
        self.is_sum_of_squares = bool((is_square[members] & (self._weights > 0)).all())
        self._left, self._left_constants = tape.affine(2 * members)
        self._right, self._right_constants = tape.affine(2 * members + ~is_square[members])

    @property
    def is_too_large(self) -> bool:
        products = np.diff(self._left.indptr).astype(float) @ np.diff(self._right.indptr)
        return bool(min(products, np.count_nonzero(self._tape.curved) ** 2) > _MOST_ENTRIES)

    @property
    def loses_digits(self) -> bool:
        return bool(np.abs(self._weights * self._left_constants * self._right_constants).sum() > _LARGEST_OFFSET)

    @cached_property
    def expanded(self) -> Quadratic:
        """With the result's linear terms and its constant. It need not be convex."""
        tape, weights, left, right = self._tape, self._weights, self._left, self._right
        costs = tape.weights[: tape.size] + (weights * self._left_constants) @ right
        costs += (weights * self._right_constants) @ left
        offset = tape.constants[-1] + weights @ (self._left_constants * self._right_constants)
        quadratic = Quadratic(_products(left, 2 * weights, right), costs, offset, convexify=True)
        quadratic.bounded_below = self.is_bounded_below
        return quadratic

    @property
    def is_bounded_below(self) -> bool:
        return self.is_whole and self.is_sum_of_squares and not self._tape.weights[: self._tape.size].any()

    def as_least_squares(self) -> BaseObjective | None:
        if not self.is_bounded_below or self._tape.constants[-1] or not self._weights.size:
            return None
        roots = np.sqrt(2 * self._weights)
        matrix = scipy.sparse.diags_array(roots) @ self._left
        is_filled = 4 * matrix.nnz > matrix.shape[0] * matrix.shape[1]
        return LeastSquares(matrix.toarray() if is_filled else matrix, -roots * self._left_constants)


def _products(left: Any, weights: Any, right: Any) -> Any:
    """`left.T @ diag(weights) @ right`."""
    right, size = right.copy(), left.shape[1]
    right.data *= np.repeat(weights, np.diff(right.indptr))
    product = multiplied(left.T, right)
    is_sparse = scipy.sparse.issparse(product)
    if size <= _SMALL or 4 * (product.nnz if is_sparse else np.count_nonzero(product)) > size**2:
        return product.toarray() if is_sparse else product
    return scipy.sparse.csr_array(product)
