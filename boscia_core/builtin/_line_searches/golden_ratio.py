"""Golden-section search, which compares values only."""

import math

from boscia_core import LineSearch, checked_number
from boscia_core.compiled import FAILED, OK, Kernel, State, kernel
from boscia_core.loop import Line, probe

_RATIO = (math.sqrt(5) - 1) / 2
_MOST_SECTIONS = 90


class _State(State):
    line: Line
    tol: float


@kernel
def _search(state: _State) -> int:
    line = state.line
    low, best, high = 0.0, _RATIO * line.max_step, line.max_step
    if probe(line, best) == FAILED:
        return FAILED
    least = line.trial_value
    for _ in range(_MOST_SECTIONS):
        if high - low <= state.tol * high:
            break
        other = low + _RATIO * (best - low) if best - low > high - best else high - _RATIO * (high - best)
        if probe(line, other) == FAILED:
            return FAILED
        # Ties go to the shorter step, which is the way back into the domain.
        if line.trial_value < least or (line.trial_value == least and other < best):
            best, other, least = other, best, line.trial_value
        low, high = (other, high) if other < best else (low, other)
    line.step = high if high == line.max_step else best  # only the full step drops a vertex
    return OK


class GoldenRatio(LineSearch):
    """Narrows the interval until its length is `tol` of the step."""

    def __init__(self, tol: float = 1e-4) -> None:
        self.tol = checked_number("tol", tol, 0, 1)

    def kernel(self, line: Line) -> Kernel:
        return _search.bind(_State(line=line, tol=self.tol))
