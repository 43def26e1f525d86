"""A graph as the arcs that a path from the source to the target may use."""

from typing import Protocol, Self

import numpy as np

from boscia_core.compiled import INFEASIBLE, OK, Indices, State, Vector, helper, kernel
from boscia_lmo_graph._bipartite import NONE
from boscia_lmo_graph._edges import Numbered, grouped


class Arcs(State):
    """The arcs that leave node `i` are `starts[i]` to `starts[i + 1]`. An undirected edge has up to two."""

    source: int
    target: int
    starts: Indices
    tail: Indices
    head: Indices
    edge: Indices
    reverse: Indices  # the edge's other arc, or NONE

    @classmethod
    def of(cls, graph: Numbered, directed: bool, source: int, target: int) -> Self:
        count = len(graph.edges)
        tail, head = np.append(graph.tail, graph.head), np.append(graph.head, graph.tail)
        usable = (tail != head) & (head != source) & (tail != target)
        usable[count:] &= not directed
        starts, order = grouped(tail[usable], len(graph.nodes))
        kept, number = np.flatnonzero(usable)[order], np.full(2 * count, NONE)
        number[kept] = np.arange(kept.size)
        return cls(
            source=source,
            target=target,
            starts=starts,
            tail=tail[kept],
            head=head[kept],
            edge=kept % count,
            reverse=number[(kept + count) % (2 * count)],
        )


class _HasArcs(Protocol):
    arcs: Arcs


@helper
def is_path(arcs: Arcs, x: Vector) -> bool:
    """Whether the walk from the source never has a choice, and uses up the chosen edges just as it ends."""
    unused = 0
    for edge in range(x.size):
        if x[edge] != 0 and x[edge] != 1:
            return False
        unused += x[edge] == 1
    node, came_by = arcs.source, NONE
    while node != arcs.target and unused > 0:
        choices, onward = 0, NONE
        for arc in range(arcs.starts[node], arcs.starts[node + 1]):
            if x[arcs.edge[arc]] == 1 and arcs.edge[arc] != came_by:
                choices, onward = choices + 1, arc
        if choices != 1:
            return False
        node = arcs.head[onward]
        came_by = arcs.edge[onward]
        unused = unused - 1
    return node == arcs.target and unused == 0


@kernel
def is_feasible(state: _HasArcs, x: Vector) -> int:
    return OK if is_path(state.arcs, x) else INFEASIBLE
