"""Step lengths that follow a schedule."""

from boscia_core import LineSearch, checked_number
from boscia_core.compiled import FAILED, OK, Kernel, State, kernel
from boscia_core.loop import Line, probe

_MOST_HALVINGS = 60


class _State(State):
    line: Line
    constant: float


@kernel
def _agnostic(state: _State) -> int:
    state.line.step = min(state.line.max_step, state.constant / (state.line.iteration + state.constant))
    return OK


@kernel
def _monotonic(state: _State) -> int:
    line = state.line
    step = min(line.max_step, state.constant / (line.iteration + state.constant))
    for _ in range(_MOST_HALVINGS):
        if probe(line, step) == FAILED:
            return FAILED
        if line.trial_value < line.value or line.trial_slope <= 0:
            line.step = step
            break
        step *= 0.5
    return OK


@kernel
def _fixed(state: _State) -> int:
    state.line.step = min(state.line.max_step, state.constant)
    return OK


class Agnostic(LineSearch):
    """`offset / (t + offset)` in iteration t, whatever the objective does."""

    def __init__(self, offset: float = 2.0) -> None:
        self.offset = checked_number("offset", offset, 1, 1e9)

    def kernel(self, line: Line) -> Kernel:
        return _agnostic.bind(_State(line=line, constant=self.offset))


class Monotonic(Agnostic):
    """The agnostic step, halved until the objective falls."""

    def kernel(self, line: Line) -> Kernel:
        return _monotonic.bind(_State(line=line, constant=self.offset))


class Fixed(LineSearch):
    """Always the same `length`, or the longest step if that is shorter."""

    def __init__(self, length: float = 0.05) -> None:
        self.length = checked_number("length", length, 0, 1)

    def kernel(self, line: Line) -> Kernel:
        return _fixed.bind(_State(line=line, constant=self.length))
