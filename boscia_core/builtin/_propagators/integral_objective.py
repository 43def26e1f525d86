"""Rounding bounds up when every solution's value lies on a grid."""

import math

from boscia_core import Node, Propagator, checked_number
from boscia_core.tolerances import INTEGRALITY_TOLERANCE, SUM_ROUNDING


class IntegralObjective(Propagator):
    """The user promises that each solution's value is `offset` plus an integer multiple of `step`."""

    def __init__(self, step: float = 1.0, offset: float = 0.0) -> None:
        self.step, self.offset = checked_number("step", step, 1e-300, 1e300), checked_number("offset", offset)

    def before_solve(self, node: Node) -> None:
        if math.isfinite(node.bound):
            steps = (node.bound - self.offset) / self.step
            # A bound that rounding has pushed just past a grid point must stay at that point.
            tolerance = INTEGRALITY_TOLERANCE + SUM_ROUNDING * (abs(node.bound) + abs(self.offset)) / self.step
            node.raise_bound(self.offset + self.step * math.ceil(steps - tolerance))

    after_solve = before_solve
