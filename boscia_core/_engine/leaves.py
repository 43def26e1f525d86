"""Nodes in which every integer is fixed, so that the bound must come from solving."""

import math

import numpy as np

from boscia_core._engine.node import CurrentNode
from boscia_core._engine.problem import EngineProblem
from boscia_core._engine.relaxer import Relaxer
from boscia_core._engine.smoothing import SmoothingSchedule
from boscia_core._engine.statistics import Record
from boscia_core._interfaces.relaxed import RelaxedLMO


def settle_leaf(node: CurrentNode, problem: EngineProblem, relaxer: Relaxer, source: Record) -> str | None:
    """Raise the node's bound as far as can be, crediting solutions to `source`. Returns why it stays open, if known."""
    box = problem.box
    if not problem.move_oracle(box.lower, box.upper):
        node.discard()
        return None
    if (box.lower == box.upper).all():
        return _settle_point(node, problem, source)
    if problem.smoothing and _is_settled_by_tightening(node, problem, problem.smoothing, relaxer, source):
        return None
    if isinstance(problem.lmo, RelaxedLMO):  # `frank_wolfe` is the chosen variant, within its limits
        return "the variant stopped short of the gap"
    # A second, cold attempt, in case an inherited vertex was feasible only within a tolerance.
    for warm_start in (node.warm_start(), None):
        solution = relaxer.finish(box.lower, box.upper, node.bound, warm_start)
        node.raise_bound(solution.bound)
        if problem.underestimator:
            node.raise_bound(solution.tangent_bound + problem.underestimator.least_shortfall(box.lower, box.upper))
        if solution.x is not None:
            problem.pool.offer(solution.x, source, trusted=True)
        if not node.is_closed and problem.pool.refuses_all(box.lower, box.upper):
            node.discard()
        if node.is_closed or problem.should_stop():
            return None
    if problem.underestimator:
        return "Q is not quite convex, which costs more than the gap"
    return "no point of the domain was found in a node" if solution.x is None else "a node was not solved to the gap"


def _is_settled_by_tightening(
    node: CurrentNode, problem: EngineProblem, schedule: SmoothingSchedule, relaxer: Relaxer, source: Record
) -> bool:
    start = node.warm_start()
    for _ in schedule.tightenings():
        solution = relaxer.finish(problem.box.lower, problem.box.upper, node.bound, start)
        node.raise_bound(solution.bound)
        if solution.x is not None:
            problem.pool.offer(solution.x, source, trusted=True)
            start = relaxer.finishing_start()
        if node.is_closed or problem.should_stop():
            return True
    return False


def _settle_point(node: CurrentNode, problem: EngineProblem, source: Record) -> str | None:
    """The node is one point: its value is the bound."""
    point = problem.box.lower
    oracle_error = problem.linear_minimum(np.zeros(point.size))[1]
    if oracle_error == math.inf and not problem.oracle_kernel("is_feasible"):
        return "the oracle gave up on a node"
    value = None if oracle_error == -math.inf else problem.pool.evaluate(point, trusted=True)
    node.raise_bound(math.inf if value is None else value)
    if value is not None:
        problem.pool.offer(point, source, trusted=True)
    return None
