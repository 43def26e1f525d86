"""Checks of a `Callback`. It may stop, veto and refuse, so a solve need not end optimal."""

import math
from functools import partial

import numpy as np

from boscia_core import Callback, Problem
from boscia_core.testing import _solving as solving
from boscia_core.testing._cases import Case
from boscia_core.testing._suite import Check, Suite, at_most, require

_REVIEWED_POINTS = 200


def _review_points(callback: Callback, case: Case, problem: Problem) -> None:
    callback.start(problem)
    for place in np.argsort(case.values)[:_REVIEWED_POINTS]:
        x, value = case.region.points[place], float(case.values[place])
        if value < math.inf and (verdict := callback.review(x.copy(), value)) is not None:
            require(isinstance(verdict, tuple) and len(verdict) == 2, f"review returned {verdict!r}, not (x, value)")
            least = case.objective(verdict[0])
            require(
                at_most(least, verdict[1]), f"review valued {verdict[0]} at {verdict[1]}, below the objective {least}"
            )


@solving.on_each_case
def never_prices_below_the_objective(check: Check, case: Case) -> None:
    solving.inspect_problem(case, partial(_review_points, check.make(), case))


@solving.on_each_case
def keeps_the_result_honest(check: Check, case: Case) -> None:
    result = solving.solve_with(case, "callback", check.make())
    # A callback that refuses or revalues solutions changes the optimum, and the bound may rightly follow.
    if type(check.make()).review is Callback.review:
        solving.require_honest(case, result)


check_callback = Suite(
    "callback",
    Callback,
    solving.defines_known_methods,
    solving.leaves_the_node_unchanged,
    never_prices_below_the_objective,
    keeps_the_result_honest,
)
