"""Reading a problem given in the style of `scipy.optimize`, without the cost of importing it."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Set, ValuesView
from typing import Any

import numpy as np
import scipy.sparse

from boscia_core._base.array_types import Flags
from boscia_core._errors import BosciaWarning, InputError, described, suggestion
from boscia_core._model.arrays import as_floats, as_matrix, as_vector
from boscia_core._model.constraints import Constraints
from boscia_core._model.objective import BaseObjective, Objective
from boscia_core._settings import Settings

_KEYWORDS = ("x0", "args", "jac", "bounds", "constraints", "integrality", "settings")
_EQUIVALENTS = {
    "options": "Pass settings, such as settings={'time_limit': 10, 'node_limit': 1000, 'verbose': True}.",
    "method": "The method is chosen for you; settings={'variant': ...} picks the node solver.",
    "tol": "Pass the gaps: settings={'rel_gap': ..., 'abs_gap': ...}.",
    "callback": "Pass settings={'callbacks': [...]}.",
    "hess": "Pass Objective(fun, jac, hess=hess) as fun.",
    "hessp": "Pass Objective(fun, jac, hessp) as fun.",
}


class _KeywordError(InputError, TypeError):
    """Python's own error for an unknown keyword is a `TypeError`."""


def refuse_keywords(unknown: Mapping[str, Any]) -> None:
    for keyword in unknown:
        as_setting = f"Pass settings={{{keyword!r}: ...}}." if keyword in vars(Settings()) else None
        advice = _EQUIVALENTS.get(keyword) or as_setting or suggestion(keyword, _KEYWORDS)
        raise _KeywordError(f"minimize has no keyword {keyword!r}. {advice}")


def as_objective(fun: Any, jac: Any, args: Any) -> BaseObjective | Callable[[Any], Any]:
    """A function of `x` alone if there is no gradient."""
    args = args if isinstance(args, tuple) else (args,)
    if isinstance(fun, BaseObjective):
        if jac is not None:
            raise InputError(f"a {type(fun).__name__} has its own gradient; do not pass jac")
        if args:
            raise InputError(f"a {type(fun).__name__} takes no args")
        return fun
    if (jac is None or jac is False) and callable(fun) and not isinstance(fun, type):
        return lambda x: fun(x, *args)
    checked = Objective(fun, jac)
    return Objective(lambda x: fun(x, *args), jac is True or (lambda x: jac(x, *args))) if args else checked


def as_constraints(size: int | None, bounds: Any, constraints: Any, integrality: Any) -> tuple[Constraints, Flags]:
    """And which variables are semi-continuous. `size` is their number, if the objective or a start tells it."""
    if isinstance(constraints, Constraints):
        if bounds is not None or integrality is not None:
            raise InputError("a Constraints object holds the bounds and the integrality; do not pass them again")
        return constraints, np.zeros(constraints.size, bool)
    blocks = [_as_block(one, number) for number, one in enumerate(_listed(constraints))]
    lower, upper = _opened(*_as_sides(bounds))
    given = as_floats(lower, "the lower bounds"), as_floats(upper, "the upper bounds")
    lengths = [array.size for array in (*given, as_floats(integrality, "integrality")) if array.ndim]
    size = size or (blocks[0][0].shape[1] if blocks else max(lengths, default=0))
    if not size:
        raise InputError("the number of variables is unknown: give the bounds or the integrality as a vector")
    for number, (matrix, _, _) in enumerate(blocks):
        if matrix.shape[1] != size:
            raise InputError(f"constraint {number} has {matrix.shape[1]} columns, but there are {size} variables")
    lower, upper = _spread(lower, "the lower bounds", size), _spread(upper, "the upper bounds", size)
    codes = _spread(0 if integrality is None else integrality, "integrality", size)
    if (wrong := ~np.isin(codes, range(4))).any():
        raise InputError(
            f"integrality[{wrong.argmax()}] is {codes[wrong][0]:g}, but must be 0 (continuous), 1 (integer), "
            "2 (semi-continuous) or 3 (semi-integer)"
        )
    if not blocks:
        return Constraints(lower, upper, codes % 2), codes >= 2
    matrices, row_lower, row_upper = zip(*blocks, strict=True)
    is_sparse = any(scipy.sparse.issparse(matrix) for matrix in matrices)
    matrix = (
        scipy.sparse.vstack([scipy.sparse.csr_array(one) for one in matrices]) if is_sparse else np.vstack(matrices)
    )
    sides = np.concatenate(row_lower), np.concatenate(row_upper)
    return Constraints(lower, upper, codes % 2, matrix, *sides), codes >= 2


def _spread(values: Any, name: str, size: int) -> Any:
    """scipy stores a scalar as a vector of length 1."""
    array = as_floats(values, name)
    return as_vector(array.squeeze() if array.size == 1 else array, name, size, finite=False)


def _opened(lower: Any, upper: Any) -> tuple[Any, Any]:
    """None means no limit."""

    def opened(side: Any, infinity: float) -> Any:
        if isinstance(side, list | tuple):
            return [infinity if entry is None else entry for entry in side]
        return infinity if side is None else side

    return opened(lower, -np.inf), opened(upper, np.inf)


def _listed(constraints: Any) -> list[Any]:
    if constraints is None:
        return []
    if not isinstance(constraints, list | tuple | Iterator | Set | ValuesView):
        return [constraints]
    listed = list(constraints)
    return [listed] if len(listed) == 3 and _is_side(listed[1]) else listed


def _is_side(item: Any) -> bool:
    """The middle of `(A, lb, ub)` holds only numbers, as that of three constraints does not."""
    try:
        return np.ndim(np.asarray(item, dtype=np.float64)) <= 1
    except (TypeError, ValueError):
        return False


def _as_block(constraint: Any, number: int) -> tuple[Any, Any, Any]:
    name = f"constraint {number}"
    if hasattr(constraint, "A") and hasattr(constraint, "lb"):
        constraint = constraint.A, constraint.lb, constraint.ub
    if not (isinstance(constraint, list | tuple) and len(constraint) == 3):
        raise InputError(f"{name} must be a LinearConstraint or a triple (A, lb, ub), not {described(constraint)}")
    given, (lower, upper) = constraint[0], _opened(*constraint[1:])
    given = given if scipy.sparse.issparse(given) else as_floats(given, f"{name}'s A")
    matrix = as_matrix(given.reshape((1, -1)) if given.ndim < 2 else given, f"{name}'s A")
    height = matrix.shape[0]
    return matrix, _spread(lower, f"{name}'s lb", height), _spread(upper, f"{name}'s ub", height)


def _as_sides(bounds: Any) -> tuple[Any, Any]:
    """`scipy.optimize.minimize` takes a pair for each variable, and `milp` the pair `(lower, upper)`."""
    if bounds is None:
        return None, None
    if hasattr(bounds, "lb"):
        return bounds.lb, bounds.ub
    try:
        items = list(np.asarray(bounds) if hasattr(bounds, "__array__") else bounds)
        are_pairs = all(np.shape(item) == (2,) for item in items)
    except (TypeError, ValueError):
        items, are_pairs = [], False
    if not items or not (are_pairs or len(items) == 2):
        raise InputError("bounds must be a scipy.optimize.Bounds, (lower, upper), or such a pair for each variable")
    if not are_pairs:
        return items[0], items[1]
    if len(items) == 2 and items[0][1] != items[1][0]:
        doubt = "these bounds may be (lower, upper), or a pair for each of two variables"
        if not all(isinstance(item, tuple) for item in items):
            raise InputError(f"{doubt}. Write scipy.optimize.Bounds(lower, upper), or each pair as a tuple")
        if isinstance(bounds, tuple) and _reads_better_as_sides(*items):
            reading = f"They are read as {items[0]} for x[0] and {items[1]} for x[1]"
            warnings.warn(f"{doubt}. {reading}; write scipy.optimize.Bounds to be clear", BosciaWarning, stacklevel=4)
    return [low for low, _ in items], [high for _, high in items]


def _reads_better_as_sides(first: Any, second: Any) -> bool:
    """As `(lower, upper)` they would leave both variables a range."""
    return all(low is not None and high is not None and low < high for low, high in zip(first, second, strict=True))
