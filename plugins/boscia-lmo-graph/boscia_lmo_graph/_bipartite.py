"""The cheapest matching of a sparse bipartite graph, by shortest augmenting paths.

Right nodes have duals, which are 0 while they are free and never positive. Each left node that has had its turn holds
an edge that minimises its cost less the dual, or stays single at a cost of 0 where that is allowed and cheaper. This
is complementary slackness, so the matching is optimal after the last turn.
"""

from typing import Self

import numpy as np

from boscia_core.compiled import INFEASIBLE, OK, Flags, Indices, State, Vector, helper, kernel
from boscia_lmo_graph._edges import grouped
from boscia_lmo_graph._heap import Heap, pop, push

NONE = -1


class Bipartite(State):
    left: Indices  # the ends of each edge
    right: Indices
    lower: Vector
    upper: Vector
    starts: Indices  # the edges at left node `i` are `edges[starts[i]:starts[i + 1]]`
    edges: Indices
    turns: Indices  # the left nodes
    perfect: bool
    balanced: bool  # whether there are as many right nodes
    at_left: Indices  # the matched edge of each node
    at_right: Indices
    duals: Vector
    # For one search, by right node:
    distance: Vector
    reached_by: Indices
    closed: Flags  # scanned, or taken by a forced edge
    touched: Indices
    heap: Heap

    @classmethod
    def of(cls, left: Indices, right: Indices, nodes: int, turns: Indices, *, perfect: bool, balanced: bool) -> Self:
        """Both sides are numbered below `nodes`."""
        starts, edges = grouped(left, nodes)
        at_left, at_right, reached_by, touched = np.zeros((4, nodes), np.int64)
        return cls(
            left=left,
            right=right,
            lower=np.zeros(left.size),
            upper=np.ones(left.size),
            starts=starts,
            edges=edges,
            turns=turns,
            perfect=perfect,
            balanced=balanced,
            at_left=at_left,
            at_right=at_right,
            duals=np.zeros(nodes),
            distance=np.zeros(nodes),
            reached_by=reached_by,
            closed=np.zeros(nodes, bool),
            touched=touched,
            heap=Heap.for_up_to(left.size),
        )


@helper
def _shift(graph: Bipartite, edge: int, single: int) -> None:
    """Flip the path found, which ends with `edge` into a free node or, without one, by leaving `single` unmatched."""
    if edge == NONE:
        released, graph.at_left[single] = graph.at_left[single], NONE
        edge = NONE if released == NONE else graph.reached_by[graph.right[released]]
    while edge != NONE:
        released = graph.at_left[graph.left[edge]]
        graph.at_left[graph.left[edge]] = graph.at_right[graph.right[edge]] = edge
        edge = NONE if released == NONE else graph.reached_by[graph.right[released]]


@helper
def _augment(graph: Bipartite, costs: Vector, root: int) -> bool:
    """Give a left node its turn, by Dijkstra's method. False if it must be matched and cannot be."""
    duals, distance, closed, heap = graph.duals, graph.distance, graph.closed, graph.heap
    heap.count = touched = 0
    node = root
    offset = 0.0
    best = np.inf
    last_edge = NONE
    single = NONE
    while True:
        if not graph.perfect and offset < best:
            best, last_edge, single = offset, NONE, node
        for k in range(graph.starts[node], graph.starts[node + 1]):
            edge = graph.edges[k]
            j = graph.right[edge]
            new = offset + (costs[edge] - duals[j])
            if new < best and new < distance[j] and graph.upper[edge] > 0 and not closed[j]:
                if graph.at_right[j] == NONE:
                    best, last_edge = new, edge
                    continue
                if distance[j] == np.inf:
                    graph.touched[touched] = j
                    touched += 1
                distance[j], graph.reached_by[j] = new, edge
                push(heap, new, j)
        while heap.count > 0 and closed[heap.items[0]]:
            pop(heap)
        if heap.count == 0 or heap.keys[0] >= best:
            break
        j = pop(heap)
        closed[j], edge = True, graph.at_right[j]
        node, offset = graph.left[edge], distance[j] - (costs[edge] - duals[j])
    if best == np.inf:
        return False
    for k in range(touched):
        j = graph.touched[k]
        duals[j] -= best - distance[j] if closed[j] else 0.0
        distance[j], closed[j] = np.inf, False
    _shift(graph, last_edge, single)
    return True


@kernel
def extreme_point(graph: Bipartite, direction: Vector, vertex: Vector, oracle_error: Vector) -> int:
    if graph.perfect and not graph.balanced:
        return INFEASIBLE
    at_left, at_right = graph.at_left, graph.at_right
    for j in range(at_left.size):
        at_left[j] = NONE
        at_right[j] = NONE
        graph.duals[j] = 0.0
        graph.distance[j] = np.inf
        graph.closed[j] = False
    for edge in range(vertex.size):
        if graph.lower[edge] > 0:
            i, j = graph.left[edge], graph.right[edge]
            if at_left[i] != NONE or at_right[j] != NONE or graph.upper[edge] == 0:
                return INFEASIBLE
            at_left[i], at_right[j], graph.closed[j] = edge, edge, True
    for node in graph.turns:
        if at_left[node] == NONE and not _augment(graph, direction, node):
            return INFEASIBLE
    for edge in range(vertex.size):
        vertex[edge] = at_left[graph.left[edge]] == edge
    return OK
