"""What a vertex looks like whatever its name, in ways that a few changed edges alter little."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from boscia_core.compiled import Matrix

_WEIGHT_CLASSES = 3
_LEVELS = 32  # of a degree profile
_DOUBLINGS = 4  # of a walk's length
_CONTRAST = 4.0


class Layer(NamedTuple):
    """One kind of edge in both graphs, as matrices of 0 and 1."""

    A: Any
    B: Any


def layers_of(A: Matrix, B: Matrix) -> list[Layer]:
    """A layer for each range of weights and each direction. The commonest entry counts as no edge."""
    is_pair = ~np.eye(len(A), dtype=bool)
    entries = np.concatenate([A[is_pair], B[is_pair]])
    values, counts = np.unique(entries, return_counts=True)
    if values.size < 2:
        return []
    background = values[counts.argmax()]
    cuts = values[values != background]
    if cuts.size > _WEIGHT_CLASSES:
        shares = np.arange(_WEIGHT_CLASSES) / _WEIGHT_CLASSES
        cuts = np.unique(np.quantile(entries[entries != background], shares))
    classes = [np.digitize(matrix, cuts) * (is_pair & (matrix != background)) for matrix in (A, B)]
    layers = [Layer(*((one == kind).astype(np.float32) for one in classes)) for kind in range(1, cuts.size + 1)]
    is_symmetric = (A == A.T).all() and (B == B.T).all()
    return layers if is_symmetric else layers + [Layer(layer.A.T, layer.B.T) for layer in layers]


def distances(layers: list[Layer]) -> Iterator[Matrix]:
    """For each kind of signature, how far vertex `v` of `B` is from vertex `u` of `A`, at `[v, u]`."""
    joined = Layer(*(np.maximum(edges, edges.T) for edges in map(sum, zip(*layers, strict=True))))  # type: ignore[attr-defined]
    yield _distance(*map(np.hstack, zip(*(_profiles(layer, layer) for layer in layers), strict=True)))
    yield _distance(*map(_return_chances, joined))
    # A stray edge seldom closes a triangle, so these two all but ignore it.
    triangles = Layer(*(edges * (edges @ edges) for edges in joined))
    yield _distance(*_profiles(joined, triangles))
    yield _distance(*map(_return_chances, triangles))


def _profiles(edges: Layer, weights: Layer) -> list[Matrix]:
    """How many of each vertex's neighbours have a weighted degree above each level."""
    degrees = [np.sqrt(matrix.sum(axis=1)) for matrix in weights]
    levels = np.linspace(-1, max(one.max() for one in degrees), _LEVELS)
    return [matrix @ (one[:, None] > levels) for matrix, one in zip(edges, degrees, strict=True)]


def _return_chances(edges: Matrix) -> Matrix:
    """The spectral signature `sum_k eigenvalue_k^t eigenvector_k[u]^2` of a lazy random walk, for t = 2, 4, 8, 16."""
    scale = 1 / np.sqrt(edges.sum(axis=1) + 1, dtype=np.float64)
    walks = [scale[:, None] * (edges + np.eye(len(edges))) * scale]
    while len(walks) < _DOUBLINGS:
        walks.append(walks[-1] @ walks[-1])
    return np.log(np.column_stack([np.einsum("uv,uv->u", walk, walk) for walk in walks]))


def _distance(of_a: Matrix, of_b: Matrix) -> Matrix:
    """Free of units, and growing slowly, so that one damaged signature cannot bar the right pair."""
    distance = cdist(of_b, of_a, "cityblock")
    return (_CONTRAST * np.log1p(_CONTRAST * distance / (distance.mean() or 1.0))).astype(np.float32)
