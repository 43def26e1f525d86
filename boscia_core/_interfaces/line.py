"""The iterate, and the objective along a direction from it."""

import math
from typing import Self

import numpy as np

from boscia_core.compiled import FAILED, OK, Kernel, State, Vector, call, copy, dot, helper, kernel

NO_FAULT, BAD_VALUE, BAD_GRADIENT, BAD_VERTEX = range(4)


class Line(State):
    """`x + t * direction` for `0 <= t <= max_step`. Outside the domain, the trial's value and slope are inf."""

    objective: Kernel
    evaluate: Kernel | None = None
    lower: Vector
    upper: Vector

    x: Vector
    value: float = math.inf
    gradient: Vector
    iteration: int = 0

    direction: Vector
    slope: float = 0.0  # at t = 0, where it is negative
    max_step: float = 0.0
    step: float = 0.0

    trial_step: float = 0.0
    trial_x: Vector
    trial_value: float = math.inf
    trial_gradient: Vector
    trial_slope: float = 0.0

    scalar: Vector  # receives a kernel's one number
    fault: int = NO_FAULT

    @classmethod
    def of(cls, objective: Kernel, size: int) -> Self:
        names = ("lower", "upper", "x", "gradient", "direction", "trial_x", "trial_gradient")
        line = cls(objective=objective, scalar=np.zeros(1), **{name: np.zeros(size) for name in names})  # type: ignore[arg-type]
        line.evaluate = _evaluate_trial.bind(line)
        return line

    def at(self, step: float) -> tuple[float, float]:
        """The value and the slope at a length, for a line search written in Python."""
        self.trial_step = step
        if self.evaluate:
            self.evaluate()
        return self.trial_value, self.trial_slope


@kernel
def _evaluate_trial(line: Line) -> int:
    x, direction, lower, upper = line.x, line.direction, line.lower, line.upper
    point, gradient, step = line.trial_x, line.trial_gradient, line.trial_step
    for j in range(x.size):
        # Clipped, so that rounding never shows the objective a point outside the bounds.
        point[j] = min(max(x[j] + step * direction[j], lower[j]), upper[j])
    if call(line.objective, point, line.scalar, gradient) == FAILED:
        return FAILED
    value = line.scalar[0]
    if not value > -math.inf:
        line.fault = BAD_VALUE
        return FAILED
    if value < math.inf and not dot(gradient, gradient) < math.inf:
        for j in range(x.size):
            if math.isnan(gradient[j]):
                line.fault = BAD_GRADIENT
                return FAILED
            if math.isinf(gradient[j]):
                # A fixed variable's slope plays no part in the node. With any other, there is no linearisation here.
                gradient[j] = 0.0
                value = value if lower[j] == upper[j] else math.inf
    line.trial_value = value
    line.trial_slope = dot(gradient, direction) if value < math.inf else math.inf
    return OK


@helper
def probe(line: Line, step: float) -> int:
    """Evaluate the trial at a length. Returns OK or FAILED."""
    line.trial_step = step
    return call(line.evaluate)


@helper
def accept(line: Line) -> None:
    """Make the trial the iterate."""
    copy(line.trial_x, line.x)
    copy(line.trial_gradient, line.gradient)
    line.value = line.trial_value
    line.step = line.trial_step
