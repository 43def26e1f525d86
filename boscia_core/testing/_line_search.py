"""Checks of a `LineSearch`."""

import math
from collections.abc import Iterator

import numpy as np

from boscia_core import LineSearch, Objective
from boscia_core.compiled import Vector
from boscia_core.loop import Line
from boscia_core.testing import _solving as solving
from boscia_core.testing._kernels import check_kernel
from boscia_core.testing._suite import Check, Suite, require

_LINES = 60


class _Valley:
    """A parabola behind a logarithmic barrier at `wall`. It notes the range in which it is asked."""

    scale, centre, wall, furthest, nearest = 1.0, 1.0, math.inf, 0.0, 0.0

    def __call__(self, x: Vector) -> tuple[float, float]:
        t = float(x[0])
        self.nearest, self.furthest = min(self.nearest, t), max(self.furthest, t)
        if t >= self.wall:
            return math.inf, math.nan
        barrier, push = (-0.01 * math.log(self.wall - t), 0.01 / (self.wall - t)) if self.wall < math.inf else (0, 0)
        return self.scale * ((t - self.centre) ** 2 / 2 + barrier), self.scale * (t - self.centre + push)


def _searched_lines(check: Check, *, walled: bool) -> Iterator[tuple[Line, _Valley]]:
    """One kernel serves all lines, as in a solve. The minimum lies before, near or beyond the longest step."""
    rng, valley = np.random.default_rng(0), _Valley()
    line = Line.of(Objective(valley, True).kernel(1), 1)
    line.lower[:], line.upper[:] = -math.inf, math.inf
    search = check.make().kernel(line)
    for line.iteration in range(_LINES):
        line.max_step = float(rng.choice([1e-3, 0.3, 1.0, 4.0]))
        valley.scale, valley.centre = 10 ** rng.uniform(-2, 2), rng.uniform(0.2, 2)
        valley.wall = rng.uniform(0.1, 0.9) if walled else math.inf
        line.x[:], line.direction[:] = 0.0, 1.0
        line.value, line.slope = valley(line.x)
        line.gradient[:] = line.slope
        line.step = line.trial_step = valley.nearest = valley.furthest = 0.0
        before = _fixed_part(line)
        check_kernel(search)
        require(_fixed_part(line) == before, "it changed the line's point, direction, gradient or max_step")
        yield line, valley


def _fixed_part(line: Line) -> tuple[float, ...]:
    return line.x[0], line.direction[0], line.gradient[0], line.value, line.max_step


def stays_within_max_step(check: Check) -> None:
    for line, valley in _searched_lines(check, walled=False):
        require(0 <= line.step <= line.max_step, f"its step is {line.step}, but max_step is {line.max_step}")
        is_inside = valley.nearest >= 0 and valley.furthest <= line.max_step * (1 + 1e-12)
        require(is_inside, f"it evaluated from {valley.nearest} to {valley.furthest}, but max_step is {line.max_step}")


def moves_along_a_descent(check: Check) -> None:
    for line, _ in _searched_lines(check, walled=False):
        require(line.step > 0, f"its step is {line.step} though the slope is {line.slope}, which ends the node's solve")


def keeps_to_the_domain(check: Check) -> None:
    """The loop shortens a step taken blindly. A search that has seen the domain end must stop short by itself."""
    for line, valley in _searched_lines(check, walled=True):
        require(line.step > 0, f"its step is {line.step} where the domain ends at {valley.wall}")
        is_blind = valley.furthest < valley.wall
        require(is_blind or line.step < valley.wall, f"it met inf, yet steps to {line.step}, outside the domain")


check_line_search = Suite(
    "line_search",
    LineSearch,
    stays_within_max_step,
    moves_along_a_descent,
    keeps_to_the_domain,
    solving.solves_like_enumeration,
)
