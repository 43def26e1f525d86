"""What a search that has ended may claim."""

import math

import numpy as np

from boscia_core._engine.problem import Problem
from boscia_core._result import Status
from boscia_core.tolerances import LARGEST_ZERO_GAP, ROUNDING, ZERO_GAP

_MESSAGES = {
    Status.OPTIMAL: "The solution is optimal within the gaps.",
    Status.INFEASIBLE: "No point satisfies the constraints and lies in the objective's domain.",
    Status.TIME_LIMIT: "The time limit was reached.",
    Status.NODE_LIMIT: "The node limit was reached.",
    Status.BOUND_REACHED: "The lower bound reached min_lower_bound.",
    Status.STOPPED: "A callback stopped the search.",
    Status.INTERRUPTED: "The search was interrupted.",
}


def status_of(problem: Problem, bound: float) -> Status:
    fun = problem.pool.value
    if problem.clock.reason is Status.INTERRUPTED:
        return Status.INTERRUPTED
    if bound == math.inf:
        return Status.INFEASIBLE
    if fun < math.inf and bound >= fun - problem.gap_tolerance(fun):
        return Status.OPTIMAL
    if problem.clock.reason:
        return problem.clock.reason
    if problem.settings.min_lower_bound is not None and bound >= problem.settings.min_lower_bound:
        return Status.BOUND_REACHED
    is_within_rounding = fun < math.inf and fun - bound <= problem.gap_tolerance(fun) + rounding_error(problem)
    return Status.OPTIMAL if is_within_rounding else Status.UNPROVED


def rounding_error(problem: Problem) -> float:
    """How far arithmetic alone can keep a bound from the optimum, which matters when the gaps are 0."""
    pool = problem.pool
    x = pool.solutions[0].x
    gradient = np.nan_to_num(problem.value_and_gradient(x)[1], posinf=0.0, neginf=0.0)
    variation = float(np.abs(gradient) @ np.abs(x))
    if problem.settings.abs_gap == 0:  # the only scale that is left where the value and the gradient are 0
        variation += pool.first_value - pool.value
    return min(ZERO_GAP * variation, LARGEST_ZERO_GAP * max(1.0, abs(pool.value))) + ROUNDING * abs(pool.value)


def message_for(status: Status, problem: Problem, doubts: set[str]) -> str:
    """`doubts` say why nodes left the tree unproved."""
    if not problem.is_convex:
        cause = "the objective is not convex, or its gradient is wrong"
        if problem.underestimator and not problem.underestimator.is_below:
            cause = "Q is not quite convex, which only finite bounds of moderate size can make up for"
        return f"{_MESSAGES.get(status, '')} Nothing is proved: {cause}.".lstrip()
    if status is not Status.UNPROVED:
        return _MESSAGES[status]
    if problem.settings.mode == "heuristic":
        return "No node is left. The heuristic mode claims no bound."
    reasons = sorted(doubts | ({"a callback may have refused a solution"} if problem.pool.reviewers else set()))
    return f"No node is left, but the gap is open: {'; '.join(reasons) or 'a propagator removed solutions'}."
