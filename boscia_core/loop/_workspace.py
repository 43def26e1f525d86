"""The loop's state, and the moves that corrective steps are made of."""

import math

from boscia_core._interfaces.line import Line, accept, probe
from boscia_core.compiled import (
    FAILED,
    OK,
    Kernel,
    Positions,
    State,
    Vector,
    add_row,
    call,
    dot,
    fill,
    helper,
    kernel,
    row_dot,
)
from boscia_core.loop._vertices import Vertices

_MAX_HALVINGS = 200


class Workspace(State):
    """What a corrective step sees. Vertices are given by their number in `vertices`, or -1."""

    line: Line
    vertices: Vertices
    integers: Positions
    keeps_weights: bool  # if not, the active set stays empty and `toward` is the only vertex on offer
    mover: Kernel

    score: float = 0.0  # gradient @ x
    away: int = -1  # the worst active vertex
    local: int = -1  # the best one of positive weight
    toward: int = -1  # the best vertex known, which may be new and of weight 0
    is_lazy: bool = False  # no new vertex is on offer; if the step declines, the loop looks for one
    required: float = 0.0  # the slope that the step should beat


@helper
def rank_vertices(work: Workspace) -> None:
    """Score the active vertices against the gradient, and find `away`, `local` and `toward` among them."""
    vertices, gradient = work.vertices, work.line.gradient
    worst, best = -math.inf, math.inf
    work.score = dot(gradient, work.line.x)
    work.away = work.local = -1
    for number in vertices.active[: vertices.active_count]:
        score = vertices.scores[number] = row_dot(vertices.rows, number, gradient)
        if vertices.weights[number] > 0:
            if score > worst:
                work.away, worst = number, score
            if score < best:
                work.local, best = number, score
    work.toward = work.local


@helper
def advance(work: Workspace, max_step: float) -> int:
    """Search along `line.direction` and move there. The length taken, perhaps 0, is left in `line.step`."""
    work.line.max_step = max_step
    return call(work.mover)


@helper
def frank_wolfe_step(work: Workspace) -> int:
    """Move from the iterate towards `toward`."""
    vertices, x, direction = work.vertices, work.line.x, work.line.direction
    for j in range(x.size):
        direction[j] = -x[j]
    add_row(1.0, vertices.rows, work.toward, direction)
    if advance(work, 1.0) == FAILED:
        return FAILED
    if work.keeps_weights:
        for number in vertices.active[: vertices.active_count]:
            vertices.weights[number] *= 1.0 - work.line.step
        vertices.weights[work.toward] += work.line.step
    return OK


@helper
def pairwise_step(work: Workspace, target: int) -> int:
    """Shift weight from `away` to the vertex `target`."""
    vertices, direction = work.vertices, work.line.direction
    fill(direction, 0.0)
    add_row(1.0, vertices.rows, target, direction)
    add_row(-1.0, vertices.rows, work.away, direction)
    if advance(work, vertices.weights[work.away]) == FAILED:
        return FAILED
    vertices.weights[work.away] -= work.line.step
    vertices.weights[target] += work.line.step
    return OK


@helper
def is_within(x: Vector, lower: Vector, upper: Vector) -> bool:
    outside = False
    for j in range(x.size):
        outside |= not ((lower[j] <= x[j]) & (x[j] <= upper[j]))
    return not outside


class Mover(State):
    line: Line
    line_search: Kernel


@kernel
def move(mover: Mover) -> int:
    """Step along the line as far as the line search says, or less to stay in the domain. `line.step` may end as 0."""
    line = mover.line
    line.slope = dot(line.gradient, line.direction)
    line.step = line.trial_step = 0.0
    if not (line.slope < 0 and line.max_step > 0):
        return OK
    if call(mover.line_search) == FAILED:
        return FAILED
    step = min(line.step, line.max_step) if line.step > 0 else 0.0
    line.step = 0.0
    for _ in range(_MAX_HALVINGS if step > 0 else 0):
        if line.trial_step != step and probe(line, step) == FAILED:
            return FAILED
        if line.trial_value < math.inf:
            accept(line)
            break
        step *= 0.5
    return OK
