"""Exchanging the images of two vertices, for as long as that lowers the mismatch."""

from collections.abc import Callable

import numpy as np

from boscia_core.compiled import Flags, Indices, Matrix
from boscia_core.tolerances import SUM_ROUNDING
from boscia_graph_iso._objective import Mismatch


def descend(
    objective: Mismatch, images: Indices, free: Indices, allowed: Flags, should_stop: Callable[[], bool]
) -> None:
    """Changes the `images` of the `free` vertices in place. `allowed[v, u]` says whether `u` may map to `v`."""
    A, B = objective.A, objective.B[images][:, images]
    overlaps = A[free] @ B[free].T + A[:, free].T @ B[:, free]  # of u's edges with those of w's image, at [u, w]
    A, B = A[free][:, free], B[free][:, free]
    bends = _bends(A)
    while not should_stop():
        loops = np.outer(A.diagonal(), B.diagonal())
        gains = objective.scale * (bends * _bends(B) - _bends(overlaps)) - (1 - objective.scale) * _bends(loops)
        permitted = allowed[images[free]][:, free]
        gains *= permitted & permitted.T
        u, w = divmod(int(gains.argmax()), free.size)
        if gains[u, w] <= SUM_ROUNDING * objective.squares:
            return
        overlaps += np.outer(A[:, u] - A[:, w], B[:, w] - B[:, u]) + np.outer(A[u] - A[w], B[w] - B[u])
        for array in (B, B.T, overlaps.T):
            array[[u, w]] = array[[w, u]]
        images[free[[u, w]]] = images[free[[w, u]]]


def _bends(matrix: Matrix) -> Matrix:
    """`M[u, u] + M[w, w] - M[u, w] - M[w, u]`, at `[u, w]`."""
    return np.add.outer(matrix.diagonal(), matrix.diagonal()) - matrix - matrix.T
