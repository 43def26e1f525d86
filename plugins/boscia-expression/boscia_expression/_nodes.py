"""How a graph is stored. A node is a variable or an atom, whose arguments are affine in earlier nodes."""

from array import array
from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse

from boscia_core.compiled import Flags, Indices, Vector
from boscia_expression._atoms import Atom

CONSTANT = -1  # in a form that maps nodes to their factors, the key of the constant
NO_TERMS = 0  # the row of an argument that is a constant


class Nodes:
    """Each node has two `rows` and two `constants`. A row is the linear part of an argument."""

    def __init__(self) -> None:
        self.kinds, self.parameters, self.rows, self.constants = array("B"), array("d"), array("q"), array("d")
        self._starts, self._columns, self._values = array("q", [0, 0]), array("q"), array("d")

    def add_rows(self, lengths: Indices, columns: Indices, values: Vector) -> Indices:
        first = len(self._starts) - 1
        _extend(self._starts, len(self._columns) + np.cumsum(lengths))
        _extend(self._columns, columns)
        _extend(self._values, values)
        return first + np.arange(lengths.size)

    def add(self, kind: Atom, rows: Indices, constants: Any, parameters: Vector) -> Indices:
        first = len(self.kinds)
        self.kinds.frombytes(bytes([kind]) * parameters.size)
        _extend(self.parameters, parameters)
        _extend(self.rows, rows)
        _extend(self.constants, constants)
        return first + np.arange(parameters.size)

    def add_one(self, kind: Atom, first: Mapping[int, float], second: Mapping[int, float], parameter: float) -> int:
        for form in (first, second):
            for node in sorted(form):
                if node != CONSTANT and form[node]:
                    self._columns.append(node)
                    self._values.append(form[node])
            self.rows.append(len(self._starts) - 1)
            self._starts.append(len(self._columns))
            self.constants.append(form.get(CONSTANT, 0.0))
        self.kinds.append(kind)
        self.parameters.append(parameter)
        return len(self.kinds) - 1

    def matrix(self) -> scipy.sparse.csr_array:
        """A copy of all rows."""
        parts = np.array(self._values), np.array(self._columns), np.array(self._starts)
        return scipy.sparse.csr_array(parts, (len(self._starts) - 1, len(self.kinds)))


def _extend(target: "array[Any]", values: Any) -> None:
    target.frombytes(np.asarray(values, target.typecode).tobytes())


def spans(starts: Indices, stops: Indices) -> Indices:
    """These ranges, one after another."""
    lengths = stops - starts
    ends = np.cumsum(lengths)
    return np.repeat(stops - ends, lengths) + np.arange(ends[-1] if ends.size else 0)


def reached(matrix: scipy.sparse.csr_array, rows: Any, roots: Any) -> Flags:
    """These nodes, and all that they depend on. `rows` has each node's two rows of the matrix."""
    is_reached, found = np.zeros(len(rows), bool), roots
    while (found := np.unique(found[~is_reached[found]])).size:
        is_reached[found], own = True, rows[found].ravel()
        found = matrix.indices[spans(matrix.indptr[own], matrix.indptr[own + 1])]
    return is_reached
