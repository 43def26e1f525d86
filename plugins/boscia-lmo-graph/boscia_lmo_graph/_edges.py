"""What all graph oracles share: one binary variable for each edge."""

from typing import Any, NamedTuple, Protocol, Self

import networkx as nx
import numpy as np

from boscia_core import LMO, CompiledLMO, InputError
from boscia_core.compiled import DECLINED, OK, Flags, Indices, Kernel, State, Vector, call, copy, kernel


class Numbered(NamedTuple):
    """A graph whose nodes and edges are numbered in networkx's order."""

    nodes: dict[Any, int]  # with their numbers
    edges: list[Any]
    tail: Indices
    head: Indices

    @classmethod
    def of(cls, graph: Any, *, may_be_directed: bool = False) -> Self:
        if not isinstance(graph, nx.Graph):
            raise InputError(f"graph must be a networkx graph, not a {type(graph).__name__}")
        if graph.is_directed() and not may_be_directed:
            raise InputError("graph is directed, but this oracle needs an undirected one: see graph.to_undirected()")
        index = {node: i for i, node in enumerate(graph)}
        edges = list(graph.edges)
        if not edges:
            raise InputError("graph has no edges, so there are no variables")
        tail, head = (np.array([index[edge[end]] for edge in edges], np.int64) for end in (0, 1))
        return cls(index, edges, tail, head)


class EdgeLMO(LMO):
    """`edges` names the variables. Those that are not `usable`, such as loops, are fixed to 0."""

    recognition_rank = None

    def __init__(self, graph: Numbered, usable: Flags) -> None:
        super().__init__(0, usable, True)
        self.edges = graph.edges


class CompiledEdgeLMO(EdgeLMO, CompiledLMO):
    """Adds a rounding to the kernels."""

    def kernel(self, method: str) -> Kernel | None:
        if method != "round_point":
            return super().kernel(method)
        oracle = self.kernels["extreme_point"].bind(self.state)
        return round_point.bind(_Rounding(oracle=oracle, direction=np.empty(self.size), oracle_error=np.empty(1)))


class _Rounding(State):
    oracle: Kernel
    direction: Vector
    oracle_error: Vector


class _HasBounds(Protocol):
    lower: Vector
    upper: Vector


@kernel
def set_bounds(state: _HasBounds, lower: Vector, upper: Vector) -> int:
    """`extreme_point` finds out whether the node is empty."""
    copy(lower, state.lower)
    copy(upper, state.upper)
    return OK


@kernel
def round_point(state: _Rounding, x: Vector, point: Vector) -> int:
    """The nearest vertex: for binary `v`, `|v - x|^2` is `(1 - 2 x) @ v` and a constant."""
    for e in range(x.size):
        state.direction[e] = 1 - 2 * x[e]
    return OK if call(state.oracle, state.direction, point, state.oracle_error) == OK else DECLINED


def grouped(keys: Indices, count: int) -> tuple[Indices, Indices]:
    """`starts` and `order`, such that `order[starts[k]:starts[k + 1]]` are the positions of key `k`."""
    return np.append(0, np.cumsum(np.bincount(keys, minlength=count))), np.argsort(keys, kind="stable")
