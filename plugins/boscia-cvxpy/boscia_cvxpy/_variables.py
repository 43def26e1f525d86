"""A CVXPY variable's attributes as columns, bounds and integrality."""

from typing import Any, NamedTuple

import cvxpy
import numpy as np
import scipy.sparse

from boscia_core.compiled import Flags, Vector
from boscia_cvxpy._refusal import UnsupportedError

_REFUSED = {"complex": "complex", "imag": "complex", "hermitian": "complex", "PSD": "a cone", "NSD": "a cone"}


class Block(NamedTuple):
    """The columns of one variable. `places` has its shape, and numbers each entry's column from 1; 0 means always 0."""

    variable: Any
    places: Any
    lower: Vector
    upper: Vector
    integrality: Flags
    is_empty: bool  # an entry that is always 0 must not be

    @property
    def names(self) -> list[str]:
        name, flat = self.variable.name(), self.places.ravel()
        if not self.places.ndim:
            return [name]
        firsts = np.unique(flat, return_index=True)[1][-self.lower.size :]
        return [f"{name}{place}" for place in np.transpose(np.unravel_index(firsts, self.places.shape)).tolist()]

    def columns_of(self, value: Any) -> Vector:
        columns = np.zeros(self.lower.size + 1)
        columns[self.places] = dense(value)
        return columns[1:]

    def value_of(self, columns: Vector) -> Any:
        value = np.append(0.0, columns)[self.places]
        return scipy.sparse.diags_array(value.diagonal(), format="csc") if self.variable.attributes["diag"] else value


def dense(value: Any) -> Any:
    return value.toarray() if scipy.sparse.issparse(value) else np.asarray(value)


def value_of(constant: Any) -> Any:
    """That of an expression with no variable."""
    is_sparse_leaf = isinstance(constant, cvxpy.Parameter | cvxpy.Variable) and constant.sparse_idx is not None
    return constant.value_sparse if is_sparse_leaf else constant.value


def block_of(variable: Any) -> Block:
    attributes, shape = variable.attributes, variable.shape
    for attribute, kind in _REFUSED.items():
        if attributes[attribute]:
            raise UnsupportedError(f"the variable {variable.name()} has {attribute}=True, which is {kind}")
    is_binary, is_integer = (_marked(variable, name) for name in ("boolean", "integer"))
    lower = np.where(is_binary | bool(attributes["nonneg"] or attributes["pos"]), 0.0, -np.inf)
    upper = np.where(bool(attributes["nonpos"] or attributes["neg"]), 0.0, np.where(is_binary, 1.0, np.inf))
    if attributes["bounds"] is not None:
        least, most = (dense(end.value if isinstance(end, cvxpy.Expression) else end) for end in variable.bounds)
        lower, upper = np.maximum(lower, least), np.minimum(upper, most)
    places = np.arange(1, variable.size + 1).reshape(shape)
    if attributes["symmetric"]:
        places = np.minimum(places, places.swapaxes(-1, -2))
    if attributes["diag"]:
        places = places * np.eye(shape[-1], dtype=int)
    if variable.sparse_idx is not None:
        kept = np.zeros(shape, bool)
        kept[tuple(variable.sparse_idx)] = True
        places = places * kept
    numbers, places = np.unique(np.append(0, places), return_inverse=True)
    places = places[1:]
    low, high = np.full(numbers.size, -np.inf), np.full(numbers.size, np.inf)
    np.maximum.at(low, places, np.ravel(lower))
    np.minimum.at(high, places, np.ravel(upper))
    integrality = np.bincount(places, np.ravel(is_binary | is_integer), numbers.size) > 0
    return Block(variable, places.reshape(shape), low[1:], high[1:], integrality[1:], not low[0] <= 0 <= high[0])


def _marked(variable: Any, attribute: str) -> Any:
    """It may be True, or hold some entries' indices, axis by axis."""
    marks = np.full(variable.shape or 1, variable.attributes[attribute] is True)
    if not isinstance(variable.attributes[attribute], bool) and len(variable.attributes[attribute]):
        marks[tuple(variable.attributes[attribute])] = True
    return marks.reshape(variable.shape)
