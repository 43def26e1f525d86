"""Checks of a `BranchingRule`."""

import numpy as np
from numpy.typing import ArrayLike

from boscia_core import BranchingRule, Node, Problem
from boscia_core.compiled import Indices
from boscia_core.testing import _solving as solving
from boscia_core.testing._cases import Case
from boscia_core.testing._suite import Check, Suite, require


class _Watched(BranchingRule):
    def __init__(self, rule: BranchingRule) -> None:
        self._rule = rule

    def start(self, problem: Problem) -> None:
        self._rule.start(problem)

    def observe(self, node: Node) -> None:
        self._rule.observe(node)

    def scores(self, node: Node, candidates: Indices) -> ArrayLike:
        given = candidates.copy()
        scores = np.asarray(self._rule.scores(node, candidates), dtype=np.float64)
        require(np.array_equal(candidates, given), "it changed the candidates")
        require(scores.shape == given.shape, f"its scores have shape {scores.shape} for {given.size} candidates")
        require(not np.isnan(scores).any(), f"its scores hold NaN: {scores}")
        return scores


@solving.on_each_case
def scores_each_candidate(check: Check, case: Case) -> None:
    solving.solve_with(case, "branching", _Watched(check.make()))


check_branching = Suite(
    "branching",
    BranchingRule,
    scores_each_candidate,
    solving.leaves_the_node_unchanged,
    solving.cuts_off_no_solution,
    solving.solves_like_enumeration,
    solving.repeats_its_solve,
)
