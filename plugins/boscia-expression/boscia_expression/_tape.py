"""The part of a graph that one scalar needs, in the order in which it is evaluated."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import scipy.sparse

from boscia_core import InputError
from boscia_core.compiled import Bytes, Flags, Indices, SparseRows, State, Vector
from boscia_expression._atoms import NEEDS_POSITIVE_FIRST, NEEDS_POSITIVE_SECOND, Atom
from boscia_expression._expression import Expression
from boscia_expression._nodes import reached
from boscia_expression._patterns import Simplified


class CompiledTape(State):
    size: int
    kinds: Bytes
    parameters: Vector
    arguments: SparseRows
    constants: Vector
    # The same terms, split for speed. Those in variables are stored by variable, as most of a vertex is 0.
    by_variable: SparseRows  # over all first arguments, then all second ones
    costs: Vector  # the result's
    first_links: Indices  # where each row's terms in atoms begin
    is_nested: bool  # some argument has such terms


@dataclass(frozen=True)
class Tape:
    """The nodes are `size` variables and then the atoms. Rows `2 k` and `2 k + 1` are the arguments of atom `k`.

    The last row is the result.
    """

    size: int
    kinds: Bytes
    parameters: Vector
    arguments: scipy.sparse.csr_array
    constants: Vector

    @classmethod
    def of(cls, result: Expression, *, keeps_domains: bool = False) -> Self:
        """With `keeps_domains`, an atom that limits the domain stays even if nothing uses it."""
        if result.size != 1:
            raise InputError(f"the objective must be one number, but has shape {result.shape}")
        nodes, last = Simplified(result.graph._nodes), result.terms()
        is_variable = nodes.kinds == Atom.VARIABLE
        limits = np.isin(nodes.kinds, NEEDS_POSITIVE_FIRST + NEEDS_POSITIVE_SECOND) & keeps_domains
        roots = np.append(last.indices, np.flatnonzero(limits))
        atoms = np.flatnonzero(reached(nodes.matrix, nodes.rows, roots) & ~is_variable)
        size, places = result.graph.size, np.cumsum(is_variable) - 1
        places[atoms] = size + np.arange(atoms.size)
        rows = nodes.matrix[nodes.rows[atoms].ravel()]
        columns, starts = np.append(rows.indices, last.indices), np.append(rows.indptr, rows.nnz + last.nnz)
        factors = np.append(rows.data, last.data) * nodes.scales[columns]
        arguments = scipy.sparse.csr_array((factors, places[columns], starts), (starts.size - 1, size + atoms.size))
        arguments.sort_indices()
        constants, parameters = np.append(nodes.constants[atoms], result.constants), nodes.parameters[atoms]
        if not all(np.isfinite(numbers).all() for numbers in (factors, constants, parameters)):
            raise InputError("a number in the objective is infinite or NaN")
        return cls(size, nodes.kinds[atoms], parameters, arguments, constants)

    @cached_property
    def compiled(self) -> CompiledTape:
        matrix, count = self.arguments, self.kinds.size
        order = np.arange(2 * count).reshape(count, 2).T.ravel()
        by_variable = matrix[order].tocsc()[:, : self.size].T
        by_variable.resize(self.size, by_variable.indices.max(initial=0) + 1)  # so that it may count as well filled
        return CompiledTape(
            size=self.size,
            kinds=self.kinds,
            parameters=self.parameters,
            arguments=SparseRows.of(self.arguments),
            constants=self.constants,
            by_variable=SparseRows.of(by_variable, pad=True),
            costs=self.weights[: self.size],
            first_links=matrix.indptr[1:] - self._link_counts,
            is_nested=not self.is_affine.all(),
        )

    @cached_property
    def weights(self) -> Vector:
        """Of each node in the result."""
        span, weights = slice(self.arguments.indptr[-2], None), np.zeros(self.arguments.shape[1])
        weights[self.arguments.indices[span]] = self.arguments.data[span]
        return weights

    @cached_property
    def _link_counts(self) -> Indices:
        """Each row's terms in atoms."""
        return np.diff(np.append(0, np.cumsum(self.arguments.indices >= self.size))[self.arguments.indptr])

    @property
    def is_affine(self) -> Flags:
        """For each atom and side, whether that argument is affine in the variables."""
        return (self._link_counts == 0)[:-1].reshape(-1, 2)

    @property
    def curved(self) -> Flags:
        nodes = self.arguments.indices[: self.arguments.indptr[-2]]
        return np.bincount(nodes, minlength=self.size)[: self.size] > 0

    def affine(self, rows: Indices) -> tuple[scipy.sparse.csr_array, Vector]:
        """These affine arguments, as a matrix on the variables and their constants."""
        part = self.arguments[rows]
        part.resize(rows.size, self.size)
        return part, self.constants[rows]

    def domain_rows(self) -> Indices:
        """The affine arguments that must not be negative."""
        needs = np.column_stack([np.isin(self.kinds, NEEDS_POSITIVE_FIRST), np.isin(self.kinds, NEEDS_POSITIVE_SECOND)])
        return np.flatnonzero(needs & self.is_affine)
