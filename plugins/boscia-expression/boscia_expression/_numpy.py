"""NumPy's and SciPy's functions, by their names, on expressions."""

import math
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from boscia_expression._atoms import Atom
from boscia_expression._expression import Axis, Expression, rearranged
from boscia_expression._matrices import inverse, log_det


class Untraceable(BaseException):
    """Not an `Exception`, so that a traced function cannot catch it and go on."""


def _exp(a: Expression) -> Expression:
    return a.graph.expression(np.exp(a.constants)) if a.is_constant else a.graph.apply(Atom.EXP, a)


def _log(a: Expression) -> Expression:
    return a.graph.apply(Atom.LOG, a)


def _relative_entropy(a: Expression, b: Any) -> Expression:
    return a.graph.apply(Atom.RELATIVE_ENTROPY, a, b)


def constant(a: Expression, role: str) -> Any:
    if not a.is_constant:
        raise Untraceable(f"{role} depends on x")
    return a.constants


UFUNCS: dict[str, Callable[..., Expression]] = {
    "add": lambda a, b: a + b,
    "subtract": lambda a, b: a - b,
    "multiply": lambda a, b: a * b,
    "divide": lambda a, b: a / b,
    "power": lambda a, b: a**b,
    "float_power": lambda a, b: a**b,
    "matmul": lambda a, b: a @ b,
    "vecdot": lambda a, b: (a * b).sum(-1),
    "negative": lambda a: -a,
    "positive": lambda a: a,
    "conjugate": lambda a: a,
    "square": lambda a: a**2,
    "sqrt": lambda a: a**0.5,
    "reciprocal": lambda a: a**-1,
    "hypot": lambda a, b: (a**2 + b**2) ** 0.5,
    "exp": _exp,
    "exp2": lambda a: 2**a,
    "expm1": lambda a: _exp(a) - 1,
    "cosh": lambda a: (_exp(a) + _exp(-a)) / 2,
    "sinh": lambda a: (_exp(a) - _exp(-a)) / 2,
    "log": _log,
    "log2": lambda a: _log(a) / math.log(2),
    "log10": lambda a: _log(a) / math.log(10),
    "log1p": lambda a: _log(1 + a),
    "logaddexp": lambda a, b: a.graph.apply(Atom.LOG_ADD_EXP, a, b),
    # Those of scipy.special.
    "entr": lambda a: -_relative_entropy(a, 1.0),
    "rel_entr": _relative_entropy,
    "kl_div": lambda a, b: _relative_entropy(a, b) - a + b,
    "xlogy": lambda a, b: a * _log(b),
    "xlog1py": lambda a, b: a * _log(1 + b),
    "huber": lambda delta, a: a.graph.apply(Atom.HUBER, a, p=constant(delta, "Huber's threshold")),
    "pseudo_huber": lambda delta, a: delta**2 * ((1 + (a / delta) ** 2) ** 0.5 - 1),
    "expit": lambda a: _exp(-a.graph.apply(Atom.LOG_ADD_EXP, -a)),
    "log_expit": lambda a: -a.graph.apply(Atom.LOG_ADD_EXP, -a),
}
REDUCTIONS: dict[str, Callable[..., Expression]] = {
    "add": lambda a, axis, keepdims: a.sum(axis, keepdims),
    "multiply": lambda a, axis, keepdims: a.reduce(Atom.PRODUCT, axis, keepdims),
    "logaddexp": lambda a, axis, keepdims: a.reduce(Atom.LOG_ADD_EXP, axis, keepdims),
}

# Functions that only pick and place entries: those of their first argument, or those of each array in it.
OF_ONE_ARRAY = frozenset([
    "reshape", "ravel", "transpose", "matrix_transpose", "swapaxes", "moveaxis", "squeeze", "expand_dims", "atleast_1d",
    "atleast_2d", "broadcast_to", "copy", "diag", "diagonal", "diagflat", "triu", "tril", "take", "delete", "roll",
    "flip", "fliplr", "flipud", "tile", "repeat", "zeros_like",
])  # fmt: skip
OF_MANY_ARRAYS = frozenset(["concatenate", "stack", "hstack", "vstack", "column_stack"])


def _mean(a: Expression, axis: Axis = None, *, keepdims: bool = False) -> Expression:
    total = a.sum(axis, keepdims)
    return total * (total.size / a.size)


def _variance(a: Expression, axis: Axis = None, *, ddof: float = 0, keepdims: bool = False) -> Expression:
    squares = ((a - _mean(a, axis, keepdims=True)) ** 2).sum(axis, keepdims)
    return squares / (a.size / squares.size - ddof)


def _difference(a: Expression, n: int = 1, axis: int = -1) -> Expression:
    before = (slice(None),) * (axis % a.ndim)
    for _ in range(n):
        a = a[(*before, slice(1, None))] - a[(*before, slice(-1))]
    return a


def _running_sum(a: Expression, axis: int | None = None) -> Expression:
    a = rearranged(lambda places: places.ravel() if axis is None else places.swapaxes(0, axis), a)
    sums = (np.tri(a.shape[0]) @ a.reshape((a.shape[0], -1))).reshape(a.shape)
    return rearranged(lambda places: places.swapaxes(0, axis or 0), sums)


def _dot(a: Expression, b: Expression) -> Expression:
    if max(a.ndim, b.ndim) > 2:
        raise Untraceable("numpy.dot is traced for vectors and matrices only")
    return a @ b if a.ndim and b.ndim else a * b


def einsum(subscripts: str, *operands: Expression) -> Expression:
    inputs, has_output, output = subscripts.replace(" ", "").partition("->")
    terms = inputs.split(",")
    if "." in subscripts:
        raise Untraceable("numpy.einsum is traced without an ellipsis only")
    output = output if has_output else "".join(sorted(letter for letter in inputs if inputs.count(letter) == 1))
    output = output.replace(",", "")
    letters = output + "".join(sorted(set(inputs) - {",", *output}))

    def aligned(term: str, operand: Expression) -> Expression:
        own = "".join(letter for letter in letters if letter in term)
        arranged = rearranged(lambda places: np.einsum(f"{term}->{own}", places), operand)
        return arranged[tuple(slice(None) if letter in term else None for letter in letters)]

    product = operands[0].graph.expression(1.0)
    for number, (term, operand) in enumerate(zip(terms, operands, strict=True)):
        needed = output + "".join(terms[number + 1 :])
        done = tuple(axis for axis, letter in enumerate(letters) if letter not in needed)
        product = (product * aligned(term, operand)).sum(done, keepdims=True)
    return product.reshape(product.shape[: len(output)])


def _solve(a: Expression, b: Expression) -> Expression:
    return np.linalg.inv(a.constants) @ b if a.is_constant else inverse(a) @ b


# Each with the number of its leading arguments that are arrays.
FUNCTIONS: dict[str, tuple[int, Callable[..., Any]]] = {
    "sum": (1, lambda a, axis=None, *, keepdims=False: a.sum(axis, keepdims)),
    "prod": (1, lambda a, axis=None, *, keepdims=False: a.reduce(Atom.PRODUCT, axis, keepdims)),
    "mean": (1, _mean),
    "var": (1, _variance),
    "diff": (1, _difference),
    "cumsum": (1, _running_sum),
    "trace": (1, lambda a: rearranged(np.diagonal, a).sum(-1)),
    "dot": (2, _dot),
    "inner": (2, lambda a, b: _dot(a, b.transpose())),
    "vdot": (2, lambda a, b: a.reshape(-1) @ b.reshape(-1)),
    "outer": (2, lambda a, b: a.reshape((-1, 1)) * b.reshape(-1)),
    "append": (2, lambda a, b, axis=None: rearranged(lambda first, second: np.append(first, second, axis), a, b)),
    "polyval": (2, lambda p, a: reduce(lambda total, k: total + p[-1 - k] * a**k, range(p.size), 0 * a)),
    "where": (3, lambda test, a, b: rearranged(lambda *places: np.where(constant(test, "a condition"), *places), a, b)),
    "inv": (1, inverse),
    "solve": (2, _solve),
    "det": (1, lambda a: _exp(log_det(a))),
    "slogdet": (1, lambda a: (1.0, log_det(a))),
    "shape": (1, lambda a: a.shape),
    "size": (1, lambda a: a.size),
    "ndim": (1, lambda a: a.ndim),
}
