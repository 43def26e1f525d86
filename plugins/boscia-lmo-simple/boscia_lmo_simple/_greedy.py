"""The linear programme over bounds and one row, which the simplex and the knapsack share.

With a multiplier `p` on the row, a variable whose key `cost / weight` is below `p` goes to its heavy end, the bound at
which it adds most to the row, and one above `p` to its light end. That minimises the Lagrangian, so it is optimal once
the row holds and is tight or `p` is 0. At most one variable, the critical one, ends between its bounds.
"""

from functools import partial
from typing import Self

import numpy as np

from boscia_core.compiled import INFEASIBLE, OK, Flags, Indices, State, Vector, helper, kernel
from boscia_core.tolerances import ROUNDING, SUM_ROUNDING
from boscia_lmo_simple._bounds import ROW_ROUNDING
from boscia_lmo_simple._selection import Items, threshold


class Greedy(State):
    """The row `least <= weights @ x <= most`, and what the last solve found."""

    weights: Vector
    integer: Flags
    least: float = 0.0
    most: float = 0.0
    vertex: Vector
    multiplier: float = 0.0
    fractional: int = -1  # the integer variable that is fractional, if any
    on_most: bool = False  # whether `most` is the side that stopped it
    keys: Vector
    is_open: Indices
    items: Items

    @classmethod
    def of(cls, weights: Vector, integer: Flags) -> Self:
        n = weights.size
        vertex, keys, is_open = np.empty(n), np.empty(n), np.empty(n, np.int64)
        return cls(
            weights=weights, integer=integer, vertex=vertex, keys=keys, is_open=is_open, items=Items.for_up_to(n)
        )


@partial(helper, reorder=True)
def measure(weights: Vector, x: Vector) -> tuple[float, float]:
    """A row's activity, and the sum of its terms' magnitudes."""
    activity = magnitude = 0.0
    for j in range(x.size):
        term = weights[j] * x[j]
        activity += term
        magnitude += abs(term)
    return activity, magnitude


@helper
def excess(weights: Vector, x: Vector, least: float, most: float) -> float:
    """How far the row is above `most` or, negative, below `least`. Rounding counts as 0."""
    activity, magnitude = measure(weights, x)
    over = activity - min(max(activity, least), most)
    return over if abs(over) > ROW_ROUNDING * magnitude else 0.0


@partial(helper, reorder=True)
def _ignore_row(greedy: Greedy, direction: Vector, lower: Vector, upper: Vector) -> float:
    """Set the keys, and the vertex for a multiplier of 0. Returns its activity."""
    weights, keys, vertex = greedy.weights, greedy.keys, greedy.vertex
    activity = 0.0
    for j in range(vertex.size):
        weight, cost, low, high = weights[j], direction[j], lower[j], upper[j]
        key = cost / weight if weight != 0 else -np.inf if cost < 0 else np.inf
        value = high if (key < 0) != (weight < 0) else low
        keys[j], vertex[j] = key, value
        activity += weight * value
    return activity


@partial(helper, reorder=True)
def _list_open_items(greedy: Greedy, lower: Vector, upper: Vector) -> tuple[int, float]:
    """List the variables that move as the multiplier leaves 0. Returns their number and the activity of the others."""
    weights, keys, falling, is_open = greedy.weights, greedy.keys, greedy.on_most, greedy.is_open
    open_keys, left, taken = greedy.items.keys, greedy.items.left, greedy.items.taken
    settled = 0.0
    for j in range(keys.size):  # vectorised, which the loop that packs the list cannot be
        at_lower = weights[j] * lower[j]
        at_upper = weights[j] * upper[j]
        is_heavy = keys[j] < 0
        light, heavy = min(at_lower, at_upper), max(at_lower, at_upper)
        moves = (is_heavy == falling) & (light < heavy)
        left[j], taken[j], is_open[j] = light, heavy, moves
        settled += 0.0 if moves else heavy if is_heavy else light
    count = np.uint64(0)
    for j in range(keys.size):
        open_keys[count], left[count], taken[count] = keys[j], left[j], taken[j]
        count += np.uint64(is_open[j])
    return np.int64(count), settled  # type: ignore[return-value]


@partial(helper, reorder=True)
def _apply_multiplier(greedy: Greedy, lower: Vector, upper: Vector) -> tuple[float, float, int, int]:
    """Set the vertex, with the ties left light. Returns the others' activity and magnitude, and where the ties lie."""
    weights, keys, vertex, multiplier = greedy.weights, greedy.keys, greedy.vertex, greedy.multiplier
    activity = 0.0
    magnitude = 0.0
    start = vertex.size
    stop = 0
    for j in range(vertex.size):
        weight, key, low, high = weights[j], keys[j], lower[j], upper[j]
        vertex[j] = value = high if (key < multiplier) != (weight < 0) else low
        term = 0.0 if key == multiplier else weight * value
        activity += term
        magnitude += abs(term)
        start = min(start, j if key == multiplier else vertex.size)
        stop = max(stop, j + 1 if key == multiplier else 0)
    return activity, magnitude, start, stop


@helper
def _share_among_ties(greedy: Greedy, lower: Vector, upper: Vector, target: float) -> int:
    """Move the variables whose key is the multiplier to their heavy ends, in order, until the row meets `target`."""
    activity, magnitude, start, stop = _apply_multiplier(greedy, lower, upper)
    weights = greedy.weights
    keys = greedy.keys
    vertex = greedy.vertex
    later = greedy.items.left
    multiplier = greedy.multiplier
    waiting = 0.0
    for j in range(stop - 1, start - 1, -1):
        later[j] = waiting
        waiting += weights[j] * vertex[j] if keys[j] == multiplier else 0.0
    placed = False
    for j in range(start, stop):
        if keys[j] != multiplier or weights[j] == 0:
            continue
        weight, low, high = weights[j], lower[j], upper[j]
        light, heavy = (low, high) if weight > 0 else (high, low)
        value = light if placed else (target - activity - later[j]) / weight
        if not placed and (value - heavy) * weight < 0:
            placed = True
            unit = (magnitude + abs(later[j]) + abs(target)) / abs(weight)
            if greedy.integer[j] and abs(value - np.rint(value)) <= min(
                0.5 * ROW_ROUNDING * unit, SUM_ROUNDING + ROUNDING * unit
            ):
                value = np.rint(value) + 0.0
            elif min(value - low, high - value) <= ROUNDING * unit:
                value = low if value - low < high - value else high
            elif greedy.integer[j]:
                greedy.fractional = j
        vertex[j] = min(max(value, low), high)
        activity += weight * vertex[j]
        magnitude += abs(weight * vertex[j])
    return OK if abs(activity - target) <= ROW_ROUNDING * magnitude else INFEASIBLE


@kernel
def solve(greedy: Greedy, direction: Vector, lower: Vector, upper: Vector) -> int:
    """Minimise within finite bounds that do not cross. If the row cannot hold, the vertex comes as near as it can.

    A kernel, so that it is compiled once for all its callers.
    """
    activity = _ignore_row(greedy, direction, lower, upper)
    greedy.multiplier, greedy.fractional = 0.0, -1
    if greedy.least <= activity <= greedy.most:
        return OK
    greedy.on_most = activity > greedy.most
    target = greedy.most if greedy.on_most else greedy.least
    count, settled = _list_open_items(greedy, lower, upper)
    greedy.multiplier = threshold(greedy.items, count, settled, target)
    return _share_among_ties(greedy, lower, upper, target)
