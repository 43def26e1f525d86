"""Going deep first, which finds solutions early and keeps few nodes open."""

import math
from collections.abc import Sequence
from typing import Literal

from boscia_core import OpenNode, Problem, SettingsError, checked_number
from boscia_core.builtin._node_selection.best_bound import BestBound


class DepthFirst(BestBound):
    """The nearer child first. That leaves the bound low, so the `closing` share of a time limit goes to raising it."""

    def __init__(self, closing: float = 0.0) -> None:
        self.closing = checked_number("closing", closing, 0, 1)

    def start(self, problem: Problem) -> None:
        super().start(problem)
        self._stack: list[OpenNode] = []
        limit = problem.settings.time_limit
        self._closing_seconds = self.closing * limit if limit and limit < math.inf else 0.0

    def push(self, siblings: Sequence[OpenNode]) -> None:
        self._stack += siblings[::-1]

    def pop(self) -> OpenNode:
        if self._closing_seconds and self.problem.clock.seconds_left() < self._closing_seconds:
            super().push(self._stack[::-1])
            self._stack.clear()
            return super().pop()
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
