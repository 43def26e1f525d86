"""Taking the node with the least bound, which needs the fewest nodes once the optimum is known."""

import math
from collections.abc import Sequence
from heapq import heappop, heappush
from itertools import count

from boscia_core import NodeSelection, OpenNode, Problem, checked_number


class BestBound(NodeSelection):
    """Ties go to the newest node."""

    def start(self, problem: Problem) -> None:
        super().start(problem)
        self._heap: list[tuple[float, int, OpenNode]] = []
        self._ages = count(0, -1)

    def push(self, siblings: Sequence[OpenNode]) -> None:
        for node in siblings[::-1]:
            heappush(self._heap, (node.bound, next(self._ages), node))

    def pop(self) -> OpenNode:
        return heappop(self._heap)[-1]


class Plunging(BestBound):
    """Follows the nearer child down while its bound is within the part `reach` of the way to the cutoff."""

    def __init__(self, reach: float = 0.25) -> None:
        self.reach = checked_number("reach", reach, 0, 1)

    def start(self, problem: Problem) -> None:
        super().start(problem)
        self._next: OpenNode | None = None

    def push(self, siblings: Sequence[OpenNode]) -> None:
        child, cutoff = siblings[0], self.problem.cutoff
        least = self._heap[0][0] if self._heap else child.bound
        plunges = self._next is None and (cutoff == math.inf or child.bound <= least + self.reach * (cutoff - least))
        if plunges:
            self._next = child
        super().push(siblings[1:] if plunges else siblings)

    def pop(self) -> OpenNode:
        node, self._next = self._next, None
        return node or heappop(self._heap)[-1]
