"""Reading a problem given in the style of `scipy.optimize`, without the cost of importing it."""

from typing import Any

import numpy as np
import scipy.sparse

from boscia_core._arrays import as_matrix, as_vector
from boscia_core._constraints import Constraints
from boscia_core._errors import InputError


def as_constraints(size: int | None, bounds: Any, constraints: Any, integrality: Any) -> Constraints:
    """`size` is the number of variables, if the objective or a start tells it."""
    if isinstance(constraints, Constraints):
        if bounds is not None or integrality is not None:
            raise InputError("a Constraints object holds the bounds and the integrality; do not pass them again")
        return constraints
    blocks = [_as_block(one, number) for number, one in enumerate(_listed(constraints))]
    lower, upper = _as_sides(bounds)
    lengths = [np.size(given) for given in (lower, upper, integrality) if np.ndim(given)]
    size = size or (blocks[0][0].shape[1] if blocks else max(lengths, default=0))
    if not size:
        raise InputError("the number of variables is unknown: give the bounds or the integrality as a vector")
    for number, (matrix, _, _) in enumerate(blocks):
        if matrix.shape[1] != size:
            raise InputError(f"constraint {number} has {matrix.shape[1]} columns, but there are {size} variables")
    lower, upper = _spread(lower, "the lower bounds", size), _spread(upper, "the upper bounds", size)
    integrality = _spread(0 if integrality is None else integrality, "integrality", size)
    if not blocks:
        return Constraints(lower, upper, integrality)
    matrices, row_lower, row_upper = zip(*blocks, strict=True)
    is_sparse = any(scipy.sparse.issparse(matrix) for matrix in matrices)
    matrix = (
        scipy.sparse.vstack([scipy.sparse.csr_array(one) for one in matrices]) if is_sparse else np.vstack(matrices)
    )
    return Constraints(lower, upper, integrality, matrix, np.concatenate(row_lower), np.concatenate(row_upper))


def _spread(values: Any, name: str, size: int) -> Any:
    """scipy stores a scalar as a vector of length 1."""
    return as_vector(np.squeeze(values) if np.size(values) == 1 else values, name, size, finite=False)


def _listed(constraints: Any) -> list[Any]:
    if constraints is None:
        return []
    if not isinstance(constraints, list | tuple):
        return [constraints]
    may_be_triple = len(constraints) == 3 and not any(hasattr(one, "lb") for one in constraints)
    return [constraints] if may_be_triple and not isinstance(constraints[0], tuple) else list(constraints)


def _as_block(constraint: Any, number: int) -> tuple[Any, Any, Any]:
    if hasattr(constraint, "A") and hasattr(constraint, "lb"):
        constraint = constraint.A, constraint.lb, constraint.ub
    if not (isinstance(constraint, list | tuple) and len(constraint) == 3):
        raise InputError(f"constraint {number} is a {type(constraint).__name__}; only LinearConstraint is supported")
    given, lower, upper = constraint
    matrix = as_matrix(given if scipy.sparse.issparse(given) else np.atleast_2d(given), f"constraint {number}'s A")
    height = matrix.shape[0]
    return (
        matrix,
        _spread(lower, f"constraint {number}'s lb", height),
        _spread(upper, f"constraint {number}'s ub", height),
    )


def _as_sides(bounds: Any) -> tuple[Any, Any]:
    if bounds is None:
        return -np.inf, np.inf
    if hasattr(bounds, "lb"):
        return bounds.lb, bounds.ub
    try:
        is_one_pair = len(bounds) == 2 and not np.ndim(bounds[0]) and not np.ndim(bounds[1])
        pairs = [bounds] if is_one_pair else bounds
        sides = [(-np.inf if low is None else low, np.inf if high is None else high) for low, high in pairs]
    except (TypeError, ValueError):
        raise InputError("bounds must be a scipy.optimize.Bounds, or a (lower, upper) pair for each variable") from None
    return sides[0] if is_one_pair else ([low for low, _ in sides], [high for _, high in sides])
