"""Away-step Frank-Wolfe: may also move straight away from the worst active vertex."""

from boscia_core import Problem
from boscia_core.compiled import DECLINED, FAILED, OK, Kernel, add_row, copy, kernel
from boscia_core.loop import LoopVariant, Workspace, advance, frank_wolfe_step


@kernel
def _step(work: Workspace) -> int:
    vertices, line = work.vertices, work.line
    forward, backward = work.score - vertices.scores[work.toward], vertices.scores[work.away] - work.score
    weight = vertices.weights[work.away]
    if forward >= backward or weight >= 1:
        return frank_wolfe_step(work) if work.is_lazy and forward >= work.required else DECLINED
    if backward < work.required:
        return DECLINED
    copy(line.x, line.direction)
    add_row(-1.0, vertices.rows, work.away, line.direction)
    if advance(work, weight / (1.0 - weight)) == FAILED:
        return FAILED
    for number in vertices.active[: vertices.active_count]:
        vertices.weights[number] *= 1.0 + line.step
    vertices.weights[work.away] = 0.0 if line.step == line.max_step else vertices.weights[work.away] - line.step
    return OK


class Away(LoopVariant):
    def step_kernel(self, work: Workspace, problem: Problem) -> Kernel:
        return _step.bind(work)
