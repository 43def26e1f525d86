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
    """Goes on with a child, or else its sibling, if that one's bound is within `reach` of the way to the cutoff."""

    def __init__(self, reach: float = 0.5) -> None:
        self.reach = checked_number("reach", reach, 0, 1)

    def start(self, problem: Problem) -> None:
        super().start(problem)
        self._near: Sequence[OpenNode] = ()

    def push(self, siblings: Sequence[OpenNode]) -> None:
        if self._near:
            super().push(self._near)
        self._near = siblings

    def pop(self) -> OpenNode:
        near, heap, cutoff = self._near, self._heap, self.problem.cutoff
        if near:
            if not heap or cutoff == math.inf or near[0].bound <= heap[0][0] + self.reach * (cutoff - heap[0][0]):
                self._near = near[1:]
                return near[0]
            self._near = ()
            super().push(near)
        return heappop(heap)[-1]
