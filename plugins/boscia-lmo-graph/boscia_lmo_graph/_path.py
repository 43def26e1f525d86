"""Simple paths between two nodes."""

from collections.abc import Hashable
from typing import Any

import networkx as nx
import numpy as np

from boscia_core import InputError, checked_count
from boscia_core.compiled import Indices
from boscia_lmo_graph import _acyclic as acyclic, _cyclic as cyclic
from boscia_lmo_graph._arcs import Arcs, is_feasible
from boscia_lmo_graph._edges import CompiledEdgeLMO, Numbered, set_bounds

_SEARCH_WORK = 1_000_000  # nodes times edges: one call stays shorter than a user waits for Ctrl-C


class ShortestPathLMO(CompiledEdgeLMO):
    """The paths from `source` to `target` that repeat no node, in a directed or undirected networkx graph.

    Where the graph has cycles, each call is a search of at most `node_limit` nodes, which reports how inexact it is if
    they run out.
    """

    def __init__(self, graph: Any, source: Hashable, target: Hashable, node_limit: int | None = None) -> None:
        numbered = Numbered.of(graph, may_be_directed=True)
        for name, node in (("source", source), ("target", target)):
            if node not in graph:
                raise InputError(f"the {name} {node!r} is not a node of the graph")
        if source == target:
            raise InputError(f"the source and the target are both {source!r}")
        arcs = Arcs.of(numbered, graph.is_directed(), numbered.nodes[source], numbered.nodes[target])
        super().__init__(numbered, np.bincount(arcs.edge, minlength=len(numbered.edges)) > 0)
        default_limit = max(10, _SEARCH_WORK // (self.size + 20))
        self.node_limit = default_limit if node_limit is None else checked_count("node_limit", node_limit, 1)
        if (order := _topological_order(arcs)) is None:
            self.state, extreme_point = cyclic.Cyclic.of(arcs, self.upper, self.node_limit), cyclic.extreme_point
        else:
            self.state, extreme_point = acyclic.Acyclic.of(arcs, order, self.upper), acyclic.extreme_point
        self.kernels = {"set_bounds": set_bounds, "extreme_point": extreme_point, "is_feasible": is_feasible}


def _topological_order(arcs: Arcs) -> Indices | None:
    graph = nx.empty_graph(arcs.starts.size - 1, nx.DiGraph)
    graph.add_edges_from(zip(arcs.tail.tolist(), arcs.head.tolist(), strict=True))
    try:
        return np.array(list(nx.topological_sort(graph)))
    except nx.NetworkXUnfeasible:
        return None
