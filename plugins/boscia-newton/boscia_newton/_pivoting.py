"""A primal-dual active-set method for convex quadratic programs, by principal pivots.

The dual phase keeps the multipliers in their ranges while it drives one primal value after another into its own. It
suits a child, whose parent's working set has the right multipliers, and its value rises, so it can stop at the cutoff.
The primal phase is its mirror image. Kept values that start out of range are shifted, and `refresh` undoes that.

Nothing here is taken as a proof: see `_certificate`.
"""

import numpy as np

from boscia_core.compiled import GAVE_UP, INFEASIBLE, OK, State, Vector, helper, kernel, row_dot
from boscia_newton._basis import Column, apply_pivots, clear, has_room, load_column, pivot_one, pivot_two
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
_STALLING = 40  # drives in a row that gain nothing
_PERTURBATION = 1e-6
_FLAT = 1e-14  # a curvature, against the terms that make it up
_AGREEMENT = 1e-4  # of one entry as two columns give it
_SMALL_RATE = 1e-7


class Pivoting(State):
    iterate: Iterate
    weights: Vector  # Devex's guesses at the squared lengths of the steps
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


@helper
def _most_violated(pivoting: Pivoting, kind: int) -> int:
    iterate, weights, tolerance = pivoting.iterate, pivoting.weights, pivoting.tolerance
    values, floors, ceilings = iterate.values[kind], iterate.floors[kind], iterate.ceilings[kind]
    best, best_score = _NONE, 0.0
    for index in range(values.size):
        violation = max(floors[index] - values[index], values[index] - ceilings[index])
        if violation > tolerance and violation * violation > best_score * weights[index]:
            best, best_score = index, violation * violation / weights[index]
    return best


@helper
def _curvature(iterate: Iterate, index: int, column: Column) -> float:
    """A column's rate at its own index, or 0 if that is rounding. It equals `d @ H @ d` for the column's step in `x`."""
    claimed, program, step = column.rates[index], iterate.program, iterate.basis.right
    if claimed <= 0 or claimed > 1e-3:
        return claimed if claimed > 0 else 0.0
    for j in range(program.size):
        step[j] = column.rates[j] if iterate.states[j] == INACTIVE else 1.0 * (j == index)
    form = size = 0.0
    for j in range(program.size):
        if step[j] != 0:
            term = step[j] * row_dot(program.hessian, j, step)
            form, size = form + term, size + abs(term)
    return claimed if abs(form - claimed) < 0.1 * claimed and form > _FLAT * size and form > _FLAT**2 else 0.0


@helper
def _ratio_test(pivoting: Pivoting, column: Column, sign: float, longest: float) -> tuple[int, float]:
    """The kept value that blocks a step first, by Harris's rule: the fastest of those that nearly tie."""
    iterate, kept, rates, tolerance = pivoting.iterate, pivoting.kept, column.rates, pivoting.tolerance
    values, floors, ceilings = iterate.values[kept], iterate.floors[kept], iterate.ceilings[kept]
    states, support, limit = iterate.states, column.support[: column.count], longest
    for index in support:
        rate = sign * rates[index]
        if (states[index] != INACTIVE) == kept and abs(rate) > tolerance:
            room = ceilings[index] - values[index] if rate > 0 else values[index] - floors[index]
            limit = min(limit, (max(room, 0.0) + tolerance / 2) / abs(rate))
    best, best_rate, step = _NONE, tolerance, longest
    for index in support[: column.count if limit < longest else 0]:
        rate = sign * rates[index]
        if (states[index] != INACTIVE) == kept and abs(rate) > best_rate:
            room = max(0.0, ceilings[index] - values[index] if rate > 0 else values[index] - floors[index])
            if room / abs(rate) <= limit:
                best, best_rate, step = np.int64(index), abs(rate), room / abs(rate)
    return best, step


@helper
def _stop_at(iterate: Iterate, index: int, is_rising: bool) -> None:
    """The basic value has reached an end of its range, and the pivot is made."""
    is_active = iterate.states[index] != INACTIVE
    set_state(iterate, index, INACTIVE if is_active else AT_UPPER if is_rising else AT_LOWER)


@helper
def _update_weights(pivoting: Pivoting, index: int, blocker: int, column: Column) -> None:
    """`column` is the blocker's."""
    weights, rates = pivoting.weights, column.rates
    factor = weights[index] / rates[index] ** 2
    for other in column.support[: column.count]:
        if (pivoting.iterate.states[other] != INACTIVE) != pivoting.kept:
            weights[other] = max(weights[other], min(factor * rates[other] ** 2, 1e12))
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
    clear(column)
    column.rates[index] = -1.0
    apply_pivots(basis, basis.pivot_count - 2, column)
    while True:
        blocker, step = _ratio_test(pivoting, column, sign, abs(target - iterate.values[driven, index]))
        _advance(pivoting, index, driven, sign * step)
        if blocker == _NONE:
            set_state(iterate, index, np.int64(iterate.states[index]))
            return OK
        if not has_room(basis, np.int64(1)):
            if factor_regularly(iterate) != OK:
                return _STALE
            load_column(basis, index, column)
            continue
        load_column(basis, blocker, other_column)
        if _curvature(iterate, blocker, other_column) == 0:
            column.rates[blocker] = 0.0
            continue
        pivot_one(basis, blocker, other_column)
        _stop_at(iterate, blocker, sign * column.rates[blocker] > 0)
        if blocker == index:
            return OK
        apply_pivots(basis, basis.pivot_count - 1, column)


@helper
def _drive(pivoting: Pivoting, index: int) -> int:
    """Bring one value into its range. With `INFEASIBLE`, `column` holds a ray of multipliers."""
    iterate, basis, kept, driven = pivoting.iterate, pivoting.iterate.basis, pivoting.kept, 1 - pivoting.kept
    column, other_column, values = iterate.column, iterate.other_column, iterate.values
    is_rising = values[driven, index] < iterate.floors[driven, index]
    sign, target = (1.0, iterate.floors[driven, index]) if is_rising else (-1.0, iterate.ceilings[driven, index])
    load_column(basis, index, column)
    column.rates[index] = _curvature(iterate, index, column)
    whole = abs(target - values[driven, index]) / column.rates[index]
    across = np.inf  # to the opposite bound
    if kept == PRIMAL:
        across = abs((iterate.ceilings if is_rising else iterate.floors)[PRIMAL, index] - values[PRIMAL, index])
    while True:
        blocker, step = _ratio_test(pivoting, column, sign, min(whole, across))
        if blocker == _NONE:
            break
        load_column(basis, blocker, other_column)
        # The two columns share one entry, up to its sign. If they disagree, it is rounding.
        if abs(other_column.rates[index] + column.rates[blocker]) <= _AGREEMENT * abs(column.rates[blocker]):
            break
        if basis.pivot_count and abs(column.rates[blocker]) > _SMALL_RATE:
            basis.overhead = np.inf  # calls for new factors
            return OK
        column.rates[blocker] = 0.0
    if step == np.inf:
        for other in range(column.rates.size):
            column.rates[other] = sign * (column.rates[other] if iterate.states[other] != INACTIVE else other == index)
        return INFEASIBLE if kept == DUAL else GAVE_UP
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
    _stop_at(iterate, blocker, sign * column.rates[blocker] > 0)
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
    for index in range(pivoting.weights.size):
        pivoting.weights[index] = 1.0
    pivoting.kept = PRIMAL if _most_violated(pivoting, np.int64(PRIMAL)) == _NONE else DUAL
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
        if basis.overhead > 2 * basis.lu.work or not has_room(basis, np.int64(20)):
            status = factor_regularly(pivoting.iterate)
            if status != OK:
                return status if status == NO_ROOM else _STALE
        before, overhead = pivoting.dual_value, basis.overhead
        status = _drive(pivoting, index)
        pivoting.drives_left -= 1
        pivoting.drives += 1
        pivoting.work += (
            2 * basis.lu.entries + 10 * basis.is_member.size + min(basis.overhead - overhead, basis.lu.work)
        )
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
