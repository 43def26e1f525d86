"""Bounds on the total travel time at the exact equilibrium, from an assignment that has only come near it."""

import math

import numpy as np

from boscia_core.compiled import Vector
from boscia_network_design._traffic import Traffic


def link_surpluses(traffic: Traffic) -> Vector:
    """The expected `time * flow - integral` of each open link."""
    curves, flows = traffic.curves, np.maximum(traffic.flows, 0.0) * (traffic.widths[traffic.owners] > 0)
    delays = curves.delay * (flows / curves.capacity) ** curves.power
    return traffic.probabilities @ (flows * delays) * curves.power / (curves.power + 1)


def travel_time_range(beckmann: float, floor: float, surpluses: Vector, powers: Vector) -> tuple[float, float]:
    """`beckmann` is that of any feasible flow. `floor` and `surpluses` belong to any link times t.

    The equilibrium x minimises Beckmann's function B, so B(x) <= beckmann. And t @ x >= floor + sum(surpluses), the
    cost of the shortest routes. So the total travel time T(x) is at least (for w <= -1) or at most (for w > powers)

        T(x) - (w + 1) * (B(x) - beckmann) + w * (t @ x - floor - sum(surpluses)).

    That is a sum over links. The least (or largest) value of each term over all flows >= 0 gives `limit(w)`.
    """
    gap = max(beckmann - floor, math.ulp(beckmann))

    def limit(w: float) -> float:
        return beckmann + w * (gap + float(surpluses @ np.expm1(-np.log1p(-powers / w) / powers)))

    # Any w will do. This one is best to second order, and leaves an error in proportion to the root of the gap.
    best = math.sqrt(float(surpluses @ (powers + 1)) / (2 * gap)) if beckmann > 0 else 0.0
    return limit(-max(best, 1.0)), limit(max(best, 2 * float(powers.max())))
