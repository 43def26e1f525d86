"""The corrective Frank-Wolfe loop. Every built-in variant is this loop with its own step."""

import math

import numpy as np

from boscia_core._interfaces.line import BAD_VALUE, BAD_VERTEX
from boscia_core._model.tolerances import CONVEXITY_TOLERANCE, EPSILON, INTEGRALITY_TOLERANCE, ROUNDING, VALUE_NOISE
from boscia_core.compiled import (
    DECLINED,
    FAILED,
    OK,
    Kernel,
    State,
    Vector,
    call,
    copy,
    helper,
    kernel,
    nanoseconds,
    row_dot,
)
from boscia_core.loop._stopping import Stopping, is_fractional, is_solved, record_gap
from boscia_core.loop._vertices import activate, are_equal, has_room, leave_shadow, retire_weightless, store
from boscia_core.loop._workspace import Workspace, frank_wolfe_step, is_within, rank_vertices

# Beside the kernel statuses:
PAUSED = 10  # Python has something to do; then call again
FULL = 11  # no room for another vertex
OUTSIDE_DOMAIN = 12

_SLICE_NANOSECONDS = 40_000_000
_LONGEST_LAZY_RUN = 200
_IDLE_LAZY_STEP = 100  # what a step counts in that run if it gains nothing, as at the limit of precision
_LARGEST_CLIP = 1e-6  # a vertex further outside its bounds shows a faulty oracle


class Loop(State):
    work: Workspace
    stop: Stopping
    oracle: Kernel
    adapt_vertex: Kernel | None
    ask: Kernel | None = None
    step: Kernel
    integral_vertices: bool
    corrects_first: bool
    can_branch: bool = True

    lazy: bool
    lazy_tolerance: float
    gap_estimate: float = math.inf
    lazy_run: int = 0

    vertex: Vector
    oracle_error: Vector
    spare: Vector
    candidate: Vector
    candidate_value: float = math.inf  # inf while there is none
    wanted_below: float = math.inf
    checks_convexity: bool
    largest_gap: float = 0.0
    below_linearisation: bool = False

    pauses_each_iteration: bool = False
    deadline: float = math.inf  # in nanoseconds


@kernel
def ask_oracle(loop: Loop) -> int:
    """Put the best vertex for the gradient into `vertex`, exactly within the bounds."""
    line, vertex = loop.work.line, loop.vertex
    loop.oracle_error[0] = 0.0
    status = call(loop.oracle, line.gradient, vertex, loop.oracle_error)
    if status != OK:
        return status
    if not is_within(vertex, line.lower, line.upper):
        for j in range(vertex.size):
            clipped = min(max(vertex[j], line.lower[j]), line.upper[j])
            if not abs(clipped - vertex[j]) <= _LARGEST_CLIP * (1.0 + abs(clipped)):
                line.fault = BAD_VERTEX
                return FAILED
            loop.oracle_error[0] += max(0.0, line.gradient[j] * (clipped - vertex[j]))
            vertex[j] = clipped
    if loop.integral_vertices:
        for j in loop.work.integers:
            shift = np.rint(vertex[j]) - vertex[j]
            if shift != 0.0 and abs(shift) <= INTEGRALITY_TOLERANCE:
                loop.oracle_error[0] += max(0.0, line.gradient[j] * shift)
                vertex[j] = np.rint(vertex[j])
    return OK


@helper
def evaluate_vertex(loop: Loop, gap: float, magnitude: float) -> int:
    """Keep the oracle's vertex as a candidate if it beats the incumbent, and test convexity on the way."""
    line = loop.work.line
    if (gap < math.inf and line.value - gap >= loop.wanted_below) or is_fractional(loop.vertex, loop.work.integers):
        return OK
    if call(line.objective, loop.vertex, line.scalar) == FAILED:
        return FAILED
    value = line.scalar[0]
    if not value > -math.inf:
        copy(loop.vertex, line.trial_x)
        line.fault = BAD_VALUE
        return FAILED
    if value < loop.wanted_below:
        copy(loop.vertex, loop.candidate)
        loop.candidate_value = value
    if loop.checks_convexity and gap < math.inf:
        loop.largest_gap = max(loop.largest_gap, gap)
        noise = CONVEXITY_TOLERANCE * (magnitude + loop.largest_gap) + VALUE_NOISE * abs(value)
        loop.below_linearisation |= value < line.value - gap - noise
    return OK


@helper
def _offer_vertex(loop: Loop) -> bool:
    """Make the oracle's vertex the step's target, and say whether it is new to the active set."""
    work, vertices = loop.work, loop.work.vertices
    work.toward = new = store(vertices, loop.vertex)
    score = vertices.scores[new] = row_dot(vertices.rows, new, work.line.gradient)
    for number in vertices.active[: vertices.active_count]:
        if vertices.scores[number] == score and are_equal(vertices.rows, number, new):
            work.toward = number
            vertices.count -= 1
            return False
    activate(vertices, new)
    return True


@helper
def _recall_vertex(loop: Loop, required: float) -> bool:
    """Make the best shadow vertex the step's target, if its slope is steep enough."""
    work, vertices = loop.work, loop.work.vertices
    best_place, best = -1, work.score - required
    for place in range(vertices.shadow_count):
        score = row_dot(vertices.rows, vertices.shadow[place], work.line.gradient)
        if score < best:
            best_place, best = place, score
    if best_place < 0:
        return False
    work.toward = vertices.shadow[best_place]
    vertices.scores[work.toward] = best
    leave_shadow(vertices, best_place)
    activate(vertices, work.toward)
    return True


@helper
def _take_step(loop: Loop) -> int:
    """The variant's step if it is at least as steep as the plain step towards `toward`; else that one."""
    work = loop.work
    work.is_lazy = False
    work.required = work.score - work.vertices.scores[work.toward]
    status = call(loop.step)
    if status == DECLINED or (status == OK and work.line.step == 0):
        return frank_wolfe_step(work)
    return status


@helper
def _lazy_iteration(loop: Loop) -> int:
    """Try to make progress on known vertices. This proves nothing, so the bound stays as it is."""
    work = loop.work
    work.is_lazy = True
    work.required = loop.gap_estimate / loop.lazy_tolerance
    work.line.step = 0.0
    status = call(loop.step) if work.vertices.active_count > 1 or not work.keeps_weights else DECLINED
    if status != FAILED and work.line.step == 0 and _recall_vertex(loop, work.required):
        status = _take_step(loop)
    return DECLINED if status != FAILED and work.line.step == 0 else status


@helper
def _oracle_iteration(loop: Loop) -> int:
    """Bound the node at the iterate, then step. Returns PAUSED after a step, and OK when the node is solved."""
    work, line, stop = loop.work, loop.work.line, loop.stop
    status = call(loop.ask)
    if status != OK:
        return status
    x, gradient, vertex = line.x, line.gradient, loop.vertex
    gap = magnitude = 0.0
    for j in range(x.size):
        term = gradient[j] * (x[j] - vertex[j])
        gap += term
        magnitude += abs(term)
    # Far from the vertex, the value and the gap are both huge, and the bound is what is left of their difference.
    record_gap(stop, line.value, gap + loop.oracle_error[0] + ROUNDING * magnitude)
    loop.gap_estimate = min(gap, line.value - stop.bound)
    is_new = _offer_vertex(loop)
    if is_new and evaluate_vertex(loop, gap, magnitude) == FAILED:
        return FAILED
    # A gap within rounding, or well within the oracle error, cannot be improved.
    if gap <= max(4 * EPSILON * magnitude, 0.01 * loop.oracle_error[0]):
        return OK
    if is_solved(stop, line.value, line.iteration, is_fractional(x, work.integers), loop.can_branch):
        return OK
    if _take_step(loop) == FAILED:
        return FAILED
    if line.step == 0:
        return OK
    stop.tangent_bound = -math.inf  # it was the old iterate's
    return PAUSED


@kernel
def iterate(loop: Loop) -> int:
    """Run until the node is solved (OK), the oracle objects, or Python is needed."""
    work, line = loop.work, loop.work.line
    pause_at = nanoseconds() + _SLICE_NANOSECONDS
    while has_room(work.vertices):
        rank_vertices(work)
        status = DECLINED
        may_be_lazy = loop.lazy and loop.lazy_run < _LONGEST_LAZY_RUN and line.iteration < loop.stop.max_iterations
        if may_be_lazy and 0 < loop.gap_estimate < math.inf:
            before = line.value
            status = _lazy_iteration(loop)
            loop.lazy_run += 1 if line.value < before else _IDLE_LAZY_STEP
        if status == FAILED:
            return FAILED
        if status == DECLINED:
            loop.lazy_run = 0
            retire_weightless(work.vertices)
            status = _oracle_iteration(loop)
        else:
            status, loop.stop.tangent_bound = PAUSED, -math.inf
        retire_weightless(work.vertices)
        if status != PAUSED:
            return status
        line.iteration += 1
        now = nanoseconds()
        if now > loop.deadline:
            loop.stop.max_iterations = 0
        if now > pause_at or loop.pauses_each_iteration or loop.candidate_value < math.inf:
            return PAUSED
    return FULL
