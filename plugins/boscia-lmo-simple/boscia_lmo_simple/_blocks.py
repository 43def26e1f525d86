"""Kernels for independent blocks: each gathers its vectors in block order and calls the blocks' own kernels."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from boscia_core.compiled import (
    DECLINED,
    FAILED,
    GAVE_UP,
    INFEASIBLE,
    OK,
    UNBOUNDED,
    Indices,
    Kernel,
    Positions,
    State,
    Vector,
    call,
    dot,
    fill,
    helper,
    kernel,
)
from boscia_lmo_simple._bounds import Bounds


class Calls(State):
    """One method of every block. The handle is 0 for a block that lacks it."""

    handles: Indices

    @classmethod
    def of(cls, kernels: Sequence[Kernel | None]) -> Self:
        calls = cls(handles=np.array([0 if each is None else each.handle for each in kernels]))
        vars(calls)["kernels"] = kernels  # a handle is valid only while its kernel lives, and in this process
        return calls

    def __reduce__(self) -> tuple[Any, ...]:
        return Calls.of, (vars(self)["kernels"],)


class Blocks(State):
    """Block `b` has the variables `order[starts[b]:starts[b + 1]]`. The vectors and the bounds are in that order."""

    order: Positions
    starts: Indices
    bounds: Bounds
    first: Vector
    second: Vector
    answer: Vector
    number: Vector  # receives a block's oracle error, bound or step
    set_bounds: Calls
    extreme_point: Calls
    integer_point: Calls
    reduced_costs: Calls
    in_face_point: Calls
    round_point: Calls
    adapt_vertex: Calls
    is_feasible: Calls
    max_step: Calls


@helper
def _gather(blocks: Blocks, source: Vector, target: Vector) -> None:
    order = blocks.order
    for i in range(order.size):
        target[i] = source[order[i]]


@helper
def _scatter(blocks: Blocks, target: Vector) -> None:
    order, answer = blocks.order, blocks.answer
    for i in range(order.size):
        target[order[i]] = answer[i]


@helper
def _part(blocks: Blocks, block: int, vector: Vector) -> Vector:
    return vector[blocks.starts[block] : blocks.starts[block + 1]]


@helper
def _minimise(blocks: Blocks, handles: Indices, direction: Vector, vertex: Vector, oracle_error: Vector) -> int:
    """One empty block empties the product, whatever the others say. The oracle errors add up."""
    _gather(blocks, direction, blocks.first)
    total, gave_up, unbounded = 0.0, False, -1
    for b in range(handles.size):
        blocks.number[0] = 0.0
        status = call(handles[b], _part(blocks, b, blocks.first), _part(blocks, b, blocks.answer), blocks.number)
        if status == OK:
            total += blocks.number[0]
        elif status == GAVE_UP:
            gave_up = True
        elif status == UNBOUNDED:
            unbounded = blocks.order[blocks.starts[b] + int(blocks.number[0])]
        else:
            return status
    if gave_up:
        return GAVE_UP
    if unbounded >= 0:
        oracle_error[0] = unbounded
        return UNBOUNDED
    oracle_error[0] = total
    _scatter(blocks, vertex)
    return OK


@kernel
def set_bounds(blocks: Blocks, lower: Vector, upper: Vector) -> int:
    """Every block is told, even after an empty one."""
    handles, bounds, verdict = blocks.set_bounds.handles, blocks.bounds, OK
    _gather(blocks, lower, bounds.lower)
    _gather(blocks, upper, bounds.upper)
    for b in range(handles.size):
        status = call(handles[b], _part(blocks, b, bounds.lower), _part(blocks, b, bounds.upper))
        if status == FAILED:
            return FAILED
        verdict = verdict if status == OK else INFEASIBLE
    bounds.empty = verdict != OK
    return verdict


@kernel
def extreme_point(blocks: Blocks, direction: Vector, vertex: Vector, oracle_error: Vector) -> int:
    if blocks.bounds.empty:
        return INFEASIBLE
    return _minimise(blocks, blocks.extreme_point.handles, direction, vertex, oracle_error)


@kernel
def integer_point(blocks: Blocks, direction: Vector, vertex: Vector, oracle_error: Vector) -> int:
    if blocks.bounds.empty:
        return INFEASIBLE
    return _minimise(blocks, blocks.integer_point.handles, direction, vertex, oracle_error)


@kernel
def reduced_costs(blocks: Blocks, direction: Vector, costs: Vector, bound: Vector) -> int:
    """The blocks' bounds add up. A block without reduced costs gives its minimum, with costs of 0."""
    handles, number, total = blocks.reduced_costs.handles, blocks.number, 0.0
    if blocks.bounds.empty:
        return DECLINED
    _gather(blocks, direction, blocks.first)
    for b in range(handles.size):
        part, answer = _part(blocks, b, blocks.first), _part(blocks, b, blocks.answer)
        status = call(handles[b], part, answer, number) if handles[b] else DECLINED
        if status == DECLINED:
            number[0] = 0.0
            status = call(blocks.extreme_point.handles[b], part, answer, number)
            number[0] = dot(part, answer) - number[0]
            fill(answer, 0.0)
        if status != OK:
            return FAILED if status == FAILED else DECLINED
        total += number[0]
    bound[0] = total
    _scatter(blocks, costs)
    return OK if total > -np.inf else DECLINED


@kernel
def in_face_point(blocks: Blocks, direction: Vector, x: Vector, vertex: Vector) -> int:
    handles = blocks.in_face_point.handles
    _gather(blocks, direction, blocks.first)
    _gather(blocks, x, blocks.second)
    for b in range(handles.size):
        part, place = _part(blocks, b, blocks.first), _part(blocks, b, blocks.second)
        status = call(handles[b], part, place, _part(blocks, b, blocks.answer))
        if status != OK:
            return status
    _scatter(blocks, vertex)
    return OK


@kernel
def round_point(blocks: Blocks, x: Vector, point: Vector) -> int:
    """A block with no rounding of its own is rounded to the nearest."""
    handles, bounds, first, answer = blocks.round_point.handles, blocks.bounds, blocks.first, blocks.answer
    _gather(blocks, x, first)
    for b in range(handles.size):
        if handles[b]:
            status = call(handles[b], _part(blocks, b, first), _part(blocks, b, answer))
            if status != OK:
                return status
        else:
            for i in range(blocks.starts[b], blocks.starts[b + 1]):
                value = np.rint(first[i]) + 0.0 if bounds.integer[i] else first[i]
                answer[i] = min(max(value, bounds.lower[i]), bounds.upper[i])
    _scatter(blocks, point)
    return OK


@kernel
def adapt_vertex(blocks: Blocks, vertex: Vector, point: Vector) -> int:
    """Only the blocks that break a bound change."""
    handles, bounds, first, answer = blocks.adapt_vertex.handles, blocks.bounds, blocks.first, blocks.answer
    _gather(blocks, vertex, first)
    for b in range(handles.size):
        inside = True
        for i in range(blocks.starts[b], blocks.starts[b + 1]):
            answer[i] = first[i]
            inside &= bounds.lower[i] <= first[i] <= bounds.upper[i]
        if not inside:
            status = call(handles[b], _part(blocks, b, first), _part(blocks, b, answer)) if handles[b] else DECLINED
            if status != OK:
                return status
    _scatter(blocks, point)
    return OK


@kernel
def is_feasible(blocks: Blocks, x: Vector) -> int:
    handles = blocks.is_feasible.handles
    _gather(blocks, x, blocks.first)
    for b in range(handles.size):
        status = call(handles[b], _part(blocks, b, blocks.first))
        if status != OK:
            return status
    return OK


@kernel
def max_step(blocks: Blocks, x: Vector, direction: Vector, step: Vector) -> int:
    handles = blocks.max_step.handles
    _gather(blocks, x, blocks.first)
    _gather(blocks, direction, blocks.second)
    step[0] = np.inf
    for b in range(handles.size):
        status = call(handles[b], _part(blocks, b, blocks.first), _part(blocks, b, blocks.second), blocks.number)
        if status != OK:
            return status
        step[0] = min(step[0], blocks.number[0])
    return OK
