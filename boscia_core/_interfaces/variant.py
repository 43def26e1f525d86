"""Solving one node's relaxation."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from boscia_core._base.array_types import Vector
from boscia_core._interfaces.line import Line
from boscia_core._interfaces.node import NodeSolution
from boscia_core._interfaces.problem import Problem
from boscia_core.compiled import OK, Kernel, python_kernel


class Iteration(NamedTuple):
    """One Frank-Wolfe iteration of a node, after its step."""

    number: int
    x: Vector
    value: float
    bound: float
    oracle_calls: int
    active_vertices: int
    shadow_vertices: int


@dataclass(slots=True)
class Task:
    """A relaxation to solve. The oracle already stands at its bounds."""

    lower: Vector
    upper: Vector
    bound: float = -math.inf  # already proved
    warm_start: Any = None  # an `ActiveSet`, or what this variant's `warm_start` returned; may break the bounds
    cutoff: float | None = None  # stop when the bound gets here; None follows `problem.cutoff`
    tolerance: float | None = None  # stop at this gap if the point is fractional; None uses the cutoff rule
    exact: bool = False  # go on to the limit of precision, or to `tolerance`, whatever the point
    max_iterations: int = 10_000
    min_iterations: int = 0
    seconds: float = math.inf
    watchers: Sequence[Callable[[Iteration], bool | None]] = ()
    may_give_up: bool = False  # some bound may be far. Return no point, rather than start Frank-Wolfe
    depth: int = 0  # of the node


class NodeSolver(ABC):
    """A variant at work on one problem."""

    takes_far_bounds: bool = False  # it needs no bounding box, and minds `Task.may_give_up`
    reduced_costs: Vector | None = None  # of the last task, as `Node.reduced_costs` describes them

    @abstractmethod
    def solve(self, task: Task) -> NodeSolution:
        """Bound the node. Pass integer-feasible vertices to `problem.offer`; return soon after `should_stop()`."""

    def warm_start(self) -> Any:
        """What the last task's children should start from. It must pickle, and give its size as `nbytes`."""
        return None


class Variant(ABC):
    """A way to solve relaxations. To change only the step of the built-in loop, derive from `loop.LoopVariant`."""

    accepts_presolved: bool = False  # as for a `Component`

    def applies_to(self, problem: Problem, line_search: LineSearch) -> bool:
        """Whether `variant="auto"` should take it. Asked only of one that declares a `default_rank`."""
        return True

    @abstractmethod
    def solver(self, problem: Problem, line_search: LineSearch) -> NodeSolver:
        """A new solver; a solve may ask for several. Raise `IncompatibleError` if the problem lacks something."""


class LineSearch:
    """Chooses a step's length. Define `step` in Python, or `kernel`. The loop keeps the step in the domain."""

    accepts_presolved: bool = False  # as for a `Component`

    def step(self, line: Line) -> float:
        """A length from 0 to `line.max_step`. `line.at(t)` gives the value and the slope at length `t`."""
        raise NotImplementedError(f"{type(self).__name__} must define step or kernel")

    def kernel(self, line: Line) -> Kernel:
        """A new kernel without vectors that sets `line.step`."""

        def choose() -> int:
            line.step = self.step(line)
            return OK

        return python_kernel(choose)
