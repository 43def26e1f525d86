"""What a search that has ended may claim."""

import math

import numpy as np

from boscia_core._engine.problem import EngineProblem
from boscia_core._model.tolerances import LARGEST_ZERO_GAP, ROUNDING, ZERO_GAP
from boscia_core._result import Status

_MESSAGES = {
    Status.OPTIMAL: "The solution is optimal within the gaps.",
    Status.INFEASIBLE: "No point satisfies the constraints and lies in the objective's domain.",
    Status.TIME_LIMIT: "The time limit was reached.",
    Status.NODE_LIMIT: "The node limit was reached.",
    Status.BOUND_REACHED: "The lower bound reached min_lower_bound.",
    Status.STOPPED: "A callback stopped the search.",
    Status.INTERRUPTED: "The search was interrupted.",
}


def status_of(problem: EngineProblem, bound: float, min_lower_bound: float | None) -> Status:
    fun = problem.pool.value
    if problem.clock.reason is Status.INTERRUPTED:
        return Status.INTERRUPTED
    if bound == math.inf:
        return Status.INFEASIBLE
    if fun < math.inf and bound >= fun - problem.gap_tolerance(fun):
        return Status.OPTIMAL
    if problem.clock.reason:
        return problem.clock.reason
    if min_lower_bound is not None and bound >= min_lower_bound:
        return Status.BOUND_REACHED
    is_within_rounding = fun < math.inf and fun - bound <= problem.gap_tolerance(fun) + rounding_error(problem)
    return Status.OPTIMAL if is_within_rounding else Status.UNPROVED


def rounding_error(problem: EngineProblem) -> float:
    """How far arithmetic alone can keep a bound from the optimum, which matters when the gaps are 0."""
    pool = problem.pool
    x = pool.solutions[0].x
    gradient = np.nan_to_num(problem.value_and_gradient(x)[1], posinf=0.0, neginf=0.0)
    variation = float(np.abs(gradient) @ np.abs(x))
    if problem.gap_tolerance(0.0) == 0:  # the only scale that is left where the value and the gradient are 0
        variation += pool.first_value - pool.value
    return min(ZERO_GAP * variation, LARGEST_ZERO_GAP * max(1.0, abs(pool.value))) + ROUNDING * abs(pool.value)


def message_for(status: Status, why_no_bound: str | None, doubts: set[str]) -> str:
    """`doubts` say why nodes left the tree unproved."""
    if why_no_bound:
        return f"{_MESSAGES.get(status, '')} Nothing is proved: {why_no_bound}.".lstrip()
    if status is not Status.UNPROVED:
        return _MESSAGES[status]
    return f"No node is left, but the gap is open: {'; '.join(sorted(doubts)) or 'a propagator removed solutions'}."
