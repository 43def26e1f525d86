"""Checks of a `Variant`, on single nodes and in whole solves."""

import math
import pickle
from collections.abc import Callable
from functools import partial
from itertools import cycle
from typing import TypeAlias

import numpy as np

from boscia_core import NodeSolution, NodeSolver, Problem, Task, Variant, make_component
from boscia_core.testing import _solving as solving
from boscia_core.testing._cases import Case
from boscia_core.testing._enumeration import is_between
from boscia_core.testing._suite import Check, Suite, at_most, require

_NODES = 25
_ITERATION_LIMITS = (200, 1, 2, 3, 5, 20)
_Judge: TypeAlias = Callable[[Case, NodeSolver, Task, NodeSolution], None]


def _solve_nodes(variant: Variant, case: Case, judge: _Judge, problem: Problem) -> None:
    """Each node is cut short somewhere else, and every other one inherits the root's warm start."""
    solver, inherited = variant.solver(problem, make_component("line_search", "secant")), None
    nodes = case.region.nodes(_NODES, np.random.default_rng(0))
    for number, ((lower, upper), limit) in enumerate(zip(nodes, cycle(_ITERATION_LIMITS))):
        start = inherited if number % 4 in (1, 2) else None
        task = Task(lower, upper, warm_start=start, cutoff=math.inf, tolerance=1e-9, max_iterations=limit)
        with problem.oracle_within(lower, upper) as feasible:
            if feasible:
                solution = solver.solve(task)
                judge(case, solver, task, solution)
                inherited = solver.warm_start() if number == 0 and solution.x is not None else inherited


def _on_each_node(judge: _Judge) -> Callable[[Check], None]:
    def run(check: Check, case: Case) -> None:
        solving.inspect_problem(case, partial(_solve_nodes, check.make(), case, judge))

    run.__name__ = judge.__name__
    return solving.on_each_case(run)


@_on_each_node
def bounds_even_when_cut_short(case: Case, solver: NodeSolver, task: Task, solution: NodeSolution) -> None:
    best, effort = case.best_within(task.lower, task.upper), f"with at most {task.max_iterations} iterations"
    require(
        at_most(solution.bound, best), f"{effort} its bound is {solution.bound}, but the node has a value of {best}"
    )


@_on_each_node
def reports_a_true_tangent(case: Case, solver: NodeSolver, task: Task, solution: NodeSolution) -> None:
    if (x := solution.x) is None or solution.gradient is None:
        return
    require(is_between(x, task.lower, task.upper) and case.region.keeps_rows(x), f"its point {x} is outside the node")
    require(math.isclose(solution.value, case.objective(x), rel_tol=1e-6, abs_tol=1e-6), "its value is not that at x")
    free = task.lower < task.upper
    is_gradient = np.allclose(solution.gradient[free], case.objective.gradient(x)[free], rtol=1e-6, atol=1e-6)
    require(is_gradient, "its gradient is not that at x")
    linearised = solution.value + (case.region.within(task.lower, task.upper) - x) @ solution.gradient
    least = float(linearised.min(initial=math.inf))
    require(at_most(solution.tangent_bound, least), f"its tangent_bound {solution.tangent_bound} exceeds {least}")


@_on_each_node
def has_a_portable_warm_start(case: Case, solver: NodeSolver, task: Task, solution: NodeSolution) -> None:
    if solution.x is not None and (start := solver.warm_start()) is not None:
        require(hasattr(start, "nbytes"), "its warm start has no nbytes")
        try:
            twin = pickle.loads(pickle.dumps(start))
        except (AttributeError, TypeError, pickle.PicklingError) as error:  # Python's own words may not say "pickle"
            raise pickle.PicklingError(f"its warm start does not pickle: {error}") from error
        require(twin.nbytes == start.nbytes, "its warm start changes when pickled")


check_variant = Suite(
    "variant",
    Variant,
    bounds_even_when_cut_short,
    reports_a_true_tangent,
    has_a_portable_warm_start,
    solving.solves_like_enumeration,
)
