"""Matchings: compiled for bipartite graphs, and by networkx's blossom method for the others."""

from typing import Any

import networkx as nx
import numpy as np
import scipy.sparse

from boscia_core import Constraints, checked_flag
from boscia_core.compiled import Flags, Vector
from boscia_lmo_graph import _bipartite as bipartite
from boscia_lmo_graph._edges import CompiledEdgeLMO, EdgeLMO, Numbered, set_bounds

_WEIGHT_BITS = 80  # enough to keep every digit that can show in a sum of the costs


def matching_lmo(graph: Any, perfect: bool = False) -> EdgeLMO:
    """The matchings of an undirected networkx graph, or with `perfect` those that cover every node."""
    perfect, numbered = checked_flag("perfect", perfect), Numbered.of(graph)
    is_left = _left_side(numbered)
    lmo = _GeneralMatchingLMO(numbered, perfect) if is_left is None else _BipartiteLMO(numbered, perfect, is_left)
    ends, edges = np.append(numbered.tail, numbered.head), np.tile(np.arange(lmo.size), 2)
    degrees = scipy.sparse.coo_array((np.ones(ends.size), (ends, edges)), shape=(len(numbered.nodes), lmo.size))
    lmo.constraints = Constraints(lmo.lower, lmo.upper, True, degrees, 1 if perfect else -np.inf, 1)
    return lmo


def _left_side(graph: Numbered) -> Flags | None:
    """One side of the graph without its loops, if that is bipartite."""
    simple = nx.empty_graph(len(graph.nodes))
    simple.add_edges_from((u, v) for u, v in zip(graph.tail.tolist(), graph.head.tolist(), strict=True) if u != v)
    try:
        colours = nx.bipartite.color(simple)
    except nx.NetworkXError:
        return None
    return np.array([colours[node] == 1 for node in simple])


class _BipartiteLMO(CompiledEdgeLMO):
    def __init__(self, graph: Numbered, perfect: bool, is_left: Flags) -> None:
        super().__init__(graph, graph.tail != graph.head)
        left, right = np.where(is_left[graph.tail], (graph.tail, graph.head), (graph.head, graph.tail))
        turns = np.flatnonzero(is_left)
        self.state = state = bipartite.Bipartite.of(
            left, right, is_left.size, turns, perfect=perfect, balanced=2 * turns.size == is_left.size
        )
        state.upper[:] = self.upper
        self.kernels = {"set_bounds": set_bounds, "extreme_point": bipartite.extreme_point}


class _GeneralMatchingLMO(EdgeLMO):
    def __init__(self, graph: Numbered, perfect: bool) -> None:
        super().__init__(graph, graph.tail != graph.head)
        self._graph, self._perfect = graph, perfect
        self.set_bounds(self.lower, self.upper)

    def set_bounds(self, lower: Vector, upper: Vector) -> bool:
        tail, head = self._graph.tail, self._graph.head
        self._forced = np.asarray(lower) > 0
        degree = np.bincount(np.append(tail[self._forced], head[self._forced]), minlength=len(self._graph.nodes))
        self._open = np.flatnonzero((np.asarray(upper) > 0) & (degree[tail] == 0) & (degree[head] == 0))
        self._clash = bool(degree.max() > 1)
        return not self._clash

    def extreme_point(self, direction: Vector) -> Vector | None:
        if self._clash:
            return None
        costs = np.asarray(direction, np.float64)[self._open]
        # networkx is exact for integer weights only.
        gains = np.ldexp(-costs, _WEIGHT_BITS - np.frexp(np.abs(costs).max(initial=0))[1])
        rest = nx.Graph()
        for k in np.argsort(gains, kind="stable"):  # of parallel edges, the best comes last and stays
            if self._perfect or gains[k] > 0:
                edge = self._open[k]
                rest.add_edge(int(self._graph.tail[edge]), int(self._graph.head[edge]), weight=int(gains[k]), edge=edge)
        vertex = self._forced.astype(np.float64)
        for pair in nx.max_weight_matching(rest, maxcardinality=self._perfect):
            vertex[rest.edges[pair]["edge"]] = 1.0
        return None if self._perfect and 2 * vertex.sum() < len(self._graph.nodes) else vertex

    def round_point(self, x: Vector) -> Vector | None:
        return self.extreme_point(1 - 2 * x)
