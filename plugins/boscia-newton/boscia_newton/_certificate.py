"""Proofs from multipliers, which hold whatever the solver's tolerances were.

Take any point `x` with gradient `g`, any row multipliers `y`, and `r = g - y @ A`. By convexity a feasible `v` has

    f(v) >= f(x) + y @ (A @ v - A @ x) + r @ (v - x) + curvatures @ (v - x)**2 / 2.

Each row's term is least at the side that its multiplier's sign picks, and each variable's terms can be minimised on
their own within its bounds. With `f = 0`, a total above 0 shows that there is no `v`.

Towards a far bound, a slope `r[j]` that is only rounding counts as 0, as docs/limits.md states.
"""

from typing import Self

import numpy as np

from boscia_core.compiled import State, Vector, copy, dot, fill, helper
from boscia_core.tolerances import DUAL_NOISE, EPSILON, FAR, FEASIBILITY_TOLERANCE, ROUNDING, dual_noise, is_own_slope
from boscia_newton._basis import cancel
from boscia_newton._iterate import INACTIVE, PRIMAL, Iterate
from boscia_newton._program import is_curved

_TRUSTED_CURVATURE = 1e-14  # of its terms


class Certificate(State):
    iterate: Iterate
    knows_hessian: bool  # if not, the model says nothing about the objective's curvature
    reduced_costs: Vector
    noise: Vector
    bound: float = -np.inf
    tangent_bound: float = -np.inf
    is_in_valley: bool = False  # too narrow for the Hessian to show, so there is no bound

    @classmethod
    def of(cls, iterate: Iterate, knows_hessian: bool) -> Self:
        reduced_costs, noise = np.zeros((2, iterate.program.size))
        return cls(iterate=iterate, knows_hessian=knows_hessian, reduced_costs=reduced_costs, noise=noise)


@helper
def _subtract_rows(certificate: Certificate, x: Vector, multipliers: Vector, steepest: float) -> float:
    """Takes `y @ A` off the reduced costs, and returns the least of the rows' terms."""
    program, costs, noise = certificate.iterate.program, certificate.reduced_costs, certificate.noise
    starts, columns, negated = program.links.starts, program.links.columns, program.links.values
    largest = total = 0.0
    for row in range(program.size, multipliers.size):
        largest = max(largest, abs(multipliers[row]))
    for row in range(program.size, multipliers.size):
        multiplier = multipliers[row]
        if multiplier != 0:
            side = program.lower[row] if multiplier > 0 else program.upper[row]
            if not abs(side) <= FAR and (abs(side) == np.inf or abs(multiplier) <= DUAL_NOISE * largest):
                multiplier = side = 0.0
            activity, magnitude = 0.0, abs(side)
            for entry in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
                j, coefficient = columns[entry], -negated[entry]
                activity += coefficient * x[j]
                magnitude += abs(coefficient * x[j])
                costs[j] -= multiplier * coefficient
                noise[j] += DUAL_NOISE * abs(multiplier * coefficient)
                noise[j] += dual_noise(largest * abs(coefficient), steepest, program.units[j])
            total += multiplier * (side - activity) - 2 * EPSILON * abs(multiplier) * magnitude
    return total


@helper
def _is_far(distance: float, unit: float) -> bool:
    return not abs(distance) * max(unit, 1.0) <= FAR


@helper
def _is_rounding(certificate: Certificate, j: int) -> bool:
    """A curved variable must also be inactive, so that the factors show how little its slope can gain."""
    iterate, noise = certificate.iterate, certificate.noise[j] + DUAL_NOISE * abs(certificate.iterate.gradient[j])
    if is_curved(iterate.program, j):
        if iterate.states[j] != INACTIVE or not certificate.knows_hessian:
            return False
        hessian = iterate.program.hessian
        for entry in range(hessian.starts[j], hessian.starts[j + 1]):
            noise += DUAL_NOISE * abs(hessian.values[entry] * iterate.anchor[hessian.columns[entry]])
    elif is_own_slope(certificate.reduced_costs[j], iterate.gradient[j]):
        return False
    return abs(certificate.reduced_costs[j]) <= noise


@helper
def _terms_of_curvature(iterate: Iterate, step: Vector) -> float:
    """The magnitudes that make up `step @ H @ step`, for the variables that move."""
    hessian, is_basic, total = iterate.program.hessian, iterate.is_basic[PRIMAL], 0.0
    for j in range(iterate.program.size):
        for entry in range(hessian.starts[j], hessian.starts[j + 1] if is_basic[j] else 0):
            other = hessian.columns[entry]
            total += abs(step[j] * hessian.values[entry] * step[other]) * is_basic[other]
    return total


@helper
def _loss_by_newton_step(certificate: Certificate, multipliers: Vector) -> float:
    """Prove the bound at the point where a step along the working set has cancelled the slopes in `other_column`.

    The step gains half of `slopes @ step`. It also moves the active multipliers, and in a narrow valley past 0.
    If the curvature along it is no more than the Hessian's rounding, the gain is unknown.
    """
    iterate, costs, largest = certificate.iterate, certificate.reduced_costs, 0.0
    slopes, changes, size = iterate.column, iterate.other_column, certificate.reduced_costs.size
    copy(changes, slopes)
    cancel(iterate.basis, changes, 0.0)
    loss = abs(dot(slopes, changes))
    if loss < _TRUSTED_CURVATURE * _terms_of_curvature(iterate, changes):
        certificate.is_in_valley = True
        return np.inf
    for row in range(size, multipliers.size):
        largest = max(largest, abs(multipliers[row]))
    for index in range(changes.size):
        if iterate.states[index] != INACTIVE and changes[index] != 0:
            dual = changes[index] + (costs[index] if index < size else multipliers[index])
            end = iterate.floors[PRIMAL, index] if dual > 0 else iterate.ceilings[PRIMAL, index]
            distance = end - iterate.values[PRIMAL, index]
            noise = certificate.noise[index] if index < size else DUAL_NOISE * largest
            if abs(dual) <= noise and _is_far(distance, iterate.program.units[index]):
                dual = 0.0
            loss += abs(dual * distance) if dual != 0 else 0.0
            if index < size:
                costs[index] = dual
    return loss


@helper
def _loss_by_cancellation(iterate: Iterate) -> float:
    """Far out along a flat direction, the objective's value and gradient are only what rounding left of huge terms."""
    hessian, x, terms, form = iterate.program.hessian, iterate.anchor, 0.0, 0.0
    for j in range(x.size):
        for entry in range(hessian.starts[j], hessian.starts[j + 1] if abs(x[j]) > FAR else 0):
            term = x[j] * hessian.values[entry] * x[hessian.columns[entry]]
            terms, form = terms + abs(term), form + term
    return EPSILON * terms if terms > FAR * abs(form) else 0.0


@helper
def prove_bound(certificate: Certificate, multipliers: Vector) -> None:
    """The iterate's anchor has the objective's own value and gradient."""
    iterate, costs, program = certificate.iterate, certificate.reduced_costs, certificate.iterate.program
    x, ignored, needs_newton_step = iterate.anchor, iterate.other_column, False
    steepest = 0.0
    for j in range(x.size):
        costs[j], certificate.noise[j] = iterate.gradient[j], 0.0
        if iterate.floors[PRIMAL, j] < iterate.ceilings[PRIMAL, j]:
            steepest = max(steepest, abs(costs[j]) / program.units[j])
    linear = curved = _subtract_rows(certificate, x, multipliers, steepest)
    magnitude = abs(linear)
    fill(ignored, 0.0)
    certificate.is_in_valley = False
    for j in range(x.size):
        cost, curvature = costs[j], program.curvatures[j]
        if cost != 0:
            distance = (iterate.floors[PRIMAL, j] if cost > 0 else iterate.ceilings[PRIMAL, j]) - x[j]
            term = best = cost * distance
            if curvature > 0:
                best = max(term, -cost * cost / (2 * curvature))
            if _is_far(distance, program.units[j]) and _is_rounding(certificate, j):
                if is_curved(program, j) and not -best <= EPSILON * abs(iterate.value):
                    ignored[j], needs_newton_step = cost, True
                term = best = -abs(cost * x[j]) if abs(x[j]) > FAR else 0.0  # from far out, the way back counts
                costs[j] = 0.0
            linear, curved, magnitude = linear + term, curved + best, magnitude + abs(best)
    lost = ROUNDING * magnitude + _loss_by_cancellation(iterate)
    if needs_newton_step:
        lost += _loss_by_newton_step(certificate, multipliers)
    certificate.tangent_bound = iterate.value + linear - lost
    certificate.bound = iterate.value + max(linear, curved) - lost


@helper
def proves_infeasible(certificate: Certificate, ray: Vector) -> bool:
    """The total must exceed what the rows' rounding and tolerance allow."""
    iterate, costs, program = certificate.iterate, certificate.reduced_costs, certificate.iterate.program
    lower, upper, corner = iterate.floors[PRIMAL], iterate.ceilings[PRIMAL], iterate.other_column
    for j in range(costs.size):
        costs[j], certificate.noise[j], corner[j] = 0.0, 0.0, min(max(0.0, lower[j]), upper[j])
    total = _subtract_rows(certificate, corner, ray, np.inf)
    for j in range(costs.size):
        end = lower[j] if costs[j] > 0 else upper[j]
        if costs[j] != 0 and not (_is_far(end - corner[j], program.units[j]) and abs(costs[j]) <= certificate.noise[j]):
            total += costs[j] * (end - corner[j])
            corner[j] = end if abs(costs[j]) > certificate.noise[j] else corner[j]
    starts, columns, values = program.links.starts, program.links.columns, program.links.values
    for row in range(costs.size, ray.size):
        if ray[row] != 0:
            magnitude = tolerance = 0.0
            for entry in range(starts[row], starts[row + 1]):
                j, size = columns[entry], abs(values[entry])
                magnitude += size * abs(corner[j])
                if not program.integrality[j]:
                    tolerance = max(tolerance, size * min(1 / program.units[j], max(-lower[j], upper[j])))
            rounding = ((starts[row + 1] - starts[row]) * EPSILON + 2 * ROUNDING) * magnitude
            total -= abs(ray[row]) * (rounding + FEASIBILITY_TOLERANCE * tolerance)
    return total > 0
