"""A rounding that keeps a sequence in order."""

from collections.abc import Iterator

import numpy as np

from boscia_core import Heuristic, Node, checked_count
from boscia_core.compiled import Vector


class ThresholdRounding(Heuristic):
    """Rounds all integers at one random threshold, `tries` times."""

    def __init__(self, tries: int = 3) -> None:
        self.tries = checked_count("tries", tries, 1)

    def propose(self, node: Node) -> Iterator[Vector]:
        for shift in self.problem.rng.random(self.tries):
            yield np.where(self.problem.integrality, np.floor(node.x + shift), node.x)
