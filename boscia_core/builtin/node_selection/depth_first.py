"""Going deep first, which finds solutions early and keeps few nodes open."""

from collections.abc import Sequence
from typing import Literal

from boscia_core import NodeSelection, OpenNode, Problem, SettingsError
from boscia_core.builtin.node_selection.best_bound import BestBound


class DepthFirst(NodeSelection):
    """The nearer child first."""

    def start(self, problem: Problem) -> None:
        super().start(problem)
        self._stack: list[OpenNode] = []

    def push(self, siblings: Sequence[OpenNode]) -> None:
        self._stack += siblings[::-1]

    def pop(self) -> OpenNode:
        return self._stack.pop()


class BiasedDepthFirst(BestBound):
    """The deepest node on the favoured `side`, or if there is none the node with the least bound."""

    def __init__(self, side: Literal["up", "down"] = "up") -> None:
        if side not in ("up", "down"):
            raise SettingsError(f"side must be 'up' or 'down', not {side!r}")
        self.side = side

    def start(self, problem: Problem) -> None:
        super().start(problem)
        self._favoured: list[OpenNode] = []  # a child is deeper than all that is here, so the deepest is last

    def push(self, siblings: Sequence[OpenNode]) -> None:
        favours_up = self.side == "up"
        self._favoured += [node for node in siblings if node.up == favours_up]
        super().push([node for node in siblings if node.up != favours_up])

    def pop(self) -> OpenNode:
        return self._favoured.pop() if self._favoured else super().pop()
