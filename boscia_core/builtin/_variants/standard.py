"""Plain Frank-Wolfe. The active set serves only lazification and warm starts."""

from boscia_core import Problem
from boscia_core.compiled import DECLINED, Kernel, kernel
from boscia_core.loop import LoopVariant, Workspace, frank_wolfe_step


@kernel
def _step(work: Workspace) -> int:
    if work.is_lazy and work.score - work.vertices.scores[work.toward] >= work.required:
        return frank_wolfe_step(work)
    return DECLINED


class Standard(LoopVariant):
    def step_kernel(self, work: Workspace, problem: Problem) -> Kernel:
        return _step.bind(work)
