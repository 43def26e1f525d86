"""Projected gradient steps with Barzilai-Borwein lengths. The bound still comes from the Frank-Wolfe gap.

Where the optimum has many fractional entries and projecting is cheap, it needs far fewer evaluations than steps along
vertices. The lengths work best when left alone, so a step need only beat the worst of the last few values.
"""

import math

import numpy as np

from boscia_core import Problem
from boscia_core.compiled import DECLINED, FAILED, OK, Kernel, State, Vector, call, dot, fill, helper, kernel
from boscia_core.loop import Line, LoopVariant, Workspace, accept, probe

_MEMORY = 8
_DECREASE = 1e-4
_MOST_SHORTENINGS = 40
_ALIGNED = 0.5  # the squared cosine between a step and its change of gradient above which the long length is used


class _Spectral(State):
    work: Workspace
    project: Kernel
    length: float = 0.0  # carried from node to node
    recent: Vector
    target: Vector


@helper
def _learn_length(state: _Spectral, line: Line) -> None:
    squared_step = curvature = squared_change = 0.0
    x, trial_x, gradient, trial_gradient = line.x, line.trial_x, line.gradient, line.trial_gradient
    for j in range(x.size):
        step = trial_x[j] - x[j]
        change = (trial_gradient[j] - gradient[j]) * (step != 0.0)  # a variable held at its bound plays no part
        squared_step += step * step
        curvature += step * change
        squared_change += change * change
    if curvature > 0:
        long, short = squared_step / curvature, curvature / squared_change
        state.length = long if short > _ALIGNED * long else short
    else:
        state.length *= 4.0


@kernel
def _step(state: _Spectral) -> int:
    work, line = state.work, state.work.line
    x, gradient, direction, target = line.x, line.gradient, line.direction, state.target
    if work.is_lazy:
        return DECLINED
    if line.iteration == 0:
        fill(state.recent, line.value)
    if not 0 < state.length < math.inf:
        state.length = 1.0 / math.sqrt(dot(gradient, gradient))
    for j in range(x.size):
        target[j] = x[j] - state.length * gradient[j]
    status = call(state.project, target, direction)
    if status != OK:
        return FAILED if status == FAILED else DECLINED
    for j in range(x.size):
        direction[j] -= x[j]
    line.slope, step = dot(gradient, direction), 1.0
    state.recent[line.iteration % _MEMORY] = worst = line.value
    for value in state.recent:
        worst = max(worst, value)
    for _ in range(_MOST_SHORTENINGS if line.slope < 0 else 0):
        if probe(line, step) == FAILED:
            return FAILED
        if line.trial_slope <= 0 or line.trial_value <= worst + _DECREASE * step * line.slope:
            _learn_length(state, line)
            accept(line)
            return OK
        step *= 0.3
    state.length = 0.0
    return DECLINED


class ProjectedGradient(LoopVariant):
    """Needs an oracle that can `project`. A child starts from the projection of its parent's point."""

    keeps_weights = False
    inherits_point = True

    def prefers_lazy(self, problem: Problem) -> bool:
        return False

    def step_kernel(self, work: Workspace, problem: Problem) -> Kernel:
        project = problem.statistics.count_kernel("projection", problem.lmo, problem.require("project", self))
        return _step.bind(
            _Spectral(work=work, project=project, recent=np.zeros(_MEMORY), target=np.zeros(problem.size))
        )
