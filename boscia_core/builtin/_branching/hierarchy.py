"""Several rules in turn, each breaking the ties of the one before."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from boscia_core import BranchingRule, Node, Problem, SettingsError, checked_number, make_component
from boscia_core.compiled import Indices, Vector

_PAPERS_STAGES = ("most-infeasible", "pseudocost", "most-infeasible-gradient")


class Hierarchy(BranchingRule):
    """Each of the `stages` passes on the candidates whose scores are in the top part `slack` of its range."""

    def __init__(self, stages: Sequence[Any] = _PAPERS_STAGES, slack: float = 0.1) -> None:
        self.stages = [
            make_component("branching", stage) for stage in ([stages] if isinstance(stages, str) else stages)
        ]
        self.slack = checked_number("slack", slack, 0, 1)
        if not self.stages or not all(isinstance(stage, BranchingRule) for stage in self.stages):
            raise SettingsError(f"stages must be one or more branching rules, not {stages!r}")

    def start(self, problem: Problem) -> None:
        super().start(problem)
        for stage in self.stages:
            stage.start(problem)

    def observe(self, node: Node) -> None:
        for stage in self.stages:
            stage.observe(node)

    def scores(self, node: Node, candidates: Indices) -> Vector:
        places, result = np.arange(candidates.size), np.full(candidates.size, -np.inf)
        for stage in self.stages:
            scores = np.nan_to_num(np.asarray(stage.scores(node, candidates[places]), dtype=np.float64))
            survives = scores >= (1 - self.slack) * scores.max() + self.slack * scores.min()
            survives[scores.argmax()] = True
            places, scores = places[survives], scores[survives]
            if places.size == 1:
                break
        result[places] = scores
        return result
