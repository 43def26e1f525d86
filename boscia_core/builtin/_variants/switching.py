"""One variant near the root, and another below."""

from dataclasses import replace
from typing import Any

from boscia_core import (
    ActiveSet,
    LineSearch,
    NodeSolution,
    NodeSolver,
    Problem,
    SettingsError,
    Task,
    Variant,
    checked_count,
    make_component,
)


class Switching(Variant):
    """`first` solves the nodes down to `depth`, and `second` the others. Each is given as the setting `variant` is."""

    def __init__(self, first: Any = "bpcg", second: Any = "fully-corrective", depth: int = 5) -> None:
        self.variants = [make_component("variant", choice) for choice in (first, second)]
        if not all(isinstance(variant, Variant) for variant in self.variants):
            raise SettingsError("first and second must each be a variant's name, a mapping with one, or a Variant")
        self.depth = checked_count("depth", depth)

    def solver(self, problem: Problem, line_search: LineSearch) -> NodeSolver:
        return _Switch([variant.solver(problem, line_search) for variant in self.variants], self.depth)


class _Switch(NodeSolver):
    def __init__(self, solvers: list[NodeSolver], depth: int) -> None:
        self._solvers, self._depth, self._last = solvers, depth, solvers[0]

    def solve(self, task: Task) -> NodeSolution:
        self._last = self._solvers[task.depth > self._depth]
        if task.depth == self._depth + 1 and not isinstance(task.warm_start, ActiveSet):
            task = replace(task, warm_start=None)  # any other kind means something only to the first
        solution = self._last.solve(task)
        self.reduced_costs = getattr(self._last, "reduced_costs", None)
        return solution

    def warm_start(self) -> Any:
        return self._last.warm_start()
