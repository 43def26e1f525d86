"""Branch-and-bound: the loop over nodes, and the global bound."""

import math
from functools import partial

import numpy as np

from boscia_core._engine.assembly import defined_methods
from boscia_core._engine.bounding_box import narrow_far_bounds
from boscia_core._engine.box_step import BoxStep
from boscia_core._engine.display import Display
from boscia_core._engine.far_bounds import FarBounds
from boscia_core._engine.frontier import Frontier
from boscia_core._engine.preparation import complete_start, probe_convexity, probe_sense, take_start
from boscia_core._engine.processor import NodeOptions, Processor
from boscia_core._engine.relaxer import Relaxer
from boscia_core._engine.set_up import SetUp
from boscia_core._engine.supervision import Supervision
from boscia_core._engine.verdict import message_for, rounding_error, status_of
from boscia_core._interfaces.callback import Callback
from boscia_core._interfaces.node import OpenNode, Origin
from boscia_core._interfaces.relaxed import RelaxedLMO
from boscia_core._result import Progress, Result, Solution, Status
from boscia_core.loop._active_set import ActiveSet

_POSTSOLVE_ITERATIONS = 1000
_FAR_WITHIN = 1e-3


class Search:
    def __init__(self, set_up: SetUp, supervision: Supervision, display: Display) -> None:
        problem, parts, self._convexity = set_up
        self._problem, self._parts, self._display = problem, parts, display
        self._settings = settings = problem.settings
        self._far = far = FarBounds(problem, parts.domain)
        statistics, may_be_far = problem.statistics, problem.lmo.narrowable.any()
        wrap = partial(BoxStep, problem=problem, far=far) if may_be_far else None
        self._relaxer = Relaxer(problem, parts.variant, parts.line_search, parts.domain, wrap)
        selection_record = statistics.record("node_selection", parts.selection)
        self._frontier = Frontier(parts.selection, selection_record, settings.memory_limit)
        options = NodeOptions(*(getattr(settings, name) for name in NodeOptions._fields))
        self._processor = Processor(problem, parts, self._relaxer, self._frontier, supervision, far, options)

        callbacks = partial(defined_methods, parts.callbacks, Callback, statistics=statistics)
        self._before_node, self._after_node = callbacks("before_node"), callbacks("after_node")
        problem.pool.reviewers = callbacks("review")
        problem.pool.listeners = [*callbacks("on_solution"), self._note_solution]
        problem.clock.on_tick = self._note_time

        self._nodes = 0
        self._nodes_below = 0  # of those, the ones that a propagator searched by itself
        self._watched = -1  # the node count that `before_node` last saw
        self._unplaced_bound = -math.inf  # of what is neither open, closed, nor the current node
        self._is_in_node = False
        self._trajectory: list[Progress] = []

    def run(self) -> Result:
        problem = self._problem
        try:
            with problem.clock.catching_interrupts():
                self._prepare()
                self._explore()
                self._processor.collect_oracle_points()
                if self._settings.postsolve:
                    self._processor.polish(_POSTSOLVE_ITERATIONS)
                if problem.pool.value == 0 and problem.cutoff <= self._lower_bound() < 0:
                    self._bound_at_incumbent()
        except KeyboardInterrupt:
            problem.clock.reason = Status.INTERRUPTED
        return self._result()

    def _prepare(self) -> None:
        self._parts.start(self._problem)
        self._display.begin(self._problem, self._parts)
        if root := self._root():
            self._frontier.push([root])
        self._unplaced_bound = math.inf

    def _root(self) -> OpenNode | None:
        """None if the oracle sees at once that there is no point."""
        problem, box, settings = self._problem, self._problem.box, self._settings
        if (box.lower > box.upper).any() or not problem.move_oracle(box.lower, box.upper):
            return None
        warm_start = take_start(problem, settings.start, settings.start_active_set)
        if problem.smoothing:
            problem.smoothing.begin()
        narrow_far_bounds(problem, self._relaxer, self._far)
        if not problem.move_oracle(box.lower, box.upper):
            return None
        is_plain_python = not (problem.oracle_is_compiled or problem.lmo.constraints)
        if is_plain_python and not problem.should_stop():
            probe_sense(problem, settings.seed)
        if not problem.objective.known_convex and settings.mode != "heuristic":
            probe_convexity(problem, settings.seed)
        complete_start(problem, self._relaxer, settings.start)
        return OpenNode(-math.inf, Origin(warm_start=warm_start))

    def _has_work(self) -> bool:
        return max(self._open_bound(), self._problem.proved_bound) < self._problem.cutoff

    def _explore(self) -> None:
        problem, frontier, processor = self._problem, self._frontier, self._processor
        while frontier.size and self._has_work() and not self._should_stop():
            opened = frontier.pop()
            if opened.bound >= problem.cutoff:
                processor.close(opened.bound)
                continue
            self._nodes += 1
            processor.node.bound = opened.bound
            self._is_in_node = True
            outcome = processor.process(opened)
            self._is_in_node = False
            self._nodes += (below := processor.node._count - 1)
            self._nodes_below += below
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
        """At an optimum of 0 any gap is infinite in relative terms. The incumbent's linearisation may leave none."""
        problem, x = self._problem, self._problem.pool.solutions[0].x
        value, gradient = problem.value_and_gradient(x)
        if np.isfinite(gradient).all() and not problem.should_stop():
            with problem.oracle_within(problem.lower, problem.upper):
                vertex, oracle_error = problem.linear_minimum(gradient)
            if vertex is not None:
                problem.raise_bound(value + float(gradient @ (vertex - x)) - oracle_error)
        if -self._tree_bound() <= _FAR_WITHIN * rounding_error(problem):
            problem.raise_bound(0.0)

    def _should_stop(self) -> bool:
        settings, clock = self._settings, self._problem.clock
        if self._before_node and self._watched != self._nodes:
            self._watched = self._nodes
            progress = self._progress()
            for before_node in self._before_node:
                if before_node(progress):
                    clock.stop(Status.STOPPED)
        if settings.min_lower_bound is not None and self._lower_bound() >= settings.min_lower_bound:
            clock.stop(Status.BOUND_REACHED)
        if settings.node_limit is not None and self._nodes >= settings.node_limit:
            clock.stop(Status.NODE_LIMIT)
        return clock.should_stop()

    def _open_bound(self) -> float:
        return self._frontier.least_bound()

    def _tree_bound(self) -> float:
        """Every solution lies in an open node, the current node, or something closed or tightened away."""
        problem, processor = self._problem, self._processor
        current = processor.node.bound if self._is_in_node else math.inf
        removed = min(processor.closed_bound, problem.box.removed_bound, self._unplaced_bound)
        in_tree = min(self._open_bound(), current, removed)
        return min(max(in_tree, problem.proved_bound), problem.pool.value)

    def _lower_bound(self) -> float:
        claims_bound = self._convexity.doubt is None and self._settings.mode != "heuristic"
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

    def _message(self, status: Status) -> str:
        if status is Status.UNPROVED and self._settings.mode == "heuristic" and not self._convexity.doubt:
            return "No node is left. The heuristic mode claims no bound."
        refusals = {"a callback may have refused a solution"} if self._problem.pool.reviewers else set()
        return message_for(status, self._convexity.doubt, self._processor.doubts | refusals)

    def _active_set(self) -> ActiveSet | None:
        """That of `frank_wolfe`, if it can start a search over the same oracle."""
        lmo, node = self._problem.lmo, self._processor.node
        if not (isinstance(lmo, RelaxedLMO) and node.is_solved):
            return None
        found = start if isinstance(start := node.warm_start(), ActiveSet) else ActiveSet([node.x])
        must_be_whole = lmo.inner.integrality & lmo.inner.integral_vertices
        is_usable = any(weight for weight, _ in found) and not any(
            (vertex[must_be_whole] % 1).any() for _, vertex in found
        )
        return found if is_usable else None

    def _result(self) -> Result:
        problem, progress = self._problem, self._progress()
        status = status_of(problem, progress.lower_bound, self._settings.min_lower_bound)
        statistics = problem.statistics.summary()
        result = Result(
            x=problem.incumbent.x.copy() if problem.incumbent else None,
            fun=progress.fun,
            lower_bound=progress.lower_bound,
            status=status,
            message=self._message(status),
            nodes=self._nodes,
            lmo_calls=sum(row.calls for row in statistics if row.kind == "lmo"),
            seconds=progress.seconds,
            solutions=tuple(problem.pool.solutions),
            trajectory=(*self._trajectory, progress),
            statistics=tuple(row for row in statistics if row.calls or row.solutions),
            active_set=self._active_set(),
        )
        self._display.end(result)
        return result
