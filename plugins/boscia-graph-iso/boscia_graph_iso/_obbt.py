"""Optimisation-based bound tightening at the root."""

import numpy as np

from boscia_core import Node, Problem, Propagator, checked_count
from boscia_graph_iso._objective import mismatch_of


class BoundTightening(Propagator):
    """Fixes an entry when a solve of a few `iterations` bounds the other value away. At most `probes` solves."""

    def __init__(self, iterations: int = 30, probes: int = 1000) -> None:
        self.iterations = checked_count("iterations", iterations, 1)
        self.probes = checked_count("probes", probes)

    def start(self, problem: Problem) -> None:
        super().start(problem)
        self._objective = mismatch_of(problem, "obbt", exact=False)

    def before_solve(self, node: Node) -> None:
        if node.depth > 0:
            return
        # A probe's bound holds for every permutation with that value, so it is also the bound on what is removed.
        free = np.flatnonzero(node.lower < node.upper)
        trials = [(entry, value) for value in (1.0, 0.0) for entry in free[: self.probes].tolist()]
        for entry, value in trials[: self.probes]:
            if node.is_closed or self.problem.should_stop():
                return
            if node.lower[entry] < node.upper[entry]:
                self._try(node, entry, value)

    def _try(self, node: Node, entry: int, value: float) -> None:
        lower, upper = node.lower.copy(), node.upper.copy()
        lower[entry] = upper[entry] = value
        bound, objective = node.probe(lower, upper, self.iterations).bound, self._objective
        is_positive = objective.exact and bound > objective.tolerance
        if is_positive or bound >= self.problem.cutoff:
            lower[entry] = upper[entry] = 1.0 - value
            node.tighten(lower, upper, bound)
