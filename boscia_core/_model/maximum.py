"""The largest of several convex functions.

For `m` values, `t log(mean(exp(values / t)))` is smooth and convex, and lies at most `t log(m)` below the largest.
"""

import math
from typing import Any

import numpy as np
import scipy.sparse

from boscia_core._errors import InputError, described
from boscia_core._model.arrays import as_matrix, as_vector
from boscia_core._model.objective import BaseObjective, Smoothing
from boscia_core._model.quadratic import combine_rows
from boscia_core.compiled import (
    FAILED,
    OK,
    Indices,
    Kernel,
    Matrix,
    SparseRows,
    State,
    Vector,
    add_scaled,
    call,
    helper,
    kernel,
    row_dot,
)


class _Pieces(State):
    """The affine pieces come first."""

    rows: SparseRows
    constants: Vector
    handles: Indices  # of the other pieces' kernels
    gradients: Matrix
    softness: Vector  # `t` alone; 0 gives the maximum itself
    values: Vector
    weights: Vector
    scalar: Vector


@helper
def _weigh(pieces: _Pieces, x: Vector) -> float:
    """The value, or NaN if a piece failed. The gradient is the pieces' with these `weights`."""
    values, weights, softness, count = pieces.values, pieces.weights, pieces.softness[0], pieces.constants.size
    for i in range(count):
        values[i] = row_dot(pieces.rows, i, x) + pieces.constants[i]
    for i in range(pieces.handles.size):
        if call(pieces.handles[i], x, pieces.scalar, pieces.gradients[i]) == FAILED or math.isnan(pieces.scalar[0]):
            return math.nan
        values[count + i] = pieces.scalar[0]
    largest, total = -math.inf, 0.0
    for value in values:
        largest = max(largest, value)
    for i in range(values.size):
        weights[i] = 1.0 if values[i] == largest else math.exp((values[i] - largest) / softness)
        total += weights[i]
    for i in range(values.size):
        weights[i] /= total
    return largest + softness * math.log(total / values.size)


@kernel
def _evaluate(pieces: _Pieces, x: Vector, value: Vector, gradient: Vector) -> int:
    value[0], count = _weigh(pieces, x), pieces.constants.size
    if gradient.size:
        combine_rows(pieces.rows, pieces.weights[:count], gradient)
        for i in range(pieces.handles.size):
            add_scaled(pieces.weights[count + i], pieces.gradients[i], gradient)
    return FAILED if math.isnan(value[0]) else OK


@kernel
def _multiply(pieces: _Pieces, x: Vector, direction: Vector, product: Vector) -> int:
    """For affine pieces only."""
    _weigh(pieces, x)
    rates, weights, mean = pieces.values, pieces.weights, 0.0
    for i in range(rates.size):
        rates[i] = row_dot(pieces.rows, i, direction) if weights[i] else 0.0
        mean += weights[i] * rates[i]
    for i in range(rates.size):
        rates[i] = weights[i] * (rates[i] - mean) / pieces.softness[0]
    combine_rows(pieces.rows, rates, product)
    return OK


class Maximum(BaseObjective):
    """Each piece is a smooth objective, or a pair `(A, b)` that stands for all entries of `A @ x + b`."""

    def __init__(self, *pieces: BaseObjective | tuple[Any, Any]) -> None:
        self.smooth = [piece for piece in pieces if isinstance(piece, BaseObjective)]
        pairs = [_as_pair(piece) for piece in pieces if not isinstance(piece, BaseObjective)]
        sizes = {matrix.shape[1] for matrix, _ in pairs} | {piece.size for piece in self.smooth if piece.size}
        if not pieces or len(sizes) > 1:
            raise InputError(f"Maximum needs pieces of one size, but theirs are {sorted(sizes)}")
        if any(piece.convexifying_shifts is not None or piece.smoothed() for piece in self.smooth):
            raise InputError("each piece of a Maximum must be convex and smooth")
        self.size, self.known_convex = min(sizes, default=None), all(piece.known_convex for piece in self.smooth)
        self.convexity_doubt = next(filter(None, (piece.convexity_doubt for piece in self.smooth)), None)
        blocks = [matrix for matrix, _ in pairs] or [scipy.sparse.csr_array((0, 1))]
        self.A, self.b = scipy.sparse.vstack(blocks, "csr"), np.concatenate([[], *(b for _, b in pairs)])

    def _pieces(self, size: int, softness: Vector) -> _Pieces:
        kernels = [piece.kernel(size) for piece in self.smooth]
        values, weights = np.zeros((2, self.b.size + len(kernels)))
        state = _Pieces(
            rows=SparseRows.of(self.A, pad=True),
            constants=self.b,
            handles=np.array([one.handle for one in kernels], np.int64),
            gradients=np.zeros((len(kernels), size)),
            softness=softness,
            values=values,
            weights=weights,
            scalar=np.zeros(1),
        )
        vars(state)["kernels"] = kernels  # a handle does not keep its kernel alive
        return state

    def kernel(self, size: int) -> Kernel:
        return _evaluate.bind(self._pieces(size, np.zeros(1)))

    def smoothed(self) -> Smoothing:
        return _SoftMaximum(self)


class _SoftMaximum(Smoothing):
    def __init__(self, exact: Maximum) -> None:
        self._exact, self._softness = exact, np.ones(1)
        self.size, self.known_convex = exact.size, exact.known_convex

    def set_error(self, error: float) -> None:
        self._softness[0] = error / math.log(max(self._exact.b.size + len(self._exact.smooth), 2))

    def kernel(self, size: int) -> Kernel:
        return _evaluate.bind(self._exact._pieces(size, self._softness))

    def hessian_kernel(self, size: int) -> Kernel | None:
        return None if self._exact.smooth else _multiply.bind(self._exact._pieces(size, self._softness))


def _as_pair(piece: Any) -> tuple[Any, Vector]:
    if not (isinstance(piece, tuple | list) and len(piece) == 2):
        raise InputError(f"a piece of a Maximum must be an objective or a pair (A, b), not {described(piece)}")
    matrix = scipy.sparse.csr_array(as_matrix(piece[0], "A"))
    return matrix, as_vector(piece[1], "b", matrix.shape[0])
