"""Pairwise Frank-Wolfe: shifts weight from the worst active vertex to the oracle's."""

from boscia_core import Problem
from boscia_core.compiled import DECLINED, Kernel, kernel
from boscia_core.loop import LoopVariant, Workspace, pairwise_step


@kernel
def _step(work: Workspace) -> int:
    scores = work.vertices.scores
    if work.is_lazy and scores[work.away] - scores[work.toward] < work.required:
        return DECLINED
    return pairwise_step(work, work.toward)


class Pairwise(LoopVariant):
    def step_kernel(self, work: Workspace, problem: Problem) -> Kernel:
        return _step.bind(work)
