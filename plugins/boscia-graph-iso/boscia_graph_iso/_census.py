"""Preprocessing by what each vertex's neighbourhood holds. An isomorphism keeps these counts."""

from typing import ClassVar

import numpy as np

from boscia_core import Node, Problem, Propagator, checked_count
from boscia_core.compiled import OK, Flags, Matrix
from boscia_graph_iso._cliques import Cliques, count_cliques
from boscia_graph_iso._objective import mismatch_of


class _Neighbourhoods:
    """Of one graph, without its directions, weights and loops."""

    def __init__(self, matrix: Matrix, independent: bool) -> None:
        distinct = ~np.eye(len(matrix), dtype=bool)
        self._joined: Flags = ((matrix != 0) | (matrix.T != 0)) & distinct
        self.degrees = self._joined.sum(axis=1)
        self._cliques = Cliques.of(~self._joined & distinct if independent else self._joined)
        self._count = count_cliques.bind(self._cliques)

    def census(self, vertex: int, budget: int) -> bytes | None:
        cliques, neighbours = self._cliques, np.flatnonzero(self._joined[vertex])
        cliques.members[: neighbours.size], cliques.ends[0], cliques.budget = neighbours, neighbours.size, budget
        return cliques.counts[: neighbours.size + 1].tobytes() if self._count() == OK else None


class _Census(Propagator):
    """Each vertex gets an equal share of the `budget`, in adjacencies looked at.

    The work depends on how the vertices are numbered. So if one vertex runs out, no vertex of its degree is counted, in
    either graph.
    """

    _name: ClassVar[str]
    _independent: ClassVar[bool]

    def __init__(self, budget: int = 2_000_000_000) -> None:
        self.budget = checked_count("budget", budget)

    def start(self, problem: Problem) -> None:
        super().start(problem)
        self._objective = mismatch_of(problem, self._name)

    def before_solve(self, node: Node) -> None:
        if node.depth == 0:
            left, right = self._classes()
            node.tighten(0.0, np.equal.outer(right, left).ravel(), self._objective.least_positive)

    def _classes(self) -> Matrix:
        """A number for each vertex of each graph."""
        graphs = [_Neighbourhoods(matrix, self._independent) for matrix in (self._objective.A, self._objective.B)]
        degrees = np.stack([graph.degrees for graph in graphs])
        classes, share = degrees.copy(), min(self.budget // degrees.size, 2**62)
        numbers: dict[bytes, int] = {}
        for degree in np.unique(degrees):
            found = []
            for side, vertex in np.argwhere(degrees == degree):
                if self.problem.should_stop() or (census := graphs[side].census(vertex, share)) is None:
                    break
                found.append(numbers.setdefault(census, -1 - len(numbers)))
            else:
                classes[degrees == degree] = found
        return classes


class Star(_Census):
    """Counts by size the maximal independent sets among each vertex's neighbours."""

    _name, _independent = "star", True


class Clique(_Census):
    """Counts by size the maximal cliques through each vertex, which are those among its neighbours."""

    _name, _independent = "clique", False
