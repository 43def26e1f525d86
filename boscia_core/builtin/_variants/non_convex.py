"""Descent on a function that may not be convex."""

from boscia_core import LineSearch, NodeSolver, Problem
from boscia_core.builtin._line_searches.backtracking import Backtracking
from boscia_core.builtin._line_searches.secant import Secant
from boscia_core.builtin._variants.bpcg import BlendedPairwise


class NonConvex(BlendedPairwise):
    """A root of the slope may be a maximum, so it goes by values: the longest step that lowers the objective."""

    def applies_to(self, problem: Problem, line_search: LineSearch) -> bool:
        is_in_doubt = problem.settings.mode == "heuristic" and not problem.objective.known_convex
        return is_in_doubt and isinstance(line_search, Secant)

    def solver(self, problem: Problem, line_search: LineSearch) -> NodeSolver:
        return super().solver(problem, Backtracking() if isinstance(line_search, Secant) else line_search)
