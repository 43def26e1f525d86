"""Nodes: small records while they are open, and one view of the current node."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from boscia_core._base.array_types import Vector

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


class NodeSolution(NamedTuple):
    """What a relaxation proved. The arrays need only last until the solver's next task."""

    bound: float  # inf if the node is infeasible
    x: Vector | None = None  # None if no point of the domain was found
    value: float = math.inf
    gradient: Vector | None = None
    tangent_bound: float = -math.inf  # at most `value + gradient @ (y - x)` for every `y` in the node


class Node(ABC):
    """All that a component may use of the current node. It and its arrays are reused: copy what you keep."""

    # Its place in the tree.
    lower: Vector  # read-only; nodes differ only in the integer variables' bounds
    upper: Vector
    depth: int
    opened: OpenNode
    replaced_bound: float  # the parent's, on the side and the variable that the split changed

    # Its relaxation, once `is_solved`.
    is_solved: bool
    x: Vector
    value: float
    gradient: Vector
    tangent_bound: float  # at most `value + gradient @ (y - x)` for every `y` of the node
    # If the variant gives them: the linearisation exceeds `tangent_bound` by at least `reduced_costs[j] * (y[j] - b)`,
    # where `b` is `lower[j]` for a positive cost and else `upper[j]`.
    reduced_costs: Vector | None = None

    # Its dual bound.
    bound: float

    @property
    @abstractmethod
    def is_closed(self) -> bool:
        """Whether the bound has reached the cutoff, or no point is left."""

    def raise_bound(self, bound: float) -> None:
        """Declare that no solution of the node is better than `bound`."""
        if bound > self.bound:
            self.bound = float(bound)

    def discard(self) -> None:
        """Declare that the node has no solution."""
        self.bound = math.inf

    @abstractmethod
    def tighten(self, lower: ArrayLike, upper: ArrayLike, removed_bound: float | None = None) -> None:
        """Narrow the integer variables to these bounds, given for all variables.

        `removed_bound` bounds the objective over the solutions lost: inf if there are none, by default the cutoff.
        """

    # Further work.

    @abstractmethod
    def split_on(self, variable: int) -> None:
        """Before the solve: skip the relaxation and the heuristics, and halve this integer variable's range."""

    @abstractmethod
    def divide(self, parts: Iterable[tuple[ArrayLike, ArrayLike, float]], removed_bound: float, nodes: int = 1) -> None:
        """For a propagator that has searched so many nodes of the subtree itself: end this node, and open the parts.

        Each part is a lower and an upper limit for all variables, which narrow only the integer ones, and a bound.
        No solution of the node that lies in none of them may be better than `removed_bound`.
        """

    @abstractmethod
    def probe(self, lower: ArrayLike, upper: ArrayLike, iterations: int) -> NodeSolution:
        """Run a few iterations within other bounds, starting from this node's vertices."""

    @abstractmethod
    def complete(self, x: ArrayLike) -> Vector | None:
        """`x`, rounded, with the best continuous variables for it; None if that cannot beat the incumbent."""

    @abstractmethod
    def warm_start(self) -> Any:
        """What this node's children will start from."""
