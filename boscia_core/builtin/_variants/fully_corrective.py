"""Fully corrective Frank-Wolfe: minimise over the hull of the active set, by Newton steps on the weights.

For a quadratic this is Wolfe's minimum-norm-point method, and one step is exact. The factor is of the matrix
`(v - anchor) @ H @ (w - anchor) + shift` over pairs of active vertices. On weight changes that sum to 0 neither the
anchor nor the shift matters; they keep the matrix definite and well scaled. Where H is singular the lifted pivots give
a very long step along the flat direction, which ends by dropping a vertex.
"""

import math

import numpy as np

from boscia_core import IncompatibleError, LineSearch, Problem
from boscia_core.builtin._line_searches.secant import Secant
from boscia_core.builtin._variants.factor import Factor, append, newton_step, remove
from boscia_core.builtin._variants.quasi_newton import quasi_newton
from boscia_core.compiled import (
    DECLINED,
    FAILED,
    OK,
    Kernel,
    State,
    Vector,
    add_row,
    add_scaled,
    call,
    copy,
    dot,
    fill,
    helper,
    kernel,
    row_dot,
)
from boscia_core.loop import LoopVariant, Workspace, accept, pairwise_step, probe, rank_vertices

_MOST_MEMBERS = 1500  # a larger active set gets pairwise steps
_LARGEST_DENSE_MODEL = 10_000
_NEWTON_SIZE, _QUASI_NEWTON_SIZE = 50_000, 1000  # variables; beyond, curvature costs more than it saves
_LIFT, _LARGEST_LIFT = 1e-13, 1e-5
_GOOD_MODEL = 0.25  # a step should shrink the spread of the scores to this part
_MOST_ROUNDS = 3
_MOST_SHORTENINGS = 60


class _Newton(State):
    work: Workspace
    hessian: Kernel
    learn: Kernel | None
    is_exact: bool  # the Hessian is the same everywhere
    factor: Factor
    generation: int = -1  # of the vertices that the factor knows
    anchor: Vector
    shift: float = 0.0

    offset: Vector  # these two have an entry for each variable
    product: Vector
    slopes: Vector  # and these one for each member
    targets: Vector
    change: Vector


@helper
def _restart(newton: _Newton) -> None:
    copy(newton.work.line.x, newton.anchor)
    newton.factor.size = 0


@helper
def _enrol(newton: _Newton, number: int) -> int:
    """Give a vertex its column in the factor."""
    work, factor, anchor, offset, product = newton.work, newton.factor, newton.anchor, newton.offset, newton.product
    rows, scores = work.vertices.rows, work.vertices.scores
    for j in range(offset.size):
        offset[j] = -anchor[j]
    add_row(1.0, rows, number, offset)
    if call(newton.hessian, anchor, offset, product) == FAILED:
        return FAILED
    curvature = max(0.0, dot(offset, product))
    if factor.size == 0:
        newton.shift = 0.01 * curvature + scores[work.away] - scores[work.toward]
    constant = newton.shift - dot(anchor, product)
    for i in range(factor.size):
        newton.change[i] = row_dot(rows, factor.members[i], product) + constant
    append(factor, number, newton.change, curvature + newton.shift)
    return OK


@helper
def _match_active_set(newton: _Newton) -> int:
    """Bring the factor's members into line with the vertices that have weight, and the one on offer."""
    work, factor, vertices = newton.work, newton.factor, newton.work.vertices
    if newton.generation != vertices.generation:
        newton.generation, factor.lift = vertices.generation, _LIFT
        _restart(newton)
    for place in range(factor.size - 1, -1, -1):
        if vertices.weights[factor.members[place]] <= 0 and factor.members[place] != work.toward:
            remove(factor, place)
    for number in vertices.active[: vertices.active_count]:
        is_missing = vertices.weights[number] > 0 or number == work.toward
        for member in factor.members[: factor.size]:
            is_missing &= member != number
        if is_missing and _enrol(newton, number) == FAILED:
            return FAILED
    return OK


@helper
def _minimise_model(newton: _Newton) -> None:
    """Wolfe's minor cycles: head for the affine minimum, and drop the vertex whose weight runs out first."""
    factor, vertices = newton.factor, newton.work.vertices
    slopes, targets, change = newton.slopes, newton.targets, newton.change
    for i in range(factor.size):
        slopes[i] = vertices.scores[factor.members[i]] - newton.work.score
        targets[i] = vertices.weights[factor.members[i]]
    while factor.size > 1:
        newton_step(factor, slopes, change)
        length, blocking = 1.0, -1
        for i in range(factor.size):
            if targets[i] + length * change[i] < 0:
                length, blocking = targets[i] / -change[i], i
        for i in range(factor.size):
            targets[i] = max(0.0, targets[i] + length * change[i])
            slopes[i] *= 1.0 - length  # the model's slopes there, up to a constant
        if blocking < 0:
            return
        remove(factor, blocking)
        for i in range(blocking, factor.size):
            slopes[i], targets[i] = slopes[i + 1], targets[i + 1]


@helper
def _weight_changes(newton: _Newton) -> None:
    """From each active vertex's weight to its target, which is 0 for one that has left the factor."""
    factor, vertices, changes = newton.factor, newton.work.vertices, newton.work.vertices.scores
    for number in vertices.active[: vertices.active_count]:
        changes[number] = -vertices.weights[number]
    for i in range(factor.size):
        changes[factor.members[i]] += newton.targets[i]


@helper
def _aim(newton: _Newton) -> None:
    """Point the line at the target weights. The changes of weight take the place of the scores, which are spent."""
    vertices, line = newton.work.vertices, newton.work.line
    _weight_changes(newton)
    fill(line.direction, 0.0)
    drift = 0.0  # the changes add up to 0 only within rounding
    for number in vertices.active[: vertices.active_count]:
        add_row(vertices.scores[number], vertices.rows, number, line.direction)
        drift += vertices.scores[number]
    add_scaled(-drift, line.x, line.direction)
    line.slope = dot(line.gradient, line.direction)


@helper
def _find_length(newton: _Newton) -> int:
    """Leave an improving trial on the line: the full step if it will do. DECLINED if there is none."""
    line, length = newton.work.line, 1.0
    for _ in range(_MOST_SHORTENINGS if line.slope < 0 else 0):
        if probe(line, length) == FAILED:
            return FAILED
        is_nearly_flat = line.trial_slope <= -0.5 * line.slope
        if line.trial_slope <= 0 or (is_nearly_flat and (newton.is_exact or line.trial_value <= line.value)):
            return OK
        secant = line.slope / (line.slope - line.trial_slope) if line.trial_slope < math.inf else 0.5
        length *= min(max(secant, 1e-6 if newton.is_exact else 0.1), 0.8)
    return DECLINED


@helper
def _newton_round(newton: _Newton) -> int:
    work, line, vertices = newton.work, newton.work.line, newton.work.vertices
    if _match_active_set(newton) == FAILED:
        return FAILED
    _minimise_model(newton)
    _aim(newton)
    status = _find_length(newton)
    if status != OK:
        return status
    for j in range(line.x.size):
        newton.offset[j], newton.product[j] = line.trial_x[j] - line.x[j], line.trial_gradient[j] - line.gradient[j]
    accept(line)
    total = 0.0
    for number in vertices.active[: vertices.active_count]:
        vertices.weights[number] = max(0.0, vertices.weights[number] + line.step * vertices.scores[number])
        total += vertices.weights[number]
    for number in vertices.active[: vertices.active_count]:
        vertices.weights[number] /= total
    if not newton.is_exact:
        rank_vertices(work)
    return OK


@kernel
def _step(newton: _Newton) -> int:
    work, factor, scores = newton.work, newton.factor, newton.work.vertices.scores
    spread = scores[work.away] - scores[work.toward]
    if not spread > (work.required if work.is_lazy else 0.0):
        return DECLINED
    if work.vertices.active_count >= factor.members.size:
        return pairwise_step(work, work.toward)
    goal, toward = _GOOD_MODEL * spread, work.toward
    for done in range(_MOST_ROUNDS):
        status = _newton_round(newton)
        if status == DECLINED and done == 0:
            # Rounding has spoilt the factor. The loop takes a plain step, and we start afresh, more cautiously.
            factor.lift = min(100 * factor.lift, _LARGEST_LIFT)
            _restart(newton)
            rank_vertices(work)
            work.toward = toward
        if status != OK or newton.is_exact:
            return status if done == 0 or status == FAILED else OK
        before, spread = spread, scores[work.away] - scores[work.local]
        if spread > _GOOD_MODEL * before:
            if newton.learn:
                call(newton.learn, newton.offset, newton.product)
            _restart(newton)
        if spread <= goal:
            break
    return OK


class FullyCorrective(LoopVariant):
    """Uses the objective's Hessian product, or else a quasi-Newton model. The line search serves only as a fallback."""

    corrects_first = True

    def applies_to(self, problem: Problem, line_search: LineSearch) -> bool:
        """Where curvature is affordable, unless the user picked a line search, which it would hardly use."""
        has_hessian = problem.objective.hessian_kernel(problem.size) is not None
        return problem.size <= (_NEWTON_SIZE if has_hessian else _QUASI_NEWTON_SIZE) and isinstance(line_search, Secant)

    def prefers_lazy(self, problem: Problem) -> bool:
        return not problem.oracle_is_compiled  # a compiled oracle is as cheap as a look through the shadow set

    def step_kernel(self, work: Workspace, problem: Problem) -> Kernel:
        size, learn = problem.size, None
        hessian = problem.objective.hessian_kernel(size)
        if hessian is None:
            if size > _LARGEST_DENSE_MODEL:
                raise IncompatibleError(
                    f"fully-corrective needs a Hessian product beyond {_LARGEST_DENSE_MODEL:,} variables"
                )
            hessian, learn = quasi_newton(problem, work.line)
        capacity = min(2 * size + 8, _MOST_MEMBERS) | 1  # rows of odd length do not collide in the cache
        newton = _Newton(
            work=work,
            hessian=hessian,
            learn=learn,
            is_exact=problem.objective.is_quadratic and learn is None,
            factor=Factor.empty(capacity),
            anchor=np.zeros(size),
            offset=np.zeros(size),
            product=np.zeros(size),
            slopes=np.zeros(capacity),
            targets=np.zeros(capacity),
            change=np.zeros(capacity),
        )
        return _step.bind(newton)
