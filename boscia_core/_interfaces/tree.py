"""The components that run once per node."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Literal

from numpy.typing import ArrayLike

from boscia_core._base.array_types import Indices, Vector
from boscia_core._interfaces.node import Node, OpenNode
from boscia_core._interfaces.problem import Problem
from boscia_core._model.objective import BaseObjective


class Component:
    """A name in the settings makes a new component for each solve. An instance serves one solve at a time."""

    problem: Problem
    accepts_presolved: bool = False  # True if it relies on nothing of the user's own variables and objective

    def start(self, problem: Problem) -> None:
        """Prepare for a solve. Raise `IncompatibleError` if the problem lacks something."""
        self.problem = problem

    def applies_to(self, problem: Problem) -> bool:
        """Whether it has any work on this problem. The default lists leave out those that have none."""
        return True


class BranchingRule(Component, ABC):
    """Picks the variable to split a node on."""

    @abstractmethod
    def scores(self, node: Node, candidates: Indices) -> ArrayLike:
        """A score for each of the given fractional variables. The first with the highest is chosen."""

    def observe(self, node: Node) -> None:
        """Learn from a node whose relaxation has just been solved, be it pruned or not."""


class NodeSelection(Component, ABC):
    """Holds the open nodes and decides their order. The engine discards those that it can prune."""

    @abstractmethod
    def push(self, siblings: Sequence[OpenNode]) -> None:
        """Take the root, or the children of the node last popped."""

    @abstractmethod
    def pop(self) -> OpenNode:
        """Give up the next node. Never called when none is held."""


class Heuristic(Component, ABC):
    """Guesses solutions from a node's relaxation."""

    probability: float = 1.0  # of running at a node

    @abstractmethod
    def propose(self, node: Node) -> Iterable[ArrayLike]:
        """Points to try. The engine checks each, so they need not be feasible."""


class Propagator(Component):
    """Narrows a node with `node.tighten`, `node.raise_bound` and `node.discard`. Define any of the methods."""

    def before_solve(self, node: Node) -> None:
        """Runs while only the node's bounds are known."""

    def after_solve(self, node: Node) -> None:
        """Runs when the relaxation has a point and did not close the node."""

    def child_bounds(self, node: Node, variable: int, split: float) -> tuple[float, float]:
        """Lower bounds on the objective where `x[variable] <= split`, and where `x[variable] >= split + 1`."""
        return node.bound, node.bound


class DomainOracle(Component, ABC):
    """Knows where the objective is finite. The objective is never called outside."""

    @abstractmethod
    def contains(self, x: Vector) -> bool:
        """Whether `x` is in the domain, a convex set."""

    def guards(self, objective: BaseObjective) -> bool:
        """Whether to ask `contains` before each evaluation. An objective that returns inf by itself needs no guard."""
        return True

    def find_point(self, lower: Vector, upper: Vector) -> ArrayLike | Literal[False] | None:
        """A feasible point of the domain within the bounds; False on proof that no solution is; None if unknown."""
        return None
