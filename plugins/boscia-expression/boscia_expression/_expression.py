"""Arrays whose entries are affine in a graph's nodes, with NumPy's rules for shapes."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from boscia_core import InputError
from boscia_core.compiled import Flags, Indices, Vector
from boscia_expression._atoms import Atom
from boscia_expression._nodes import CONSTANT, NO_TERMS, Nodes, reached, spans

_ENTRY = 2**32  # a term's key is its entry's place times this, plus its node
_WELL_FILLED = 4  # a matrix with one nonzero in so many is multiplied as a dense one
_SMALL_PRODUCT = 1_000_000  # operations, which take less time than to make a sparse matrix
Axis = int | tuple[int, ...] | None


class Graph:
    """Variables are numbered as they are added."""

    def __init__(self) -> None:
        self._nodes = Nodes()
        self.size = 0

    def add_variables(self, shape: int | tuple[int, ...]) -> "Expression":
        zeros = np.zeros(shape)
        self.size += zeros.size
        rows = np.full(2 * zeros.size, NO_TERMS)
        return self._of_nodes(self._nodes.add(Atom.VARIABLE, rows, np.zeros(rows.size), zeros), zeros.shape)

    @property
    def variables(self) -> "Expression":
        return self._of_nodes(np.flatnonzero(np.array(self._nodes.kinds) == Atom.VARIABLE), (self.size,))

    def expression(self, values: Any) -> "Expression":
        """An expression as it is, or a constant one from numbers."""
        if isinstance(values, Expression):
            if values.graph is not self:
                raise InputError("these expressions belong to different graphs")
            return values
        if np.iscomplexobj(values):
            raise InputError("complex numbers are not supported")
        constants = np.array(values.toarray() if scipy.sparse.issparse(values) else values, float)
        return Expression(self, np.zeros(0, np.int64), np.zeros(0), constants)

    def apply(self, atom: Atom, a: Any, b: Any = 0.0, *, p: ArrayLike = 0.0) -> "Expression":
        """The atom, entry by entry."""
        arguments = self.expression(a), self.expression(b)
        shape = np.broadcast_shapes(arguments[0].shape, arguments[1].shape, np.shape(p))
        rows, constants = np.full((*shape, 2), NO_TERMS), np.empty((*shape, 2))
        for side, argument in enumerate(arguments):
            constants[..., side] = argument.constants
            if not argument.is_constant:
                added = self._nodes.add_rows(np.diff(argument._starts), argument._keys % _ENTRY, argument._factors)
                rows[..., side] = added.reshape(argument.shape)
        return self._of_nodes(self._nodes.add(atom, rows, constants, np.full(shape, p, float)), shape)

    def add_node(self, atom: Atom, a: Mapping[int, float], b: Mapping[int, float] | None = None, p: float = 0.0) -> int:
        """One atom, far faster than `apply`. An argument maps nodes, and `CONSTANT`, to their factors.

        Variables that were added before any atom are the nodes with their own numbers.
        """
        return self._nodes.add_one(atom, a, b or {}, p)

    def of_form(self, form: Mapping[int, float]) -> "Expression":
        """The scalar for an argument of `add_node`."""
        nodes = np.array(sorted(form.keys() - {CONSTANT}), np.int64)
        factors = np.array([form[node] for node in nodes.tolist()], float)
        return Expression(self, nodes, factors, np.array(form.get(CONSTANT, 0.0), float))

    def _of_nodes(self, nodes: Indices, shape: tuple[int, ...]) -> "Expression":
        return Expression(self, np.arange(nodes.size) * _ENTRY + nodes, np.ones(nodes.size), np.zeros(shape))


class Expression:
    """It comes from a `Graph`, and never changes. It has `+`, `-`, `*`, `/`, `**`, `@` and NumPy's indexing."""

    __array_ufunc__ = None  # so that an array on the left leaves the operation to this

    def __init__(self, graph: Graph, keys: Indices, factors: Vector, constants: Any) -> None:
        if not factors.all():
            keys, factors = keys[factors != 0], factors[factors != 0]
        self.graph, self._keys, self._factors, self.constants = graph, keys, factors, np.asarray(constants)
        self.shape: tuple[int, ...] = self.constants.shape
        self.size, self.ndim, self.is_constant = self.constants.size, self.constants.ndim, not keys.size

    @cached_property
    def _starts(self) -> Indices:
        return np.searchsorted(self._keys, np.arange(self.size + 1) * _ENTRY)

    @cached_property
    def _places(self) -> Any:
        return np.arange(self.size).reshape(self.shape)

    @property
    def _varies(self) -> Flags:
        return np.diff(self._starts).reshape(self.shape) > 0

    @property
    def is_affine(self) -> bool:
        """In the variables."""
        return not np.frombuffer(self.graph._nodes.kinds, np.uint8)[self._keys % _ENTRY].any()

    def terms(self) -> scipy.sparse.csr_array:
        """A row for each entry, and a column for each node."""
        shape = self.size, len(self.graph._nodes.kinds)
        return scipy.sparse.csr_array((self._factors.copy(), self._keys % _ENTRY, self._starts.copy()), shape)

    def split(self) -> tuple[scipy.sparse.csr_array, "Expression"]:
        """The terms in variables, with a row for each entry and a column for each variable; and the terms in atoms."""
        is_variable = np.array(self.graph._nodes.kinds) == Atom.VARIABLE
        nodes = self._keys % _ENTRY
        is_linear = is_variable[nodes]
        starts = np.append(0, np.cumsum(is_linear))[self._starts]
        parts = self._factors[is_linear], (np.cumsum(is_variable) - 1)[nodes[is_linear]], starts
        rest = Expression(self.graph, self._keys[~is_linear], self._factors[~is_linear], np.zeros(self.shape))
        return scipy.sparse.csr_array(parts, (self.size, self.graph.size)), rest

    def curved(self) -> Flags:
        """For each variable, whether an atom in this expression depends on it."""
        nodes, roots = self.graph._nodes, self._keys % _ENTRY
        is_variable, rows = np.array(nodes.kinds) == Atom.VARIABLE, np.array(nodes.rows).reshape(-1, 2)
        return reached(nodes.matrix(), rows, roots[~is_variable[roots]])[is_variable]

    def _taken(self, places: Any) -> "Expression":
        flat = np.ravel(places)
        starts, stops = self._starts[flat], self._starts[flat + 1]
        terms = spans(starts, stops)
        keys = np.repeat(np.arange(flat.size) * _ENTRY, stops - starts) + self._keys[terms] % _ENTRY
        return Expression(self.graph, keys, self._factors[terms], self.constants.ravel()[places])

    def _merged(self, keys: Indices, factors: Vector, constants: Any) -> "Expression":
        if (keys[1:] <= keys[:-1]).any():
            order = np.argsort(keys, kind="stable")
            firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
            keys, factors = keys[order[firsts]], np.add.reduceat(factors[order], firsts)
        return Expression(self.graph, keys, factors, constants)

    def _with(self, other: Any) -> tuple["Expression", "Expression"]:
        other = self.graph.expression(other)
        shape = self.shape if self.shape == other.shape else np.broadcast_shapes(self.shape, other.shape)
        return self.broadcast_to(shape), other.broadcast_to(shape)

    def __getitem__(self, key: Any) -> "Expression":
        return self._taken(self._places[key])

    def broadcast_to(self, shape: tuple[int, ...]) -> "Expression":
        if shape == self.shape:
            return self
        if self.is_constant:
            return self.graph.expression(np.broadcast_to(self.constants, shape))
        return self._taken(np.broadcast_to(self._places, shape))

    def reshape(self, shape: Any) -> "Expression":
        return Expression(self.graph, self._keys, self._factors, self.constants.reshape(shape))

    def transpose(self, axes: Sequence[int] | None = None) -> "Expression":
        return self._taken(self._places.transpose(axes)) if self.ndim > 1 else self

    def sum(self, axis: Axis = None, keepdims: bool = False) -> "Expression":
        constants = self.constants.sum(axis, keepdims=True)
        targets = np.broadcast_to(np.arange(constants.size).reshape(constants.shape), self.shape).ravel()
        keys = targets[self._keys // _ENTRY] * _ENTRY + self._keys % _ENTRY
        return self._merged(keys, self._factors, constants if keepdims else constants.squeeze(axis))

    def reduce(self, atom: Atom, axis: Axis = None, keepdims: bool = False) -> "Expression":
        """By `PRODUCT` or `LOG_ADD_EXP`, in a balanced tree."""
        axes = np.arange(self.ndim)[slice(None) if axis is None else np.atleast_1d(axis)].tolist()
        shape = self.constants.sum(tuple(axes), keepdims=keepdims).shape
        level = self._taken(np.moveaxis(self._places, axes, range(len(axes))).reshape(-1, math.prod(shape)))
        while (count := level.shape[0]) > 1:
            left, right = level[: count // 2], level[(count + 1) // 2 :]
            pairs = left * right if atom == Atom.PRODUCT else self.graph.apply(atom, left, right)
            level = rearranged(lambda *parts: np.concatenate(parts), pairs, level[count // 2 : (count + 1) // 2])
        return level.reshape(shape)

    def __add__(self, other: Any) -> "Expression":
        left, right = self._with(other)
        keys, factors = np.concatenate([left._keys, right._keys]), np.concatenate([left._factors, right._factors])
        return self._merged(keys, factors, left.constants + right.constants)

    def _scaled(self, factors: Any) -> "Expression":
        scaled = self._factors * np.ravel(factors)[self._keys // _ENTRY]
        return Expression(self.graph, self._keys, scaled, self.constants * factors)

    def __mul__(self, other: Any) -> "Expression":
        if isinstance(other, float | int):
            return Expression(self.graph, self._keys, other * self._factors, other * self.constants)
        left, right = self._with(other)
        if left.is_constant or right.is_constant:
            return right._scaled(left.constants) if left.is_constant else left._scaled(right.constants)
        left_varies, right_varies = left._varies, right._varies
        if (both_vary := left_varies & right_varies).all():
            return self.graph.apply(Atom.PRODUCT, self, other)
        products = self.graph.apply(Atom.PRODUCT, left[both_vary], right[both_vary])
        spread = rearranged(lambda places: np.append(0, places)[both_vary.cumsum() * both_vary.ravel()], products)
        by_left = right._scaled(left.constants * ~left_varies)
        return spread.reshape(left.shape) + by_left + left._scaled(right.constants * (left_varies & ~right_varies))

    def __pow__(self, exponent: Any) -> "Expression":
        base, exponent = self, self.graph.expression(exponent)
        if not exponent.is_constant:
            logarithm = np.log(base.constants) if base.is_constant else self.graph.apply(Atom.LOG, base)
            return self.graph.apply(Atom.EXP, exponent * logarithm)
        p = exponent.constants
        if base.is_constant:
            return self.graph.expression(base.constants**p)
        if not p.ndim and p not in (0, 1):
            return self.graph.apply(Atom.REAL_POWER if p % 1 else Atom.POWER, base, p=p)
        result = base * (p == 1) + (p == 0)
        for atom, is_wanted in ((Atom.POWER, (p % 1 == 0) & (p != 0) & (p != 1)), (Atom.REAL_POWER, p % 1 != 0)):
            if is_wanted.any():
                result += self.graph.apply(atom, base, p=np.where(is_wanted, p, 1.0)) * is_wanted
        return result

    def __matmul__(self, other: Any) -> "Expression":
        if isinstance(other, Expression) and not other.is_constant:
            return other.__rmatmul__(self.constants) if self.is_constant else self._broadcast_product(other)
        matrix = _as_matrix(other)
        if max(self.ndim, matrix.ndim) > 2:
            return self._broadcast_product(self.graph.expression(matrix))
        return self.transpose().__rmatmul__(matrix.T).transpose()

    def __rmatmul__(self, other: Any) -> "Expression":
        matrix = _as_matrix(other)
        if max(self.ndim, matrix.ndim) > 2:
            return self.graph.expression(matrix)._broadcast_product(self)
        constants, width = matrix @ self.constants, math.prod(self.shape[1:])
        # With a column for each pair of a column and a node, this is one product of two matrices.
        lines, pairs = np.divmod(self._keys, width * _ENTRY)
        pairs, columns = np.unique(pairs, return_inverse=True)
        shape, matrix = (self.shape[0], pairs.size), matrix.reshape((-1, self.shape[0]))
        if math.prod(shape) * matrix.shape[0] <= _SMALL_PRODUCT:
            terms = np.zeros(shape)
            terms[lines, columns] = self._factors
            product = matrix @ terms
        else:
            starts = np.searchsorted(lines, np.arange(self.shape[0] + 1))
            product = multiplied(matrix, scipy.sparse.csr_array((self._factors, columns, starts), shape))
        lines, columns, factors = _nonzeros(product)
        return Expression(self.graph, lines * np.int64(width * _ENTRY) + pairs[columns], factors, constants)

    def _broadcast_product(self, other: "Expression") -> "Expression":
        shape = (self.constants @ other.constants).shape
        left, right = (self[None] if self.ndim == 1 else self), (other[:, None] if other.ndim == 1 else other)
        return (left[..., None] * right[..., None, :, :]).sum(-2).reshape(shape)

    def __neg__(self) -> "Expression":
        return Expression(self.graph, self._keys, -self._factors, -self.constants)

    def __sub__(self, other: Any) -> "Expression":
        return self + -self.graph.expression(other)

    def __rsub__(self, other: Any) -> "Expression":
        return -self + other

    def __truediv__(self, other: Any) -> "Expression":
        return self * self.graph.expression(other) ** -1.0

    def __rtruediv__(self, other: Any) -> "Expression":
        return self**-1.0 * other

    def __rpow__(self, base: Any) -> "Expression":
        return self.graph.expression(base) ** self

    __radd__, __rmul__ = __add__, __mul__


def rearranged(function: Callable[..., Any], *parts: Expression) -> Expression:
    """The result of a function of arrays that only picks and places their entries, and fills in zeros."""
    firsts = list(accumulate((part.size for part in parts[:-1]), initial=1))
    places = function(*(part._places + first for part, first in zip(parts, firsts, strict=True)))
    places = np.asarray(places.toarray() if scipy.sparse.issparse(places) else places).astype(np.int64)
    if len(parts) == 1 and places.all():
        return parts[0]._taken(places - 1)
    keys = np.concatenate([part._keys + first * _ENTRY for part, first in zip(parts, firsts, strict=True)])
    constants = np.concatenate([[0.0], *(part.constants.ravel() for part in parts)])
    return Expression(parts[0].graph, keys, np.concatenate([part._factors for part in parts]), constants)._taken(places)


def multiplied(left: Any, right: Any) -> Any:
    """The product of two matrices, each taken as dense or sparse by how well it is filled."""

    def suited(matrix: Any) -> Any:
        is_sparse = scipy.sparse.issparse(matrix)
        if _WELL_FILLED * (matrix.nnz if is_sparse else np.count_nonzero(matrix)) >= math.prod(matrix.shape):
            return matrix.toarray() if is_sparse else matrix
        return scipy.sparse.csr_array(matrix)

    return suited(left) @ suited(right)


def _as_matrix(values: Any) -> Any:
    if isinstance(values, Expression):
        return values.constants
    if np.iscomplexobj(values):
        raise InputError("complex numbers are not supported")
    return scipy.sparse.csr_array(values, dtype=float) if scipy.sparse.issparse(values) else np.asarray(values, float)


def _nonzeros(matrix: Any) -> tuple[Any, Any, Any]:
    """Row by row."""
    if scipy.sparse.issparse(matrix):
        listed = matrix.sorted_indices().tocoo()
        return listed.row, listed.col, listed.data
    rows, columns = np.nonzero(matrix)
    return rows, columns, matrix[rows, columns]
