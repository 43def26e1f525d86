"""Branching on what splitting each variable has gained so far."""

import math

import numpy as np

from boscia_core import BranchingRule, Node, Problem
from boscia_core.compiled import OK, Indices, Matrix, State, Vector, helper, kernel
from boscia_core.propagation import Box

_LEAST_GAIN = 1e-6  # of the mean


class _History(State):
    """Gains per unit of distance, by side and variable. The last column is over all variables."""

    box: Box
    totals: Matrix
    counts: Matrix
    scores: Vector


@helper
def _rate(history: _History, side: int, j: int) -> float:
    column = j if history.counts[side, j] > 0 else history.scores.size
    return history.totals[side, column] / history.counts[side, column] if history.counts[side, column] > 0 else 0.0


@kernel
def _score(history: _History, x: Vector) -> int:
    overall = history.scores.size
    floor = _LEAST_GAIN * (_rate(history, 0, overall) + _rate(history, 1, overall))
    floor = floor if floor > 0 else 1.0
    for j in history.box.candidates[: history.box.candidate_count]:
        fraction = x[j] - np.floor(x[j])
        down, up = _rate(history, 0, j) + floor, _rate(history, 1, j) + floor
        history.scores[j] = (down / floor * fraction) * (up / floor * (1.0 - fraction))
    return OK


class Pseudocost(BranchingRule):
    """Scores the product of both sides' expected gains. An untried variable is taken to be average."""

    def start(self, problem: Problem) -> None:
        super().start(problem)
        shape = 2, problem.size + 1
        self._totals, self._counts, self._scores = np.zeros(shape), np.zeros(shape), np.zeros(problem.size)
        history = _History(box=problem.box, totals=self._totals, counts=self._counts, scores=self._scores)
        self._score = _score.bind(history)
        # Single entries are several times cheaper through a memoryview.
        self._by_side = [(self._totals[side].data, self._counts[side].data) for side in (0, 1)]

    def observe(self, node: Node) -> None:
        opened = node.opened
        if (variable := opened.variable) >= 0:
            self._record(variable, opened.up, opened.distance, opened.parent_value, node.value)

    def _record(self, variable: int, up: bool, distance: float, before: float, after: float) -> None:
        gain = (after if after < math.inf else self.problem.cutoff) - before
        if math.isfinite(gain) and distance > 0:
            rate, (totals, counts) = max(gain, 0.0) / max(distance, 1e-3), self._by_side[up]
            totals[variable] += rate
            counts[variable] += 1.0
            totals[-1] += rate
            counts[-1] += 1.0

    def scores(self, node: Node, candidates: Indices) -> Vector:
        self._score(node.x)
        return self._scores[candidates]
