"""An oracle's Python methods as kernels. Their answers are checked for shape on the way in."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from boscia_core._base.array_types import Vector
from boscia_core._errors import InputError, UnboundedError
from boscia_core.compiled import DECLINED, GAVE_UP, INFEASIBLE, OK, Kernel, python_kernel


class Inexact(NamedTuple):
    """An oracle's answer that is not proved best: a feasible vertex if it has one, and a bound on `direction @ v`."""

    vertex: Vector | None
    bound: float


def _store(answer: Any, target: Vector) -> int:
    if answer is None:
        return DECLINED
    if np.shape(answer) != target.shape:
        raise InputError(f"the oracle returned shape {np.shape(answer)}, but there are {target.size} variables")
    target[:] = answer
    return OK


def _set_bounds(method: Callable[..., Any], lower: Vector, upper: Vector) -> int:
    verdict = method(lower, upper)
    return OK if verdict is None or verdict else INFEASIBLE


def _extreme_point(method: Callable[..., Any], direction: Vector, vertex: Vector, oracle_error: Vector) -> int:
    answer = method(direction.copy())
    oracle_error[:] = 0.0
    if not isinstance(answer, Inexact):
        if _store(answer, vertex) != OK:
            return INFEASIBLE
        if not math.isfinite(vertex.sum()) and np.isinf(vertex).any():
            raise UnboundedError(int(np.isinf(vertex).argmax()))
        return OK
    if _store(answer.vertex, vertex) != OK:
        return GAVE_UP
    oracle_error[:] = np.inf if np.isnan(answer.bound) else max(0.0, float(direction @ vertex) - answer.bound)
    return OK


def _is_feasible(method: Callable[..., Any], x: Vector) -> int:
    return OK if method(x.copy()) else INFEASIBLE


def _reduced_costs(method: Callable[..., Any], direction: Vector, costs: Vector, bound: Vector) -> int:
    try:
        answer = method(direction.copy())
    except UnboundedError:  # a ray of this direction need not be one of the objective
        return DECLINED
    if answer is None:
        return DECLINED
    bound[0] = answer[1]
    return _store(answer[0], costs)


def _in_face_point(method: Callable[..., Any], direction: Vector, x: Vector, vertex: Vector) -> int:
    return _store(method(direction.copy(), x.copy()), vertex)


def _max_step(method: Callable[..., Any], x: Vector, direction: Vector, step: Vector) -> int:
    step[0] = method(x.copy(), direction.copy())
    return OK


def _nearby_point(method: Callable[..., Any], x: Vector, point: Vector) -> int:
    return _store(method(x.copy()), point)


# Each method's adapter, how many of its vectors are inputs, and how many have an entry for each variable.
_ADAPTERS: dict[str, tuple[Callable[..., int], int, int]] = {
    "set_bounds": (_set_bounds, 2, 2),
    "extreme_point": (_extreme_point, 1, 2),
    "integer_point": (_extreme_point, 1, 2),
    "is_feasible": (_is_feasible, 1, 1),
    "reduced_costs": (_reduced_costs, 1, 2),
    "in_face_point": (_in_face_point, 2, 3),
    "max_step": (_max_step, 2, 2),
    "round_point": (_nearby_point, 1, 2),
    "adapt_vertex": (_nearby_point, 1, 2),
    "project": (_nearby_point, 1, 2),
}
METHODS = set(_ADAPTERS)


def bridge_method(function: Callable[..., Any], method: str, size: int) -> Kernel:
    adapter, inputs, full = _ADAPTERS[method]
    numbers = adapter.__code__.co_argcount - 1 - full
    return python_kernel(partial(adapter, function), *[size] * full, *[1] * numbers, inputs=inputs)
