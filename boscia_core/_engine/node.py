"""Nodes: small records while they wait, and one working view for the node in hand."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from boscia_core._arrays import Indices, Vector, as_vector
from boscia_core._engine.box import survey, tighten_all
from boscia_core._engine.box_code import decode, encode
from boscia_core._engine.problem import Problem, read_only
from boscia_core._errors import ComponentError
from boscia_core._interfaces.variant import NodeSolution

if TYPE_CHECKING:
    from boscia_core._engine.relaxer import Relaxer

NO_VARIABLE = -1
ROOT_CODE = b"\0"


class Outcome(StrEnum):
    """What became of a node."""

    INFEASIBLE = "infeasible"  # no point is left, perhaps after tightening against the cutoff
    PRUNED = "pruned"  # its bound reached the cutoff
    BOUND_RAISED = "bound_raised"  # split, with a better bound than it came with
    BRANCHED = "branched"  # split, with no better bound
    UNRESOLVED = "unresolved"  # neither closed nor split: its bound stays in the result


@dataclass(slots=True, eq=False)
class Origin:
    """What siblings share. It holds no reference to the search, so open nodes can be sent to another process."""

    code: bytes = ROOT_CODE  # the parent's bounds
    warm_start: Any = None
    depth: int = 0  # of the children
    variable: int = NO_VARIABLE
    split: float = 0.0  # one child has x[variable] <= split, the other x[variable] >= split + 1
    fraction: float = 0.0  # how far the parent's x[variable] was above `split`
    value: float = math.inf  # of the parent's relaxation
    waiting: int = 0  # children still open


@dataclass(slots=True, eq=False)
class OpenNode:
    bound: float
    origin: Origin
    up: bool = False  # the child with the raised lower bound

    @property
    def depth(self) -> int:
        return self.origin.depth

    @property
    def variable(self) -> int:
        """The variable that was split to make this node, or -1."""
        return self.origin.variable

    @property
    def split(self) -> float:
        """This node has `x[variable] >= split + 1` if it is `up`, and else `x[variable] <= split`."""
        return self.origin.split

    @property
    def parent_value(self) -> float:
        """Of the parent's relaxation, or inf."""
        return self.origin.value

    @property
    def distance(self) -> float:
        """How far that variable must move from the parent's point."""
        return 1.0 - self.origin.fraction if self.up else self.origin.fraction


class Node:
    """The node in hand. The object and its arrays are reused: copy what you keep, and change none of them.

    `x`, `value` and `gradient` belong to the relaxation, once `is_solved`. `tangent_bound` is at most
    `value + gradient @ (y - x)` for every `y` of the node.
    """

    def __init__(self, problem: Problem, relaxer: Relaxer) -> None:
        self._problem, self._relaxer, self._box = problem, relaxer, problem.box
        self._decode, self._encode, self._survey = (step.bind(self._box) for step in (decode, encode, survey))
        self._code = self._box.code.data
        self._warm_start: Any = None
        self.lower, self.upper = read_only(self._box.lower), read_only(self._box.upper)
        self.opened = OpenNode(-math.inf, Origin())
        self.depth = 0
        self.replaced_bound = math.nan  # the parent's, on the side and the variable that the split changed
        self.bound = math.inf
        self.is_solved = False
        self._chosen = NO_VARIABLE
        self.x = self.gradient = np.zeros(problem.size)
        self.value, self.tangent_bound = math.inf, -math.inf

    @property
    def is_closed(self) -> bool:
        return self.bound >= self._problem.cutoff or self._box.is_empty

    def tighten(self, lower: ArrayLike, upper: ArrayLike, removed_bound: float | None = None) -> None:
        """Narrow the integer variables to these bounds, given for all variables.

        `removed_bound` bounds the objective over the solutions lost: inf if there are none, by default the cutoff.
        """
        size, floor = self._problem.size, self._problem.cutoff if removed_bound is None else removed_bound
        low, high = as_vector(lower, "lower", size, finite=False), as_vector(upper, "upper", size, finite=False)
        tighten_all.bind(self._box)(low, high, np.array([max(floor, self.bound)], dtype=np.float64))

    def raise_bound(self, bound: float) -> None:
        """Declare that no solution of the node is better than `bound`."""
        if bound > self.bound:
            self.bound = float(bound)

    def discard(self) -> None:
        """Declare that the node has no solution."""
        self.bound = math.inf

    def split_on(self, variable: int) -> None:
        """Before the solve: skip the relaxation and the heuristics, and halve this integer variable's range."""
        if not (0 <= variable < self._problem.size and self._problem.integrality[variable]):
            raise ComponentError(f"split_on needs the index of an integer variable, not {variable}")
        self._chosen = int(variable)

    def probe(self, lower: ArrayLike, upper: ArrayLike, iterations: int) -> NodeSolution:
        """Run a few iterations within other bounds, starting from this node's vertices."""
        return self._relaxer.probe(lower, upper, iterations, self.warm_start())

    def complete(self, x: ArrayLike) -> Vector | None:
        """`x` with its integers rounded and the best real variables for them; None if that cannot beat the cutoff."""
        return self._relaxer.complete(x, self.warm_start())

    def warm_start(self) -> Any:
        """What this node's children will start from."""
        if self._warm_start is None:
            self._warm_start = self._relaxer.solver.warm_start() if self.is_solved else self.opened.origin.warm_start
        return self._warm_start

    # The rest is the engine's.

    def _enter(self, opened: OpenNode) -> None:
        origin, box = opened.origin, self._box
        box.code_size = size = len(origin.code)
        self._code[:size] = origin.code
        self._decode()
        if origin.variable != NO_VARIABLE:
            side = box.lower if opened.up else box.upper
            self.replaced_bound, side[origin.variable] = side.item(origin.variable), origin.split + opened.up
        self.opened, self.depth, self.bound = opened, origin.depth, opened.bound
        self.is_solved, self._warm_start, self._chosen = False, None, NO_VARIABLE

    def _take(self, solution: NodeSolution) -> None:
        bound, x, self.value, gradient, self.tangent_bound = solution
        if bound > self.bound:
            self.bound = bound
        self._warm_start = None
        self.is_solved = x is not None and gradient is not None
        if x is not None and gradient is not None:
            self.x, self.gradient = x, gradient

    def _skips_solve(self) -> bool:
        """A later propagator may have fixed the chosen variable."""
        return self._chosen != NO_VARIABLE and self.lower[self._chosen] < self.upper[self._chosen]

    def _candidates(self) -> Indices:
        self._survey(self.x)
        return self._box.candidates[: self._box.candidate_count]

    def _encoded(self) -> bytes:
        self._encode()
        return bytes(self._code[: self._box.code_size])
