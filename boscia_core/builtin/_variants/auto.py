"""Choosing a variant from what the objective offers."""

from boscia_core import LineSearch, NodeSolver, Problem, Variant, make_component
from boscia_core.builtin._line_searches.secant import Secant

_LARGEST_FOR_QUASI_NEWTON = 1000  # variables; beyond, its dense matrix costs more than it saves
_LARGEST_FOR_NEWTON = 50_000


class Auto(Variant):
    """`fully-corrective` where curvature is affordable; else `bpcg`, as also when the user picks a line search."""

    def solver(self, problem: Problem, line_search: LineSearch) -> NodeSolver:
        has_hessian = problem.objective.hessian_kernel(problem.size) is not None
        is_affordable = problem.size <= (_LARGEST_FOR_NEWTON if has_hessian else _LARGEST_FOR_QUASI_NEWTON)
        name = "fully-corrective" if is_affordable and isinstance(line_search, Secant) else "bpcg"
        problem.statistics.set_name(self, name)
        return make_component("variant", name).solver(problem, line_search)
