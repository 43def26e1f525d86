"""A proof from any point `z` and any multipliers `y`, whatever became of the inverse.

Let `r` be the slope at `z` of the part with `P`, plus `y @ A`. As `P - diag(margins)` is semidefinite, every solution
`v` has at least the Lagrangian's value at `z` without the kinks, plus

    sum(r * (v - z) + margins * (v - z)**2 / 2 + kinks * v**2 / 2).

Each term is a parabola in one variable, which is minimised over that variable's own values: integers, if it is one.
"""

from functools import partial

import numpy as np

from boscia_core.compiled import Vector, helper
from boscia_core.tolerances import EPSILON
from boscia_subtree._program import Program


@partial(helper, reorder=True)
def proved_bound(
    program: Program, point: Vector, image: Vector, travel: float, lower: Vector, upper: Vector, best: Vector
) -> float:
    """`lower` and `upper` count from the origin. `best` gets each parabola's minimiser."""
    costs, kinks, margins, norms, integrality = (
        program.costs,
        program.kinks,
        program.margins,
        program.norms,
        program.integrality,
    )
    reciprocals, total, extent, magnitude = program.reciprocals, 0.0, 0.0, 0.0
    for j in range(costs.size):
        z, slope = point[j], -image[j]
        v = (margins[j] * z - slope) * reciprocals[j]
        v = np.rint(v) if integrality[j] else v
        v = lower[j] if v < lower[j] else v
        best[j] = v = upper[j] if v > upper[j] else v
        total += z * (costs[j] + slope) + (v - z) * (2 * slope + margins[j] * (v - z)) + kinks[j] * v * v
        reach = abs(z) + abs(v)
        extent += norms[j] * (reach + integrality[j])
        magnitude += reach * (abs(costs[j]) + abs(slope))
    for row in range(program.row_lower.size):
        multiplier, activity = point[costs.size + row], image[costs.size + row]
        if multiplier != 0:
            total += multiplier * (
                activity - 2 * (program.row_upper[row] if multiplier > 0 else program.row_lower[row])
            )
            extent += norms[costs.size + row] * abs(multiplier)
    bound = program.offset + total / 2 - point.size * EPSILON * (magnitude + (travel + extent) * extent)
    return bound if bound < np.inf else -np.inf


@helper
def rise_by_one(program: Program, point: Vector, image: Vector, j: int, best: float, sign: float) -> float:
    """Of an integer variable's parabola, from its minimiser to the next integer. Beyond that it rises further."""
    middle = best + sign / 2
    return sign * (program.margins[j] * (middle - point[j]) + program.kinks[j] * middle - image[j])
