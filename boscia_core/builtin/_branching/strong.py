"""Partial strong branching: a few Frank-Wolfe iterations in both children of each candidate."""

import math
from collections.abc import Callable

import numpy as np

from boscia_core import BranchingRule, Node, NodeSolution, SettingsError, checked_count
from boscia_core.builtin._branching.simple import fractionality
from boscia_core.compiled import Indices, Vector

_LEAST_GAIN = 1e-6  # of the larger one, so that a side that gains nothing does not hide the other


def probe_children(node: Node, variable: int, iterations: int) -> tuple[NodeSolution, NodeSolution]:
    """Both children's relaxations, cut short. The node takes on what they prove."""
    lower, upper = node.lower.copy(), node.upper.copy()
    upper[variable] = math.floor(node.x[variable])
    lower[variable] = upper[variable] + 1
    down, up = node.probe(node.lower, upper, iterations), node.probe(lower, node.upper, iterations)
    node.raise_bound(min(down.bound, up.bound))  # every solution lies in one of the two
    return down, up


class Strong(BranchingRule):
    """Tries the `candidates` most fractional variables, and scores the product of the two bounds' gains."""

    def __init__(self, iterations: int = 10, candidates: int = 20) -> None:
        self.iterations = checked_count("iterations", iterations, 1)
        self.candidates = checked_count("candidates", candidates, 1)

    def scores(self, node: Node, candidates: Indices) -> Vector:
        bounds = np.full((candidates.size, 2), -np.inf)
        for place in np.argsort(-fractionality(node, candidates), kind="stable")[: self.candidates]:
            if node.is_closed or self.problem.should_stop():
                break
            bounds[place] = [child.bound for child in probe_children(node, candidates[place], self.iterations)]
        finite = bounds[np.isfinite(bounds)]
        if not finite.size:
            return (bounds > 0).sum(axis=1) + fractionality(node, candidates)
        # Short solves may prove less than the parent did, so gains count from the weakest.
        span = np.ptp(finite) or 1.0
        gains = np.clip((bounds - min(finite.min(), node.bound)) / span, 0.0, 1e9)
        return np.where(bounds.max(axis=1) > -np.inf, np.prod(gains + _LEAST_GAIN, axis=1), -1.0)


class HybridStrong(Strong):
    """Strong branching down to `depth`, or where `when(node)` is true. Elsewhere, the most infeasible variable."""

    def __init__(
        self, depth: int = 5, iterations: int = 10, candidates: int = 20, when: Callable[[Node], bool] | None = None
    ) -> None:
        super().__init__(iterations, candidates)
        if not (when is None or callable(when)):
            raise SettingsError(f"when must be a function of a node, not {when!r}")
        self.depth, self.when = checked_count("depth", depth), when

    def scores(self, node: Node, candidates: Indices) -> Vector:
        is_strong = self.when(node) if self.when else node.depth <= self.depth
        return super().scores(node, candidates) if is_strong else fractionality(node, candidates)
