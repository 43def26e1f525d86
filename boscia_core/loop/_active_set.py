"""Weighted vertices, packed for storage and transport."""

from collections.abc import Iterator
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from boscia_core._base.array_types import Matrix, Vector
from boscia_core._errors import InputError
from boscia_core._model.arrays import as_matrix, as_vector

HEADER = 2


class ActiveSet:
    """A point as a convex combination of vertices. Those of weight 0 are the shadow set.

    `packed` holds, for each vertex: its weight, a count, that many values, and as many columns unless it is full.
    """

    __slots__ = ("packed", "size")

    def __init__(self, vertices: ArrayLike, weights: ArrayLike = 1.0) -> None:
        rows = as_matrix(vertices, "the active set's vertices")
        shares = as_vector(weights, "the active set's weights", rows.shape[0])
        if (shares < 0).any() or not shares.any():
            raise InputError("the active set's weights must not be negative, nor all zero")
        self.size: int = rows.shape[1]
        self.packed: Vector = np.concatenate([_pack(*pair) for pair in zip(shares / shares.sum(), rows, strict=True)])

    @classmethod
    def from_packed(cls, packed: Vector, size: int) -> Self:
        active_set = cls.__new__(cls)
        active_set.packed, active_set.size = packed, size
        return active_set

    def __iter__(self) -> Iterator[tuple[float, Vector]]:
        """Each weight with its vertex."""
        position = 0
        while position < self.packed.size:
            weight, count = self.packed[position], int(self.packed[position + 1])
            start = position + HEADER
            position = start + (count if count == self.size else 2 * count)
            vertex = np.zeros(self.size)
            columns = slice(None) if count == self.size else self.packed[start + count : position].astype(np.intp)
            vertex[columns] = self.packed[start : start + count]
            yield float(weight), vertex

    @property
    def weights(self) -> Vector:
        return np.array([weight for weight, _ in self])

    @property
    def vertices(self) -> Matrix:
        return np.array([vertex for _, vertex in self])

    @property
    def nbytes(self) -> int:
        return self.packed.nbytes


def _pack(weight: float, vertex: Vector) -> Vector:
    columns = np.flatnonzero(vertex)
    if 2 * columns.size >= vertex.size:
        return np.concatenate([[weight, vertex.size], vertex])
    return np.concatenate([[weight, columns.size], vertex[columns], columns])
