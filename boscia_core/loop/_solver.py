"""The Python side of the built-in loop: sets a task up, and serves the loop whenever it pauses."""

import math
import time
from typing import ClassVar

import numpy as np

from boscia_core._errors import ComponentError, InputError, UnboundedError
from boscia_core._interfaces.line import BAD_GRADIENT, BAD_VALUE, BAD_VERTEX, Line
from boscia_core._interfaces.node import NodeSolution
from boscia_core._interfaces.problem import Problem
from boscia_core._interfaces.variant import Iteration, LineSearch, NodeSolver, Task, Variant
from boscia_core.compiled import DECLINED, INFEASIBLE, OK, UNBOUNDED, Kernel, python_kernel
from boscia_core.loop._active_set import ActiveSet
from boscia_core.loop._iteration import FULL, OUTSIDE_DOMAIN, PAUSED, Loop, ask_oracle, iterate
from boscia_core.loop._stopping import Stopping
from boscia_core.loop._vertices import Vertices, pack
from boscia_core.loop._warm_start import begin, load, pack_iterate
from boscia_core.loop._workspace import Mover, Workspace, move

_NOTHING = np.empty(0)
_CHEAP_SHADOW, _EXPENSIVE_SHADOW = 20, 100  # vertices kept, when the oracle is compiled and when it is not


class LoopVariant(Variant):
    """The built-in loop with a corrective step of your own. Define `step` in Python, or `step_kernel`."""

    keeps_weights: ClassVar[bool] = True  # False for a step that needs no active set
    inherits_point: ClassVar[bool] = False  # children start from the projected iterate, not from vertices
    corrects_first: ClassVar[bool] = False  # step on the inherited vertices before the first oracle call

    def step(self, work: Workspace) -> bool:
        """Move the iterate and the weights, or return False if no move is as steep as `work.required`."""
        raise NotImplementedError(f"{type(self).__name__} must define step or step_kernel")

    def step_kernel(self, work: Workspace, problem: Problem) -> Kernel:
        """A new kernel without vectors that does what `step` does, and returns OK or DECLINED."""
        return python_kernel(lambda: OK if self.step(work) else DECLINED)

    def prefers_lazy(self, problem: Problem) -> bool:
        """Decides when the `lazy` setting is None."""
        return True

    def solver(self, problem: Problem, line_search: LineSearch) -> NodeSolver:
        return LoopSolver(self, problem, line_search)


class LoopSolver(NodeSolver):
    def __init__(self, variant: LoopVariant, problem: Problem, line_search: LineSearch) -> None:
        settings, size = problem.settings, problem.size
        lazy = variant.prefers_lazy(problem) if settings.lazy is None else settings.lazy
        # Without lazification the shadow set only gives children a start, which a variant with weights has anyway.
        has_shadow = settings.shadow_set and (lazy or not (variant.keeps_weights or variant.inherits_point))
        if (shadow_limit := settings.max_shadow_vertices) is None:
            shadow_limit = _CHEAP_SHADOW if problem.oracle_is_compiled else _EXPENSIVE_SHADOW
        self._problem, self._inherits_point = problem, variant.inherits_point
        self._line = Line.of(problem.objective_kernel, size)
        self._vertices = Vertices.empty(size, shadow_limit if has_shadow else 0)
        self._stop = Stopping(abs_gap=settings.abs_gap, rel_gap=min(settings.rel_gap, 1.0))
        search = problem.statistics.count_kernel("line_search", line_search, line_search.kernel(self._line))
        work = Workspace(
            line=self._line,
            vertices=self._vertices,
            integers=problem.box.integers,
            keeps_weights=variant.keeps_weights,
            mover=move.bind(Mover(line=self._line, line_search=search)),
        )
        self._loop = loop = Loop(
            work=work,
            stop=self._stop,
            oracle=problem.require("extreme_point", "the loop"),
            adapt_vertex=problem.oracle_kernel("project" if variant.inherits_point else "adapt_vertex"),
            step=variant.step_kernel(work, problem),
            integral_vertices=problem.lmo.integral_vertices,
            corrects_first=variant.corrects_first,
            lazy=lazy,
            lazy_tolerance=settings.lazy_tolerance,
            vertex=np.zeros(size),
            oracle_error=np.zeros(1),
            spare=np.zeros(size),
            candidate=np.zeros(size),
            checks_convexity=not problem.objective.known_convex,
        )
        loop.ask = ask_oracle.bind(loop)
        self._load, self._begin, self._iterate = load.bind(loop), begin.bind(loop), iterate.bind(loop)
        self._pack = pack.bind(self._vertices)
        self._pack_inheritance = pack_iterate.bind(work) if variant.inherits_point else self._pack

    def solve(self, task: Task) -> NodeSolution:
        try:
            return self._solve(task)
        except ComponentError:
            self._raise_fault()
            raise

    def _solve(self, task: Task) -> NodeSolution:
        loop, line, stop = self._loop, self._line, self._stop
        self._take_on(task)
        start = task.warm_start
        if start is None and self._inherits_point and line.value < math.inf:
            start = self.warm_start()  # any node's point projects to a better start than a vertex is
        self._load_vertices(start.packed if isinstance(start, ActiveSet) else _NOTHING, task)
        loop.wanted_below = self._problem.pool.wanted_below
        status = self._begin()
        self._hand_over_candidate()
        has_point = status == OK
        if has_point:
            status = self._run(task)
        if status == UNBOUNDED:
            raise UnboundedError(int(loop.oracle_error[0]))
        if loop.below_linearisation:
            self._problem.doubt_convexity()
        if status == INFEASIBLE:
            return NodeSolution(math.inf)
        if status == OUTSIDE_DOMAIN or not has_point:
            return NodeSolution(task.bound)
        return NodeSolution(stop.bound, line.x, line.value, line.gradient, stop.tangent_bound)

    def _take_on(self, task: Task) -> None:
        loop, stop = self._loop, self._stop
        stop.bound = task.bound
        if -math.inf < task.bound < stop.root_bound:
            stop.root_bound = task.bound
        stop.tolerance = -1.0 if task.tolerance is None else task.tolerance
        stop.exact = task.exact
        stop.min_iterations, stop.max_iterations = task.min_iterations, task.max_iterations
        loop.pauses_each_iteration = bool(task.watchers)
        loop.deadline = task.seconds if task.seconds == math.inf else time.perf_counter_ns() + task.seconds * 1e9

    def _run(self, task: Task) -> int:
        loop, stop, problem = self._loop, self._stop, self._problem
        while True:
            stop.cutoff = problem.cutoff if task.cutoff is None else task.cutoff
            loop.wanted_below = problem.pool.wanted_below
            status = self._iterate()
            self._hand_over_candidate()
            if status == FULL:
                self._make_room(task)
            elif status != PAUSED:
                return status
            elif task.watchers and self._is_called_off(task):
                stop.max_iterations = 0  # one more oracle call gives the last iterate its bound
            if problem.should_stop():
                return OK

    def _hand_over_candidate(self) -> None:
        if self._loop.candidate_value < math.inf:
            self._loop.candidate_value = math.inf
            self._problem.offer(self._loop.candidate, trusted=True)

    def _is_called_off(self, task: Task) -> bool:
        line, stop, vertices = self._line, self._stop, self._vertices
        counts = stop.oracle_calls, vertices.active_count, vertices.shadow_count
        iteration = Iteration(line.iteration, line.x.copy(), line.value, stop.bound, *counts)
        return any([watcher(iteration) for watcher in task.watchers])  # noqa: C419 (every watcher sees it)

    def _load_vertices(self, packed: np.ndarray, task: Task) -> None:
        while self._load(packed, task.lower, task.upper) == FULL:
            self._vertices.reserve(2 * self._vertices.weights.size, 2 * self._vertices.rows.values.size)

    def _make_room(self, task: Task) -> None:
        """Forget the rows that are in neither set, and leave twice the rest free."""
        vertices, packed = self._vertices, self._packed_by(self._pack)
        vertices.reserve(3 * (vertices.active_count + vertices.shadow_count), 3 * (packed.size + vertices.size))
        self._load_vertices(packed, task)

    def warm_start(self) -> ActiveSet:
        return ActiveSet.from_packed(self._packed_by(self._pack_inheritance), self._vertices.size)

    def _packed_by(self, packer: Kernel) -> np.ndarray:
        packer()
        return self._vertices.packed[: self._vertices.packed_size].copy()

    def _raise_fault(self) -> None:
        line = self._line
        point = np.array2string(line.trial_x, threshold=12)
        if line.fault == BAD_VALUE:
            raise InputError(bad_value_message(line.scalar[0], line.trial_x)) from None
        if line.fault == BAD_GRADIENT:
            raise InputError(
                f"the gradient is NaN in entry {np.isnan(line.trial_gradient).argmax()} at {point}"
            ) from None
        if line.fault == BAD_VERTEX:
            vertex = self._loop.vertex
            j = int((~((line.lower <= vertex) & (vertex <= line.upper))).argmax())
            raise InputError(
                f"the oracle returned x[{j}] = {vertex[j]}, outside the bounds [{line.lower[j]}, {line.upper[j]}] "
                "that it was given; it must keep them, or return None if it cannot"
            ) from None


def bad_value_message(value: float, x: np.ndarray) -> str:
    spelled = "NaN" if math.isnan(value) else value
    return f"the objective is {spelled} at {np.array2string(x, threshold=12)}; outside its domain it must return inf"
