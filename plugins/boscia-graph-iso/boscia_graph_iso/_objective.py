"""How far a mapping is from an isomorphism."""

from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse

from boscia_core import BaseObjective, IncompatibleError, InputError, Problem, as_matrix
from boscia_core.compiled import Indices, Kernel, Matrix, Vector
from boscia_core.tolerances import ROUNDING
from boscia_graph_iso._graphs import check_size
from boscia_graph_iso._products import evaluate, multiply_by_hessian, new_products

_POSITIVE = 1e-6  # of the least positive value. Any part of it would do, as long as it exceeds the rounding.


class Mismatch(BaseObjective):
    """`|XA - BX|^2` for `X` flattened by rows, where `X[v, u] = 1` maps vertex `u` of `A` to vertex `v` of `B`.

    On a permutation it is the sum of the entries' squared differences. With `undirected`, each edge or loop counts
    once. With `exact`, only a value of 0 matters, which the components that look for an isomorphism rely on.
    """

    known_convex = is_quadratic = True
    size: int

    def __init__(self, A: Any, B: Any, *, exact: bool = False, undirected: bool = False) -> None:
        self.A, self.B = _square(A, "A"), _square(B, "B")
        if self.A.shape != self.B.shape:
            raise InputError(f"A has {len(self.A)} rows, but B has {len(self.B)}")
        if undirected and (exact or (self.A != self.A.T).any() or (self.B != self.B.T).any()):
            raise InputError("undirected is for symmetric matrices, and not for use with exact")
        self.n = len(self.A)
        self.size = self.A.size
        self.exact = exact
        self.scale = 0.5 if undirected else 1.0
        # The norm counts an edge twice but a loop once, so a linear term supplies the loops' other half.
        self._linear = np.empty(0)
        if undirected and (self.A.diagonal().any() or self.B.diagonal().any()):
            self._linear = 0.5 * np.subtract.outer(self.B.diagonal(), self.A.diagonal()).ravel() ** 2

    def kernel(self, size: int) -> Kernel:
        return evaluate.bind(new_products(self.A, self.B, self.scale, self._linear))

    def hessian_kernel(self, size: int) -> Kernel:
        return multiply_by_hessian.bind(new_products(self.A, self.B, self.scale, self._linear))

    @cached_property
    def entries(self) -> Vector:
        """The distinct entries of both matrices and 0, rising."""
        return np.unique(np.concatenate([self.A[self.A != 0], self.B[self.B != 0], [0.0]]))

    @cached_property
    def squares(self) -> float:
        """The value if no entry met another."""
        total = sum(float(np.sum(matrix.ravel() ** 2)) for matrix in (self.A, self.B))
        loops = sum(float(np.sum(matrix.diagonal() ** 2)) for matrix in (self.A, self.B))
        return self.scale * (total - loops) + loops

    @cached_property
    def least_positive(self) -> float:
        """A permutation that is no isomorphism pairs two distinct entries, so it costs at least this."""
        return float(np.diff(self.entries).min() ** 2) if self.entries.size > 1 else 1.0

    @cached_property
    def tolerance(self) -> float:
        """A bound above this proves that a node holds no isomorphism.

        An isomorphism P has `gradient @ P = 0` whatever the residual, of norm r. So a computed bound is at most
        `-r^2 + noise * r <= noise^2`, where `noise * r` covers the rounding in the gradient and in the assignment.
        """
        norm = sum(np.abs(matrix).sum(axis=axis).max() for matrix in (self.A, self.B) for axis in (0, 1))
        noise = ROUNDING / 4 * self.size * norm
        return max(_POSITIVE * self.least_positive, float(noise**2))

    def point(self, images: Indices) -> Vector:
        """The permutation that maps each `u` to `images[u]`."""
        x = np.zeros(self.size)
        x[images * self.n + np.arange(self.n)] = 1.0
        return x

    def images(self, x: Vector) -> Indices:
        return x.reshape(self.n, self.n).argmax(axis=0)


def mismatch_of(problem: Problem, name: str, *, exact: bool = True) -> Mismatch:
    """The problem's objective, for the component `name`."""
    objective = problem.objective
    if not isinstance(objective, Mismatch):
        raise IncompatibleError(f"{name} needs the objective Mismatch of boscia_graph_iso")
    if exact and not objective.exact:
        raise IncompatibleError(f"{name} assumes an exact isomorphism, so it cannot serve to find a closest match")
    if not problem.integrality.all():
        raise IncompatibleError(f"{name} needs an oracle of permutation matrices, with every entry integer")
    return objective


def _square(matrix: Any, name: str) -> Matrix:
    checked = as_matrix(matrix, name)
    check_size(max(checked.shape), name)
    dense = checked.toarray() if scipy.sparse.issparse(checked) else np.array(checked)
    if dense.shape[0] != dense.shape[1] or not dense.size:
        raise InputError(f"{name} must be square and not empty, but has the shape {dense.shape}")
    return dense
