"""Steps that minimise the quadratic upper bound given by a Lipschitz constant of the gradient."""

import math

from boscia_core import LineSearch, checked_number
from boscia_core.compiled import FAILED, OK, Kernel, State, dot, helper, kernel
from boscia_core.loop import Line, probe

_MOST_TRIES = 200


class _State(State):
    line: Line
    lipschitz: float  # 0 while unknown
    is_given: bool = False
    shrink: float = 1.0
    grow: float = 2.0


@helper
def _short_step(line: Line, lipschitz: float) -> float:
    return min(line.max_step, -line.slope / (lipschitz * dot(line.direction, line.direction)))


@kernel
def _adapt(state: _State) -> int:
    line = state.line
    state.lipschitz *= state.shrink
    for _ in range(_MOST_TRIES):
        step = _short_step(line, state.lipschitz)
        if probe(line, step) == FAILED:
            return FAILED
        # The slope, unlike a difference of values, keeps its digits near the optimum.
        if line.trial_slope <= 0:
            line.step = step
            break
        state.lipschitz = state.grow * -line.slope / (step * dot(line.direction, line.direction))
    return OK


@kernel
def _step_short(state: _State) -> int:
    line = state.line
    line.step = _short_step(line, state.lipschitz)
    for _ in range(0 if state.is_given else _MOST_TRIES):
        if probe(line, line.step) == FAILED:
            return FAILED
        seen = (line.trial_slope - line.slope) / (line.step * dot(line.direction, line.direction))
        if seen <= state.lipschitz * (1 + 1e-9) or line.trial_slope <= 0:
            break
        if seen < math.inf:
            state.lipschitz = seen
        line.step = max(0.1 * line.step, _short_step(line, seen)) if seen < math.inf else 0.5 * line.step
    return OK


class Adaptive(LineSearch):
    """Keeps a local estimate: lowered by `shrink` before each step, raised by `grow` while the step overshoots."""

    def __init__(self, shrink: float = 0.9, grow: float = 2.0) -> None:
        self.shrink, self.grow = checked_number("shrink", shrink, 0, 1), checked_number("grow", grow, 1.01, 1e6)

    def kernel(self, line: Line) -> Kernel:
        return _adapt.bind(_State(line=line, lipschitz=0.0, shrink=self.shrink, grow=self.grow))


class ShortStep(LineSearch):
    """Uses one global constant: `lipschitz`, or without it the largest curvature met so far."""

    def __init__(self, lipschitz: float | None = None) -> None:
        self.lipschitz = None if lipschitz is None else checked_number("lipschitz", lipschitz, 0)

    def kernel(self, line: Line) -> Kernel:
        return _step_short.bind(_State(line=line, lipschitz=self.lipschitz or 0.0, is_given=self.lipschitz is not None))
