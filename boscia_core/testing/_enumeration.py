"""A small region as a list of points, found without asking the oracle for a minimum."""

import math
from collections.abc import Iterator
from itertools import combinations, product

import numpy as np
from numpy.typing import ArrayLike

from boscia_core import LMO, Constraints, InputError, as_matrix
from boscia_core.compiled import OK, Flags, Matrix, Vector

_MOST_CANDIDATES = 2**20
_ROUNDING = 1e-9


class Region:
    """`points` holds, for each choice of the integers, the vertices over the continuous variables.

    Nodes only bound integers, so a linear function's minimum over any node is attained at one of these points.
    """

    def __init__(self, lmo: LMO, points: ArrayLike | None = None) -> None:
        self.lower, self.upper, self.integrality = lmo.lower.copy(), lmo.upper.copy(), lmo.integrality
        if not np.isfinite(self.upper - self.lower).all():
            raise InputError("only a region with finite bounds can be enumerated")
        self.constraints = lmo.constraints
        self.points: Matrix = self._enumerate(lmo) if points is None else as_matrix(points, "points")
        if not self.points.size or self.points.shape[1] != lmo.size:
            raise InputError(f"the region needs one or more feasible points of length {lmo.size}")

    def grid(self) -> Matrix:
        """Every choice of the integers within the bounds. Continuous variables are at their lower bounds."""
        counts = np.where(self.integrality, np.maximum(self.upper - self.lower + 1, 0), 1).astype(int).tolist()
        _limit(math.prod(counts))
        return self.lower + np.array(list(product(*map(range, counts)))).reshape(-1, self.lower.size)

    def _enumerate(self, lmo: LMO) -> Matrix:
        if self.constraints is not None:
            return self.satisfying(self.constraints)
        if not self.integrality.all():
            raise InputError(
                "an oracle with continuous variables and no constraints cannot be enumerated: give its points"
            )
        if is_feasible := lmo.kernel("is_feasible"):
            return np.array([point for point in self.grid() if is_feasible(point) == OK])
        # With nothing else to go by, the region is what the oracle accepts when every variable is fixed.
        points = [
            point
            for point in self.grid()
            if lmo.set_bounds(point.copy(), point.copy()) is not False
            and lmo.extreme_point(np.zeros(lmo.size)) is not None
        ]
        lmo.set_bounds(lmo.lower, lmo.upper)
        return np.array(points)

    def satisfying(self, constraints: Constraints) -> Matrix:
        """The points of other rows over the same variables."""
        grid, continuous = self.grid(), np.flatnonzero(~self.integrality)
        normals = np.vstack([np.eye(self.lower.size)[continuous], constraints.matrix.toarray()])
        sides = np.column_stack(
            [
                np.append(self.lower[continuous], constraints.row_lower),
                np.append(self.upper[continuous], constraints.row_upper),
            ]
        )
        planes = [(i, side) for i in np.flatnonzero(normals[:, continuous].any(axis=1)) for side in np.unique(sides[i])]
        planes = [plane for plane in planes if math.isfinite(plane[1])]
        _limit(math.comb(len(planes), continuous.size) * len(grid))
        found = [grid[:0]]
        for chosen in combinations(planes, continuous.size):
            rows, points = normals[[i for i, _ in chosen]], grid.copy()
            if continuous.size:
                if np.linalg.matrix_rank(rows[:, continuous]) < continuous.size:
                    continue
                shortfall = np.array([side for _, side in chosen]) - grid @ rows.T
                points[:, continuous] += np.linalg.solve(rows[:, continuous], shortfall.T).T
            activity = points @ normals.T
            found.append(points[((sides[:, 0] - _ROUNDING <= activity) & (activity <= sides[:, 1] + _ROUNDING)).all(1)])
        return np.unique(np.clip(np.vstack(found).round(13), self.lower, self.upper) + 0.0, axis=0)

    def mask(self, lower: Vector, upper: Vector) -> Flags:
        """Which points lie in a node."""
        return np.asarray(((lower <= self.points) & (self.points <= upper))[:, self.integrality].all(axis=1))

    def within(self, lower: Vector, upper: Vector) -> Matrix:
        return self.points[self.mask(lower, upper)]

    def keeps_rows(self, x: Vector) -> bool:
        """Whether `x`, integral or not, keeps the bounds and any rows that the oracle states."""
        room = 100 * _ROUNDING * (1 + np.abs(x).sum())
        if (rows := self.constraints) is not None:
            activity = rows.matrix @ x
            if not ((rows.row_lower - room <= activity) & (activity <= rows.row_upper + room)).all():
                return False
        return bool(((self.lower - room <= x) & (x <= self.upper + room)).all())

    def holds(self, x: Vector) -> bool:
        """Whether `x` is feasible, as far as its integers, the rows and the range of its continuous variables tell."""
        alike = self.points[(np.abs(self.points - x)[:, self.integrality] <= 1e-6).all(axis=1)]
        return bool(alike.size) and self.keeps_rows(x) and is_between(x, alike.min(axis=0), alike.max(axis=0))

    def nodes(self, count: int, rng: np.random.Generator) -> Iterator[tuple[Vector, Vector]]:
        """Bounds in no order: the root's, then loose and tight ones, with and without a point, then the root's."""
        yield self.lower.copy(), self.upper.copy()
        for _ in range(count - 2):
            ends = np.floor(rng.uniform(self.lower, self.upper + 1, (2, self.lower.size)))
            if rng.random() < 0.7:
                ends[0] = rng.choice(self.points)
            if rng.random() < 0.3:
                ends[1] = ends[0]
            narrowed = self.integrality & (rng.random(self.lower.size) < rng.choice([0.2, 0.5, 1.0]))
            yield np.where(narrowed, ends.min(axis=0), self.lower), np.where(narrowed, ends.max(axis=0), self.upper)
        yield self.lower.copy(), self.upper.copy()


def is_between(x: Vector, lower: Vector, upper: Vector) -> bool:
    room = 1e-6 * (1 + np.abs(x))
    return bool(np.isfinite(x).all() and ((lower - room <= x) & (x <= upper + room)).all())


def _limit(candidates: int) -> None:
    if candidates > _MOST_CANDIDATES:
        raise InputError(f"the region has {candidates} candidates to enumerate: make it smaller, or give its points")
