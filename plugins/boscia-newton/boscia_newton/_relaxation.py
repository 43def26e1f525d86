"""One node's relaxation in the user's units: the quadratic program, and the proof of what it found."""

from typing import Self

import numpy as np

from boscia_core import Constraints, Problem
from boscia_core.compiled import DECLINED, FAILED, GAVE_UP, INFEASIBLE, OK, Kernel, State, Vector, call, helper, kernel
from boscia_core.propagation import Rows, satisfies
from boscia_core.tolerances import INTEGRALITY_TOLERANCE, NEGLIGIBLE
from boscia_newton._certificate import Certificate, prove_bound, proves_infeasible
from boscia_newton._iterate import AT_LOWER, AT_UPPER, DUAL, INACTIVE, PRIMAL, Iterate, choose_first_states
from boscia_newton._pivoting import CUT_OFF, Pivoting, optimise
from boscia_newton._program import Program

_DRIVES = 10  # at most, for each variable and row


class Relaxation(State):
    iterate: Iterate
    pivoting: Pivoting
    certificate: Certificate
    optimise: Kernel
    objective: Kernel
    rows: Rows  # the user's, with no variable integer
    integer_rows: Rows  # as a solution must keep them, which is stricter
    is_quadratic: bool

    is_new: bool = True  # a node, and not a further attempt at one
    is_cold: bool = True
    cutoff: float = np.inf

    x: Vector
    gradient: Vector
    scalar: Vector
    value: float = np.inf
    bound: float = -np.inf
    tangent_bound: float = -np.inf
    is_fractional: bool = False
    is_feasible: bool = False
    is_refused: bool = False  # it is integral, and yet no solution

    @classmethod
    def of(cls, problem: Problem, constraints: Constraints, program: Program, knows_hessian: bool) -> Self:
        iterate, rows = Iterate.of(program), constraints.rows
        pivoting = Pivoting.of(iterate)
        limits = {name: getattr(rows, name) for name in ("matrix", "lower", "upper", "row_lower", "row_upper", "room")}
        return cls(
            iterate=iterate,
            pivoting=pivoting,
            certificate=Certificate.of(iterate, knows_hessian),
            optimise=optimise.bind(pivoting),
            objective=problem.objective_kernel,
            rows=Rows(integrality=np.zeros(problem.size, np.bool_), **limits),
            integer_rows=rows,
            is_quadratic=knows_hessian and problem.objective.is_quadratic and problem.objective.known_convex,
            x=np.zeros(problem.size),
            gradient=np.zeros(problem.size),
            scalar=np.zeros(1),
        )


@helper
def _take_point(relaxation: Relaxation, dust: float) -> None:
    """The iterate's, within the bounds. What is within `dust` of a bound, of 0 or of its integer goes there."""
    iterate, units = relaxation.iterate, relaxation.iterate.program.units
    for j in range(relaxation.x.size):
        value, lower, upper = iterate.values[PRIMAL, j], iterate.floors[PRIMAL, j], iterate.ceilings[PRIMAL, j]
        if abs(value) <= dust and lower <= 0 <= upper:
            value = 0.0
        elif iterate.program.integrality[j] and abs(value - np.rint(value)) <= dust:
            value = min(max(np.rint(value), lower), upper)
        else:
            value = lower if value <= lower + dust else upper if value >= upper - dust else value
        relaxation.x[j] = value * units[j] + 0.0


@helper
def _anchor_at_point(relaxation: Relaxation) -> int:
    """`DECLINED` outside the objective's domain, where the model stays as it was."""
    iterate, program, x, gradient = relaxation.iterate, relaxation.iterate.program, relaxation.x, relaxation.gradient
    if call(relaxation.objective, x, relaxation.scalar, gradient) == FAILED:
        return FAILED
    relaxation.value = total = relaxation.scalar[0]
    for j in range(x.size):
        total += gradient[j]
    if not abs(total) < np.inf:
        return DECLINED
    iterate.value = relaxation.value / program.value_unit
    for j in range(x.size):
        iterate.anchor[j] = x[j] / program.units[j]
        iterate.gradient[j] = gradient[j] * program.units[j] / program.value_unit
    return OK


@helper
def _evaluate(relaxation: Relaxation, reduced_costs: Vector) -> int:
    certificate, iterate, program = relaxation.certificate, relaxation.iterate, relaxation.iterate.program
    relaxation.bound = relaxation.tangent_bound = -np.inf
    status = _anchor_at_point(relaxation)
    if status != OK or not reduced_costs.size:
        return status
    prove_bound(certificate, iterate.values[DUAL])
    relaxation.bound = max(-np.inf, certificate.bound * program.value_unit)
    relaxation.tangent_bound = max(-np.inf, certificate.tangent_bound * program.value_unit)
    relaxation.is_fractional = False
    for j in range(program.size):
        reduced_costs[j] = certificate.reduced_costs[j] * program.value_unit / program.units[j]
        if not program.integrality[j] and iterate.floors[PRIMAL, j] == iterate.ceilings[PRIMAL, j]:
            reduced_costs[j] = 0.0  # it may have been forced to either bound
        if program.integrality[j]:
            relaxation.is_fractional |= abs(relaxation.x[j] - np.rint(relaxation.x[j])) > INTEGRALITY_TOLERANCE
    return OK


@kernel
def evaluate(relaxation: Relaxation, reduced_costs: Vector) -> int:
    """Move the model to `x`. Unless `reduced_costs` is empty, prove a bound there by the last multipliers."""
    return _evaluate(relaxation, reduced_costs)


@helper
def _fix_forced(iterate: Iterate, row: int, sign: float) -> None:
    """If the least of `sign * row` within the bounds is its side, each continuous variable is at that bound.

    A slope such as a root's at 0 then stays out of the multipliers. With one term that is not 0, the sum is exact.
    """
    links, lower, upper = iterate.program.links, iterate.floors[PRIMAL], iterate.ceilings[PRIMAL]
    least, terms = 0.0, 0
    for entry in range(links.starts[row], links.starts[row + 1]):
        factor, j = -sign * links.values[entry], links.columns[entry]
        term = factor * (lower[j] if factor > 0 else upper[j])
        least, terms = least + term, terms + (term != 0)
    if terms <= 1 and abs(least) < np.inf and least == (upper[row] if sign > 0 else -lower[row]):
        for entry in range(links.starts[row], links.starts[row + 1]):
            j = links.columns[entry]
            if not iterate.program.integrality[j]:  # reduced-cost fixing counts those from the node's own bounds
                lower[j] = upper[j] = lower[j] if sign * links.values[entry] < 0 else upper[j]


@helper
def _enter(relaxation: Relaxation, lower: Vector, upper: Vector) -> None:
    iterate, units = relaxation.iterate, relaxation.iterate.program.units
    for j in range(lower.size):
        iterate.floors[PRIMAL, j], iterate.ceilings[PRIMAL, j] = lower[j] / units[j], upper[j] / units[j]
    for row in range(lower.size, 0 if relaxation.is_quadratic else units.size):
        _fix_forced(iterate, row, 1.0)
        _fix_forced(iterate, row, -1.0)
    if relaxation.is_cold:
        choose_first_states(iterate, iterate.states)
    relaxation.is_new = relaxation.is_cold = relaxation.pivoting.is_paused = False
    relaxation.pivoting.drives_left = 1000 + _DRIVES * units.size


@kernel
def solve_model(relaxation: Relaxation, lower: Vector, upper: Vector, reduced_costs: Vector) -> int:
    """Minimise the model, and `evaluate` there. `INFEASIBLE` and `CUT_OFF` are proved."""
    iterate, pivoting, program = relaxation.iterate, relaxation.pivoting, relaxation.iterate.program
    if relaxation.is_new:
        _enter(relaxation, lower, upper)
    pivoting.cutoff = relaxation.cutoff / program.value_unit if relaxation.is_quadratic else np.inf
    status = call(relaxation.optimise)
    if status == CUT_OFF:  # outside the bounds, where a quadratic is convex too
        for j in range(program.size):
            relaxation.x[j] = iterate.values[PRIMAL, j] * program.units[j]
        if _evaluate(relaxation, reduced_costs) == FAILED:
            return FAILED
        if relaxation.bound >= relaxation.cutoff:
            return CUT_OFF
        pivoting.cutoff = relaxation.cutoff = np.inf
        status = call(relaxation.optimise)
    if status == INFEASIBLE:
        return INFEASIBLE if proves_infeasible(relaxation.certificate, iterate.column) else GAVE_UP
    if status != OK:
        return status
    for index in range(lower.size):  # so that the working set also suits a node in which these are not fixed
        if lower[index] == upper[index] and iterate.states[index] != INACTIVE:
            iterate.states[index] = AT_LOWER if iterate.values[DUAL, index] >= 0 else AT_UPPER
    for dust in (NEGLIGIBLE, 0.0):  # next to a big M, dust matters
        _take_point(relaxation, dust)
        relaxation.is_feasible = satisfies(relaxation.rows, relaxation.x)
        if relaxation.is_feasible:
            break
    is_integral = True
    for j in range(program.size):
        is_integral &= not program.integrality[j] or relaxation.x[j] == np.rint(relaxation.x[j])
    relaxation.is_refused = is_integral and not satisfies(relaxation.integer_rows, relaxation.x)
    return _evaluate(relaxation, reduced_costs)
