"""The cheapest simple path where arcs form cycles, by depth-first branch-and-bound.

The relaxation gives every node but the target one successor, and every node but the source one predecessor. A node
may be its own, at no cost. That is a bipartite matching, whose solutions are a path and some cycles apart from it. We
branch on an arc of such a cycle, or on the direction of a forced edge that was left out.
"""

from typing import Self

import numpy as np

from boscia_core.compiled import (
    GAVE_UP,
    INFEASIBLE,
    OK,
    Flags,
    Indices,
    Kernel,
    State,
    Vector,
    call,
    copy,
    fill,
    helper,
    kernel,
)
from boscia_core.tolerances import ROUNDING
from boscia_lmo_graph import _bipartite as bipartite
from boscia_lmo_graph._arcs import Arcs, is_path
from boscia_lmo_graph._bipartite import NONE, Bipartite


class Cyclic(State):
    arcs: Arcs
    lower: Vector
    upper: Vector
    node_limit: int
    relaxation: Bipartite  # its edges are the arcs, and then one from each node to itself
    match: Kernel
    costs: Vector
    matched: Vector
    path: Vector  # the edges of the relaxation's path
    # The branchings above the current node:
    branched: Indices  # an arc
    taken: Flags  # it is first barred and then taken
    bound: Vector

    @classmethod
    def of(cls, arcs: Arcs, upper: Vector, node_limit: int) -> Self:
        nodes, count = np.arange(arcs.starts.size - 1), arcs.edge.size
        inner = nodes[(nodes != arcs.source) & (nodes != arcs.target)]
        # With the source last, costs that are not negative need only one search.
        left, right, turns = np.append(arcs.tail, inner), np.append(arcs.head, inner), np.append(inner, arcs.source)
        relaxation = Bipartite.of(left, right, nodes.size, turns, perfect=True, balanced=True)
        return cls(
            arcs=arcs,
            lower=np.zeros(upper.size),
            upper=upper.copy(),
            node_limit=node_limit,
            relaxation=relaxation,
            match=bipartite.extreme_point.bind(relaxation),
            costs=np.zeros(left.size),
            matched=np.zeros(left.size),
            path=np.zeros(upper.size),
            branched=np.zeros(count, np.int64),
            taken=np.zeros(count, bool),
            bound=np.zeros(count),
        )


@helper
def _relax(state: Cyclic, depth: int) -> bool:
    """Solve the relaxation below the first `depth` branchings. False if it is infeasible."""
    arcs, lower, upper = state.arcs, state.relaxation.lower, state.relaxation.upper
    for arc in range(arcs.edge.size):
        lower[arc], upper[arc] = 0.0, state.upper[arcs.edge[arc]]
    for level in range(depth):
        arc = state.branched[level]
        lower[arc] = upper[arc] = state.taken[level]
        if state.taken[level] and arcs.reverse[arc] != NONE:
            upper[arcs.reverse[arc]] = 0.0
    for arc in range(arcs.edge.size):
        if state.lower[arcs.edge[arc]] > 0 and (arcs.reverse[arc] == NONE or upper[arcs.reverse[arc]] == 0):
            lower[arc] = 1.0
    return call(state.match, state.costs, state.matched) == OK


@helper
def _trace_path(state: Cyclic) -> float:
    """Move the path from `matched` to `path`, which leaves the cycles. Returns its cost."""
    arcs, node, cost = state.arcs, state.arcs.source, 0.0
    fill(state.path, 0.0)
    while node != arcs.target:
        arc = state.relaxation.at_left[node]
        state.matched[arc], state.path[arcs.edge[arc]] = 0.0, 1.0
        node, cost = arcs.head[arc], cost + state.costs[arc]
    return cost


@helper
def _branching_arc(state: Cyclic) -> int:
    """An undecided arc of a forced edge off the path, or else the cheapest one in a cycle. NONE if there is neither."""
    arcs, relaxation, choice = state.arcs, state.relaxation, NONE
    for arc in range(arcs.edge.size):
        if relaxation.lower[arc] < relaxation.upper[arc]:
            if state.lower[arcs.edge[arc]] > state.path[arcs.edge[arc]]:
                return arc
            if state.matched[arc] == 1 and (choice == NONE or state.costs[arc] < state.costs[choice]):
                choice = arc
    return choice


@helper
def _search(state: Cyclic, vertex: Vector) -> tuple[float, float]:
    """The cost of the best path found, and a bound on all that the node limit left unexplored."""
    best = unexplored = np.inf
    depth = nodes = 0
    while True:
        nodes += 1
        if _relax(state, depth):
            value = magnitude = 0.0
            for arc in range(state.arcs.edge.size):
                value += state.costs[arc] * state.matched[arc]
                magnitude += abs(state.costs[arc]) * state.matched[arc]
            cost, has_forced_edges = _trace_path(state), True
            for edge in range(vertex.size):
                has_forced_edges &= state.path[edge] >= state.lower[edge]
            if has_forced_edges and cost < best:
                best = cost
                copy(state.path, vertex)
            # Cycles must gain more than rounding to matter.
            # With no arc to branch on, either the path is all there is, or a cycle is forced.
            arc = _branching_arc(state) if value < best - ROUNDING * magnitude else NONE
            if arc != NONE:
                state.branched[depth], state.taken[depth], state.bound[depth] = arc, False, value
                depth += 1
                if nodes < state.node_limit:
                    continue
        while depth > 0 and (state.taken[depth - 1] or state.bound[depth - 1] >= best or nodes >= state.node_limit):
            depth -= 1
            if not state.taken[depth]:
                unexplored = min(unexplored, state.bound[depth])
        if depth == 0:
            return best, unexplored
        state.taken[depth - 1] = True


@kernel
def extreme_point(state: Cyclic, direction: Vector, vertex: Vector, oracle_error: Vector) -> int:
    all_fixed = True
    for edge in range(vertex.size):
        all_fixed &= state.lower[edge] == state.upper[edge]
    if all_fixed:  # needs no search, so the solver's own branching always ends in a proof
        copy(state.lower, vertex)
        return OK if is_path(state.arcs, vertex) else INFEASIBLE
    for arc in range(state.arcs.edge.size):
        state.costs[arc] = direction[state.arcs.edge[arc]]
    best, unexplored = _search(state, vertex)
    if best == np.inf:
        return INFEASIBLE if unexplored == np.inf else GAVE_UP
    oracle_error[0] = max(0.0, best - unexplored)
    return OK
