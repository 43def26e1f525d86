"""Blended conditional gradients: gradient descent on all the weights at once."""

import math

from boscia_core import Problem
from boscia_core.compiled import DECLINED, FAILED, OK, Kernel, add_row, add_scaled, fill, kernel
from boscia_core.loop import LoopVariant, Workspace, advance


@kernel
def _step(work: Workspace) -> int:
    vertices, line = work.vertices, work.line
    scores, weights, active = vertices.scores, vertices.weights, vertices.active[: vertices.active_count]
    spread = scores[work.away] - scores[work.local]
    if spread < work.required or spread <= 0:
        return DECLINED
    # The scores are the gradient in the weights. Less their mean, a step along them keeps the weights' sum.
    mean = count = 0.0
    for number in active:
        if weights[number] > 0:
            mean += (scores[number] - scores[work.local]) / spread
            count += 1
    mean /= count
    fill(line.direction, 0.0)
    longest, blocking, drift = math.inf, -1, 0.0
    for number in active:
        if weights[number] > 0:
            rate = mean - (scores[number] - scores[work.local]) / spread
            add_row(rate, vertices.rows, number, line.direction)
            drift += rate
            if rate < 0 and weights[number] / -rate < longest:
                longest, blocking = weights[number] / -rate, number
    add_scaled(-drift, line.x, line.direction)
    if advance(work, longest) == FAILED:
        return FAILED
    for number in active:
        if weights[number] > 0:
            weights[number] += line.step * (mean - (scores[number] - scores[work.local]) / spread)
    if line.step == longest:
        weights[blocking] = 0.0
    return OK


class Blended(LoopVariant):
    def step_kernel(self, work: Workspace, problem: Problem) -> Kernel:
        return _step.bind(work)
