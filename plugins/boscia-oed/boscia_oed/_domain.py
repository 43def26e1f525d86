"""Where the information matrix is regular, and finding a design there."""

import math
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from boscia_core import BaseObjective, DomainOracle, IncompatibleError, Problem
from boscia_core.compiled import Matrix, Vector
from boscia_core.tolerances import ROUNDING, Rows, integer_range
from boscia_oed._criteria import Criterion, SmoothedEigenvalue
from boscia_oed._information import SINGULAR
from boscia_oed._trace_determinant import evaluate

# A whitened row of length 1 this near to a span lies in it: its square is far below what the criteria call singular.
_DEPENDENT = 1e-4 * math.sqrt(SINGULAR)
_WORTH_PICKING = 1e-3  # of the longest row. It only steers the choice of a design.


class InformationDomain(DomainOracle):
    """For a `Criterion`, or for an objective of your own if you give its `A` and `prior`."""

    def __init__(self, A: Any = None, prior: ArrayLike | None = None) -> None:
        self._given = None if A is None else Criterion(A, "D", prior)

    def guards(self, objective: BaseObjective) -> bool:
        return self._given is not None

    def start(self, problem: Problem) -> None:
        super().start(problem)
        self._criterion = criterion_of(problem, "information-matrix", self._given)
        self._evaluate, self._value = evaluate.bind(self._criterion.information()), np.zeros(1)
        vars(self).pop("_most_runs", None)

    def contains(self, x: Vector) -> bool:
        self._evaluate(np.array(x, dtype=np.float64), self._value)
        return bool(self._value[0] < math.inf)

    @cached_property
    def _most_runs(self) -> float:
        """A bound on any solution's total, from the rows that sum all counts."""
        constraints = self.problem.lmo.constraints
        if constraints is None or not self.problem.integrality.all():
            return math.inf
        matrix, most = constraints.matrix, math.inf
        for row in np.flatnonzero(np.diff(matrix.indptr) == constraints.size):
            weights = matrix.data[matrix.indptr[row] : matrix.indptr[row + 1]]
            if (weights == weights[0]).all():
                side = constraints.row_upper[row] if weights[0] > 0 else constraints.row_lower[row]
                total = side / weights[0]
                most = min(most, float(integer_range(0.0, total, ROUNDING * weights.size * abs(total))[1]))
        return most

    def find_point(self, lower: Vector, upper: Vector) -> Vector | Literal[False] | None:
        if (needed := spanning_runs(self._criterion, lower, upper, self._most_runs)) is False:
            return False
        # Further runs never lower the rank, so any feasible point above `needed` will do.
        point = self.problem.extreme_point(np.zeros(lower.size), needed, upper)
        return point if point is not None and self.contains(point) else None


def criterion_of(problem: Problem, user: str, given: Criterion | None = None) -> Criterion:
    objective = problem.objective
    criterion = given or (objective.criterion if isinstance(objective, SmoothedEigenvalue) else objective)
    if not isinstance(criterion, Criterion) or criterion.size != problem.size:
        raise IncompatibleError(f"{user} needs a boscia_oed.Criterion with one candidate for each variable")
    return criterion


def has_only_totals(problem: Problem, blocks: int) -> bool:
    """Whether the region consists of integer counts within bounds, with one row for each block's total."""
    constraints = problem.lmo.constraints
    if constraints is None or constraints.row_lower.size > blocks or not problem.integrality.all():
        return False
    matrix = constraints.matrix
    rows = [slice(start, stop) for start, stop in pairwise(matrix.indptr) if stop > start]
    return all(_is_total(matrix.indices[row], matrix.data[row], problem.size // blocks) for row in rows)


def _is_total(columns: Any, weights: Vector, block_size: int) -> bool:
    return weights.size == block_size and np.ptp(weights) == 0 and np.ptp(columns // block_size) == 0


def is_blind_to_order(rows: Rows, lower: Vector, upper: Vector, blocks: int) -> bool:
    """Whether, within these bounds, `rows` restrict nothing but the total of each block."""
    if (rows.lower > lower).any() or (rows.upper < upper).any():
        return False
    for row, (start, stop) in enumerate(pairwise(rows.matrix.starts)):
        entries = start + np.flatnonzero(rows.matrix.values[start:stop])
        columns, weights = rows.matrix.columns[entries], rows.matrix.values[entries]
        least, most = np.sort([weights * lower[columns], weights * upper[columns]], axis=0).sum(axis=1)
        is_total = _is_total(columns, weights, lower.size // blocks)
        if not (is_total or rows.row_lower[row] <= least <= most <= rows.row_upper[row]):
            return False
    return True


def spanning_runs(criterion: Criterion, lower: Vector, upper: Vector, total: float) -> Vector | Literal[False]:
    """`lower` with single runs added until the rows span all parameters; False on proof that `total` runs cannot.

    The proofs: the allowed rows do not span, or the runs left, each adding at most its candidate's rank, fall short of
    what the forced rows lack. With one row per candidate each pick adds exactly 1, so a design is found if one exists.
    """
    owners = np.repeat(np.arange(criterion.size), np.diff(criterion.starts))
    # A design of short rows alone can be regular, so only directions count.
    directions, sizes = _normalised(criterion.rows), np.linalg.norm(criterion.rows, axis=1)
    forced = np.vstack([_normalised(criterion.prior_rows), directions[lower[owners] > 0]])
    rest = _outside_span(directions, forced) * (upper[owners] > 0)[:, None]
    lacking, needed = rest.shape[1], lower.copy()
    ranks = np.bincount(owners, np.linalg.norm(rest, axis=1) > _DEPENDENT)
    runs_left = int(min(max(total - lower.sum(), 0), ranks.size))
    if np.sort(ranks)[::-1][:runs_left].sum() < lacking:
        return False
    while rest.shape[1]:
        distances = np.linalg.norm(rest, axis=1)
        lengths = np.where(distances > _DEPENDENT, distances * sizes, 0.0)
        if not lengths.any():
            return False
        best = np.bincount(owners, np.where(lengths > _WORTH_PICKING * lengths.max(), 1 + lengths, 0.0)).argmax()
        needed[best] = max(needed[best], min(1.0, upper[best]))
        rest = _outside_span(rest, rest[owners == best])
    return needed


def _normalised(rows: Matrix) -> Matrix:
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    return rows / np.where(lengths > 0, lengths, 1.0)


def _outside_span(rows: Matrix, spanning: Matrix) -> Matrix:
    """The rows in coordinates of the complement of a span."""
    if not spanning.size:
        return rows
    _, values, directions = np.linalg.svd(spanning, full_matrices=spanning.shape[0] < spanning.shape[1])
    # Counting a doubtful direction as spanned can only lose a proof.
    return rows @ directions[np.count_nonzero(values > 1e-3 * _DEPENDENT) :].T
