"""Branch-and-bound: the loop over nodes, and the global bound."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from boscia_core._engine.assembly import Parts, defined_methods
from boscia_core._engine.bounding_box import narrow_far_bounds
from boscia_core._engine.box_step import BoxStep
from boscia_core._engine.display import Display
from boscia_core._engine.far_bounds import FarBounds
from boscia_core._engine.frontier import Frontier
from boscia_core._engine.node import OpenNode, Origin
from boscia_core._engine.preparation import complete_start, probe_convexity, probe_sense, take_start
from boscia_core._engine.problem import Problem
from boscia_core._engine.processor import Processor
from boscia_core._engine.relaxer import Relaxer
from boscia_core._engine.supervision import Supervision
from boscia_core._engine.verdict import message_for, rounding_error, status_of
from boscia_core._interfaces.callback import Callback
from boscia_core._interfaces.tree import DomainOracle
from boscia_core._result import Progress, Result, Solution, Status

_POSTSOLVE_ITERATIONS = 1000
_FAR_WITHIN = 1e-3


class Search:
    def __init__(
        self, problem: Problem, domain: DomainOracle | None, supervision: Supervision, display: Display
    ) -> None:
        self._problem, self._domain, self._display = problem, domain, display
        statistics, settings = problem.statistics, problem.settings
        self._parts = parts = Parts.of(problem)
        self._far = far = FarBounds(problem, domain)
        self._relaxer = Relaxer(
            problem,
            parts.variant,
            parts.line_search,
            domain,
            lambda solver: BoxStep(solver, problem, far) if problem.lmo.narrowable.any() else solver,
        )
        selection_record = statistics.record("node_selection", parts.selection)
        self._frontier = Frontier(parts.selection, selection_record, settings.memory_limit)
        self._processor = Processor(problem, parts, self._relaxer, self._frontier, supervision, far)

        callbacks = partial(defined_methods, parts.callbacks, Callback, statistics=statistics)
        self._before_node, self._after_node = callbacks("before_node"), callbacks("after_node")
        problem.pool.reviewers = callbacks("review")
        problem.pool.listeners = [*callbacks("on_solution"), self._note_solution]
        problem.clock.on_tick = self._note_time

        self._nodes = 0
        self._watched = -1  # the node count that `before_node` last saw
        self._unplaced_bound = -math.inf  # of what is neither open, closed, nor the node in hand
        self._is_in_node = False
        self._trajectory: list[Progress] = []

    def run(self) -> Result:
        problem = self._problem
        try:
            with problem.clock.catching_interrupts():
                self._prepare()
                self._explore()
                self._processor.collect_oracle_points()
                if problem.settings.postsolve:
                    self._processor.polish(_POSTSOLVE_ITERATIONS)
                if problem.pool.value == 0 and problem.cutoff <= self._lower_bound() < 0:
                    self._bound_at_incumbent()
        except KeyboardInterrupt:
            problem.clock.reason = Status.INTERRUPTED
        return self._result()

    def _prepare(self) -> None:
        problem, box = self._problem, self._problem.box
        self._start_components()
        self._display.begin(problem, self._parts)
        if (box.lower <= box.upper).all() and problem.move_oracle(box.lower, box.upper):
            start = take_start(problem)
            narrow_far_bounds(problem, self._relaxer, self._far)
            if problem.move_oracle(box.lower, box.upper):
                # The MIP back ends have their rows, and each call of theirs is dear.
                if not (problem.oracle_is_compiled or problem.lmo.constraints or problem.should_stop()):
                    probe_sense(problem)
                if not problem.objective.known_convex:
                    probe_convexity(problem)
                complete_start(problem, self._relaxer)
                self._frontier.push([OpenNode(-math.inf, Origin(warm_start=start))])
        self._unplaced_bound = math.inf

    def _start_components(self) -> None:
        if self._domain:
            self._domain.start(self._problem)
        self._parts.start(self._problem)

    def _explore(self) -> None:
        problem, frontier, processor = self._problem, self._frontier, self._processor
        while frontier.least_bound() < problem.cutoff > problem.proved_bound and not self._should_stop():
            opened = frontier.pop()
            if opened.bound >= problem.cutoff:
                processor.close(opened.bound)
                continue
            self._nodes += 1
            processor.node.bound, self._is_in_node = opened.bound, True
            outcome = processor.process(opened)
            self._is_in_node = False
            for after_node in self._after_node:
                if after_node(processor.node, outcome):
                    problem.clock.stop(Status.STOPPED)

    def _take_open(self, count: int) -> list[OpenNode]:
        """The next nodes, for another process. Those that can be pruned are closed instead."""
        taken: list[OpenNode] = []
        while len(taken) < count and self._frontier.size:
            if (opened := self._frontier.pop()).bound < self._problem.cutoff:
                taken.append(opened)
            else:
                self._processor.close(opened.bound)
        return taken

    def _bound_at_incumbent(self) -> None:
        """At an optimum of 0 any slack makes the relative gap infinite. The incumbent's own tangent may leave none."""
        problem, x = self._problem, self._problem.pool.solutions[0].x
        value, gradient = problem.value_and_gradient(x)
        if np.isfinite(gradient).all() and not problem.should_stop():
            with problem.oracle_within(problem.lower, problem.upper):
                vertex, slack = problem.linear_minimum(gradient)
            if vertex is not None:
                problem.raise_bound(value + float(gradient @ (vertex - x)) - slack)
        if -self._tree_bound() <= _FAR_WITHIN * rounding_error(problem):
            problem.raise_bound(0.0)

    def _should_stop(self) -> bool:
        settings, clock = self._problem.settings, self._problem.clock
        if self._before_node and self._watched != self._nodes:
            self._watched, progress = self._nodes, self._progress()
            if any([before_node(progress) for before_node in self._before_node]):  # noqa: C419 (each one sees it)
                clock.stop(Status.STOPPED)
        if settings.min_lower_bound is not None and self._lower_bound() >= settings.min_lower_bound:
            clock.stop(Status.BOUND_REACHED)
        if settings.node_limit is not None and self._nodes >= settings.node_limit:
            clock.stop(Status.NODE_LIMIT)
        return clock.should_stop()

    def _open_bound(self) -> float:
        return self._frontier.least_bound()

    def _tree_bound(self) -> float:
        """Every solution lies in an open node, the node in hand, or something closed or tightened away."""
        problem, processor = self._problem, self._processor
        in_hand = processor.node.bound if self._is_in_node else math.inf
        removed = min(processor.closed_bound, problem.box.removed_bound, self._unplaced_bound)
        return min(max(min(self._open_bound(), in_hand, removed), problem.proved_bound), problem.pool.value)

    def _lower_bound(self) -> float:
        claims_bound = self._problem.is_convex and self._problem.settings.mode != "heuristic"
        bound = self._tree_bound()
        return bound if claims_bound or bound == math.inf else -math.inf

    def _progress(self) -> Progress:
        problem = self._problem
        return Progress(
            problem.clock.seconds(), self._nodes, self._frontier.size, self._lower_bound(), problem.pool.value
        )

    def _note_solution(self, solution: Solution) -> None:
        if solution.fun == self._problem.pool.value:
            self._trajectory.append(self._progress())
            self._display.show_solution(self._trajectory[-1], solution.source)

    def _note_time(self) -> None:
        progress, last = self._progress(), self._trajectory[-1] if self._trajectory else None
        if last is None or (progress.lower_bound != last.lower_bound and progress.seconds > 1.01 * last.seconds):
            self._trajectory.append(progress)
        self._display.show(progress)

    def _result(self) -> Result:
        problem, progress = self._problem, self._progress()
        status, statistics = status_of(problem, progress.lower_bound), problem.statistics.summary()
        result = Result(
            x=problem.incumbent.x.copy() if problem.incumbent else None,
            fun=progress.fun,
            lower_bound=progress.lower_bound,
            status=status,
            message=message_for(status, problem, self._processor.doubts),
            nodes=self._nodes,
            lmo_calls=sum(row.calls for row in statistics if row.kind == "lmo"),
            seconds=progress.seconds,
            solutions=tuple(problem.pool.solutions),
            trajectory=(*self._trajectory, progress),
            statistics=tuple(row for row in statistics if row.calls or row.solutions),
        )
        self._display.end(result)
        return result
