"""The propagator `subtree`: where it applies, and when it takes over."""

import math
from dataclasses import fields
from typing import TYPE_CHECKING

from boscia_core import Node, Problem, Propagator, Settings, checked_flag
from boscia_core.compiled import Vector

if TYPE_CHECKING:
    from boscia_subtree._explorer import Explorer

# Whoever changes any other setting expects to see it at work on every node.
_INDIFFERENT_SETTINGS = {
    "abs_gap", "assume_convex", "executor", "lmo", "memory_limit", "min_lower_bound", "parallel_after", "pool_size",
    "postsolve", "presolve", "presolvers", "rel_gap", "seed", "start", "time_limit", "verbose", "workers",
}  # fmt: skip
_LARGEST = 2000  # variables and rows


class Subtree(Propagator):
    """Searches subtrees in compiled code. `eager` starts right below the root, and also where that may not pay."""

    accepts_presolved = True

    def __init__(self, eager: bool = False) -> None:
        self.eager = checked_flag("eager", eager)

    def applies_to(self, problem: Problem) -> bool:
        settings, telling = problem.settings, (one for one in fields(Settings) if one.name not in _INDIFFERENT_SETTINGS)
        return _is_quadratic_program(problem) and all(getattr(settings, one.name) == one.default for one in telling)

    def start(self, problem: Problem) -> None:
        super().start(problem)
        self._explorer: Explorer | None = None
        self._top: tuple[Vector, float] | None = None
        # A tiny search is not worth loading kernels for, nor a short one the factors of a large matrix.
        self._nodes_to_wait = 1 if self.eager else max(400 // problem.size**2, problem.size // 100, 1)
        self._may_start = _is_quadratic_program(problem)

    def after_solve(self, node: Node) -> None:
        if self._top is None:
            self._top = node.x.copy(), node.bound
        self._nodes_to_wait -= 1

    def before_solve(self, node: Node) -> None:
        if self._may_start and self._top and self._nodes_to_wait <= 0 and self.problem.cutoff < math.inf:
            from boscia_subtree._explorer import Explorer  # most solves never need it

            self._may_start, self._explorer = False, Explorer.of(self.problem, *self._top, self, self.eager)
        if self._explorer and not self._explorer.is_failing:
            self._explorer.search(node)


def _is_quadratic_program(problem: Problem) -> bool:
    objective = problem.objective
    is_convex = objective.is_quadratic and objective.known_convex and objective.convexifying_shifts is None
    if not (is_convex and problem.integers.size and problem.size <= _LARGEST):
        return False
    return problem.lmo.constraints is not None and sum(problem.lmo.constraints.matrix.shape) <= _LARGEST
