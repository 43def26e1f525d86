"""Walking below one node after another, and handing what is left back to the engine."""

from typing import Self

import numpy as np

from boscia_core import Node, Problem
from boscia_core.compiled import OK, Vector
from boscia_subtree._quadratic import QuadraticRelaxation
from boscia_subtree._subsets import SubsetRelaxation
from boscia_subtree._walk import PAUSED, SECOND_CHILD, SOLVED, Relaxation, Walk, Walker, walk_on

# Work, in multiplications. Unlike time, it is the same in every run.
_CALL_WORK = 4e5  # what a walk costs in Python
_LEAST_BUDGET, _FIRST_BUDGET, _MOST_BUDGET = 2e6, 5e7, 1e8
_CHEAP_PIVOT = 3e4  # beyond, Frank-Wolfe is the faster for a singular matrix
_OVERHEAD = 0.1


class Explorer:
    """`source` is credited with the solutions."""

    def __init__(self, problem: Problem, walk: Walk, relaxation: Relaxation, source: object) -> None:
        self._problem, self._walk, self._relaxation, self._source = problem, walk, relaxation, source
        self._walk_on = walk_on.bind(Walker(walk=walk, examine=relaxation.examine))
        self._budget, self._overhead, self._work = _FIRST_BUDGET, 0.0, 0.0
        self._nodes = self._failures = 0

    @classmethod
    def of(cls, problem: Problem, point: Vector, bound: float, source: object, is_eager: bool) -> Self | None:
        """`point` and `bound` are the root relaxation's. None if no relaxation suits the problem."""
        rows, walk = problem.lmo.constraints, Walk.of(problem.size)
        if rows is None:
            return None
        relaxation: Relaxation | None = SubsetRelaxation.of(problem, rows, bound, walk, is_eager)
        height = rows.row_lower.size
        if relaxation is None and (is_eager or height <= problem.size // 4 + 4):  # many rows call for sparse factors
            members = int(np.count_nonzero((problem.lower < point) & (point < problem.upper))) + height
            may_shift = problem.oracle_is_compiled and members * (problem.size + height) <= _CHEAP_PIVOT
            relaxation = QuadraticRelaxation.of(problem, rows, point, walk, may_shift or is_eager)
        return cls(problem, walk, relaxation, source) if relaxation else None

    @property
    def is_failing(self) -> bool:
        """Whether too many boxes have had to go back to the engine unsettled."""
        return self._failures > 20 + self._nodes / 50

    def search(self, node: Node) -> None:
        problem, walk, parts = self._problem, self._walk, []
        walk.begin(node.lower, node.upper, node.bound, self._budget)
        walk.cutoff = problem.cutoff
        while (status := self._walk_on()) not in (OK, PAUSED):
            if status == SOLVED:
                problem.offer(self._relaxation.solution(), self._source)
                walk.cutoff = problem.cutoff
            if walk.bounds[walk.level] < walk.cutoff:
                self._failures += 1
                if walk.nodes == 1:  # the engine goes on with this node
                    node.raise_bound(min(walk.bounds[0], walk.closed_bound))
                    return
                parts.append(self._box_at(walk.level))
                walk.level, walk.arrival = walk.level - 1, SECOND_CHILD
                walk.work += _CALL_WORK
        parts += [self._box_at(level) for level in range(walk.level, -1, -1)]
        node.divide(parts, walk.closed_bound, walk.nodes)
        self._nodes += walk.nodes
        self._adapt_budget()

    def _box_at(self, level: int) -> tuple[Vector, Vector, float]:
        return self._walk.lowers[level].copy(), self._walk.uppers[level].copy(), float(self._walk.bounds[level])

    def _adapt_budget(self) -> None:
        """Short walks raise the least bound soonest, and long ones waste least on getting started."""
        self._overhead = 0.9 * self._overhead + _CALL_WORK + self._walk.first_work
        self._work = 0.9 * self._work + self._walk.work - self._walk.first_work
        if self._walk.level >= 0:
            self._budget *= 1.5 if self._overhead > _OVERHEAD * self._work else 0.8
            self._budget = min(max(self._budget, _LEAST_BUDGET), _MOST_BUDGET)
