"""Spanning trees, by Kruskal's method."""

from typing import Any

import numpy as np

from boscia_core.compiled import INFEASIBLE, OK, Indices, State, Vector, helper, kernel
from boscia_lmo_graph._edges import CompiledEdgeLMO, Numbered, set_bounds
from boscia_lmo_graph._heap import Heap, pop, push


class SpanningTreeLMO(CompiledEdgeLMO):
    """The spanning trees of an undirected networkx graph."""

    def __init__(self, graph: Any) -> None:
        numbered = Numbered.of(graph)
        super().__init__(numbered, numbered.tail != numbered.head)
        self.state = _Forest(
            tail=numbered.tail,
            head=numbered.head,
            lower=self.lower.copy(),
            upper=self.upper.copy(),
            parent=np.zeros(len(numbered.nodes), np.int64),
            heap=Heap.for_up_to(self.size),
        )
        self.kernels = {"set_bounds": set_bounds, "extreme_point": extreme_point, "is_feasible": is_feasible}


class _Forest(State):
    tail: Indices
    head: Indices
    lower: Vector
    upper: Vector
    parent: Indices  # a node's link towards the representative of its tree
    trees: int = 0
    heap: Heap


@helper
def _representative(parent: Indices, node: int) -> int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@helper
def _join(forest: _Forest, edge: int) -> bool:
    """Add an edge, unless it closes a cycle."""
    first = _representative(forest.parent, forest.tail[edge])
    second = _representative(forest.parent, forest.head[edge])
    forest.parent[first] = second
    forest.trees -= first != second
    return first != second


@helper
def _plant(forest: _Forest, chosen: Vector) -> bool:
    """Start again from the chosen edges. False unless they are a forest."""
    forest.trees, is_forest = forest.parent.size, True
    for node in range(forest.parent.size):
        forest.parent[node] = node
    for edge in range(chosen.size):
        if chosen[edge] != 0:
            is_forest &= chosen[edge] == 1 and _join(forest, edge)
    return is_forest


@kernel
def extreme_point(forest: _Forest, direction: Vector, vertex: Vector, oracle_error: Vector) -> int:
    """Contracting the forced edges and deleting the barred ones leaves a matroid, on which greed is optimal."""
    if not _plant(forest, forest.lower):
        return INFEASIBLE
    heap = forest.heap
    heap.count = 0
    for edge in range(vertex.size):
        vertex[edge] = forest.lower[edge]
        if forest.lower[edge] < forest.upper[edge]:
            push(heap, direction[edge], edge)
    while forest.trees > 1 and heap.count > 0:
        edge = pop(heap)
        vertex[edge] = _join(forest, edge)
    return OK if forest.trees == 1 else INFEASIBLE


@kernel
def is_feasible(forest: _Forest, x: Vector) -> int:
    return OK if _plant(forest, x) and forest.trees == 1 else INFEASIBLE
