"""The node solver that links every pair to the design, with tolls as the multipliers of those constraints."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from boscia_core import IncompatibleError, Iteration, LineSearch, NodeSolution, NodeSolver, Problem, Task, Variant
from boscia_core.compiled import GAVE_UP, INFEASIBLE, Indices, Vector
from boscia_core.tolerances import ROUNDING
from boscia_network_design._appraisal import Appraiser
from boscia_network_design._assignment import Assignment
from boscia_network_design._objective import NetworkCost
from boscia_network_design._paths import Snapshot
from boscia_network_design._tolling import LEAST_WIDTH, Tollkeeper, update_tolls

_STIFFNESS = 2.0
_UPDATES = 5  # of the tolls, for each oracle call
_WINDOW = 4  # oracle calls over which progress is measured
_SLOW = 0.1  # of the way to the cutoff
_SLOW_WITHOUT_CUTOFF = 0.01  # of all progress so far
_MOST_ITERATIONS = 200
_FIRST_SHARE = 0.4  # of the time left, while there is no solution: the first assignment needs the rest
_TELLING_PROGRESS = 0.1  # of a round, from which on its time is foreseen


class _WarmStart(NamedTuple):
    paths: Snapshot
    design: Vector
    stiffness: Vector
    places: Indices  # of the positive tolls, in the flat matrix
    tolls: Vector

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in (*self.paths, *self[1:]))


class _Cut(NamedTuple):
    """Every design `y` of the node costs at least `level + slopes @ y`, and so at least `bound`."""

    bound: float
    level: float
    slopes: Vector


class Tolls(Variant):
    """Pairwise Frank-Wolfe steps for each pair's routes, within the method of multipliers. It needs no line search."""

    def solver(self, problem: Problem, line_search: LineSearch) -> NodeSolver:
        cost = NetworkCost.of(problem, self)
        if cost.tracked.size:
            raise IncompatibleError("the variant 'tolls' works only with the formulation 'tolls'")
        return _TollSolver(problem, cost)


class _TollSolver(NodeSolver):
    """Its linearisation is the Lagrangian: linear in the design, flat in the flows, and below each solution's cost."""

    def __init__(self, problem: Problem, cost: NetworkCost) -> None:
        self._problem, self._cost, self._instance = problem, cost, cost.instance
        self._assignment = Assignment(cost.instance)
        self._traffic, self._shifter = self._assignment.traffic, self._assignment.shifter
        self._keeper = Tollkeeper.of(cost.instance, self._shifter)
        self._update_tolls = update_tolls.bind(self._keeper)
        self._design, self._stiffness = self._shifter.design[:-1], self._shifter.stiffness[:-1]

    def solve(self, task: Task) -> NodeSolution:
        if self._problem.incumbent and self._problem.should_stop():
            return NodeSolution(task.bound)
        self._enter(task)
        is_late, bounds = self._timer(task), list[float]()
        best = _Cut(-math.inf, -math.inf, np.zeros(self._design.size))
        while True:
            status = self._assignment.reroute(is_late if bounds else self._forecast())
            if status == INFEASIBLE:
                return NodeSolution(math.inf)
            if status == GAVE_UP:
                best = best if bounds else _Cut(0.0, 0.0, best.slopes)  # no cost is negative
                break
            best = max(best, self._cut(), key=lambda cut: cut.bound)
            bounds.append(best.bound)
            cutoff = self._problem.cutoff if task.cutoff is None else task.cutoff
            self._assignment.load()
            if best.bound >= cutoff:
                break
            self._improve(is_late)
            is_called_off = bool(task.watchers) and self._is_called_off(task, len(bounds), best)
            if is_called_off or _has_stalled(task, bounds, cutoff) or is_late():
                break
        if self._problem.incumbent is None and self._problem.should_stop():  # no heuristic will run any more
            self._offer_any_design()
        gradient = np.append(best.slopes, np.zeros(self._cost.size - self._design.size))
        return NodeSolution(max(task.bound, best.bound), self._point(), self._value(best), gradient, best.bound)

    def warm_start(self) -> _WarmStart:
        tolls = self._traffic.tolls.ravel()
        places = np.flatnonzero(tolls > 0)
        return _WarmStart(
            self._traffic.paths.snapshot(), self._design.copy(), self._stiffness.copy(), places, tolls[places]
        )

    def _offer_any_design(self) -> None:
        """The links in use, or if they are beyond the budget, those that the node must build."""
        design = self._design > 0 if self._instance.fits(self._design > 0) else self._keeper.lower > 0
        if (point := Appraiser.of(self._problem, self).appraise(design).point) is not None:
            self._problem.offer(point)

    def _allowance(self) -> float:
        return math.inf if self._problem.incumbent else _FIRST_SHARE * self._problem.clock.seconds_left()

    def _timer(self, task: Task) -> Callable[[], bool]:
        deadline = time.perf_counter() + min(task.seconds, self._allowance())
        return lambda: self._problem.should_stop() or time.perf_counter() > deadline

    def _forecast(self) -> Callable[[], bool]:
        """Gives up early on a first round that is too slow. With time for only one, that should give a solution."""
        started, allowance, groups = time.perf_counter(), self._allowance(), self._instance.destinations.size

        def is_too_slow() -> bool:
            progress = max(self._traffic.next_group / groups, _TELLING_PROGRESS)
            return self._problem.should_stop() or time.perf_counter() - started > progress * allowance

        return is_too_slow

    def _enter(self, task: Task) -> None:
        """Without a warm start, the last node's paths and tolls are as valid as any."""
        traffic, keeper, size = self._traffic, self._keeper, self._design.size
        if isinstance(start := task.warm_start, _WarmStart):
            traffic.paths.restore(start.paths)
            self._design[:], self._stiffness[:] = start.design, start.stiffness
            traffic.tolls.fill(0.0)
            traffic.tolls.ravel()[start.places] = start.tolls
        keeper.lower[:], keeper.upper[:] = task.lower[:size], task.upper[:size]
        fixed = np.flatnonzero(keeper.lower == keeper.upper)
        traffic.tolls[:, fixed] = self._stiffness[fixed] = 0.0
        np.clip(self._design, keeper.lower, keeper.upper, out=self._design)
        traffic.widths[:-1] = np.maximum(self._design, LEAST_WIDTH) * keeper.upper
        keeper.revenues[:] = (keeper.weights @ traffic.tolls)[:-1]
        keeper.payers[:] = 0.0
        self._assignment.load()

    def _cut(self) -> _Cut:
        """`Assignment.floor` has the proof. Within the budget, `rate * (build_costs @ y - budget)` is at most 0."""
        instance, keeper = self._instance, self._keeper
        slopes = instance.fixed_costs - self._traffic.surpluses[:-1] - keeper.revenues
        level = self._assignment.floor()
        if rate := keeper.budget_rate:
            # A huge multiplier magnifies the rounding in these sums.
            level -= rate * (instance.most_spent + ROUNDING * instance.size * instance.build_costs.sum())
            slopes += rate * instance.build_costs
        return _Cut(level + float(slopes @ np.where(slopes < 0, keeper.upper, keeper.lower)), level, slopes)

    def _improve(self, is_late: Callable[[], bool]) -> None:
        self._adapt_stiffness()
        for _ in range(_UPDATES):
            if not self._assignment.shift(is_late):
                return
            self._update_tolls()
            self._assignment.retime()

    def _adapt_stiffness(self) -> None:
        """At this stiffness, one update can raise the tolls of a link's users by about twice its cost."""
        instance, keeper, links = self._instance, self._keeper, self._instance.candidate_links
        flows = instance.probabilities @ self._traffic.flows[:, links]
        users = np.maximum(keeper.payers, np.bincount(instance.owners[links], flows, instance.size))
        known = (keeper.lower < keeper.upper) & ((users > 0) | (self._stiffness == 0))
        least = keeper.weights.mean() if keeper.weights.size else 1.0
        users = np.where(users > 0, np.maximum(users, keeper.weights.min(initial=least)), least)
        costs = instance.fixed_costs + keeper.budget_rate * instance.build_costs
        known &= costs > 0  # at a stiffness of 0, tolls that are no longer needed would never fall
        self._stiffness[known] = (_STIFFNESS * costs / users)[known]

    def _point(self) -> Vector:
        return self._cost.point(self._design, self._assignment)

    def _value(self, cut: _Cut) -> float:
        return cut.level + float(cut.slopes @ self._design)

    def _is_called_off(self, task: Task, number: int, best: _Cut) -> bool:
        paths = int(self._traffic.paths.first_paths[-1])
        iteration = Iteration(number, self._point(), self._value(best), best.bound, number, paths, 0)
        verdicts = [watcher(iteration) for watcher in task.watchers]
        return any(verdicts)


def _has_stalled(task: Task, bounds: list[float], cutoff: float) -> bool:
    """Whether branching promises more than solving on. The bound holds either way."""
    if len(bounds) >= min(task.max_iterations, max(_MOST_ITERATIONS, task.min_iterations)):
        return True
    if len(bounds) <= max(_WINDOW, task.min_iterations):
        return False
    enough = _SLOW * (cutoff - bounds[-1]) if cutoff < math.inf else _SLOW_WITHOUT_CUTOFF * (bounds[-1] - bounds[1])
    return bounds[-1] - bounds[-1 - _WINDOW] <= enough
