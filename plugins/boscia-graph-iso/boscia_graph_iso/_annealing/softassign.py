"""Graduated assignment: a doubly stochastic matrix that hardens into a permutation as neighbours support each other."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse

from boscia_core.compiled import Indices, Matrix
from boscia_graph_iso._annealing.signatures import Layer

_STRAY = 0.003  # the support that an edge gets without any counterpart
_FULL_SUPPORT = float(np.log1p(1 / _STRAY))
_DAMPING = 0.3
_BALANCINGS = 6
_LEAST_EXPONENT = -30.0  # keeps single precision clear of subnormal numbers
_SPARSE_FROM, _SPARSE_BELOW = 150, 0.05  # vertices, density


def softassign(
    layers: list[Layer], images: Indices, free: Indices, prior: Matrix, weights: Any, should_stop: Callable[[], bool]
) -> Matrix:
    """How likely each of the `free` vertices (columns) is to take each of their images (rows). The others stay.

    `prior` scores each such pair beforehand, and `weights` gives the support's weight in each step. An edge's support
    is the logarithm of its chance to meet an edge, so that a hub gains nothing from many faint chances.
    """
    kept = np.delete(np.arange(images.size), free)
    anchored = _FULL_SUPPORT * sum(B[images[free]][:, images[kept]] @ A[free][:, kept].T for A, B in layers)
    inner = [Layer(_among(A, free), _among(B, images[free])) for A, B in layers]
    shifts = np.zeros(free.size, np.float32)
    X = _balanced(prior, shifts)
    for weight in weights.tolist():
        if should_stop():
            break
        support = sum(np.log1p(B @ X / _STRAY) @ A.T + B @ np.log1p(X @ A.T / _STRAY) for A, B in inner) / 2
        X = _DAMPING * X + (1 - _DAMPING) * _balanced(prior + weight * (anchored + support), shifts)
    return X


def _among(edges: Matrix, vertices: Indices) -> Any:
    part = edges[vertices][:, vertices]
    return scipy.sparse.csr_array(part) if vertices.size > _SPARSE_FROM and part.mean() < _SPARSE_BELOW else part


def _balanced(scores: Matrix, shifts: Any) -> Matrix:
    """Sinkhorn's scaling of `exp(scores)`. It starts from the columns' `shifts`, and updates them."""
    scores = scores + shifts
    scores -= scores.max(axis=1, keepdims=True)
    peaks = scores.max(axis=0)
    X = np.exp(np.maximum(scores - peaks, _LEAST_EXPONENT))
    columns = np.ones_like(shifts)
    for _ in range(_BALANCINGS):
        rows = 1 / (X @ columns)
        columns = 1 / (rows @ X)
    shifts += np.log(columns) - peaks
    return rows[:, None] * X * columns
