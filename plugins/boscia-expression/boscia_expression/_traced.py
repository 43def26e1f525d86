"""What a traced function gets in place of an array."""

import inspect
import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple, NoReturn

import numpy as np
import scipy.sparse
from numpy.lib.mixins import NDArrayOperatorsMixin

from boscia_expression._atoms import Atom
from boscia_expression._expression import Axis, Expression, Graph, rearranged
from boscia_expression._numpy import (
    FUNCTIONS,
    OF_MANY_ARRAYS,
    OF_ONE_ARRAY,
    REDUCTIONS,
    UFUNCS,
    Untraceable,
    einsum,
)

_COMPARISONS = ("less", "less_equal", "greater", "greater_equal", "equal", "not_equal")
_KINKS = {"absolute": (1, -1), "fabs": (1, -1), "maximum": (1,), "fmax": (1,), "minimum": (-1,), "fmin": (-1,)}


class _SignAndLog(NamedTuple):
    sign: float
    logabsdet: "Traced"


class Traced(NDArrayOperatorsMixin):
    """`powers` gives those above 1 where they are smoother than the expression itself, as for `abs` and a norm.

    For a kink, `expression` is only its name.
    """

    dtype = np.dtype(float)
    __pandas_priority__ = 10_000

    def __init__(self, graph: Graph, expression: Expression | str, powers: Callable[[float], Expression] | None = None):
        self._graph, self._expression, self._powers = graph, expression, powers

    @property
    def expression(self) -> Expression:
        if isinstance(self._expression, str):
            raise Untraceable(f"{self._expression} is not differentiable, unless it is raised to a power above 1")
        return self._expression

    def _lifted(self, values: Any) -> Expression:
        if isinstance(values, Traced):
            return self._graph.expression(values.expression)
        if scipy.sparse.issparse(values) or (values := np.asarray(values)).dtype != object:
            return self._graph.expression(values)
        entries = (self._lifted(entry if isinstance(entry, Traced) else float(entry)) for entry in values.flat)
        return rearranged(lambda *places: np.reshape(places, values.shape), *entries)

    def _wrapped(self, result: Any) -> Any:
        if isinstance(result, tuple) and result and isinstance(result[-1], Expression):
            return _SignAndLog(result[0], self._wrapped(result[1]))
        return Traced(self._graph, result) if isinstance(result, Expression) else result

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, out: Any = None, **options: Any) -> Any:
        """`out` is left as it is. For `+=` that does no harm, as Python then assigns the result."""
        name, first = ufunc.__name__, inputs[0]
        if name in _COMPARISONS:
            raise Untraceable("it compares values that depend on x, as a branch does")
        if method == "reduce" and name in REDUCTIONS and options.keys() <= {"axis", "keepdims"}:
            axis, keepdims = options.get("axis", 0), options.get("keepdims", False)
            return self._wrapped(REDUCTIONS[name](self._lifted(first), axis, keepdims))
        if method == "outer" and name in UFUNCS and not options:
            left, right = map(self._lifted, inputs)
            return self._wrapped(UFUNCS[name](left.reshape(left.shape + (1,) * right.ndim), right))
        if method != "__call__" or options or (name not in UFUNCS and name not in _KINKS):
            raise Untraceable(f"{name}{'' if method == '__call__' else '.' + method} is not supported")
        if name in _KINKS:
            return self._kink(name, *inputs)
        if isinstance(first, Traced) and first._powers and (exponent := _exponent(name, inputs)) > 1:
            return self._wrapped(first._powers(exponent))
        if name == "matmul":  # a sparse matrix stays sparse
            left, right = (one if scipy.sparse.issparse(one) else self._lifted(one) for one in inputs)
            return self._wrapped(right.__rmatmul__(left) if scipy.sparse.issparse(left) else left @ right)
        return self._wrapped(UFUNCS[name](*map(self._lifted, inputs)))

    def _kink(self, name: str, *inputs: Any) -> "Traced":
        varying = [one for one in map(self._lifted, inputs) if not one.is_constant or one.constants.any()]

        def powers(p: float) -> Expression:
            (a,), signs = varying, _KINKS[name]
            if len(signs) == 2 and p % 2 == 0:
                return a**p
            total = sum((self._graph.apply(Atom.POSITIVE_POWER, sign * a, p=p) for sign in signs), 0 * a)
            return total * np.power(float(signs[0]), p)

        return Traced(self._graph, name, powers if len(varying) == 1 else None)

    def _norm(self, ord: Any = None, axis: Axis = None, keepdims: bool = False) -> "Traced":
        p, is_of_matrix = 2 if ord in (None, "fro") else ord, self.ndim > 1 and not isinstance(axis, int)
        if not 1 < p < np.inf or (is_of_matrix and ord not in (None, "fro")):
            raise Untraceable(f"the norm of order {ord} is not differentiable")
        total = (abs(self) ** p).expression.sum(axis, keepdims)
        return Traced(self._graph, total ** (1 / p), lambda exponent: total ** (exponent / p))

    def __array_function__(self, function: Any, types: Any, arguments: tuple[Any, ...], options: dict[str, Any]) -> Any:
        name, (first, *rest) = function.__name__, arguments or [()]
        if name in OF_ONE_ARRAY and arguments:
            return self._wrapped(rearranged(lambda places: function(places, *rest, **options), self._lifted(first)))
        if name in OF_MANY_ARRAYS and arguments:
            parts = map(self._lifted, first)
            return self._wrapped(rearranged(lambda *places: function(places, *rest, **options), *parts))
        if name in ("split", "array_split"):
            count = len(function(self._lifted(first).constants, *rest, **options))
            pieces = (lambda places, k=k: function(places, *rest, **options)[k] for k in range(count))
            return [self._wrapped(rearranged(piece, self._lifted(first))) for piece in pieces]
        if name == "einsum" and isinstance(first, str):
            return self._wrapped(einsum(first, *map(self._lifted, rest)))
        if name == "norm" and first is self:
            return self._norm(*rest, **options)
        if name not in FUNCTIONS:
            raise Untraceable(f"{function.__module__}.{name} is not supported")
        count, own = FUNCTIONS[name]
        try:
            inspect.signature(own).bind(*arguments, **options)
        except TypeError:
            raise Untraceable(f"{function.__module__}.{name} is not supported with these arguments") from None
        return self._wrapped(own(*map(self._lifted, arguments[:count]), *arguments[count:], **options))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        """An array of traced scalars, on which NumPy works one by one."""
        if dtype is not None and np.dtype(dtype) != object:
            raise Untraceable(f"it converts x to an array of {np.dtype(dtype)}")
        # A sparse matrix leaves a product to the other side only if that does not look like an array.
        is_opaque = not self.shape or sys._getframe(1).f_globals.get("__name__", "").startswith("scipy.sparse")
        entries = np.empty(() if is_opaque else self.shape, object)
        for place in np.ndindex(entries.shape):
            entries[place] = self if is_opaque else self[place]
        return entries

    def __getattr__(self, name: str) -> Any:
        """The methods of an array, and those by which NumPy applies a function to an array of objects."""
        if name in ("shape", "size", "ndim"):
            return getattr(self.expression, name) if not isinstance(self._expression, str) else self._like(name)
        if name in UFUNCS or name in FUNCTIONS or name in OF_ONE_ARRAY or name in ("max", "min", "clip", "round"):
            return partial(getattr(np, name), self)
        raise AttributeError(f"a traced array has no attribute {name!r}")

    def _like(self, name: str) -> Any:
        return getattr(self._powers(2.0) if self._powers else self.expression, name)

    @property
    def T(self) -> "Traced":
        return self._wrapped(self.expression.transpose())

    def reshape(self, *shape: Any, order: Any = "C") -> Any:
        return self._wrapped(rearranged(lambda places: places.reshape(*shape, order=order), self.expression))

    def flatten(self, order: Any = "C") -> Any:
        return self.reshape(-1, order=order)

    def astype(self, dtype: Any, copy: bool = True) -> "Traced":
        if np.dtype(dtype) != float:
            raise Untraceable(f"it converts x to {np.dtype(dtype)}")
        return self._wrapped(self.expression)

    def item(self) -> "Traced":
        return self.reshape(())

    def __len__(self) -> int:
        return len(self.expression.constants)

    def __iter__(self) -> Iterator["Traced"]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, key: Any) -> "Traced":
        return self._wrapped(self.expression[key])

    def __setitem__(self, key: Any, values: Any) -> None:
        def assigned(places: Any, new: Any) -> Any:
            places[key] = new
            return places

        self._expression, self._powers = rearranged(assigned, self.expression, self._lifted(values)), None

    def __bool__(self) -> NoReturn:
        raise Untraceable("it branches on a value that depends on x")

    def __float__(self) -> NoReturn:
        raise Untraceable(
            "it turns a value that depends on x into a plain number, as float(), the module math, or an assignment "
            "into an array of floats does"
        )

    __int__ = __float__


def _exponent(name: str, inputs: tuple[Any, ...]) -> float:
    """If this operation is a power of its first input, by one number; else 0."""
    if name == "square" or (name == "multiply" and inputs[0] is inputs[1]):
        return 2.0
    return float(inputs[1]) if name in ("power", "float_power") and np.isscalar(inputs[1]) else 0.0  # type: ignore[arg-type]


def traced_result(fun: Callable[[Any], Any], x: Expression) -> Expression:
    start = Traced(x.graph, x)
    return start._lifted(fun(start))
