"""Armijo's rule."""

from boscia_core import LineSearch, checked_number
from boscia_core.compiled import FAILED, OK, Kernel, State, kernel
from boscia_core.loop import Line, probe

_SHORTEST = 1e-18  # of the longest step


class _State(State):
    line: Line
    shrink: float
    decrease: float


@kernel
def _search(state: _State) -> int:
    line = state.line
    step = line.max_step
    while step > _SHORTEST * line.max_step:
        if probe(line, step) == FAILED:
            return FAILED
        # By convexity the slope test implies the value test, and it survives rounding in the values.
        wanted = state.decrease * line.slope
        if line.trial_value < line.value + step * wanted or line.trial_slope <= wanted:
            line.step = step
            break
        step *= state.shrink
    return OK


class Backtracking(LineSearch):
    """Shrinks the longest step until it gains the part `decrease` of what the linearisation promises."""

    def __init__(self, shrink: float = 0.5, decrease: float = 0.25) -> None:
        self.shrink = checked_number("shrink", shrink, 0.01, 0.99)
        self.decrease = checked_number("decrease", decrease, 0, 0.99)

    def kernel(self, line: Line) -> Kernel:
        return _search.bind(_State(line=line, shrink=self.shrink, decrease=self.decrease))
