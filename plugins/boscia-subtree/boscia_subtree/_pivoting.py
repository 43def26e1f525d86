"""Goldfarb and Idnani's dual method, for variables whose own cost is a polygon.

The multipliers stay in their ranges, while one violated variable or row after another is driven into its own. The value
rises with each step, so a child starts from its parent's working set and may stop at the cutoff. Nothing here is taken
as a proof: see `_certificate`.
"""

from typing import Self

import numpy as np

from boscia_core.compiled import Matrix, State, Vector, add_scaled, as_int, fill, helper
from boscia_subtree._basis import ESTIMATE, IMAGE, LEFT, OUTSIDE, POINT, RIGHT, TRAVEL, Basis, enter, leave, solve_for
from boscia_subtree._program import Program

NONE = -1
_FLAT = 1e-7  # of a curvature, in the index's own units
_NOISE = 1e4  # tolerances
_STEP_WORK = 150  # what a loop costs beside its multiplications


class Pivoting(State):
    basis: Basis
    lower: Vector  # the box and the rows' sides, from the origin
    upper: Vector
    floors: Vector  # of the multiplier of each variable at a corner and each active row; else infinite
    ceilings: Vector
    rates: Matrix  # of the point and its image, in the step that is aimed
    solution: Vector
    tolerances: Vector  # the program's, or more where rounding has called for that
    curvature: float = 0.0  # how fast that step lessens the violation
    speed: float = 0.0  # by how much it adds to `travel`
    blocker: int = NONE
    work: float = 0.0

    @classmethod
    def of(cls, program: Program) -> Self:
        size = program.norms.size
        return cls(
            basis=Basis.of(program),
            lower=np.append(np.zeros(program.size), program.row_lower),
            upper=np.append(np.zeros(program.size), program.row_upper),
            floors=np.zeros(size),
            ceilings=np.zeros(size),
            rates=np.zeros((2, size)),
            solution=np.zeros(size),
            tolerances=program.tolerances.copy(),
        )


@helper
def _slopes_at(position: float, lower: float, upper: float, kink: float) -> tuple[float, float]:
    """Of the polygon, to the left and to the right. A row has no kink."""
    return -np.inf if position <= lower else kink * (position - 0.5), np.inf if position >= upper else kink * (
        position + 0.5
    )


@helper
def _free(pivoting: Pivoting, index: int) -> None:
    """Let a variable leave its corner, or a row its side."""
    basis = pivoting.basis
    pivoting.floors[index], pivoting.ceilings[index] = -np.inf, np.inf
    pivoting.work += 2 * basis.count * (basis.count + 30)
    if index < basis.program.size:
        enter(basis, index, pivoting.solution, solve_for(basis, index, pivoting.solution))
    else:
        basis.values[POINT, index] = 0.0
        leave(basis, index)


@helper
def take_box(pivoting: Pivoting, lower: Vector, upper: Vector) -> None:
    """It must lie within the last. A variable whose corner is cut off is freed, and bound for the nearest one."""
    basis, program, floors, ceilings = pivoting.basis, pivoting.basis.program, pivoting.floors, pivoting.ceilings
    point, origin, kinks, places, cut_off = basis.values[POINT], program.origin, program.kinks, basis.places, 0
    own_lower, own_upper = pivoting.lower, pivoting.upper
    for j in range(lower.size):
        own_lower[j] = low = lower[j] - origin[j]
        own_upper[j] = high = upper[j] - origin[j]
        floor, ceiling = _slopes_at(point[j], low, high, kinks[j])
        is_member = places[j] != OUTSIDE
        floors[j], ceilings[j] = -np.inf if is_member else floor, np.inf if is_member else ceiling
        cut_off += (not is_member) & ((point[j] < low) | (point[j] > high))
    for j in range(lower.size if cut_off else 0):
        if places[j] == OUTSIDE and not own_lower[j] <= point[j] <= own_upper[j]:
            basis.values[LEFT, j] = basis.values[RIGHT, j] = point[j]
            _free(pivoting, j)
    for row in range(lower.size, places.size):
        floors[row], ceilings[row] = _slopes_at(basis.values[LEFT, row], own_lower[row], own_upper[row], 0.0)
    pivoting.work += 10 * places.size + _STEP_WORK


@helper
def most_violated(pivoting: Pivoting) -> tuple[int, float]:
    """The index, and the end of its range that it must go to."""
    basis, program, values = pivoting.basis, pivoting.basis.program, pivoting.basis.values
    chosen, target, highest = NONE, 0.0, 0.0
    for place in range(basis.count):
        j = basis.members[place]
        if j < program.size:
            end = min(max(values[POINT, j], values[LEFT, j]), values[RIGHT, j])
            end = min(max(end, pivoting.lower[j]), pivoting.upper[j])
            violation = abs(values[POINT, j] - end)
            if violation > pivoting.tolerances[j]:
                score = violation**2 / (abs(basis.inverse[place, place]) + _FLAT / program.norms[j] ** 2)
                chosen, target, highest = (j, end, score) if score > highest else (chosen, target, highest)
    for row in range(program.size, basis.places.size):
        end = min(max(values[IMAGE, row], pivoting.lower[row]), pivoting.upper[row])
        if basis.places[row] == OUTSIDE and abs(values[IMAGE, row] - end) > pivoting.tolerances[row]:
            return row, end
    return chosen, target


@helper
def aim(pivoting: Pivoting, index: int, sign: float) -> None:
    """The rates as the multiplier of a free variable or an inactive row moves by `sign`, within the working set."""
    basis, program, count, solution = pivoting.basis, pivoting.basis.program, pivoting.basis.count, pivoting.solution
    point_rates, image_rates, norms, speed = pivoting.rates[POINT], pivoting.rates[IMAGE], program.norms, 0.0
    fill(point_rates, 0.0)
    fill(image_rates, 0.0)
    if index < program.size:
        solution = basis.inverse[basis.places[index]]
        curvature, unit = solution[basis.places[index]], 1 / norms[index] ** 2
    else:
        curvature, unit = -solve_for(basis, index, solution), norms[index] ** 2
        point_rates[index], speed = sign, norms[index]
        add_scaled(sign, program.matrix[index], image_rates)
    for place in range(count):
        member = basis.members[place]
        point_rates[member] = rate = -sign * solution[place]
        speed += abs(rate) * norms[member]
        add_scaled(rate, program.matrix[member], image_rates)
    pivoting.curvature, pivoting.speed = curvature if curvature > _FLAT * unit else 0.0, speed
    pivoting.work += (count + 10) * (norms.size + 30) + _STEP_WORK


@helper
def unblocked_length(pivoting: Pivoting, longest: float) -> float:
    """How far the step can go until the multiplier of `blocker` reaches an end of its range."""
    basis, floors, ceilings = pivoting.basis, pivoting.floors, pivoting.ceilings
    size, image, rates, blocker = basis.program.size, basis.values[IMAGE], pivoting.rates[IMAGE], NONE
    for j in range(size):
        reached = image[j] + longest * rates[j]
        if (reached > ceilings[j]) | (reached < floors[j]):
            end = ceilings[j] if rates[j] > 0 else floors[j]
            # A rate that is only rounding must not block, or degenerate steps would never end.
            if (reached - end) * np.sign(rates[j]) > basis.program.tolerances[j] * basis.program.norms[j] ** 2:
                longest, blocker = max(0.0, (end - image[j]) / rates[j]), j
    for row in range(size, floors.size):
        multiplier, rate = basis.values[POINT, row], pivoting.rates[POINT, row]
        if basis.places[row] != OUTSIDE and not floors[row] <= multiplier + longest * rate <= ceilings[row]:
            longest, blocker = max(0.0, -multiplier / rate), row
    pivoting.blocker = blocker
    return longest


@helper
def advance(pivoting: Pivoting, length: float, values: Matrix) -> None:
    add_scaled(length, pivoting.rates[POINT], values[POINT])
    add_scaled(length, pivoting.rates[IMAGE], values[IMAGE])
    for row in range(pivoting.basis.program.size, pivoting.floors.size):  # rounding must not turn a sign
        if abs(values[POINT, row]) <= 1e-15 * abs(length * pivoting.rates[POINT, row]):
            values[POINT, row] = 0.0


@helper
def _take_side(basis: Basis, j: int, corner: float, sign: float) -> None:
    """The variable goes on along the polygon's next side."""
    is_kinked = basis.program.kinks[j] > 0
    basis.values[LEFT, j] = corner + min(sign, 0.0) if is_kinked else -np.inf
    basis.values[RIGHT, j] = corner + max(sign, 0.0) if is_kinked else np.inf


@helper
def step_towards(pivoting: Pivoting, index: int, target: float, cutoff: float) -> bool:
    """One step of a drive, at most a little beyond the cutoff. Says whether the drive goes on."""
    basis, program, values = pivoting.basis, pivoting.basis.program, pivoting.basis.values
    is_variable = index < program.size
    excess = values[as_int(POINT if is_variable else IMAGE), index] - target
    sign, violation = np.sign(excess), abs(excess)
    aim(pivoting, index, sign)
    if pivoting.curvature == 0 and violation < _NOISE * program.tolerances[index]:  # the others determine it
        pivoting.tolerances[index] = 2 * violation
        return False
    floor, ceiling = _slopes_at(
        target, pivoting.lower[index], pivoting.upper[index], program.kinks[index] if is_variable else 0.0
    )
    whole = violation / pivoting.curvature
    own = (
        max(0.0, ceiling - values[IMAGE, index] if sign > 0 else values[IMAGE, index] - floor)
        if is_variable
        else np.inf
    )
    enough = 4 * (abs(cutoff - basis.scalars[ESTIMATE]) + 1e-9 * abs(cutoff)) / violation
    length = unblocked_length(pivoting, min(whole, own, enough))
    if not length < np.inf:
        return False
    advance(pivoting, length, values)
    basis.scalars[TRAVEL] += length * pivoting.speed
    basis.scalars[ESTIMATE] += length * (violation - length * pivoting.curvature / 2)
    blocker = pivoting.blocker
    if blocker != NONE:
        if blocker < program.size:
            _take_side(basis, blocker, values[POINT, blocker], np.sign(pivoting.rates[IMAGE, blocker]))
        _free(pivoting, blocker)
        return True
    if length == own:
        _take_side(basis, index, target, sign)
    elif length == whole:
        pivoting.floors[index], pivoting.ceilings[index] = floor, ceiling
        pivoting.work += basis.count * (basis.count + 30)
        if is_variable:
            _snap(basis, index, target)
            leave(basis, index)
        else:
            values[LEFT, index] = target
            enter(basis, index, pivoting.solution, -pivoting.curvature)
    return length != own and length != whole


@helper
def _snap(basis: Basis, j: int, target: float) -> None:
    add_scaled(target - basis.values[POINT, j], basis.program.matrix[j], basis.values[IMAGE])
    basis.values[POINT, j] = target
