"""Running node solvers: for the node itself, for probes beside it, and over the continuous variables alone."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from boscia_core._base.array_types import Vector
from boscia_core._engine.assembly import default_solver
from boscia_core._engine.domain import DomainRepair
from boscia_core._engine.problem import EngineProblem
from boscia_core._interfaces.node import NodeSolution
from boscia_core._interfaces.tree import DomainOracle
from boscia_core._interfaces.variant import LineSearch, NodeSolver, Task, Variant
from boscia_core.loop._active_set import ActiveSet

_COMPLETION_ITERATIONS = 200
_FINISHING_ITERATIONS = 100_000


class Relaxer:
    """`wrap` is put around each node solver."""

    def __init__(
        self,
        problem: EngineProblem,
        variant: Variant,
        line_search: LineSearch,
        domain: DomainOracle | None,
        wrap: Callable[[NodeSolver], NodeSolver] | None = None,
    ) -> None:
        self._problem, self._variant, self._line_search, self._domain = problem, variant, line_search, domain
        self._wrap = wrap or (lambda solver: solver)
        self.solver = self._wrap(variant.solver(problem, line_search))
        self._solve = problem.statistics.record("variant", variant).timed(self.solver.solve)
        self._last_point: Vector | None = None

    # Solvers of their own, so that the node's point and vertices outlive a probe or a completion.

    @cached_property
    def _prober(self) -> NodeSolver:
        return self._wrap(self._variant.solver(self._problem, self._line_search))

    @cached_property
    def _finisher(self) -> NodeSolver:
        variant, line_search = default_solver()
        return self._wrap(variant.solver(self._problem, line_search))

    @cached_property
    def _repair(self) -> DomainRepair:
        return DomainRepair(self._problem, self._domain)

    def solve(self, task: Task) -> NodeSolution:
        solution = self._solve(task)
        if solution.x is None:
            solution = self._from_domain(self.solver, task, solution)
        elif self._last_point is None:
            self._last_point = solution.x.copy()
        return solution

    def _from_domain(self, solver: NodeSolver, task: Task, solution: NodeSolution) -> NodeSolution:
        """Solve again from a start in the domain, if the solver found no point and one can be had."""
        problem = self._problem
        if solution.x is not None or solution.bound >= problem.cutoff or problem.should_stop():
            return solution
        if self._repair.reference is None:
            self._repair.reference = problem.incumbent.x if problem.incumbent else self._last_point
        task.bound = solution.bound
        task.warm_start = self._repair.restart(task)
        if task.warm_start is None:
            return NodeSolution(task.bound)
        solution = solver.solve(task)
        if solution.x is not None:
            self._repair.reference = solution.x.copy()
        return solution

    def probe(
        self, lower: ArrayLike, upper: ArrayLike, iterations: int, warm_start: Any, depth: int = 0
    ) -> NodeSolution:
        problem = self._problem
        low, high = np.maximum(problem.lower, lower), np.minimum(problem.upper, upper)
        with problem.oracle_within(low, high) as feasible:
            task = Task(low, high, warm_start=warm_start, tolerance=0.0, max_iterations=iterations, depth=depth)
            return self._prober.solve(task) if feasible else NodeSolution(np.inf)

    def finish(self, lower: Vector, upper: Vector, bound: float, warm_start: Any) -> NodeSolution:
        """Solve a node that has no integer left to branch on, free of the limits that suit other nodes."""
        task = Task(lower, upper, bound, warm_start, max_iterations=_FINISHING_ITERATIONS)
        solution = self._finisher.solve(task)
        return self._from_domain(self._finisher, task, solution)

    def finishing_start(self) -> Any:
        """Where the last `finish` ended."""
        return self._finisher.warm_start()

    def complete(self, x: ArrayLike, warm_start: Any) -> Vector | None:
        """The best point with the integers of `x`, within the gap; None if it cannot beat the cutoff."""
        lower, upper = self._problem.fixing(x)
        if not self._problem.oracle_is_compiled and self._problem.pool.refuses_all(lower, upper):
            return None
        return self._best_point(Task(lower, upper, warm_start=warm_start, max_iterations=_COMPLETION_ITERATIONS))

    def minimiser(self, lower: Vector, upper: Vector) -> Vector | None:
        """The relaxation's best point within these bounds."""
        return self._best_point(Task(lower.copy(), upper.copy(), cutoff=np.inf, exact=True))

    def polish(self, x: Vector, iterations: int) -> Vector | None:
        """The best point with the integers of the feasible `x`, as exactly as may be."""
        lower, upper = self._problem.fixing(x)
        task = Task(lower, upper, warm_start=ActiveSet([x]), cutoff=np.inf, exact=True, max_iterations=iterations)
        return self._best_point(task)

    def _best_point(self, task: Task) -> Vector | None:
        with self._problem.oracle_within(task.lower, task.upper) as feasible:
            solution = self._finisher.solve(task) if feasible else NodeSolution(np.inf)
        if solution.x is None or (solution.value >= self._problem.pool.value and not task.exact):
            return None
        return solution.x.copy()
