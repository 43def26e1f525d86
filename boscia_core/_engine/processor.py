"""The life of one node: propagate, relax, look for solutions, branch."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from boscia_core._engine.assembly import Parts, defined_methods, overrides
from boscia_core._engine.far_bounds import FarBounds
from boscia_core._engine.frontier import Frontier
from boscia_core._engine.leaves import settle_leaf
from boscia_core._engine.node import CurrentNode
from boscia_core._engine.problem import EngineProblem
from boscia_core._engine.relaxer import Relaxer
from boscia_core._engine.statistics import Record
from boscia_core._engine.supervision import Supervision
from boscia_core._errors import ComponentError
from boscia_core._interfaces.callback import Callback
from boscia_core._interfaces.node import NO_VARIABLE, Node, NodeSolution, OpenNode, Origin, Outcome
from boscia_core._interfaces.tree import BranchingRule, Heuristic, Propagator
from boscia_core._interfaces.variant import Task
from boscia_core._model.tolerances import FAR, LARGEST_INTEGER

_POLISH_ITERATIONS = 50
_DEEPEST_FAR_SPLIT = 60  # levels, beside two for each integer variable


class NodeOptions(NamedTuple):
    """The settings that concern one node."""

    mode: str
    postsolve: bool
    node_stop: str
    fw_epsilon: float
    fw_epsilon_decay: float
    min_fw_epsilon: float
    max_fw_iterations: int
    min_fw_iterations: int
    fw_time_limit: float | None
    max_better_nodes: int | None


class Processor:
    def __init__(
        self,
        problem: EngineProblem,
        parts: Parts,
        relaxer: Relaxer,
        frontier: Frontier,
        supervision: Supervision,
        far: FarBounds,
        options: NodeOptions,
    ) -> None:
        self._far, self._options = far, options
        self._problem, self._relaxer, self._frontier, self._supervision = problem, relaxer, frontier, supervision
        self._box, self._has_continuous = problem.box, not problem.integrality.all()
        self.node = CurrentNode(problem, relaxer)
        self.closed_bound = math.inf  # the least bound of all that has left the tree
        self.doubts: set[str] = set()  # why some of it left unproved

        statistics = problem.statistics
        propagators = partial(self._owned_methods, parts.propagators, Propagator)
        callbacks = partial(defined_methods, parts.callbacks, Callback, statistics=statistics)
        self._before_solve, self._after_solve = propagators("before_solve"), propagators("after_solve")
        self._child_bounds = propagators("child_bounds")
        self._vetoes = self._owned_methods(parts.callbacks, Callback, "veto_child")
        self._parts, self._auditors = parts, callbacks("after_component")
        self._scores = statistics.record("branching", parts.branching).timed(parts.branching.scores)
        self._observe = parts.branching.observe if overrides(parts.branching, BranchingRule, "observe") else None
        self._heuristics = [(one, self._runner(one, statistics.record("heuristic", one))) for one in parts.heuristics]
        self._iterate_record = statistics.record("variant", parts.variant)
        self._polished_value = math.inf
        self._task = Task(
            self._box.lower,
            self._box.upper,
            max_iterations=options.max_fw_iterations,
            min_iterations=options.min_fw_iterations,
            seconds=math.inf if options.fw_time_limit is None else options.fw_time_limit,
            watchers=callbacks("on_iteration"),
        )

    def _owned_methods(self, components: list[Any], base: type, name: str) -> list[tuple[Any, Callable[..., Any]]]:
        statistics = self._problem.statistics
        return [(one, method) for one in components for method in defined_methods([one], base, name, statistics)]

    def _audit(self, kind: str, component: object, *children: OpenNode) -> None:
        for auditor in self._auditors:
            auditor(self.node, kind, self._problem.statistics.name_of(component), children)

    def _runner(self, heuristic: Heuristic, record: Record) -> Callable[[], None]:
        def run() -> None:
            for point in heuristic.propose(self.node):
                self._problem.pool.offer(point, record)

        return record.timed(run)

    def process(self, opened: OpenNode) -> Outcome:
        node = self.node
        node._enter(opened)
        if self._auditors:
            self._audit("node_selection", self._parts.selection)
        if self._propagate(self._before_solve) and not node._skips_solve():
            self._relax()
            is_live = node.is_solved and not node.is_closed and not self._problem.should_stop()
            if is_live and self._propagate(self._after_solve):
                self._look_for_solutions()
        if node._parts is not None:
            for part in reversed(node._parts):
                self._frontier.push([part])
            return Outcome.BRANCHED if node._parts else Outcome.PRUNED
        if not node.is_closed and not self._problem.should_stop() and self._branch():
            return Outcome.BOUND_RAISED if node.bound > opened.bound else Outcome.BRANCHED
        if self._box.is_empty or node.bound == math.inf:
            return Outcome.INFEASIBLE
        self.close(node.bound)
        return Outcome.PRUNED if node.is_closed else Outcome.UNRESOLVED

    def close(self, bound: float) -> None:
        if bound < self.closed_bound:
            self.closed_bound = bound

    def _propagate(self, propagators: list[tuple[Propagator, Callable[[Node], None]]]) -> bool:
        node = self.node
        for propagator, propagate in propagators:
            propagate(node)
            if self._auditors:
                self._audit("propagator", propagator)
            if node.is_closed or node._parts is not None:
                return False
        return True

    def _relax(self) -> None:
        node, task, options = self.node, self._task, self._options
        if self._problem.smoothing:
            self._problem.smoothing.enter(node.bound, node.depth)
        if not self._problem.move_oracle(task.lower, task.upper):
            node._take(NodeSolution(math.inf))
        else:
            task.bound, task.warm_start, task.depth = node.bound, node.opened.origin.warm_start, node.depth
            if options.node_stop == "schedule":
                scheduled = options.fw_epsilon * options.fw_epsilon_decay**node.depth
                task.tolerance = max(scheduled, options.min_fw_epsilon)
            if options.max_better_nodes:
                rival = self._frontier.bound_of_rank(options.max_better_nodes)
                task.cutoff = math.nextafter(rival, math.inf) if rival < self._problem.cutoff else None
            node._take(self._relaxer.solve(task))
        self._box.changes = 0
        if self._auditors:
            self._audit("variant", self._parts.variant)
        if self._supervision.points:
            self.collect_oracle_points()
        if self._observe:
            self._observe(node)
            if self._auditors:
                self._audit("branching", self._parts.branching)

    def collect_oracle_points(self) -> None:
        while self._supervision.points:
            self._problem.offer(self._supervision.points.pop(), trusted=True)

    def _look_for_solutions(self) -> None:
        problem = self._problem
        for heuristic, run in self._heuristics:
            if heuristic.probability >= 1 or problem.rng.random() < heuristic.probability:
                run()
                if self._auditors:
                    self._audit("heuristic", heuristic)
        if self._supervision.points:
            self.collect_oracle_points()
        if self._has_continuous and problem.pool.value < self._polished_value and self._options.postsolve:
            self.polish(_POLISH_ITERATIONS)

    def polish(self, iterations: int) -> None:
        """Optimise the incumbent's continuous variables. The pool keeps the result only if it is better."""
        problem = self._problem
        if self._has_continuous and problem.incumbent and not problem.should_stop():
            if (point := self._relaxer.polish(problem.incumbent.x, iterations)) is not None:
                problem.pool.offer(point, problem.statistics.record("setting", "postsolve"), trusted=True)
            self._polished_value = problem.pool.value

    def _branch(self) -> bool:
        """Split the node, or else settle it as far as can be. Says whether it was split."""
        node, box, problem = self.node, self._box, self._problem
        if not node.is_solved and node._skips_solve():
            return self._split(node._chosen)
        candidates = node._candidates()
        if node.is_solved and candidates.size:
            scores = np.asarray(self._scores(node, candidates))
            if self._auditors:
                self._audit("branching", self._parts.branching)
            if scores.shape != candidates.shape:
                raise ComponentError(f"the branching rule gave {scores.size} scores for {candidates.size} candidates")
            return not node.is_closed and self._split(int(candidates[scores.argmax()]))
        if node.is_solved:
            problem.pool.offer(node.x, self._iterate_record, trusted=True)
            if node.is_closed:
                return False
            if box.changes and ((node.x < node.lower) | (node.x > node.upper)).any():
                return self._split(NO_VARIABLE)  # tightening has cut the point off, as a split would
            if self._options.mode == "heuristic" and node.value - node.bound <= problem.gap_tolerance(node.value):
                return False
        if box.fallback != NO_VARIABLE:
            return self._split(box.fallback)
        if doubt := settle_leaf(node, problem, self._relaxer, self._iterate_record):
            self.doubts.add(doubt)
        return False

    def _is_endless(self, variable: int) -> bool:
        """Splitting cannot exhaust a far range along which the objective is flat, nor one beyond exact integers."""
        node = self.node
        if variable == NO_VARIABLE or node.upper.item(variable) - node.lower.item(variable) <= FAR:
            return False
        if node.is_solved and abs(node.x[variable]) >= LARGEST_INTEGER:
            return True
        return node.depth > _DEEPEST_FAR_SPLIT + 2 * self._problem.integers.size and self._far.has_reach(variable)

    def _split(self, variable: int) -> bool:
        node = self.node
        if self._is_endless(variable):
            self.doubts.add("the objective does not hold back an integer variable; give it bounds of moderate size")
            return False
        origin = Origin(node._encoded(), node.warm_start(), node.depth + 1, variable)
        origin.value = node.value if node.is_solved else math.inf
        children = [OpenNode(node.bound, origin)] if variable == NO_VARIABLE else self._children(origin)
        kept = []
        for child in children:
            if child.bound >= self._problem.cutoff:
                self.close(child.bound)
            elif self._vetoes and variable != NO_VARIABLE and self._is_vetoed(child):
                self.close(child.bound)
                self.doubts.add("a callback vetoed a child")
            else:
                kept.append(child)
        if kept:
            self._frontier.push(kept)
        return True

    def _is_vetoed(self, child: OpenNode) -> bool:
        for callback, veto in self._vetoes:
            if veto(self.node, child):
                self._audit("callback", callback, child)
                return True
        return False

    def _children(self, origin: Origin) -> list[OpenNode]:
        """Both sides, the nearer first."""
        node, variable = self.node, origin.variable
        lower, upper = node.lower.item(variable), node.upper.item(variable)
        position = min(max(node.x.item(variable) if node.is_solved else _middle(lower, upper), lower), upper)
        origin.split = split = float(min(math.floor(position), upper - 1))
        origin.fraction = position - split
        down = up = node.bound
        for propagator, child_bounds in self._child_bounds if node.is_solved else ():
            bounds = child_bounds(node, variable, split)
            down, up = max(down, bounds[0]), max(up, bounds[1])
            if self._auditors:
                self._audit("propagator", propagator, OpenNode(down, origin, False), OpenNode(up, origin, True))
        children = [OpenNode(down, origin, False), OpenNode(up, origin, True)]
        return children if origin.fraction < 0.5 else children[::-1]


def _middle(lower: float, upper: float) -> float:
    return (lower + upper) / 2 if max(-lower, upper) < LARGEST_INTEGER else 0.0
