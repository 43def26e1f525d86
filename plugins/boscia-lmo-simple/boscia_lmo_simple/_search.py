"""The integer knapsack, by depth-first branch-and-bound on the critical variable."""

import numpy as np

from boscia_core.compiled import GAVE_UP, INFEASIBLE, OK, Vector, copy, helper, kernel
from boscia_core.tolerances import ROUNDING
from boscia_lmo_simple._greedy import excess, measure
from boscia_lmo_simple._repair import rounded_inwards
from boscia_lmo_simple._row import Row, relax


@helper
def _offer(row: Row, direction: Vector, best: float, vertex: Vector) -> float:
    """Keep the greedy vertex, with its fractional integer rounded, if it is feasible and beats `best`."""
    greedy = row.greedy
    if greedy.fractional >= 0:
        greedy.vertex[greedy.fractional] = rounded_inwards(greedy)
        if excess(greedy.weights, greedy.vertex, row.least, row.most) != 0:
            return best
    value = measure(direction, greedy.vertex)[0]
    if value < best:
        copy(greedy.vertex, vertex)
    return min(value, best)


@kernel
def integer_point(row: Row, direction: Vector, vertex: Vector, oracle_error: Vector) -> int:
    """Exact unless the nodes or the depth run out. Every part left unexplored is bounded by its parent's value."""
    greedy, path, lower, upper = row.greedy, row.path, row.inner_lower, row.inner_upper
    copy(direction, row.last_direction)
    copy(row.bounds.lower, lower)
    copy(row.bounds.upper, upper)
    best = unexplored = np.inf
    depth = nodes = 0
    while True:
        nodes += 1
        if relax(row, direction, lower, upper):
            value, magnitude = measure(direction, greedy.vertex)
            j = greedy.fractional
            split = np.floor(greedy.vertex[j])
            best = _offer(row, direction, best, vertex) if value < best else best
            if j >= 0 and value < best - ROUNDING * magnitude:
                if depth < path.variable.size and nodes < row.node_limit:
                    path.variable[depth], path.value[depth], path.pending[depth] = j, value, True
                    path.lower[depth], path.upper[depth] = lower[j], upper[j]
                    # First the child that holds the rounded point.
                    lower[j], upper[j] = (lower[j], split) if greedy.vertex[j] == split else (split + 1, upper[j])
                    depth += 1
                    continue
                unexplored = min(unexplored, value)
        while depth > 0:
            top = depth - 1
            j = path.variable[top]
            if path.pending[top] and path.value[top] < best:
                if nodes < row.node_limit:
                    low, high = path.lower[top], path.upper[top]
                    lower[j], upper[j] = (upper[j] + 1, high) if upper[j] < high else (low, lower[j] - 1)
                    path.pending[top] = False
                    break
                unexplored = min(unexplored, path.value[top])
            lower[j], upper[j] = path.lower[top], path.upper[top]
            depth = top
        if depth == 0:
            break
    if best == np.inf:
        return INFEASIBLE if unexplored == np.inf else GAVE_UP
    oracle_error[0] = max(0.0, best - unexplored)
    return OK
