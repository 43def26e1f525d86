"""Whole solves with the component in place, which the checks of several kinds share."""

import math
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any

import numpy as np

from boscia_core import Callback, IncompatibleError, Node, OpenNode, Outcome, Problem, Result, Status, solve
from boscia_core.compiled import Vector
from boscia_core.testing._cases import Case, default_cases
from boscia_core.testing._suite import Check, at_most, require

_LISTED = {"heuristic": "heuristics", "propagator": "propagators", "callback": "callbacks"}
_PLAIN = {"heuristics": (), "propagators": (), "branching": "most-infeasible", "rel_gap": 1e-7, "abs_gap": 1e-7}
_NODES_PER_POINT = 10  # a tree has at most two nodes for each choice of the integers, and some are solved again
_FOLLOWED_POINTS = 20


def on_each_case(function: Callable[[Check, Case], None]) -> Callable[[Check], None]:
    """A check from a function of one case. A component may refuse cases with `IncompatibleError`, but not all."""

    @wraps(function)
    def run(check: Check) -> None:
        cases, refusals = default_cases() if check.subject.cases is None else check.subject.cases, []
        for case in cases:
            try:
                function(check, case)
            except IncompatibleError as error:
                refusals.append(str(error))
            except Exception as error:
                error.add_note(f"in the case {case.name!r}")
                raise
        require(len(refusals) < len(cases), f"it needs cases of its own: {'; '.join(sorted(set(refusals)))}")

    return run


def solve_with(case: Case, kind: str, component: Any, *watchers: Any, **settings: Any) -> Result:
    """Solve with no help from other heuristics or propagators."""
    chosen: dict[str, Any] = {_LISTED[kind]: [component]} if kind in _LISTED else {kind: component}
    chosen["callbacks"] = [*chosen.get("callbacks", ()), *watchers]
    choices = np.where(case.region.integrality, case.region.upper - case.region.lower + 1, 1).prod()
    limit = {"node_limit": int(min(_NODES_PER_POINT * choices, 1e9))}
    return solve(case.objective, case.make_lmo(), _PLAIN | limit | chosen | settings)


class _Inspector(Callback):
    def __init__(self, action: Callable[[Problem], None]) -> None:
        self._action = action

    def start(self, problem: Problem) -> None:
        self._action(problem)


def inspect_problem(case: Case, action: Callable[[Problem], None]) -> None:
    """Call `action` on the problem as components see it before the first node."""
    solve_with(case, "callback", _Inspector(action), node_limit=0)


class NodeGuard(Callback):
    """Notices a write to the relaxation's point or gradient."""

    _seen: bytes | None = None

    def after_component(self, node: Node, kind: str, name: str, children: Sequence[OpenNode]) -> None:
        now = node.x.tobytes() + node.gradient.tobytes() if node.is_solved else None
        require(kind in ("node_selection", "variant") or now == self._seen, "it changed node.x or node.gradient")
        self._seen = now

    def after_node(self, node: Node, outcome: Outcome) -> None:
        self.after_component(node, "callback", "", ())


def require_honest(case: Case, result: Result) -> None:
    best = float(case.values.min())
    require(at_most(result.lower_bound, best), f"the bound is {result.lower_bound}, but a solution has value {best}")
    for solution in result.solutions:
        require(case.region.holds(solution.x), f"the solution {solution.x} is not feasible")


def require_optimal(case: Case, result: Result) -> None:
    require_honest(case, result)
    if (best := float(case.values.min())) < math.inf:
        require(result.status is Status.OPTIMAL, f"the solve ended as {result.status}: {result.message}")
        require(at_most(result.fun, best), f"the result is {result.fun}, but a solution has value {best}")


@on_each_case
def solves_like_enumeration(check: Check, case: Case) -> None:
    require_optimal(case, solve_with(case, check.suite.kind, check.make()))


@on_each_case
def leaves_the_node_unchanged(check: Check, case: Case) -> None:
    solve_with(case, check.suite.kind, check.make(), NodeGuard())


@on_each_case
def repeats_its_solve(check: Check, case: Case) -> None:
    """So `start` must reset it, and chance must come from `problem.rng`."""
    component = check.make()
    runs = [solve_with(case, check.suite.kind, component, node_limit=12) for _ in range(2)]
    first, second = ((run.nodes, run.lmo_calls, run.lower_bound, [one.fun for one in run.solutions]) for run in runs)
    require(first == second, "two solves with one instance and one seed differ: reset in start, and use problem.rng")


class _Embargo(Callback):
    def __init__(self, least: float) -> None:
        self._least = least

    def review(self, x: Vector, value: float) -> tuple[Vector, float] | None:
        return (x, value) if value >= self._least else None


@on_each_case
def cuts_off_no_solution(check: Check, case: Case) -> None:
    """Follows the best points. In a second solve they are refused, so an early optimum hides no wrong cut."""
    ranked = [place for place in np.argsort(case.values) if case.values[place] < math.inf]
    followers = [{"name": "debug", "point": case.region.points[place]} for place in ranked[:_FOLLOWED_POINTS]]
    solve_with(case, check.suite.kind, check.make(), *followers)
    if ranked and case.region.integrality.all():
        runner_up = ranked[min(_FOLLOWED_POINTS, len(ranked) - 1)]
        embargo = _Embargo(case.values[runner_up] - 1e-9)
        solve_with(case, check.suite.kind, check.make(), embargo, *followers, start=case.region.points[runner_up])


def defines_known_methods(check: Check) -> None:
    """Where every method is optional, some must be there."""
    component, base = check.make(), check.suite.base
    known = [name for name in vars(base) if not name.startswith("_")]
    defined = [name for name in known if getattr(getattr(component, name), "__func__", None) is not vars(base)[name]]
    require(defined, f"it defines none of {', '.join(known)}")
