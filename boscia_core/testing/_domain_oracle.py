"""Checks of a `DomainOracle`. It needs `cases` whose objectives return inf outside its domain."""

import math
from functools import partial

import numpy as np

from boscia_core import DomainOracle, Problem, as_vector
from boscia_core.testing import _solving as solving
from boscia_core.testing._cases import Case
from boscia_core.testing._enumeration import is_between
from boscia_core.testing._suite import Check, Suite, require

_SAMPLES = 100


def _compare_membership(oracle: DomainOracle, case: Case, problem: Problem) -> None:
    oracle.start(problem)
    rng, points = np.random.default_rng(0), case.region.points
    for x, value in zip(points, case.values, strict=True):
        require(oracle.contains(x.copy()) or value == math.inf, f"it excludes {x}, a solution of value {value}")
    for x in (*points, *rng.choice(points, (_SAMPLES, 2)).mean(axis=1)):
        require(not oracle.contains(x.copy()) or case.objective(x) < math.inf, f"it admits {x}, where the value is inf")


def _find_in_nodes(oracle: DomainOracle, case: Case, problem: Problem) -> None:
    oracle.start(problem)
    for lower, upper in case.region.nodes(_SAMPLES, np.random.default_rng(0)):
        with problem.oracle_within(lower, upper):
            answer = oracle.find_point(lower.copy(), upper.copy())
        node = f"within {lower} and {upper}"
        if answer is False:
            require(case.best_within(lower, upper) == math.inf, f"it denies that a solution lies {node}, but one does")
        elif answer is not None:
            x = as_vector(answer, "its point", problem.size)
            require(is_between(x, lower, upper) and case.region.keeps_rows(x), f"its point {x} is not feasible {node}")
            require(oracle.contains(x.copy()), f"its point {x} is outside its own domain")


@solving.on_each_case
def contains_where_the_objective_is_finite(check: Check, case: Case) -> None:
    solving.inspect_problem(case, partial(_compare_membership, check.make(), case))


@solving.on_each_case
def finds_points_or_proves_none(check: Check, case: Case) -> None:
    solving.inspect_problem(case, partial(_find_in_nodes, check.make(), case))


check_domain_oracle = Suite(
    "domain_oracle",
    DomainOracle,
    contains_where_the_objective_is_finite,
    finds_points_or_proves_none,
    solving.solves_like_enumeration,
)
