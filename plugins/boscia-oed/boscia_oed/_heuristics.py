"""Heuristics for designs."""

from collections.abc import Iterator

import numpy as np

from boscia_core import Heuristic, Node, Problem, checked_count, checked_number
from boscia_core.compiled import Vector
from boscia_core.tolerances import BOUND_ROUNDING, INTEGRALITY_TOLERANCE
from boscia_oed._domain import criterion_of, has_only_a_total
from boscia_oed._exchange import Exchange, exchange_blocks, exchange_rows


def sample_design(x: Vector, rng: np.random.Generator) -> Vector:
    """Round each count up with the probability of its fractional part, keeping the total: systematic sampling."""
    counts, order = np.floor(x + BOUND_ROUNDING), rng.permutation(x.size)
    fractions = np.maximum(x - counts, 0.0)[order]
    fractions[fractions < BOUND_ROUNDING] = 0.0
    offset = rng.uniform(INTEGRALITY_TOLERANCE, 1 - INTEGRALITY_TOLERANCE)
    counts[order] += np.diff(np.floor(np.cumsum(fractions) + offset), prepend=0.0)
    return counts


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
        criterion = criterion_of(problem, "fedorov")
        vectors = {
            name: np.zeros(problem.size) for name in ("variances", "spreads", "covariances", "overlaps", "gains")
        }
        state = Exchange(
            information=criterion.information(),
            objective=problem.objective_kernel,
            is_feasible=None if has_only_a_total(problem) else problem.oracle_kernel("is_feasible"),
            lower=problem.lower,
            upper=problem.upper,
            value=np.zeros(1),
            **vectors,
        )
        self._exchange = (exchange_rows if criterion.rows.shape[0] == problem.size else exchange_blocks).bind(state)
        self._failures = self._wait = 0

    def propose(self, node: Node) -> Iterator[Vector]:
        self._wait -= 1
        if self._wait > 0:
            return
        problem, before = self.problem, self.problem.cutoff
        for _ in range(1 if node.depth else self.starts):
            if problem.should_stop():
                break
            x = sample_design(node.x, problem.rng)
            self._exchange(x)
            yield x
        self._failures = 0 if problem.cutoff < before else self._failures + 1
        self._wait = min(self._failures // 2, 200)
