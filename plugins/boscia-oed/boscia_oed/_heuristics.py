"""Heuristics for designs."""

import math
from collections.abc import Iterator

import numpy as np

from boscia_core import Heuristic, Node, Problem, checked_count, checked_number
from boscia_core.compiled import Vector
from boscia_core.tolerances import BOUND_ROUNDING, INTEGRALITY_TOLERANCE
from boscia_oed._domain import criterion_of, has_only_totals
from boscia_oed._exchange import Exchange, exchange_groups, exchange_rows

_SHIFTS = (0.9, 0.9, 0.99, 0.99)  # of the least eigenvalue


def sample_design(x: Vector, rng: np.random.Generator) -> Vector:
    """Round each count up with the probability of its fractional part, keeping the total: systematic sampling."""
    counts, order = np.floor(x + BOUND_ROUNDING), rng.permutation(x.size)
    fractions = np.maximum(x - counts, 0.0)[order]
    fractions[fractions < BOUND_ROUNDING] = 0.0
    offset = rng.uniform(INTEGRALITY_TOLERANCE, 1 - INTEGRALITY_TOLERANCE)
    counts[order] += np.diff(np.floor(np.cumsum(fractions) + offset), prepend=0.0)
    return counts


def sample_blocks(x: Vector, blocks: int, rng: np.random.Generator) -> Vector:
    """Sample the candidates' totals, and deal the runs to the blocks at random."""
    totals = sample_design(x.reshape(blocks, -1).sum(axis=0), rng)
    runs = rng.permutation(np.repeat(np.arange(totals.size), totals.astype(np.int64)))
    return np.bincount(runs + np.arange(runs.size) % blocks * totals.size, minlength=x.size).astype(np.float64)


class RandomizedRounding(Heuristic):
    def __init__(self, probability: float = 1.0, samples: int = 1) -> None:
        self.probability = checked_number("probability", probability, 0, 1)
        self.samples = checked_count("samples", samples, 1)

    def propose(self, node: Node) -> Iterator[Vector]:
        for _ in range(self.samples):
            yield np.where(self.problem.integrality, sample_design(node.x, self.problem.rng), node.x)


class Fedorov(Heuristic):
    """Exchanges from sampled designs: `starts` at the root, then one at intervals that grow while nothing improves."""

    def __init__(self, probability: float = 1.0, starts: int = 20) -> None:
        self.probability = checked_number("probability", probability, 0, 1)
        self.starts = checked_count("starts", starts, 1)

    def start(self, problem: Problem) -> None:
        super().start(problem)
        self._criterion = criterion = criterion_of(problem, "fedorov")
        block_size, is_eigenvalue = problem.size // criterion.blocks, criterion.criterion == "E"
        vectors = {name: np.zeros(problem.size) for name in ("variances", "spreads", "covariances")}
        vectors |= {name: np.zeros(block_size) for name in ("overlaps", "gains")}
        self._state = state = Exchange(
            information=criterion.information(),
            objective=criterion.kernel(problem.size) if is_eigenvalue else problem.objective_kernel,
            is_feasible=None if has_only_totals(problem, criterion.blocks) else problem.oracle_kernel("is_feasible"),
            block_size=block_size,
            lower=problem.lower,
            upper=problem.upper,
            value=np.zeros(1),
            **vectors,
        )
        has_single_rows = criterion.rows.shape[0] == problem.size
        self._exchange = (exchange_rows if has_single_rows else exchange_groups).bind(state)
        self._shifts = _SHIFTS if is_eigenvalue and has_single_rows else ()
        self._failures = self._wait = 0

    def propose(self, node: Node) -> Iterator[Vector]:
        self._wait -= 1
        if self._wait > 0:
            return
        problem, before, blocks = self.problem, self.problem.cutoff, self._criterion.blocks
        for _ in range(1 if node.depth else self.starts):
            if problem.should_stop():
                break
            x = sample_design(node.x, problem.rng) if blocks == 1 else sample_blocks(node.x, blocks, problem.rng)
            self._exchange(x)
            yield x
            for shift in self._shifts:
                x = self._raise_eigenvalue(x.copy(), shift)
                yield x
        self._failures = 0 if problem.cutoff < before else self._failures + 1
        self._wait = min(self._failures // 2, 200)

    def _raise_eigenvalue(self, x: Vector, shift: float) -> Vector:
        """Exchange by `trace(inv(M - t I))`, which the least eigenvalue dominates as `t` nears it."""
        state, information = self._state, self._state.information
        assert state.objective
        state.objective(x, state.value)
        if state.value[0] < math.inf:
            prior, least = information.prior, math.exp(information.offset - state.value[0])
            information.prior = prior - shift * least * information.weights.T @ information.weights
            self._exchange(x)
            information.prior = prior
        return x
