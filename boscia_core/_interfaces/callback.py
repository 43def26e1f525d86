"""Watching and steering a search."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from boscia_core._arrays import Vector
from boscia_core._interfaces.tree import Component
from boscia_core._result import Progress, Solution

if TYPE_CHECKING:
    from boscia_core._engine.node import Node, OpenNode, Outcome


class Iteration(NamedTuple):
    """One Frank-Wolfe iteration of a node, after its step."""

    number: int
    x: Vector
    value: float
    bound: float
    oracle_calls: int
    active_vertices: int
    shadow_vertices: int


class Callback(Component):
    """Define any of the methods; the others cost nothing. A plain function in `callbacks` acts as `before_node`."""

    def before_node(self, progress: Progress) -> bool | None:
        """Return True to stop the search."""

    def after_node(self, node: Node, outcome: Outcome) -> bool | None:
        """Return True to stop the search."""

    def veto_child(self, node: Node, child: OpenNode) -> bool | None:
        """Return True to drop a child. Its bound still counts, so the result may be `unproved`."""

    def review(self, x: Vector, value: float) -> tuple[Vector, float] | None:
        """Pass a feasible candidate on, repair it, raise its price, or reject it with None.

        The objective must stay a lower bound on the price.
        """
        return x, value

    def on_solution(self, solution: Solution) -> bool | None:
        """Sees each new incumbent, and in heuristic mode every solution. Return True to stop the search."""

    def on_iteration(self, iteration: Iteration) -> bool | None:
        """Return True to end this node's relaxation early."""

    def after_component(self, node: Node, kind: str, name: str, children: Sequence[OpenNode]) -> None:
        """Sees the node after each component's turn, the node selection's first.

        `children` are those that a propagator has just bounded, or that a callback has vetoed.
        """
