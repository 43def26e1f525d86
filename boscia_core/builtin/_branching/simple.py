"""Rules that look only at the node's point and gradient."""

import numpy as np

from boscia_core import BranchingRule, Node
from boscia_core.compiled import Indices, Vector


def fractionality(node: Node, candidates: Indices) -> Vector:
    """Each candidate's distance to the nearest integer."""
    values = node.x[candidates]
    return np.abs(values - np.rint(values))


class MostInfeasible(BranchingRule):
    """The variable furthest from an integer."""

    def scores(self, node: Node, candidates: Indices) -> Vector:
        return fractionality(node, candidates)


class Gradient(BranchingRule):
    """The variable with the steepest slope."""

    def scores(self, node: Node, candidates: Indices) -> Vector:
        return np.abs(node.gradient[candidates])


class MostInfeasibleGradient(BranchingRule):
    """The variable whose rounding changes the linearisation most: slope times distance."""

    def scores(self, node: Node, candidates: Indices) -> Vector:
        return np.abs(node.gradient[candidates]) * fractionality(node, candidates)


class Random(BranchingRule):
    """Any fractional variable, by the solve's seed."""

    def scores(self, node: Node, candidates: Indices) -> Vector:
        return self.problem.rng.random(candidates.size)


class First(BranchingRule):
    """The fractional variable with the lowest index."""

    def scores(self, node: Node, candidates: Indices) -> Indices:
        return -candidates
