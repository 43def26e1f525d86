"""A primal-dual active-set method for convex quadratic programs, by principal pivots.

The dual phase keeps the multipliers in their ranges while it drives one primal value after another into its own. It
suits a child, whose parent's working set has the right multipliers, and its value rises, so it can stop at the cutoff.
The primal phase is its mirror image. Kept values that start out of range are shifted, and `refresh` undoes that.

Nothing here is taken as a proof: see `_certificate`.
"""

from typing import Self

import numpy as np

from boscia_core.compiled import GAVE_UP, INFEASIBLE, OK, Indices, State, Vector, as_int, fill, helper, kernel, row_dot
from boscia_core.tolerances import DUAL_NOISE, FAR, LP_TOLERANCE, ROUNDING
from boscia_newton._basis import DUST, apply_pivots, has_room, load_column, pivot_one, pivot_two
from boscia_newton._iterate import (
    AT_LOWER,
    AT_UPPER,
    DUAL,
    INACTIVE,
    PRIMAL,
    Iterate,
    adopt_states,
    factor_regularly,
    move,
    refresh,
    set_state,
)
from boscia_newton._lu import NO_ROOM

CUT_OFF, PAUSED = 22, 23
_STALE = 24  # the values no longer fit the working set
_NONE = -1

_ROUNDS = 20
_PAUSE_AFTER = 3e7  # operations
_STALLING = 30  # drives in a row that gain nothing
_PERTURBATION = 1e-6
_FLAT = 1e-14  # a curvature, against the terms that make it up
_AGREEMENT = 1e-4  # of one entry as two columns give it
_SMALL_RATE = 1e-7


class Pivoting(State):
    iterate: Iterate
    weights: Vector  # Devex's guesses at the squared lengths of the steps
    scores: Vector
    score_bits: Indices  # the same memory
    tolerance: float = 1e-9
    cutoff: float = np.inf
    drives_left: int = 0

    kept: int = DUAL  # the kind of value that the phase keeps in range
    is_shifted: bool = False
    is_paused: bool = False
    dual_value: float = 0.0
    stalled: int = 0
    work: float = 0.0
    drives: int = 0

    @classmethod
    def of(cls, iterate: Iterate) -> Self:
        scores = np.zeros(iterate.states.size)
        return cls(iterate=iterate, weights=np.ones(scores.size), scores=scores, score_bits=scores.view(np.int64))


@helper
def _highest_score(pivoting: Pivoting) -> int:
    """`_NONE` if all are 0. Such floats have the order of their bits, and a maximum of integers is vectorised."""
    bits, highest = pivoting.score_bits, 0
    for index in range(bits.size):
        highest = max(highest, bits[index])
    for index in range(bits.size if highest else 0):
        if bits[index] == highest:
            return index
    return _NONE


@helper
def _most_violated(pivoting: Pivoting, kind: int) -> int:
    iterate, weights, scores, tolerance = pivoting.iterate, pivoting.weights, pivoting.scores, pivoting.tolerance
    values, floors, ceilings = iterate.values[kind], iterate.floors[kind], iterate.ceilings[kind]
    for index in range(values.size):
        below, above = floors[index] - values[index], values[index] - ceilings[index]
        violation = below if below > above else above
        score = violation * violation / weights[index]
        scores[index] = score if violation > tolerance else 0.0
    return _highest_score(pivoting)


@helper
def _curvature(iterate: Iterate, index: int, column: Vector) -> float:
    """A column's rate at its own index, or 0 if that is rounding. It equals `d @ H @ d` for its step `d` in `x`."""
    claimed, program, step = column[index], iterate.program, iterate.basis.right
    if not DUST < claimed < 1e-4:
        return claimed if claimed > DUST else 0.0
    is_basic = iterate.is_basic[PRIMAL]
    for j in range(program.size):
        step[j] = column[j] * is_basic[j]
    step[index] = column[index] if iterate.states[index] == INACTIVE else 1.0
    form = size = 0.0
    for j in range(program.size):
        if step[j] != 0:
            term = step[j] * row_dot(program.hessian, j, step)
            form, size = form + term, size + abs(term)
    return claimed if abs(form - claimed) < 0.1 * claimed and form > _FLAT * size else 0.0


@helper
def _ratio_test(pivoting: Pivoting, column: Vector, sign: float, longest: float) -> tuple[int, float]:
    """The kept value that blocks a step first, by Harris's rule: the fastest of those that nearly tie."""
    iterate, kept, scores, tolerance = pivoting.iterate, pivoting.kept, pivoting.scores, pivoting.tolerance
    values, floors, ceilings = iterate.values[kept], iterate.floors[kept], iterate.ceilings[kept]
    is_basic, rooms = iterate.is_basic[kept], iterate.basis.right
    for index in range(values.size):
        rate, above, below = sign * column[index], ceilings[index] - values[index], values[index] - floors[index]
        room, speed = above if rate > 0 else below, abs(rate) * is_basic[index]
        room = room if room > 0 else 0.0
        urgency = speed / (room + tolerance / 2)
        scores[index], rooms[index] = urgency if speed > tolerance else 0.0, room
    first = _highest_score(pivoting)
    if first == _NONE or scores[first] * longest <= 1:
        return _NONE, longest
    limit = (1 + ROUNDING) / scores[first]
    for index in range(values.size):
        speed = abs(column[index])
        scores[index] = speed if (scores[index] > 0) & (rooms[index] <= limit * speed) else 0.0
    best = _highest_score(pivoting)
    return best, min(rooms[best] / scores[best], longest)


@helper
def _stop_at(iterate: Iterate, index: int, is_rising: bool) -> None:
    """The basic value has reached an end of its range, and the pivot is made."""
    is_active = iterate.states[index] != INACTIVE
    set_state(iterate, index, INACTIVE if is_active else AT_UPPER if is_rising else AT_LOWER)


@helper
def _update_weights(pivoting: Pivoting, index: int, blocker: int, column: Vector) -> None:
    """`column` is the blocker's."""
    weights, is_driven = pivoting.weights, pivoting.iterate.is_basic[1 - pivoting.kept]
    factor = weights[index] / column[index] ** 2
    for other in range(weights.size):
        guess = factor * column[other] ** 2 * is_driven[other]
        guess = guess if guess < 1e12 else 1e12
        weights[other] = guess if guess > weights[other] else weights[other]
    weights[blocker] = min(max(factor, 1.0), 1e12)


@helper
def _advance(pivoting: Pivoting, index: int, kind: int, step: float) -> None:
    """Move the nonbasic value of the index that is driven, and with it the basic ones."""
    iterate, values = pivoting.iterate, pivoting.iterate.values
    driven, before = 1 - pivoting.kept, values[pivoting.kept, index]
    floor, ceiling = iterate.floors[driven, index], iterate.ceilings[driven, index]
    violation = max(floor - values[driven, index], values[driven, index] - ceiling)
    values[kind, index] += step
    move(iterate, iterate.column, step)
    violation += max(floor - values[driven, index], values[driven, index] - ceiling)
    pivoting.dual_value += violation / 2 * abs(values[pivoting.kept, index] - before)


@helper
def _finish_drive(pivoting: Pivoting, index: int, sign: float, target: float) -> int:
    """The driven value is nonbasic now, and moves on to its target. Each blocker has curvature, so it goes alone."""
    iterate, basis, driven = pivoting.iterate, pivoting.iterate.basis, 1 - pivoting.kept
    column, other_column = iterate.column, iterate.other_column
    fill(column, 0.0)
    column[index] = -1.0
    apply_pivots(basis, basis.pivot_count - 2, column, DUST)
    while True:
        blocker, step = _ratio_test(pivoting, column, sign, abs(target - iterate.values[driven, index]))
        _advance(pivoting, index, driven, sign * step)
        if blocker == _NONE:
            set_state(iterate, index, as_int(iterate.states[index]))
            return OK
        if not has_room(basis, as_int(1)):
            if factor_regularly(iterate) != OK:
                return _STALE
            load_column(basis, index, column)
            continue
        load_column(basis, blocker, other_column)
        if _curvature(iterate, blocker, other_column) == 0:
            column[blocker] = 0.0
            continue
        pivot_one(basis, blocker, other_column)
        _stop_at(iterate, blocker, sign * column[blocker] > 0)
        if blocker == index:
            return OK
        apply_pivots(basis, basis.pivot_count - 1, column, DUST)


@helper
def _is_noise(iterate: Iterate, index: int) -> bool:
    """Whether a multiplier is no more than rounding in the gradient."""
    hessian, terms = iterate.program.hessian, 0.0
    if index < iterate.program.size:
        for entry in range(hessian.starts[index], hessian.starts[index + 1]):
            terms += abs(hessian.values[entry] * iterate.anchor[hessian.columns[entry]])
    return abs(iterate.values[DUAL, index]) <= max(LP_TOLERANCE, DUAL_NOISE * terms)


@helper
def _drive(pivoting: Pivoting, index: int) -> int:
    """Bring one value into its range. With `INFEASIBLE`, `column` holds a ray of multipliers."""
    iterate, basis, kept, driven = pivoting.iterate, pivoting.iterate.basis, pivoting.kept, 1 - pivoting.kept
    column, other_column, values = iterate.column, iterate.other_column, iterate.values
    is_rising = values[driven, index] < iterate.floors[driven, index]
    sign, target = (1.0, iterate.floors[driven, index]) if is_rising else (-1.0, iterate.ceilings[driven, index])
    load_column(basis, index, column)
    column[index] = _curvature(iterate, index, column)
    whole = abs(target - values[driven, index]) / column[index]
    across = np.inf  # to the opposite bound
    if kept == PRIMAL:
        across = abs((iterate.ceilings if is_rising else iterate.floors)[PRIMAL, index] - values[PRIMAL, index])
    while True:
        blocker, step = _ratio_test(pivoting, column, sign, min(whole, across))
        if blocker == _NONE:
            break
        load_column(basis, blocker, other_column)
        # The two columns share one entry, up to its sign. If they disagree, it is rounding.
        if abs(other_column[index] + column[blocker]) <= _AGREEMENT * abs(column[blocker]):
            break
        if basis.pivot_count and abs(column[blocker]) > _SMALL_RATE:
            basis.overhead = np.inf  # calls for new factors
            return OK
        column[blocker] = 0.0
    if step == np.inf:
        for other in range(column.size):
            column[other] = sign * (column[other] if iterate.states[other] != INACTIVE else other == index)
        return INFEASIBLE if kept == DUAL else GAVE_UP
    if kept == PRIMAL and step > FAR and column[index] == 0 and _is_noise(iterate, index):
        return GAVE_UP  # a flat direction, at whose far end the objective has no digits left
    _advance(pivoting, index, kept, sign * step)
    if blocker == _NONE and across <= whole:
        set_state(iterate, index, AT_UPPER if is_rising else AT_LOWER)
        return OK
    if blocker == _NONE:
        pivot_one(basis, index, column)
        _stop_at(iterate, index, not is_rising)
        return OK
    _update_weights(pivoting, index, blocker, other_column)
    pivot_two(basis, index, column, blocker, other_column)
    _stop_at(iterate, blocker, sign * column[blocker] > 0)
    position = values[driven, index]
    _stop_at(iterate, index, not is_rising)
    values[driven, index] = position
    return _finish_drive(pivoting, index, sign, target)


@helper
def _shift(pivoting: Pivoting, perturbation: float) -> None:
    """Move the kept basic values into their ranges, and by uneven amounts off the ends, which breaks ties."""
    iterate, kept = pivoting.iterate, pivoting.kept
    values, floors, ceilings = iterate.values[kept], iterate.floors[kept], iterate.ceilings[kept]
    for index in range(values.size):
        if (iterate.states[index] != INACTIVE) == kept:
            margin = perturbation * (1 + index * 0.6180339887 % 1.0) if floors[index] < ceilings[index] else 0.0
            shifted = min(max(values[index], floors[index] + margin), ceilings[index] - margin)
            if abs(shifted - values[index]) > pivoting.tolerance:
                values[index], pivoting.is_shifted = shifted, True


@helper
def _begin_phase(pivoting: Pivoting) -> None:
    refresh(pivoting.iterate)
    fill(pivoting.weights, 1.0)
    pivoting.kept = PRIMAL if _most_violated(pivoting, as_int(PRIMAL)) == _NONE else DUAL
    pivoting.is_shifted, pivoting.stalled, pivoting.dual_value = False, 0, pivoting.iterate.value
    _shift(pivoting, 0.0)


@helper
def _run_phase(pivoting: Pivoting) -> int:
    basis = pivoting.iterate.basis
    while True:
        index = _most_violated(pivoting, 1 - pivoting.kept)
        if index == _NONE:
            return _STALE if pivoting.is_shifted else OK
        if pivoting.kept == DUAL and pivoting.dual_value >= pivoting.cutoff:
            return CUT_OFF
        if pivoting.work > _PAUSE_AFTER or pivoting.drives_left <= 0:
            return PAUSED if pivoting.drives_left > 0 else GAVE_UP
        if basis.overhead > 2 * basis.lu.work or not has_room(basis, as_int(20)):
            status = factor_regularly(pivoting.iterate)
            if status != OK:
                return status if status == NO_ROOM else _STALE
        before, overhead = pivoting.dual_value, basis.overhead
        status = _drive(pivoting, index)
        pivoting.drives_left -= 1
        pivoting.drives += 1
        pivoting.work += 2 * basis.lu.entries + 4 * basis.is_member.size + min(basis.overhead - overhead, basis.lu.work)
        if status != OK:
            basis.is_factored &= status != _STALE
            return status
        pivoting.stalled = 0 if pivoting.dual_value > before + pivoting.tolerance else pivoting.stalled + 1
        if pivoting.stalled == _STALLING:
            _shift(pivoting, _PERTURBATION)


@kernel
def optimise(pivoting: Pivoting) -> int:
    """From the iterate's `states`. After `PAUSED` or `NO_ROOM`, call again to go on."""
    pivoting.work = 0.0
    for _ in range(_ROUNDS):
        if not pivoting.is_paused:
            status = adopt_states(pivoting.iterate)
            if status != OK:
                return status
            _begin_phase(pivoting)
        status = _run_phase(pivoting)
        pivoting.is_paused = status == PAUSED
        if status != _STALE:
            return status
    return GAVE_UP
