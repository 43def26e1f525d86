"""Blended pairwise conditional gradients: pairwise steps, but only between active vertices."""

from boscia_core import Problem
from boscia_core.compiled import DECLINED, Kernel, kernel
from boscia_core.loop import LoopVariant, Workspace, pairwise_step


@kernel
def _step(work: Workspace) -> int:
    scores = work.vertices.scores
    if scores[work.away] - scores[work.local] < work.required:
        return DECLINED
    return pairwise_step(work, work.local)


class BlendedPairwise(LoopVariant):
    def step_kernel(self, work: Workspace, problem: Problem) -> Kernel:
        return _step.bind(work)
