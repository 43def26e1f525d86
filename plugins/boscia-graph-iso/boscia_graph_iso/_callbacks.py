"""The paper's two callbacks. The objective is 0 at an isomorphism, so a positive bound rules one out."""

from boscia_core import Callback, Iteration, Node, OpenNode, Problem, Progress, Solution
from boscia_graph_iso._objective import mismatch_of


class TreeCallback(Callback):
    """Stops at an isomorphism, or once the tree's bound is positive."""

    def start(self, problem: Problem) -> None:
        super().start(problem)
        self._tolerance = mismatch_of(problem, "isomorphism-tree").tolerance
        problem.raise_bound(0.0)  # a sum of squares

    def before_node(self, progress: Progress) -> bool:
        return progress.lower_bound > self._tolerance

    def on_solution(self, solution: Solution) -> bool:
        return solution.fun == 0


class BranchCallback(Callback):
    """Gives a node with a positive bound no children, and no further iterations."""

    def start(self, problem: Problem) -> None:
        super().start(problem)
        self._tolerance = mismatch_of(problem, "isomorphism-branch").tolerance

    def on_iteration(self, iteration: Iteration) -> bool:
        return iteration.bound > self._tolerance

    def veto_child(self, node: Node, child: OpenNode) -> bool:
        return child.bound > self._tolerance
