"""Solving a relaxation that has far bounds, within a box that follows the iterate: the box-step method.

Let t(s) be the least of the linearisation at x over the node within the box, with its new faces pushed out s times.
As the node is convex, so is t, and each further push loses at most what the first one did. If that loss is within the
dual tolerance, t(2) bounds the whole node.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from boscia_core._arrays import Matrix, Vector
from boscia_core._engine.far_bounds import OUTWARDS, FarBounds
from boscia_core._engine.problem import Problem
from boscia_core._engine.relaxer import Relaxer
from boscia_core._errors import UnboundedError
from boscia_core._interfaces.variant import NodeSolution, NodeSolver, Task
from boscia_core.loop._active_set import ActiveSet
from boscia_core.tolerances import FAR, INFINITY, ROUNDING, STATIONARITY

_GROWTH = 8.0
_MOST_ROUNDS = 40
_STRAIGHT_ROUNDS, _STEADY_ROUNDS = 10, 14
_BENT = 1e-5  # a slope that shrinks by this part in a round will reach 0
_ITERATIONS = 2000
_PUSHES = 10  # whose losses are taken off the bound


class BoxStep(NodeSolver):
    """Leaves the task to `plain` while no bound is far."""

    def __init__(self, plain: NodeSolver, problem: Problem, far: FarBounds) -> None:
        self._plain = self._last = plain
        self._problem, self._far = problem, far
        self._rng = np.random.default_rng(0)

    @cached_property
    def _relaxer(self) -> Relaxer:
        return self._far.new_relaxer()

    def warm_start(self) -> Any:
        return self._last.warm_start()

    def solve(self, task: Task) -> NodeSolution:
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
        enough: float | None = 1e-3 * min(STATIONARITY * far.scale, self._problem.gap_tolerance(far.scale))
        solution, descent = NodeSolution(task.bound), _Descent(self._problem, far, node)
        for _ in range(_MOST_ROUNDS):
            box = far.box(centre, reach, node)
            latest = self._solve_within(box, start, enough, task)
            if (box == node).all():
                return latest._replace(bound=max(latest.bound, task.bound))
            if latest.x is None or latest.gradient is None:
                if solution.x is None and reach is far.reach and self._is_empty(node):
                    return NodeSolution(math.inf)
                if self._problem.should_stop() or reach.min() > INFINITY:
                    break
                reach = _GROWTH * reach
                continue
            x, value, gradient = latest.x.copy(), latest.value, latest.gradient.copy()
            solution, start = NodeSolution(task.bound, x, value, gradient), ActiveSet([x])
            if self._problem.should_stop():
                break
            pushed = far.box(centre, 2 * reach, node)
            bound, loss = self._bound(x, value, gradient, box, pushed)
            tolerance = self._dual_tolerance(x, value, gradient, np.where(box != pushed, reach, 0.0), pushed)
            pressed = (box != node) & ((box - x) * OUTWARDS < 0.1 * reach)
            is_falling = pressed.any() and descent.goes_on(x, value, tolerance)
            gap = self._problem.gap_tolerance(value)
            if loss <= tolerance or (is_falling and descent.is_fading() and loss <= gap / FAR):
                solution = solution._replace(bound=max(bound, task.bound), tangent_bound=bound)
                if _PUSHES * loss <= 0.1 * gap and (not is_falling or not descent.is_steady()):
                    break
            if is_falling:
                reach = np.where(pressed, _GROWTH * reach, reach)
            elif (reach > far.reach).any():  # a smaller box allows a more exact solve
                reach = np.maximum(reach / _GROWTH**3, far.reach)
            elif enough is None:
                break
            else:
                enough = None
            centre = x
        return solution

    def _solve_within(self, box: Matrix, start: Any, gap: float | None, task: Task) -> NodeSolution:
        with self._far.relaxed.oracle_within(*box) as feasible:
            start = start if isinstance(start, ActiveSet) else None
            inner = Task(box[0], box[1], warm_start=start, cutoff=math.inf, exact=True, max_iterations=_ITERATIONS)
            inner.tolerance, inner.watchers = gap, task.watchers
            return self._relaxer.solve(inner) if feasible else NodeSolution(math.inf)

    def _least(self, direction: Vector, box: Matrix) -> tuple[Vector | None, float]:
        with self._far.relaxed.oracle_within(*box) as feasible:
            return self._far.relaxed.linear_minimum(direction) if feasible else (None, -math.inf)

    def _is_empty(self, node: Matrix) -> bool:
        return self._least(np.zeros(self._problem.size), node)[1] == -math.inf

    def _bound(self, x: Vector, value: float, gradient: Vector, box: Matrix, pushed: Matrix) -> tuple[float, float]:
        """The bound, and the loss from pushing the box's faces out."""
        (inner, _), (outer, slack) = self._least(gradient, box), self._least(gradient, pushed)
        if inner is None or outer is None:
            return -math.inf, math.inf
        loss, terms = max(0.0, float(gradient @ (inner - outer)) + slack), gradient * (outer - x)
        return float(value + terms.sum() - ROUNDING * np.abs(terms).sum() - slack - _PUSHES * loss), loss

    def _dual_tolerance(self, x: Vector, value: float, gradient: Vector, pushes: Matrix, box: Matrix) -> float:
        """The loss that noise in the slopes explains: how they change when the point moves in its last digits."""
        widths = pushes.max(axis=0)
        nudge = STATIONARITY * np.minimum(widths, self._far.reach.min(axis=0)) + ROUNDING * np.abs(x)
        nudged = np.clip(x + nudge * self._rng.uniform(-1, 1, x.size), *box)
        nudged_value, nudged_gradient = self._problem.value_and_gradient(nudged)
        noise = np.nan_to_num(np.abs(nudged_gradient - gradient), posinf=0.0) if math.isfinite(nudged_value) else 0.0
        slopes = float((noise + STATIONARITY * np.abs(gradient)) @ widths)
        return slopes + min(ROUNDING * abs(value), STATIONARITY * self._far.scale)


class _Descent:
    """The iterates of the rounds in which the box grew, which may run along a ray."""

    def __init__(self, problem: Problem, far: FarBounds, node: Matrix) -> None:
        self._rows, self._node, self._units = problem.lmo.constraints, node, far.reach.min(axis=0)
        self._points: list[Vector] = []
        self._values: list[float] = []

    def goes_on(self, x: Vector, value: float, noise: float) -> bool:
        """Take the point if it is clearly better. Raises `UnboundedError` once that can no longer end."""
        if self._values and value >= self._values[-1] - noise:
            return False
        self._points.append(x)
        self._values.append(value)
        if self._is_endless() and not self._meets_limit():
            raise UnboundedError(int(self._lengths(x - self._points[-2]).argmax()))
        return True

    def _gain_ratio(self) -> float:
        values = self._values
        return (values[-2] - values[-1]) / (values[-3] - values[-2]) if len(values) > 2 else math.nan

    def is_fading(self) -> bool:
        return self._gain_ratio() < 0.9

    def is_steady(self) -> bool:
        return self._gain_ratio() >= 0.999

    def _lengths(self, step: Vector) -> Vector:
        return np.abs(step) / self._units

    def _is_endless(self) -> bool:
        """The slope has stayed the same over 1e8 reaches, or the gains have not faded over 1e12."""
        if len(self._values) < _STRAIGHT_ROUNDS or not self.is_steady():
            return False
        before, last = (self._lengths(step).max() for step in np.diff(self._points[-3:], axis=0))
        return len(self._values) >= _STEADY_ROUNDS or self._gain_ratio() * before >= (1 - _BENT) * last

    def _meets_limit(self) -> bool:
        """Whether the last step heads for a bound or side that is finite, however far away."""
        step = self._points[-1] - self._points[-2]
        lengths = self._lengths(step)
        step = np.where((lengths > lengths.max() / FAR) | (np.abs(step) > FAR), step, 0.0)
        limits = [(step, self._node)]
        if rows := self._rows:
            rates = rows.matrix @ step
            rates[np.abs(rates) <= abs(rows.matrix) @ np.abs(step) / FAR] = 0.0
            limits.append((rates, np.array([rows.row_lower, rows.row_upper])))
        return any((np.isfinite(ends) & (rate * OUTWARDS > 0)).any() for rate, ends in limits)
