"""Small regions, solved by listing their points. Nothing here uses the solver."""

import itertools
import math
from functools import cached_property

import numpy as np
import scipy.optimize

INF = math.inf


class Corners:
    """The vertices of `matrix @ x <= sides` for any sides, by trying every basis."""

    def __init__(self, matrix):
        self.matrix = matrix
        bases = np.array(list(itertools.combinations(range(len(matrix)), matrix.shape[1])))
        self.bases = bases[np.abs(np.linalg.det(matrix[bases])) > 1e-9]
        self.inverses = np.linalg.inv(matrix[self.bases])

    def of(self, sides):
        points = np.einsum("kij,kj->ki", self.inverses, sides[self.bases])
        room = 1e-12 * (1 + np.abs(points) @ np.abs(self.matrix.T))
        points = points[(points @ self.matrix.T <= sides + room).all(axis=1)]
        return points[np.unique(points.round(10) + 0.0, axis=0, return_index=True)[1]]


class Region:
    """`lower <= x <= upper` and `least <= matrix @ x <= most`, with finite bounds unless only a plugin is to see it."""

    def __init__(self, lower, upper, integrality=True, matrix=None, least=-INF, most=INF):
        lower, upper, integrality = np.broadcast_arrays(lower, upper, integrality)
        self.lower, self.upper, self.integrality = lower.astype(float), upper.astype(float), integrality.astype(bool)
        self.size = self.lower.size
        self.matrix = np.empty((0, self.size)) if matrix is None else np.atleast_2d(matrix).astype(float)
        self.least, self.most = np.full(len(self.matrix), least, float), np.full(len(self.matrix), most, float)

    def within(self, lower, upper):
        return Region(lower, upper, self.integrality, self.matrix, self.least, self.most)

    def arguments(self):
        """The keywords of `minimize`."""
        rows = [scipy.optimize.LinearConstraint(self.matrix, self.least, self.most)] if len(self.matrix) else []
        bounds = scipy.optimize.Bounds(self.lower, self.upper)
        return {"bounds": bounds, "constraints": rows, "integrality": self.integrality}

    def keeps_rows(self, x, tolerance=1e-9):
        activity = self.matrix @ x
        return bool(((self.least - tolerance <= activity) & (activity <= self.most + tolerance)).all())

    def contains(self, x):
        is_whole = (x == np.rint(x))[self.integrality].all()
        room = 1e-6 + 1e-15 * np.abs(self.matrix) @ np.abs(x)  # floats near 1e15 lie 0.125 apart
        return is_whole and ((self.lower <= x) & (x <= self.upper)).all() and self.keeps_rows(x, room)

    def inequalities(self, lower, upper):
        """The region without integrality as `matrix @ x <= sides`."""
        matrix = np.vstack([-np.eye(self.size), np.eye(self.size), -self.matrix, self.matrix])
        sides = np.concatenate([-lower, upper, -self.least, self.most])
        return matrix[np.isfinite(sides)], sides[np.isfinite(sides)]

    @cached_property
    def slices(self):
        """For each feasible choice of the integers, the vertices that the real variables allow."""
        real, (matrix, sides) = ~self.integrality, self.inequalities(self.lower, self.upper)
        axes = zip(self.lower, self.upper, real, strict=True)
        grid = np.array(list(itertools.product(*([0.0] if r else np.arange(a, b + 1) for a, b, r in axes))))
        if not real.any():
            return list(grid[(grid @ matrix.T <= sides + 1e-9).all(axis=1), None])
        corners, slices = Corners(matrix[:, real]), []
        for point in grid:
            if len(found := corners.of(sides - matrix @ point)):
                slices.append(np.tile(point, (len(found), 1)))
                slices[-1][:, real] = np.clip(found, self.lower[real], self.upper[real])
        return slices

    @cached_property
    def vertices(self):
        return np.vstack([np.empty((0, self.size)), *self.slices])

    def optimum(self, fun, jac=None):
        """The least value, or inf. It is always that of a feasible point, so no valid bound exceeds it."""
        best = INF
        for vertices in sorted(self.slices, key=lambda vertices: fun(vertices.mean(axis=0))):
            centre = vertices.mean(axis=0)
            best = min(best, value := fun(centre))
            if len(vertices) > 1 and value < INF and value + ((vertices - centre) @ jac(centre)).min() < best:
                best = min(best, least_over_hull(fun, jac, vertices))
        return best


def least_over_hull(fun, jac, vertices):
    def point(weights):
        weights = np.maximum(weights, 1e-14)
        return np.clip(weights @ vertices / weights.sum(), vertices.min(axis=0), vertices.max(axis=0))

    start = np.full(len(vertices), 1 / len(vertices))
    level, unit = fun(point(start)), np.ptp(vertices @ jac(point(start))) or 1.0
    answer = scipy.optimize.minimize(
        lambda weights: (fun(point(weights)) - level) / unit,
        start,
        jac=lambda weights: vertices @ jac(point(weights)) / unit,
        bounds=[(0, 1)] * len(vertices),
        constraints=scipy.optimize.LinearConstraint(np.ones(len(vertices)), 1, 1),
        method="SLSQP",
        options={"ftol": 1e-13},
    )
    return min(level, fun(point(answer.x)))


def cube(size, upper=1):
    return Region(np.zeros(size), upper)


def simplex(size, total, upper=None, integrality=True):
    return Region(np.zeros(size), total if upper is None else upper, integrality, np.ones(size), total, total)
