"""Watching and steering a search."""

from collections.abc import Sequence

from boscia_core._base.array_types import Vector
from boscia_core._interfaces.node import Node, OpenNode, Outcome
from boscia_core._interfaces.tree import Component
from boscia_core._interfaces.variant import Iteration
from boscia_core._result import Progress, Solution


class Callback(Component):
    """Define any of the methods; the others cost nothing. A plain function in `callbacks` acts as `before_node`."""

    def before_node(self, progress: Progress) -> bool | None:
        """Return True to stop the search."""

    def after_node(self, node: Node, outcome: Outcome) -> bool | None:
        """Return True to stop the search."""

    def veto_child(self, node: Node, child: OpenNode) -> bool | None:
        """Return True to drop a child. Its bound still counts, so the result may be `unproved`."""

    def review(self, x: Vector, value: float) -> tuple[Vector, float] | None:
        """Pass a feasible candidate on, repair it, raise its value, or reject it with None.

        The objective must stay a lower bound on that value.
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
