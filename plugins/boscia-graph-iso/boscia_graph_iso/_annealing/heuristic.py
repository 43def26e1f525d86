"""Mappings from the vertices' signatures, repaired where their edges differ."""

from collections.abc import Iterator
from itertools import takewhile

import numpy as np
from scipy.optimize import linear_sum_assignment

from boscia_core import Heuristic, Node, Problem, checked_count, checked_number
from boscia_core.compiled import Indices, Matrix, Vector
from boscia_graph_iso._annealing.signatures import distances, layers_of
from boscia_graph_iso._annealing.softassign import softassign
from boscia_graph_iso._annealing.swaps import descend
from boscia_graph_iso._objective import mismatch_of

_START_STEPS, _REPAIR_STEPS = 40, 15
_VERTICES_PER_START, _VERTICES_PER_REPAIR = 12, 5  # small graphs get less effort, as the tree soon settles them
_MOST_FAILURES = 40
_BARRED = -1e4


class SignatureAnnealing(Heuristic):
    """Pairs vertices that look alike, lets neighbours correct each other, then redoes the parts that still differ.

    It makes up to `starts` fresh mappings at the root, and one at other nodes, ever more rarely while none gains.
    """

    def __init__(self, probability: float = 1.0, starts: int = 8) -> None:
        self.probability = checked_number("probability", probability, 0, 1)
        self.starts = checked_count("starts", starts)

    def start(self, problem: Problem) -> None:
        super().start(problem)
        self._objective = objective = mismatch_of(problem, "signature-annealing", exact=False)
        n = objective.n
        is_fixed = problem.lower.reshape(n, n) > 0
        is_taken = is_fixed.any(axis=0) | is_fixed.any(axis=1, keepdims=True)
        self._allowed = is_fixed | ((problem.upper.reshape(n, n) > 0) & ~is_taken)
        self._free = np.flatnonzero(self._allowed.sum(axis=0) > 1)
        self._layers = layers_of(objective.A, objective.B)
        self._distances: list[Matrix] = []
        self._fruitless_nodes = 0

    def propose(self, node: Node) -> Iterator[Vector]:
        cutoff = self.problem.cutoff
        if self._fruitless_nodes.bit_count() <= 1:  # 0, 1, 2, 4, 8 and so on
            yield from self._mappings(node)
        self._fruitless_nodes = 0 if self.problem.cutoff < cutoff else self._fruitless_nodes + 1

    def _mappings(self, node: Node) -> Iterator[Vector]:
        problem, objective = self.problem, self._objective
        if not self._layers or self._free.size < 2 or (vertex := problem.extreme_point(-node.x)) is None:
            return
        if not self._distances:
            self._distances = list(takewhile(lambda _: not problem.should_stop(), distances(self._layers)))
        patience = min(self._free.size // _VERTICES_PER_REPAIR, _MOST_FAILURES)
        for _ in range(min(self.starts, 1 if node.depth else 1 + self._free.size // _VERTICES_PER_START)):
            if node.is_closed or problem.should_stop():
                return
            images = self._remapped(objective.images(vertex), self._free, _START_STEPS)
            yield objective.point(images)
            yield from self._repairs(node, images, patience // 4)
            if problem.incumbent:
                yield from self._repairs(node, objective.images(problem.incumbent.x), patience)

    def _repairs(self, node: Node, images: Indices, patience: int) -> Iterator[Vector]:
        """Ends after `patience` attempts in a row that gain nothing."""
        errors, failures = self._errors(images), 0
        while failures < patience and errors.any() and not (node.is_closed or self.problem.should_stop()):
            trial = self._remapped(images, self._suspects(images, errors), _REPAIR_STEPS)
            trial_errors = self._errors(trial)
            failures += 1
            if trial_errors.sum() < errors.sum():
                failures = 0
                yield self._objective.point(trial)
            if trial_errors.sum() <= errors.sum():
                images, errors = trial, trial_errors

    def _errors(self, images: Indices) -> Vector:
        """Each vertex's share of the mismatch."""
        objective = self._objective
        squares = (objective.A - objective.B[images][:, images]) ** 2
        edges = (squares.sum(axis=0) + squares.sum(axis=1)) / 2
        return objective.scale * edges + (1 - objective.scale) * squares.diagonal()

    def _suspects(self, images: Indices, errors: Vector) -> Indices:
        """The free vertices nearest to a few differing edges, or to many, in either graph."""
        rng, free = self.problem.rng, self._free
        joined = sum(A + B[images][:, images] for A, B in self._layers)
        degrees = np.sum(joined, axis=1) + 1
        if rng.random() < 0.5:
            blame, spread = rng.multinomial(rng.integers(1, 4), errors / errors.sum()), 4
        else:
            blame, spread = errors / errors.max() / degrees, int(rng.integers(3))
        for _ in range(spread):
            blame = blame + joined @ blame / degrees
        order = np.lexsort((rng.random(free.size), -blame[free] * rng.uniform(0.4, 1, free.size)))
        return free[order[: 2 + int(free.size * rng.uniform(0.1, 0.7))]]

    def _remapped(self, images: Indices, free: Indices, steps: int) -> Indices:
        """The `free` vertices share out their images anew. Each call draws its own mixture of signatures."""
        rng, should_stop = self.problem.rng, self.problem.should_stop
        targets = images[free]
        allowed = self._allowed[targets][:, free]
        shares = rng.uniform(0.1, 1.2) * rng.dirichlet(np.ones(len(self._distances)))
        prior = rng.uniform(0.05, 0.5) * rng.gumbel(size=allowed.shape)
        for share, distance in zip(shares, self._distances, strict=True):
            prior -= share * distance[targets][:, free]
        prior = np.where(allowed, prior, _BARRED).astype(np.float32)
        X = softassign(self._layers, images, free, prior, np.geomspace(rng.uniform(0.1, 0.7), 1, steps), should_stop)
        images = images.copy()
        images[free] = targets[linear_sum_assignment(np.where(allowed, -X, np.inf).T)[1]]
        descend(self._objective, images, free, self._allowed, should_stop)
        return images
