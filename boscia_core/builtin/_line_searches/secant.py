"""The secant method on the slope, kept within a bracket."""

import math

from boscia_core import LineSearch, checked_count, checked_number
from boscia_core.compiled import FAILED, OK, Kernel, State, dot, kernel
from boscia_core.loop import Line, probe


class _State(State):
    line: Line
    tol: float
    max_steps: int
    curvature: float = 0.0  # along the last direction, for the first guess


@kernel
def _search(state: _State) -> int:
    line = state.line
    squared_length = dot(line.direction, line.direction)
    low, high = 0.0, math.inf  # the slope is negative at `low` and positive at `high`
    last, last_slope = 0.0, line.slope
    step = (
        min(line.max_step, -line.slope / (state.curvature * squared_length)) if state.curvature > 0 else line.max_step
    )
    for _ in range(state.max_steps):
        if probe(line, step) == FAILED:
            return FAILED
        slope = line.trial_slope
        if line.slope < slope < math.inf:
            state.curvature = (slope - line.slope) / (step * squared_length)
        if abs(slope) <= state.tol * -line.slope or (slope < 0 and step == line.max_step):
            line.step = step
            return OK
        low, high, width = (step, high, high - low) if slope < 0 else (low, step, high - low)
        if high - low <= 1e-9 * high < math.inf:
            break
        guess = step - slope * (step - last) / (slope - last_slope)
        last, last_slope = step, slope
        if high == math.inf:
            step = min(guess, line.max_step) if guess > low else line.max_step
        else:
            is_converging = high - low < 0.9 * width or abs(slope) < 0.5 * -line.slope
            step = guess if low < guess < high and is_converging else 0.5 * (low + high)
    line.step = low if low > 0 else 0.5 * step
    return OK


class Secant(LineSearch):
    """Stops once the slope is down to `tol` of its first value. On a quadratic that takes two evaluations."""

    def __init__(self, tol: float = 1e-4, max_steps: int = 40) -> None:
        self.tol, self.max_steps = checked_number("tol", tol, 0, 1), checked_count("max_steps", max_steps, 1)

    def kernel(self, line: Line) -> Kernel:
        return _search.bind(_State(line=line, tol=self.tol, max_steps=self.max_steps))
