"""Checks of a `Heuristic`."""

import numpy as np

from boscia_core import Callback, Heuristic, Node, Outcome, Problem
from boscia_core.testing import _solving as solving
from boscia_core.testing._cases import Case
from boscia_core.testing._suite import Check, Suite, require

_MOST_PROPOSALS = 10_000


class _Asker(Callback):
    """Runs the heuristic at every node that was split, whatever its probability."""

    def __init__(self, heuristic: Heuristic) -> None:
        self._heuristic = heuristic

    def start(self, problem: Problem) -> None:
        super().start(problem)
        self._heuristic.start(problem)

    def after_node(self, node: Node, outcome: Outcome) -> None:
        if node.is_solved and outcome in (Outcome.BRANCHED, Outcome.BOUND_RAISED):
            proposals = self._heuristic.propose(node)
            require(proposals is not None, "propose must return or yield points, and return () if it has none")
            for count, point in enumerate(proposals):
                require(np.shape(point) == (self.problem.size,), f"it proposed a point of shape {np.shape(point)}")
                require(np.isfinite(point).all(), f"it proposed {point}")
                require(count < _MOST_PROPOSALS, "its proposals do not end")


@solving.on_each_case
def proposes_points(check: Check, case: Case) -> None:
    heuristic = check.make()
    require(0 <= heuristic.probability <= 1, f"its probability is {heuristic.probability}")
    solving.solve_with(case, "callback", _Asker(heuristic))


check_heuristic = Suite(
    "heuristic",
    Heuristic,
    proposes_points,
    solving.leaves_the_node_unchanged,
    solving.solves_like_enumeration,
    solving.repeats_its_solve,
)
