"""Bounds for a best subset, from two fits that ignore the weights' limits.

The small fit has the features that are on, and the large one also those that are still open. No subset of the node
beats the large fit, nor the large fit without any one feature that the subset lacks. So a subset with `t` open features
loses at least the `t + 1`-th largest of those single losses. With room for two more features or fewer, all completions
of the small fit are tried instead.

To switch a feature on is a step of elimination in the small fit's matrix. To switch it off is one in the large fit's
inverse.
"""

from functools import partial

import numpy as np

from boscia_core.compiled import OK, Indices, Matrix, State, Vector, add_scaled, as_int, copy, helper, kernel
from boscia_subtree._walk import ANYWHERE, FIRST_CHILD, SOLVED, STUCK, Walk

SMALL, LARGE = range(2)
_ENUMERATED = 2


class Fits(State):
    """Slot 0 is the root's, and slot `level + 1` the walk's. Each slot has two fits, over its open features."""

    walk: Walk
    switches: Indices  # the variable of each feature
    fees: Vector
    least_fee: float
    least: int
    most: int
    margin: float  # covers the rounding

    features: Matrix  # by slot and place
    counts: Indices  # of the open features, by slot
    rooms: Indices  # for more features
    values: Vector  # by slot and fit
    tables: Matrix  # by slot, fit and row. The small fit's slopes, or the large one's weights, come after its matrix
    column: Vector
    ranked: Vector


@helper
def _table(fits: Fits, slot: int, fit: int) -> Matrix:
    height = fits.switches.size + 1
    return fits.tables[(2 * slot + fit) * height : (2 * slot + fit + 1) * height]


@helper
def _copy_slot(fits: Fits, source: int, slot: int, fit_count: int) -> None:
    count = fits.counts[slot] = fits.counts[source]
    fits.rooms[slot] = fits.rooms[source]
    copy(fits.features[source, :count], fits.features[slot])
    for fit in range(fit_count):
        fits.values[2 * slot + fit] = fits.values[2 * source + fit]
        old, new = _table(fits, source, fit), _table(fits, slot, fit)
        for row in range(-1, count):
            copy(old[row, :count], new[row])


@helper
def _take_out(fits: Fits, table: Matrix, place: int, last: int, eliminates: bool) -> float:
    """The last open feature takes this one's place. Returns by how much eliminating it moves the fit's value."""
    column = fits.column
    copy(table[place, : last + 1], column)
    pivot, change, column[place] = column[place], table[-1, place], column[last]
    copy(table[last, : last + 1], table[place])
    for row in range(-1, last):
        table[row, place] = table[row, last]
    for row in range(-1, last if eliminates else -1):
        add_scaled(-(column[row] if row >= 0 else change) / pivot, column[:last], table[row])
    fits.walk.work += (last + 20) * (last if eliminates else 4)
    return change**2 / (2 * pivot)


@helper
def _decide(fits: Fits, slot: int, place: int, is_on: bool) -> None:
    last = fits.counts[slot] = fits.counts[slot] - 1
    fits.rooms[slot] -= is_on
    gain = _take_out(fits, _table(fits, slot, as_int(SMALL)), place, last, is_on)
    fee = fits.fees[as_int(fits.features[slot, place])]
    fits.values[2 * slot + SMALL] += fee - gain if is_on else 0.0
    if fits.rooms[slot] > _ENUMERATED:
        loss = _take_out(fits, _table(fits, slot, as_int(LARGE)), place, last, not is_on)
        fits.values[2 * slot + LARGE] += fee if is_on else loss
    fits.features[slot, place] = fits.features[slot, last]


@partial(helper, reorder=True)
def _count_better(row: Vector, diagonal: Vector, slopes: Vector, pivot: float, slope: float, gain: float) -> int:
    """Of the partners that add more than `gain` to one feature. It has no division, so it is fast."""
    count, ratio, inverse = 0, slope / pivot, 1 / pivot
    for j in range(row.size):
        count += (slopes[j] - ratio * row[j]) ** 2 > 2 * gain * (diagonal[j] - inverse * row[j] ** 2)
    return count


@helper
def _best_completion(fits: Fits, slot: int) -> tuple[float, int]:
    """A bound on what one or two more features gain, and a feature to split on. Any under the cutoff is as good."""
    table, count, diagonal = _table(fits, slot, as_int(SMALL)), fits.counts[slot], fits.column
    slopes, best, chosen, strongest = table[-1], 0.0, 0, 0.0
    for i in range(count):
        diagonal[i] = table[i, i]
        gain = slopes[i] ** 2 / (2 * diagonal[i])
        chosen, strongest = (i, gain) if gain > strongest else (chosen, strongest)
    best = max(0.0, strongest - fits.least_fee)
    if fits.rooms[slot] < _ENUMERATED:
        return best, chosen
    fits.walk.work += count * (count + 40)
    needed = fits.values[2 * slot + SMALL] - fits.margin - fits.walk.cutoff
    best = max(best, needed - 1e-12 * (abs(needed) + abs(fits.walk.cutoff)))
    for i in range(1, count):
        first = slopes[i] ** 2 / (2 * diagonal[i]) - 2 * fits.least_fee
        for j in range(i if _count_better(table[i, :i], diagonal, slopes, diagonal[i], slopes[i], best - first) else 0):
            ratio = table[i, j] / diagonal[i]
            gain = first + (slopes[j] - ratio * slopes[i]) ** 2 / (2 * (diagonal[j] - ratio * table[i, j]))
            chosen, best = (i, gain) if gain > best else (chosen, best)
    return best, chosen


@helper
def _least_loss(fits: Fits, slot: int) -> tuple[float, int]:
    """Of the large fit, with the fees; and the feature whose own loss, left in `ranked[0]`, is the largest."""
    table, room, ranked, chosen = _table(fits, slot, as_int(LARGE)), fits.rooms[slot], fits.ranked, 0
    for rank in range(room + 1):
        ranked[rank] = 0.0
    for i in range(fits.counts[slot]):
        loss, rank = table[-1, i] ** 2 / (2 * table[i, i]), room
        chosen = i if loss > ranked[0] else chosen
        if loss > ranked[rank]:
            while rank and loss > ranked[rank - 1]:
                ranked[rank], rank = ranked[rank - 1], rank - 1
            ranked[rank] = loss
    least = np.inf
    for rank in range(room + 1):
        least = min(least, rank * fits.least_fee + ranked[rank])
    return least, chosen


@kernel
def examine(fits: Fits, lower: Vector, upper: Vector) -> int:
    walk, slot = fits.walk, fits.walk.level + 1
    if slot == fits.counts.size:
        return STUCK
    if walk.arrival in (ANYWHERE, FIRST_CHILD):
        fit_count = 1 + (walk.arrival == ANYWHERE or fits.rooms[slot - 1] > _ENUMERATED + 1)
        _copy_slot(fits, slot - 1, slot, fit_count)
        walk.work += fit_count * fits.counts[slot] * (fits.counts[slot] + 20)
    for place in range(fits.counts[slot] - 1, -1, -1):
        j = fits.switches[as_int(fits.features[slot, place])]
        if lower[j] == upper[j]:
            _decide(fits, slot, place, lower[j] == 1)
    count, room = fits.counts[slot], fits.rooms[slot]
    walk.work += 30 * count + 500
    walk.is_up_first, walk.split, walk.first_bound, walk.second_bound = True, 0.0, -np.inf, -np.inf
    chosen, value = 0, fits.values[2 * slot + SMALL]
    if room < 0 or fits.most - room + count < fits.least:
        value = np.inf
    elif count and room > _ENUMERATED:
        loss, chosen = _least_loss(fits, slot)
        value = fits.values[2 * slot + LARGE] + loss
        walk.second_bound = fits.values[2 * slot + LARGE] + fits.ranked[0] - fits.margin
    elif count and room:
        gain, chosen = _best_completion(fits, slot)
        value -= gain
    walk.bounds[slot - 1] = max(walk.bounds[slot - 1], value - fits.margin)
    walk.variable = fits.switches[as_int(fits.features[slot, chosen])] if count else 0
    return OK if (count and room > 0) or walk.bounds[slot - 1] >= walk.cutoff else SOLVED
