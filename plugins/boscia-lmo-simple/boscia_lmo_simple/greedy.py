"""The linear programme over bounds and one row, which the simplex and the knapsack share.

With a price `p` on the row, a variable whose key `cost / weight` is below `p` goes to its heavy end, the bound at which
it adds most to the row, and one above `p` to its light end. That minimises the Lagrangian, so it is optimal once the
row holds and is tight or `p` is 0. At most one variable, the critical one, ends between its bounds.
"""

from functools import partial
from typing import Self

import numpy as np

from boscia_core.compiled import INFEASIBLE, OK, Flags, Positions, State, Vector, helper, kernel
from boscia_lmo_simple.bounds import ROUNDING
from boscia_lmo_simple.selection import Items, threshold

_DUST = 1e-14  # the part of a sum's magnitude that rounding can explain


class Greedy(State):
    """The row `least <= weights @ x <= most`, and what the last solve found."""

    weights: Vector
    integer: Flags
    least: float = 0.0
    most: float = 0.0
    vertex: Vector
    price: float = 0.0
    fractional: int = -1  # the integer variable that is not whole, if any
    on_most: bool = False  # whether `most` is the side that stopped it
    keys: Vector
    ties: Positions
    items: Items

    @classmethod
    def of(cls, weights: Vector, integer: Flags) -> Self:
        n = weights.size
        ties, items = np.empty(n, np.uint32), Items.for_up_to(n)
        return cls(weights=weights, integer=integer, vertex=np.empty(n), keys=np.empty(n), ties=ties, items=items)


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
    return over if abs(over) > ROUNDING * magnitude else 0.0


@partial(helper, reorder=True)
def _ignore_row(greedy: Greedy, direction: Vector, lower: Vector, upper: Vector) -> float:
    """Set the keys, and the vertex for a price of 0. Returns its activity."""
    weights, keys, vertex = greedy.weights, greedy.keys, greedy.vertex
    activity = 0.0
    for j in range(vertex.size):
        weight, cost, low, high = weights[j], direction[j], lower[j], upper[j]
        key = cost / weight if weight != 0 else -np.inf if cost < 0 else np.inf
        value = high if (key < 0) != (weight < 0) else low
        keys[j], vertex[j] = key, value
        activity += weight * value
    return activity


@helper
def _list_open_items(greedy: Greedy, lower: Vector, upper: Vector) -> tuple[int, float]:
    """List the variables that move as the price leaves 0. Returns their number and the activity of the others."""
    weights, keys, vertex, falling = greedy.weights, greedy.keys, greedy.vertex, greedy.on_most
    open_keys, left, taken = greedy.items.keys, greedy.items.left, greedy.items.taken
    count, settled = np.uint64(0), 0.0
    for j in range(vertex.size):
        key, weight = keys[j], weights[j]
        at_lower, at_upper, now = weight * lower[j], weight * upper[j], weight * vertex[j]
        is_open = ((key < 0) == falling) & (at_lower != at_upper)
        open_keys[count], left[count], taken[count] = key, min(at_lower, at_upper), max(at_lower, at_upper)
        settled += now * (1 - is_open)
        count += np.uint64(is_open)
    return np.int64(count), settled  # type: ignore[return-value]


@helper
def _share_among_ties(greedy: Greedy, lower: Vector, upper: Vector, target: float) -> int:
    """Move the variables whose key is the price to their heavy ends, in order, until the row meets `target`."""
    weights, keys, ties, later, price = greedy.weights, greedy.keys, greedy.ties, greedy.items.left, greedy.price
    vertex, count, waiting = greedy.vertex, 0, 0.0
    for j in range(vertex.size):
        if keys[j] == price and lower[j] < upper[j] and weights[j] != 0:
            ties[count] = j
            count += 1
    for i in range(count - 1, -1, -1):
        later[i] = waiting
        waiting += weights[ties[i]] * vertex[ties[i]]
        vertex[ties[i]] = 0.0
    activity, magnitude = measure(weights, vertex)
    placed = False
    for i in range(count):
        j = ties[i]
        weight, low, high = weights[j], lower[j], upper[j]
        light, heavy = (low, high) if weight > 0 else (high, low)
        value = light if placed else (target - activity - later[i]) / weight
        if not placed and (value - heavy) * weight < 0:
            placed = True
            unit = (magnitude + abs(later[i]) + abs(target)) / abs(weight)
            if greedy.integer[j] and abs(value - np.rint(value)) <= 0.5 * ROUNDING * unit:
                value = np.rint(value) + 0.0
            elif min(value - low, high - value) <= _DUST * unit:
                value = low if value - low < high - value else high
            elif greedy.integer[j]:
                greedy.fractional = j
        vertex[j] = min(max(value, low), high)
        activity += weight * vertex[j]
        magnitude += abs(weight * vertex[j])
    return OK if abs(activity - target) <= ROUNDING * magnitude else INFEASIBLE


@kernel
def solve(greedy: Greedy, direction: Vector, lower: Vector, upper: Vector) -> int:
    """Minimise within finite bounds that do not cross. If the row cannot hold, the vertex comes as near as it can.

    A kernel, so that it is compiled once for all its callers.
    """
    activity = _ignore_row(greedy, direction, lower, upper)
    greedy.price, greedy.fractional = 0.0, -1
    if greedy.least <= activity <= greedy.most:
        return OK
    greedy.on_most = activity > greedy.most
    target = greedy.most if greedy.on_most else greedy.least
    count, settled = _list_open_items(greedy, lower, upper)
    price = greedy.price = threshold(greedy.items, count, settled, target)
    weights, keys, vertex = greedy.weights, greedy.keys, greedy.vertex
    for j in range(vertex.size):
        low, high = lower[j], upper[j]
        vertex[j] = high if (keys[j] < price) != (weights[j] < 0) else low
    return _share_among_ties(greedy, lower, upper, target)
