"""Solving a relaxation that has far bounds, within a box that follows the iterate: the box-step method.

Let t(s) be the least of the linearisation at x over the node within the box, with its new faces pushed out s times.
As the node is convex, so is t, and each further push loses at most what the first one did. If that loss is within the
dual tolerance, t(2) bounds the whole node.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from boscia_core._base.array_types import Matrix, Vector
from boscia_core._engine.descent import Descent
from boscia_core._engine.far_bounds import OUTWARDS, FarBounds
from boscia_core._engine.problem import EngineProblem
from boscia_core._engine.relaxer import Relaxer
from boscia_core._errors import UnboundedError
from boscia_core._interfaces.node import NodeSolution
from boscia_core._interfaces.variant import NodeSolver, Task
from boscia_core._model.tolerances import INFINITY, ROUNDING, SLOPE_TOLERANCE, TAIL_TOLERANCE
from boscia_core.loop._active_set import ActiveSet

_GROWTH = 8.0
_MOST_ROUNDS = 50
_ATTEMPTS = 3  # in the smallest box
_ITERATIONS = 2000
_PUSHES = 100  # whose losses are taken off the bound


class BoxStep(NodeSolver):
    """Leaves the task to `plain` while no bound is far, or if that takes far bounds and succeeds."""

    def __init__(self, plain: NodeSolver, problem: EngineProblem, far: FarBounds) -> None:
        self._plain = self._last = plain
        self._problem, self._far = problem, far
        self.takes_far_bounds = getattr(plain, "takes_far_bounds", False)  # it need not derive from NodeSolver

    @cached_property
    def _relaxer(self) -> Relaxer:
        return self._far.new_relaxer()

    def warm_start(self) -> Any:
        return self._last.warm_start()

    def solve(self, task: Task) -> NodeSolution:
        if self.takes_far_bounds and (self._far.any or not self._far.is_surveyed):
            self._last, task.may_give_up = self._plain, True
            solution = self._plain.solve(task)
            self.reduced_costs, task.may_give_up = getattr(self._plain, "reduced_costs", None), False
            if solution.x is not None or solution.bound >= self._problem.cutoff or self._problem.should_stop():
                return solution
            if not self._far.is_surveyed:
                self._far.survey()
        solution = self._solve_in_boxes(task)
        self.reduced_costs = getattr(self._plain, "reduced_costs", None) if self._last is self._plain else None
        return solution

    def _solve_in_boxes(self, task: Task) -> NodeSolution:
        while True:
            self._last = self._relaxer.solver if self._far.any else self._plain
            try:
                return self._follow(task) if self._far.any else self._plain.solve(task)
            except UnboundedError:
                if not self._far.box_all():
                    raise

    def _follow(self, task: Task) -> NodeSolution:
        """Grow the faces that the iterate presses on while the objective falls; then shrink the box around it."""
        far, node = self._far, np.array([task.lower, task.upper])
        centre, reach, start = np.clip(far.centre, *node), far.reach, task.warm_start
        solution, descent = NodeSolution(task.bound), Descent(self._problem, far.reach, node)
        growing, attempts = np.zeros(node.shape, bool), _ATTEMPTS
        for _ in range(_MOST_ROUNDS):
            box = far.box(centre, reach, node)
            latest = self._solve_within(box, start, task)
            if (box == node).all():
                return latest._replace(bound=max(latest.bound, solution.bound))
            if latest.x is None or latest.gradient is None:
                if solution.x is None and reach is far.reach and self._is_empty(node):
                    return NodeSolution(math.inf)
                if self._problem.should_stop() or reach.min() > INFINITY:
                    break
                reach = _GROWTH * reach
                continue
            x, value, gradient = latest.x.copy(), latest.value, latest.gradient.copy()
            solution, start = NodeSolution(solution.bound, x, value, gradient), ActiveSet([x])
            if self._problem.should_stop():
                break
            pressed = (box != node) & ((box - x) * OUTWARDS < 0.1 * reach)
            is_falling = pressed.any() and descent.goes_on(x, value, SLOPE_TOLERANCE * far.scale)
            gap = self._problem.gap_tolerance(value)
            has_tail = is_falling and descent.is_fading() and not self._problem.objective.is_quadratic
            tail = gap * TAIL_TOLERANCE if has_tail else 0.0
            bound = self._bound(x, value, gradient, box, far.box(centre, 2 * reach, node), node, tail)
            solution = solution._replace(bound=max(bound, solution.bound), tangent_bound=bound)
            if value - bound <= 0.1 * gap:
                break
            if is_falling:
                growing |= pressed  # along a valley, the faces take turns
                reach = np.where(growing, _GROWTH * reach, reach)
            elif (reach > far.reach).any():  # a smaller box allows a more exact solve
                reach = np.maximum(reach / _GROWTH**3, far.reach)
            elif not (attempts := attempts - 1):
                break
            centre = x
        return solution

    def _solve_within(self, box: Matrix, start: Any, task: Task) -> NodeSolution:
        inner = Task(box[0], box[1], cutoff=math.inf, exact=True, max_iterations=_ITERATIONS, watchers=task.watchers)
        inner.warm_start = start if isinstance(start, ActiveSet) else None
        inner.tolerance = 0.1 * min(SLOPE_TOLERANCE * self._far.scale, self._problem.gap_tolerance(self._far.scale))
        with self._far.relaxed.oracle_within(*box) as feasible:
            return self._relaxer.solve(inner) if feasible else NodeSolution(math.inf)

    def _is_empty(self, node: Matrix) -> bool:
        return self._far.least(np.zeros(self._problem.size), node)[1] == -math.inf

    def _bound(
        self, x: Vector, value: float, gradient: Vector, box: Matrix, pushed: Matrix, node: Matrix, tail: float
    ) -> float:
        """From the pushed box if pushing loses nothing or only `tail`, and else from the node's own bounds."""
        (inner, _), (vertex, oracle_error) = self._far.least(gradient, box), self._far.least(gradient, pushed)
        if inner is None or vertex is None:
            return -math.inf
        loss = max(0.0, float(gradient @ (inner - vertex)) + oracle_error)
        pushes = np.abs(np.subtract(pushed, box, out=np.zeros(box.shape), where=box != pushed)).max(axis=0)
        if loss <= tail + SLOPE_TOLERANCE * (self._far.scale * np.count_nonzero(pushes) + np.abs(gradient) @ pushes):
            oracle_error += _PUSHES * loss
        else:
            try:
                vertex, oracle_error = self._far.least(gradient, node)
            except UnboundedError:
                return -math.inf
        if vertex is None:
            return -math.inf
        terms = gradient * (vertex - x)
        return float(value + terms.sum() - ROUNDING * np.abs(terms).sum() - oracle_error)
