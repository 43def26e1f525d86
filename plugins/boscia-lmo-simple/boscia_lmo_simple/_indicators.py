"""Kernels for indicator variables that each choose the range of one weight, with a limit on how many are on.

Once every weight takes the cheaper end of its range, an indicator has a fixed net cost, its key, for being on. The best
vertex turns on the lowest keys: all the negative ones, or as near to that many as the limits allow.
"""

from functools import partial

import numpy as np

from boscia_core.compiled import DECLINED, INFEASIBLE, OK, Flags, Positions, State, Vector, helper, kernel
from boscia_lmo_simple._bounds import ROW_ROUNDING
from boscia_lmo_simple._selection import Items, threshold

_TINY = 1e-300
_UNUSED = 1e-9  # a relaxed indicator below this is off


class Ranges(State):
    """Where the weights may lie while their indicators are in one position: by the rows, and within the node."""

    row_low: Vector
    row_high: Vector
    error: Vector  # by which rounding may have moved those two
    low: Vector
    high: Vector


class Indicators(State):
    """Arrays have one entry for each pair of an indicator and its weight."""

    indicator: Positions  # the variables
    weight: Positions
    is_integer: Flags  # whether the weight is an integer
    off: Ranges
    on: Ranges
    least: int
    most: int
    forced: Vector  # -inf where the node forces the indicator on, inf where off, and else 0
    empty: bool = False
    last_keys: Vector  # of the last direction; they tell a repair which indicator to change
    keys: Vector
    chosen: Flags
    items: Items


@helper
def _restrict(ranges: Ranges, i: int, lower: float, upper: float) -> bool:
    """Cut a range to its weight's bounds. False if nothing is left, rounding aside."""
    low, high = max(ranges.row_low[i], lower), min(ranges.row_high[i], upper)
    ranges.low[i] = min(low, upper)
    ranges.high[i] = max(high, ranges.low[i])
    return lower <= upper and low - high <= ranges.error[i] + ROW_ROUNDING * min(abs(low), abs(high))


@partial(helper, reorder=True)
def _choose(state: Indicators, keys: Vector) -> None:
    """Turn on the lowest keys."""
    chosen, forced = state.chosen, state.forced
    negative = 0
    for i in range(keys.size):
        chosen[i] = is_negative = keys[i] + forced[i] < 0
        negative += is_negative
    wanted = min(max(negative, state.least), state.most)
    if wanted == negative:
        return
    open_keys, left, taken = state.items.keys, state.items.left, state.items.taken
    count, too_many = np.uint64(0), negative > wanted
    for i in range(keys.size):
        open_keys[count], left[count], taken[count] = keys[i], 0.0, 1.0
        count += np.uint64((forced[i] == 0) & (chosen[i] == too_many))
    settled = negative - np.int64(count) if too_many else negative
    critical_key = threshold(state.items, np.int64(count), float(settled), float(wanted))  # type: ignore[arg-type]
    for i in range(keys.size):
        chosen[i] = is_below = keys[i] + forced[i] < critical_key
        wanted -= is_below
    for i in range(keys.size):
        if keys[i] + forced[i] == critical_key and wanted > 0:
            chosen[i] = True
            wanted -= 1


@helper
def _compute_keys(state: Indicators, direction: Vector, keys: Vector) -> None:
    indicator, weight = state.indicator, state.weight
    off_low, off_high, on_low, on_high = state.off.low, state.off.high, state.on.low, state.on.high
    for i in range(keys.size):
        cost = direction[weight[i]]
        when_on = min(cost * on_low[i], cost * on_high[i])
        when_off = min(cost * off_low[i], cost * off_high[i])
        keys[i] = direction[indicator[i]] + (when_on - when_off)


@helper
def _nearest_point(state: Indicators, x: Vector, point: Vector) -> int:
    """Choose by `state.keys`, and move each weight into its range."""
    if state.empty:
        return DECLINED
    _choose(state, state.keys)
    indicator, weight, chosen, is_integer = state.indicator, state.weight, state.chosen, state.is_integer
    for i in range(chosen.size):
        ranges = state.on if chosen[i] else state.off
        value = np.rint(x[weight[i]]) + 0.0 if is_integer[i] else x[weight[i]]
        point[indicator[i]], point[weight[i]] = chosen[i], min(max(value, ranges.low[i]), ranges.high[i])
    return OK


@kernel
def set_bounds(state: Indicators, lower: Vector, upper: Vector) -> int:
    indicator, weight, forced = state.indicator, state.weight, state.forced
    must = may = stuck = 0
    for i in range(forced.size):
        z, w = indicator[i], weight[i]
        can_be_off = _restrict(state.off, i, lower[w], upper[w]) and lower[z] <= 0 <= upper[z]
        can_be_on = _restrict(state.on, i, lower[w], upper[w]) and lower[z] <= 1 <= upper[z]
        forced[i] = np.inf if not can_be_on else 0.0 if can_be_off else -np.inf
        must += not can_be_off
        may += can_be_on
        stuck += not (can_be_off or can_be_on)
    state.empty = stuck > 0 or max(must, state.least) > min(may, state.most)
    return INFEASIBLE if state.empty else OK


@kernel
def extreme_point(state: Indicators, direction: Vector, vertex: Vector, oracle_error: Vector) -> int:
    if state.empty:
        return INFEASIBLE
    _compute_keys(state, direction, state.last_keys)
    _choose(state, state.last_keys)
    indicator, weight, chosen = state.indicator, state.weight, state.chosen
    off_low, off_high, on_low, on_high = state.off.low, state.off.high, state.on.low, state.on.high
    for i in range(chosen.size):
        # Arithmetic, since a branch on the cost's sign would be mispredicted half the time.
        is_on, rises = np.float64(chosen[i]), np.float64(direction[weight[i]] < 0)
        when_on = on_high[i] * rises + on_low[i] * (1 - rises)
        when_off = off_high[i] * rises + off_low[i] * (1 - rises)
        vertex[indicator[i]], vertex[weight[i]] = is_on, when_on * is_on + when_off * (1 - is_on) + 0.0
    return OK


@kernel
def reduced_costs(state: Indicators, direction: Vector, costs: Vector, bound: Vector) -> int:
    """The exact cost of flipping each indicator: its key, and the best flip the other way if that is due or pays."""
    if state.empty:
        return DECLINED
    keys, chosen, forced = state.keys, state.chosen, state.forced
    _compute_keys(state, direction, keys)
    _choose(state, keys)
    total, count, drop, add = 0.0, 0, np.inf, np.inf
    for i in range(keys.size):
        ranges = state.on if chosen[i] else state.off
        cost = direction[state.weight[i]]
        total += min(cost * ranges.low[i], cost * ranges.high[i]) + chosen[i] * direction[state.indicator[i]]
        count += chosen[i]
        if forced[i] == 0 and chosen[i]:
            drop = min(drop, -keys[i])
        elif forced[i] == 0:
            add = min(add, keys[i])
    drop = drop if count == state.most else min(drop, 0.0)
    add = add if count == state.least else min(add, 0.0)
    for i in range(keys.size):
        cost = keys[i] - add if chosen[i] else keys[i] + drop
        costs[state.indicator[i]] = cost if forced[i] == 0 and abs(cost) < np.inf else 0.0
        costs[state.weight[i]] = 0.0
    bound[0] = total
    return OK


@kernel
def round_point(state: Indicators, x: Vector, point: Vector) -> int:
    for i in range(state.keys.size):
        state.keys[i] = _UNUSED - x[state.indicator[i]]
    return _nearest_point(state, x, point)


@kernel
def adapt_vertex(state: Indicators, vertex: Vector, point: Vector) -> int:
    keys, last_keys, indicator = state.keys, state.last_keys, state.indicator
    for i in range(keys.size):
        keys[i] = min(last_keys[i], -_TINY) if vertex[indicator[i]] > 0.5 else max(last_keys[i], 0.0)
    return _nearest_point(state, vertex, point)
