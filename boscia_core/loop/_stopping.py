"""When a node's relaxation has been solved well enough."""

import math

import numpy as np

from boscia_core._model.tolerances import INTEGRALITY_TOLERANCE
from boscia_core.compiled import Positions, State, Vector, helper

_BRANCH_RATIO = 0.3  # of the distance to the cutoff
_LEAST_NEARNESS = 0.03
_FIRST_GAP_SHARE = 1e-3  # the gap that will do while there is no incumbent
_TAIL_WINDOW = 64  # oracle calls in which the gap should shrink
_TAIL_FACTOR = 0.7  # to this part of itself
_LEAST_PATIENCE = 25


class Stopping(State):
    """The task's limits, and the progress made on it."""

    cutoff: float = math.inf
    tolerance: float = -1.0  # negative for the cutoff rule
    exact: bool = False
    abs_gap: float
    rel_gap: float
    min_iterations: int = 0
    max_iterations: int = 0

    root_bound: float = math.inf  # the least finite bound that a task came with
    bound: float = -math.inf
    tangent_bound: float = -math.inf
    oracle_calls: int = 0
    first_gap: float = math.inf
    least_gap: float = math.inf
    least_value: float = math.inf
    last_progress: int = 0
    window_gap: float = math.inf


@helper
def is_fractional(x: Vector, integers: Positions) -> bool:
    for j in integers:  # noqa: SIM110 (numba compiles no generator expression)
        if abs(x[j] - np.rint(x[j])) > INTEGRALITY_TOLERANCE:
            return True
    return False


@helper
def record_gap(stop: Stopping, value: float, gap: float) -> None:
    """Take in the Frank-Wolfe gap of an actual oracle call, the oracle error included."""
    # By convexity, f(y) >= f(x) + gradient @ (y - x) >= f(x) - gap for every y in the node.
    stop.tangent_bound = value - gap
    stop.bound = max(stop.bound, stop.tangent_bound)
    if stop.oracle_calls == 0:
        stop.first_gap = stop.least_gap = stop.window_gap = gap
        stop.least_value = value
        stop.last_progress = 0
    stop.oracle_calls += 1
    if gap < stop.least_gap or value < stop.least_value:
        stop.last_progress = stop.oracle_calls
    stop.least_gap, stop.least_value = min(gap, stop.least_gap), min(value, stop.least_value)


@helper
def is_solved(stop: Stopping, value: float, iteration: int, fractional: bool, can_branch: bool) -> bool:
    """None of these tests affects the bound's validity: they only decide where work is best spent."""
    if stop.bound >= stop.cutoff or iteration >= stop.max_iterations:
        return True
    if iteration < stop.min_iterations:
        return False
    if stop.oracle_calls - stop.last_progress > _LEAST_PATIENCE + stop.oracle_calls // 4:
        return True
    gap = value - stop.tangent_bound
    if stop.exact:
        return gap <= stop.tolerance
    if stop.tolerance < 0 and can_branch and stop.oracle_calls % _TAIL_WINDOW == 0:
        if stop.least_gap > _TAIL_FACTOR * stop.window_gap:
            return True
        stop.window_gap = stop.least_gap
    if not fractional:
        # Were the point accepted as a solution, this bound would close the node, with room for rounding.
        return value - stop.bound <= 0.5 * max(stop.abs_gap, stop.rel_gap * abs(value))
    if stop.tolerance >= 0:
        return gap <= stop.tolerance
    if stop.cutoff == math.inf:
        return gap <= _FIRST_GAP_SHARE * stop.first_gap
    # Far below the cutoff, the incumbent may just be poor. A loose solve there would mislead the whole subtree.
    nearness = (value - stop.root_bound) / (stop.cutoff - stop.root_bound) if stop.root_bound < stop.cutoff else 0.0
    return gap < _BRANCH_RATIO * min(max(nearness, _LEAST_NEARNESS), 1.0) * (stop.cutoff - value)
