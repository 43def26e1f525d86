"""The cheapest path where the arcs have no cycle, in one sweep."""

from typing import Self

import numpy as np

from boscia_core.compiled import INFEASIBLE, OK, Indices, State, Vector, fill, kernel
from boscia_lmo_graph._arcs import Arcs

_UNREACHED = -1


class Acyclic(State):
    arcs: Arcs
    lower: Vector
    upper: Vector
    order: Indices  # topological
    # The best path to each node:
    forced_edges: Indices
    cost: Vector
    last_arc: Indices

    @classmethod
    def of(cls, arcs: Arcs, order: Indices, upper: Vector) -> Self:
        forced_edges, last_arc = np.zeros((2, order.size), np.int64)
        return cls(
            arcs=arcs,
            lower=np.zeros(upper.size),
            upper=upper.copy(),
            order=order,
            forced_edges=forced_edges,
            cost=np.zeros(order.size),
            last_arc=last_arc,
        )


@kernel
def extreme_point(state: Acyclic, direction: Vector, vertex: Vector, oracle_error: Vector) -> int:
    """Prefer more forced edges, then a lower cost. No path uses an edge twice, so the best has them all if any has."""
    arcs, forced_edges, cost = state.arcs, state.forced_edges, state.cost
    fill(forced_edges, _UNREACHED)
    forced_edges[arcs.source], cost[arcs.source] = 0, 0.0
    for node in state.order:
        for arc in range(arcs.starts[node], arcs.starts[node + 1]):
            edge, head = arcs.edge[arc], arcs.head[arc]
            if forced_edges[node] != _UNREACHED and state.upper[edge] > 0:
                count = forced_edges[node] + (state.lower[edge] > 0)
                total = cost[node] + direction[edge]
                if count > forced_edges[head] or (count == forced_edges[head] and total < cost[head]):
                    forced_edges[head], cost[head], state.last_arc[head] = count, total, arc
    required = 0
    for edge in range(vertex.size):
        vertex[edge] = 0.0
        required += state.lower[edge] > 0
    if forced_edges[arcs.target] < required:
        return INFEASIBLE
    node = arcs.target
    while node != arcs.source:
        vertex[arcs.edge[state.last_arc[node]]] = 1.0
        node = arcs.tail[state.last_arc[node]]
    return OK
