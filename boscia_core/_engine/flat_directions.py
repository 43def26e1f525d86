"""Directions along which a quadratic is constant, as (a - b)^2 is along (1, 1). No box holds all its minimisers.

Let d be such a direction, integral on the integer variables. Without the limits that d runs across, every solution has
copies y + k d of the same value, and one has its pivot variable within any window as long as d's entry there. If the
box that is proved for this window keeps clear of those limits, dropping them changed nothing.
"""

import math
from fractions import Fraction
from typing import Any, Self

import numpy as np
import scipy.sparse

from boscia_core._base.array_types import Flags, Indices, Matrix, Vector
from boscia_core._engine.far_bounds import OUTWARDS
from boscia_core._engine.problem import EngineProblem
from boscia_core._errors import UnboundedError
from boscia_core._model.perspective import without_perspective
from boscia_core._model.tolerances import DUAL_TOLERANCE, EPSILON, FAR, MATRIX_ROUNDING

_MOST_VARIABLES = 600
_LARGEST_DENOMINATOR = 10_000
_NOISE = 1e-9  # of the incumbent's value, which may yet fall by much
_RANK = 1e-9  # a smaller singular value or pivot suggests a direction, which is then checked


class FlatDirections:
    def __init__(self, problem: EngineProblem, centre: Vector, reach: Matrix) -> None:
        self._problem, self._centre, self._reach = problem, centre, reach
        self._objective = without_perspective(problem.objective)
        self._root = np.array([problem.lower, problem.upper])
        self._units = np.where(np.isfinite(reach).any(axis=0), reach.min(axis=0), np.maximum(1.0, np.abs(centre)))
        self._limits, self._ends = _limits_of(problem)
        self._is_near = np.abs(self._ends - self._limits @ centre) <= FAR * (abs(self._limits) @ self._units)
        self._inwards = np.zeros(centre.size)
        self._pivots: list[int] = []
        self._directions: list[Vector] = []

    @classmethod
    def of(cls, problem: EngineProblem, centre: Vector, reach: Matrix) -> Self | None:
        """None if there is none, or a callback might tell a solution from its copies."""
        flat = cls(problem, centre, reach)
        if not problem.pool.reviewers and (found := flat._slopes()):
            flat._find(*found)
        return flat if flat._pivots else None

    def _slopes(self) -> tuple[Matrix, Indices] | None:
        """Q, and c as one more row, in the columns of the variables that might take part. None if they are unknown."""
        problem, objective = self._problem, self._objective
        hessian = objective.hessian_kernel(problem.size) if objective.is_quadratic else None
        if hessian is None or problem.lmo.constraints is None:
            return None
        is_open = ~self._is_near[:, : problem.size].all(axis=0) & problem.lmo.narrowable
        if (curvatures := objective.curvatures()) is not None:
            is_open &= curvatures == 0  # a ridge counts, however small
        if not 0 < (columns := np.flatnonzero(is_open)).size <= _MOST_VARIABLES:
            return None
        products, unit = np.zeros((columns.size, problem.size)), np.zeros(problem.size)
        for product, column in zip(products, columns, strict=True):
            unit[:], unit[column] = 0.0, 1.0
            hessian(self._centre, unit, product)
        return np.vstack([products.T, objective.gradient(np.zeros(problem.size))[columns]]), columns

    def _ray(self) -> Vector | None:
        """A direction with Q d = 0 and c @ d < 0 that meets no finite limit, found by an LP and then checked."""
        from scipy.optimize import linprog  # slow to import, and rarely needed

        if self._problem.objective.bounded_below or not (found := self._slopes()):
            return None
        (slopes, columns), is_finite = found, np.isfinite(self._ends)
        equations = np.vstack([slopes[:-1], self._limits[is_finite.all(axis=0)][:, columns].toarray()])
        basis = np.array([vector for _, vector in self._null_vectors(equations, columns, np.zeros(columns.size, bool))])
        if not basis.size or not (costs := basis[:, columns] @ slopes[-1]).any():
            return None
        rates = np.array([self._rates(vector) for vector in basis]).T
        outwards = np.vstack([-rates[is_finite[0]], rates[is_finite[1]], np.zeros(len(basis))])
        outwards /= np.abs(outwards).max(axis=1, keepdims=True).clip(min=EPSILON**4)
        weights = linprog(costs / np.abs(costs).max(), outwards, np.zeros(len(outwards)), bounds=(-1, 1)).x
        if weights is None:
            return None
        ray = weights @ basis
        terms, is_stopped = slopes[-1] * ray[columns], (is_finite & (self._rates(ray) * OUTWARDS > 0)).any()
        return ray if terms.sum() < -DUAL_TOLERANCE * np.abs(terms).sum() and not is_stopped else None

    def _find(self, slopes: Matrix, columns: Indices) -> None:
        """A near limit that no flat direction leaves behind is kept as an equation, and the search begins again."""
        kept = self._is_near.all(axis=0)
        while True:
            equations = np.vstack([slopes, self._limits[kept][:, columns].toarray()])
            found = self._null_vectors(equations, columns, self._problem.integrality[columns])
            found = [(pivot, vector) for pivot, vector in found if np.isfinite(self._reach[:, vector != 0]).any()]
            if not found:
                return
            self._inwards, stuck = self._way_inwards(np.array([vector for _, vector in found]))
            if (stuck <= kept).all():
                self._pivots, self._directions = (list(part) for part in zip(*found, strict=True))
                return
            kept = kept | stuck

    def _way_inwards(self, directions: Matrix) -> tuple[Vector, Flags]:
        """A combination that gains a reach on as many near limits as can be, and the limits on which it gains none."""
        from scipy.optimize import linprog  # slow to import, and rarely needed

        rates = np.array([self._rates(direction) for direction in directions]).T
        stuck = self._is_near.any(axis=0) & rates.any(axis=1)
        if not (count := stuck.sum()):
            return np.zeros(self._centre.size), stuck
        inwards = np.where(self._is_near[0], 1.0, -1.0) / (abs(self._limits) @ self._units).clip(min=EPSILON**2)
        gains = (rates * inwards[:, None])[stuck]
        sizes = np.abs(gains).max(axis=0) + ~gains.any(axis=0)
        answer = linprog(
            np.append(np.zeros(len(directions)), -np.ones(count)),
            scipy.sparse.hstack([scipy.sparse.csr_array(-gains / sizes), scipy.sparse.eye_array(count)]),
            np.zeros(count),
            bounds=[(None, None)] * len(directions) + [(0, 1)] * count,
        )
        if answer.x is None:
            return np.zeros(self._centre.size), stuck
        stuck[stuck.copy()] = answer.x[-count:] < 0.5
        return answer.x[:-count] / sizes @ directions, stuck

    def _null_vectors(self, equations: Matrix, columns: Indices, integrality: Flags) -> list[tuple[int, Vector]]:
        """A basis in echelon form, with the pivots on integer variables as far as can be."""
        equations, units = equations[equations.any(axis=1)], self._units[columns]
        scaled = equations * units
        _, values, basis = np.linalg.svd(np.linalg.qr(scaled / np.abs(scaled).max(axis=1, keepdims=True), mode="r"))
        basis, pivots = basis[np.count_nonzero(values > _RANK) :], []
        for row in range(len(basis)):
            sizes = np.abs(basis[row:])
            sizes = sizes * integrality if (sizes * integrality).max() > _RANK else sizes
            best, pivot = np.unravel_index(sizes.argmax(), sizes.shape)
            basis[[row, row + best]] = basis[[row + best, row]]
            basis[row] /= basis[row, pivot]
            basis -= np.outer(basis[:, pivot] * (np.arange(len(basis)) != row), basis[row])
            pivots.append(pivot)
        found = []
        for pivot, vector in zip(pivots, np.where(np.abs(basis) > _RANK, basis, 0.0), strict=True):
            vector = _integral(vector * units / units[pivot], integrality)
            if (np.abs(equations @ vector) <= 10 * MATRIX_ROUNDING * np.abs(equations) @ np.abs(vector)).all():
                direction = np.zeros(self._problem.size)
                direction[columns] = vector
                found.append((int(columns[pivot]), direction))
        return [(pivot, direction) for pivot, direction in found if not self._is_curved(direction)]

    def _is_curved(self, direction: Vector) -> bool:
        """A sum of squares shows curvature that Q has lost to rounding: that of `A @ d` is only squared at the end."""
        if not self._objective.bounded_below or not (hessian := self._objective.hessian_kernel(direction.size)):
            return False
        signs, product = np.random.default_rng(0).uniform(-1, 1, (4, direction.size)), np.empty(direction.size)
        curvatures = []
        for vector in (direction, *(signs * direction)):
            hessian(self._centre, vector, product)
            curvatures.append(vector @ product)
        return bool(curvatures[0] > (10 * MATRIX_ROUNDING) ** 2 * max(curvatures[1:]))

    def _rates(self, direction: Vector) -> Vector:
        rates = self._limits @ direction
        return np.where(np.abs(rates) > 10 * MATRIX_ROUNDING * (abs(self._limits) @ np.abs(direction)), rates, 0.0)

    def pinned(self, depth: float) -> tuple[Vector, Matrix, Matrix]:
        """A centre, reaches and bounds, with each pivot held in its window, so many reaches inside the near limits."""
        centre, reach, bounds = self._centre + depth * self._inwards, self._reach.copy(), self._root.copy()
        for pivot, direction in zip(self._pivots, self._directions, strict=True):
            support, step = direction != 0, direction[pivot]
            start = np.rint(centre[pivot]) if self._problem.integrality[pivot] else centre[pivot]
            centre += (start - centre[pivot]) / step * direction
            centre[pivot] = start
            bounds[:, pivot] = start, start + (step - 1 if self._problem.integrality[pivot] else 0.0)
            reach[:, support] = np.where(np.isfinite(reach[:, support]), reach[:, support], self._units[support])
        reach[:, self._pivots] = math.inf
        return centre, reach, bounds

    def has_digits(self, box: Matrix) -> bool:
        """Whether the box is near enough for values in it to mean something. Far out, huge terms cancel."""
        problem, centre = self._problem, np.clip(0.0, *box)
        if self._objective.bounded_below or (hessian := self._objective.hessian_matrix(centre)) is None:
            return True
        noise = EPSILON * np.abs(centre) @ (abs(hessian) @ np.abs(centre))
        return bool(noise <= max(_NOISE * abs(problem.pool.value), problem.gap_tolerance(0.0) / 10))

    def keeps_clear(self, box: Matrix) -> bool:
        """Whether the box lies strictly within every limit that some direction runs across."""
        crossed = np.any([self._rates(direction) != 0 for direction in self._directions], axis=0)
        limits = self._limits[crossed]
        ends = box[:, limits.indices] * limits.data
        least, most = (np.add.reduceat(part, limits.indptr[:-1]) for part in (ends.min(axis=0), ends.max(axis=0)))
        lower, upper = self._ends[:, crossed]
        return bool((((least > lower) | np.isinf(lower)) & ((most < upper) | np.isinf(upper))).all())


def raise_if_ray(problem: EngineProblem, centre: Vector, reach: Matrix) -> None:
    if (ray := FlatDirections(problem, centre, reach)._ray()) is not None:
        raise UnboundedError(int(np.abs(ray / reach.min(axis=0)).argmax()))


def _limits_of(problem: EngineProblem) -> tuple[Any, Matrix]:
    """The bounds as rows, and then all rows that a solution must keep, with their sides."""
    parts = [(scipy.sparse.eye_array(problem.size), problem.lower, problem.upper)]
    for rows in (problem.lmo.constraints and problem.lmo.constraints.rows, problem.pool.users_rows):
        if rows:
            entries = rows.matrix.values, rows.matrix.columns.astype(np.int64), rows.matrix.starts
            matrix = scipy.sparse.csr_array(entries, shape=(rows.room.size, problem.size))
            parts.append((matrix, rows.row_lower, rows.row_upper))
    matrices, lower, upper = zip(*parts, strict=True)
    return scipy.sparse.vstack(matrices, format="csr"), np.array([np.concatenate(lower), np.concatenate(upper)])


def _integral(vector: Vector, integrality: Flags) -> Vector:
    """The least multiple whose entries on integer variables are integers, if they are simple fractions."""
    fractions = [Fraction(entry).limit_denominator(_LARGEST_DENOMINATOR) for entry in vector[integrality]]
    multiple = math.lcm(*(fraction.denominator for fraction in fractions))
    result = vector * min(multiple, FAR)
    result[integrality] = np.rint(result[integrality])
    return result
