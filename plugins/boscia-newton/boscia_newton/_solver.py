"""The node solver: one quadratic program for a quadratic objective, and a sequence of them for any other."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from boscia_core import ActiveSet, NodeSolution, NodeSolver, Problem, Task
from boscia_core.compiled import DECLINED, GAVE_UP, INFEASIBLE, OK, Vector
from boscia_core.tolerances import CONVEXITY_TOLERANCE, ROUNDING, SUM_ROUNDING, VALUE_NOISE
from boscia_newton._curvature import measured_hessian, with_secant
from boscia_newton._pivoting import CUT_OFF
from boscia_newton._workspace import Workspace

_TOLERANCES = (1e-9, 1e-10, 1e-12, 1e-14)  # of the pivoting, for one attempt after another
_MOST_STEPS = 40
_HALVINGS = 12
_PATIENCE = 3  # steps in a row that gain little
_OF_GAP = 0.01  # a relaxation counts as solved within this part of the gap tolerance,
_OF_DISTANCE = 0.03  # or at a fractional point, of its distance to the cutoff
_SOLVE_AS_CALLS = 8  # of the oracle, where heuristics measure their share of the work; each drive is one more


class WorkingSet(NamedTuple):
    states: bytes
    x: Vector | None  # unless the objective is quadratic

    @property
    def nbytes(self) -> int:
        return len(self.states) + (0 if self.x is None else self.x.nbytes)


class NewtonSolver(NodeSolver):
    """What it cannot prove goes to the solver that `make_fallback` gives."""

    def __init__(self, problem: Problem, workspace: Workspace, make_fallback: Callable[[], NodeSolver]) -> None:
        self._problem, self._workspace, self._make_fallback = problem, workspace, make_fallback
        self._relaxation, self._costs = workspace.relaxation, np.zeros(problem.size)
        self._working_set: WorkingSet | None = None
        self._last_probe: Task | None = None
        self._has_fallen_back = False
        self.takes_far_bounds = workspace.knows_hessian

    @cached_property
    def _fallback(self) -> NodeSolver:
        return self._make_fallback()

    def warm_start(self) -> Any:
        return self._fallback.warm_start() if self._has_fallen_back else self._working_set

    def solve(self, task: Task) -> NodeSolution:
        workspace, self.reduced_costs, self._has_fallen_back = self._workspace, None, False
        # While it fails more often than not, it is tried ever more rarely.
        if task.watchers or workspace.skipped < workspace.failures - workspace.successes - 5:
            workspace.skipped += 1
        elif (solution := self._try(task)) is not None:
            workspace.successes += 1
            return solution
        else:
            workspace.failures, workspace.skipped = workspace.failures + 1, 0
        if task.may_give_up or self._problem.should_stop():
            return NodeSolution(task.bound)
        self._has_fallen_back = True
        return self._fallback.solve(task)

    def _try(self, task: Task) -> NodeSolution | None:
        problem, relaxation = self._problem, self._relaxation
        is_probe, drives = task.tolerance == 0, self._workspace.pivoting.drives
        if type(start := self._nearest_start(task) if is_probe else task.warm_start) is WorkingSet:
            self._workspace.states[:], relaxation.is_cold = start.states, False
        # A node that stops at a lower cutoff than the problem's needs a point to branch on.
        cutoff = problem.cutoff if task.cutoff is None else max(task.cutoff, problem.cutoff)
        relaxation.is_new, relaxation.cutoff = True, cutoff
        status = self._refine(task, cutoff) if relaxation.is_quadratic else self._descend(task, cutoff)
        problem.add_work(_SOLVE_AS_CALLS + self._workspace.pivoting.drives - drives)
        if status == INFEASIBLE:
            return NodeSolution(math.inf)
        if status == CUT_OFF:
            return NodeSolution(max(task.bound, relaxation.bound))
        if status != OK:
            relaxation.is_cold, self._workspace.basis.is_factored = True, False
            self._workspace.move_to(self._workspace.first_point)
            return None
        x, self.reduced_costs = relaxation.x.copy(), self._costs
        self._working_set = WorkingSet(bytes(self._workspace.states), None if relaxation.is_quadratic else x)
        if is_probe:
            self._last_probe = task
            if not relaxation.is_fractional and relaxation.value < problem.cutoff:
                problem.offer(x, self, trusted=True)  # nobody else would
        bound = max(task.bound, relaxation.bound)
        return NodeSolution(bound, x, relaxation.value, relaxation.gradient.copy(), relaxation.tangent_bound)

    def _nearest_start(self, task: Task) -> Any:
        """A dive probes ever smaller boxes from one node, and each is nearest to the last."""
        last = self._last_probe
        is_same_node = last is not None and last.warm_start is task.warm_start
        if last and is_same_node and (last.lower <= task.lower).all() and (task.upper <= last.upper).all():
            return self._working_set
        return task.warm_start

    def _verdict(self, task: Task, cutoff: float, *, is_last: bool) -> int | None:
        """None while the last point is not good enough."""
        relaxation = self._relaxation
        value, gap = relaxation.value, abs(relaxation.value - relaxation.bound)
        if relaxation.bound >= cutoff:
            return OK if relaxation.is_feasible else CUT_OFF
        if relaxation.certificate.is_in_valley and relaxation.is_feasible:
            if relaxation.is_fractional:
                return OK  # Frank-Wolfe would prove no more, and a split may end the valley
            self._problem.offer(relaxation.x, self, trusted=True)
        if relaxation.is_fractional and not task.exact:
            distance = min(cutoff - value, 0.1 * max(abs(value), self._workspace.program.value_unit))
            if gap <= _OF_DISTANCE * distance and (relaxation.is_feasible or is_last):
                return OK
        if not relaxation.is_feasible or (relaxation.is_refused and not is_last):
            return None
        if (is_last or not task.exact) and gap <= _OF_GAP * self._problem.gap_tolerance(value):
            return OK
        rounding = SUM_ROUNDING * (abs(value) + np.abs(relaxation.gradient) @ np.abs(relaxation.x))
        return OK if gap <= max(task.tolerance or 0.0, rounding if is_last else rounding / 100) else None

    def _refine(self, task: Task, cutoff: float) -> int:
        """Each attempt starts from the true gradient at the last one's point, which corrects its rounding."""
        workspace = self._workspace
        for tolerance in _TOLERANCES:
            workspace.pivoting.tolerance = tolerance
            status = workspace.solve_model(task.lower, task.upper, self._costs)
            if status in (INFEASIBLE, CUT_OFF, DECLINED) or (status == GAVE_UP and self._problem.should_stop()):
                return status
            if status == OK and (verdict := self._verdict(task, cutoff, is_last=tolerance == _TOLERANCES[-1])):
                return verdict
            workspace.basis.is_factored &= tolerance == _TOLERANCES[0] and status == OK
        return GAVE_UP

    @np.errstate(over="ignore", invalid="ignore")  # products with a huge gradient may overflow; no bound rests on them
    def _descend(self, task: Task, cutoff: float) -> int:
        """Newton's method. The start may break the rows, which a whole step mends."""
        workspace, relaxation = self._workspace, self._relaxation
        if not any(workspace.move_to(np.clip(x, task.lower, task.upper)) == OK for x in self._starts(task)):
            return GAVE_UP
        is_feasible, least_gap, idle = False, math.inf, 0
        for _ in range(_MOST_STEPS):
            x, value, gradient = relaxation.x.copy(), relaxation.value, relaxation.gradient.copy()
            if workspace.knows_hessian:
                workspace.use_hessian(self._problem.objective.hessian_matrix(x))
            elif idle == 1:
                workspace.use_hessian(measured_hessian(self._problem, x, gradient, workspace.program.units[: x.size]))
            workspace.pivoting.tolerance = _TOLERANCES[idle]
            status = workspace.solve_model(task.lower, task.upper, self._costs)
            if status not in (OK, DECLINED):
                return status
            is_feasible = self._search_line(x, value, gradient, status, is_feasible)
            if relaxation.bound == -math.inf and not math.isfinite(relaxation.value):
                return GAVE_UP
            if not workspace.knows_hessian:
                workspace.use_hessian(with_secant(workspace.hessian, relaxation.x - x, relaxation.gradient - gradient))
            gap, fall = abs(relaxation.value - relaxation.bound), abs(value - relaxation.value)
            has_gained = gap < 0.7 * least_gap or fall > 1e-3 * min(gap, abs(value))
            has_gained |= gap == math.inf and fall > SUM_ROUNDING * abs(value)  # it stays so until the slopes are 0
            idle, least_gap = 0 if has_gained else idle + 1, min(gap, least_gap)
            if verdict := self._verdict(task, cutoff, is_last=idle == _PATIENCE):
                return verdict
            if idle == _PATIENCE or self._problem.should_stop():
                break
        return GAVE_UP

    def _starts(self, task: Task) -> list[Vector]:
        starts = [self._relaxation.x.copy(), self._workspace.first_point]
        if isinstance(start := task.warm_start, ActiveSet):
            return [sum((weight * vertex for weight, vertex in start), np.zeros(start.size)), *starts]
        return [start.x, *starts] if type(start) is WorkingSet and start.x is not None else starts

    def _search_line(self, x: Vector, value: float, gradient: Vector, status: int, was_feasible: bool) -> bool:
        """Shorten the step from `x` until it ends in the domain and, between feasible points, goes down."""
        relaxation, step = self._relaxation, self._relaxation.x - x
        for _ in range(_HALVINGS):
            if status == OK:
                slope, rise = float(gradient @ step), relaxation.value - value
                self._watch_convexity(value, gradient * step, rise, ROUNDING * float(np.abs(gradient) @ np.abs(x)))
                if not was_feasible or rise <= 0.01 * min(slope, 0.0) + SUM_ROUNDING * abs(value):
                    break
            step, relaxation.is_feasible = step / 4, relaxation.is_feasible and was_feasible
            status = self._workspace.move_to(x + step, self._costs)
        if status != OK:
            relaxation.value = math.inf
        return relaxation.is_feasible

    def _watch_convexity(self, value: float, terms: Vector, rise: float, rounding: float) -> None:
        if not self._problem.objective.known_convex and rise + rounding < terms.sum():
            noise = CONVEXITY_TOLERANCE * np.abs(terms).sum() + VALUE_NOISE * (
                abs(value) + self._workspace.program.value_unit
            )
            if terms.sum() - rise > noise:
                self._problem.doubt_convexity()
