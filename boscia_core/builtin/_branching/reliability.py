"""Pseudocosts that start from strong branching."""

import math

import numpy as np

from boscia_core import Node, Problem, checked_count
from boscia_core.builtin._branching.pseudocost import Pseudocost
from boscia_core.builtin._branching.strong import probe_children
from boscia_core.compiled import Indices, Vector


class Reliability(Pseudocost):
    """At each node, probes up to `candidates` variables that have been split fewer than `trials` times."""

    def __init__(self, trials: int = 1, iterations: int = 15, candidates: int = 8) -> None:
        self.trials, self.candidates = checked_count("trials", trials), checked_count("candidates", candidates, 1)
        self.iterations = checked_count("iterations", iterations, 1)

    def scores(self, node: Node, candidates: Indices) -> Vector:
        scores = super().scores(node, candidates)
        if not self.trials or candidates.size == 1:
            return scores
        ranked = candidates[np.argsort(-scores, kind="stable")]
        untried = ranked[self._counts[:, ranked].min(axis=0) < self.trials][: self.candidates]
        for variable in untried:
            if not (node.is_closed or self.problem.should_stop()):
                self._probe(node, variable)
        return super().scores(node, candidates) if untried.size else scores

    def _probe(self, node: Node, variable: int) -> None:
        fraction = node.x[variable] % 1.0
        for up, child in enumerate(probe_children(node, variable, self.iterations)):
            # A short solve only brackets the child's value.
            value = (child.value + max(child.bound, node.value)) / 2 if child.value < math.inf else math.inf
            self._record(variable, bool(up), 1 - fraction if up else fraction, node.value, value)


class Auto(Reliability):
    """`reliability` where the oracle is expensive and nodes are few; `pseudocost` where a node costs microseconds."""

    def __init__(self) -> None:
        super().__init__()

    def start(self, problem: Problem) -> None:
        super().start(problem)
        self.trials = int(not problem.oracle_is_compiled and not problem.lmo.integral_vertices)
        problem.statistics.set_name(self, "reliability" if self.trials else "pseudocost")
