"""Oracles in plain Python, and every way there is to hand a small region to the solver."""

import numpy as np
import pytest
from regions import Corners
from scipy.optimize import nnls

import boscia_core as boscia

OWN_WAYS = ("managed", "unchecked", "self-managed")
PLUGIN_WAYS = ("auto", "auto-hull", "auto-continuous", "highs-hull", "highs-continuous", "scip-hull", "scip-continuous")
WAYS = OWN_WAYS + PLUGIN_WAYS


def cheapest(vertices, direction):
    return vertices[(vertices @ direction).argmin()] if len(vertices) else None


def listed_within(region, lower, upper):
    vertices = region.vertices
    return vertices[((lower <= vertices) & (vertices <= upper)).all(axis=1)]


def hull_oracle(region, checked=True):
    """A managed oracle that looks through all the integer-feasible vertices."""
    return boscia.ManagedLMO(
        lambda direction, lower, upper: cheapest(listed_within(region, lower, upper), direction),
        region.lower,
        region.upper,
        region.integrality,
        region.keeps_rows if checked else None,
    )


class PolytopeLMO(boscia.LMO):
    """A self-managed oracle for the continuous relaxation."""

    integral_vertices = False

    def __init__(self, region):
        super().__init__(region.lower, region.upper, region.integrality)
        self.constraints = boscia.Constraints(
            region.lower, region.upper, region.integrality, region.matrix, region.least, region.most
        )
        self.region, self.corners = region, Corners(region.inequalities(self.lower, self.upper)[0])
        self.set_bounds(self.lower, self.upper)

    def set_bounds(self, lower, upper):
        self.sides = self.region.inequalities(lower, upper)[1]
        self.vertices = np.clip(self.corners.of(self.sides), lower, upper)
        return len(self.vertices) > 0

    def extreme_point(self, direction):
        return cheapest(self.vertices, direction)

    def in_face_point(self, direction, x):
        tight = self.corners.matrix @ x >= self.sides - 1e-11
        on_face = (self.vertices @ self.corners.matrix[tight].T >= self.sides[tight] - 1e-9).all(axis=1)
        return cheapest(self.vertices[on_face], direction)

    def project(self, point):
        # The nearest point of a hull, as a non-negative least-squares problem in the vertices' weights.
        if not len(self.vertices):
            return None
        system = np.vstack([(self.vertices - point).T, np.ones(len(self.vertices))])
        weights = nnls(system, np.eye(len(system))[-1])[0]
        return np.clip(weights @ self.vertices / weights.sum(), self.vertices.min(axis=0), self.vertices.max(axis=0))


class BoxLMO(boscia.LMO):
    """A self-managed box with reduced costs. It may be unbounded."""

    def __init__(self, lower, upper, integrality=True):
        super().__init__(lower, upper, integrality)
        self.bounded = bool(np.abs([self.lower, self.upper]).max() <= 1e6)
        self.set_bounds(self.lower, self.upper)

    def set_bounds(self, lower, upper):
        self.low, self.high = lower.copy(), upper.copy()

    def extreme_point(self, direction):
        idle = np.clip(0.0, self.low, self.high)
        vertex = np.where(direction > 0, self.low, np.where(direction < 0, self.high, idle))
        if np.isinf(vertex).any():
            raise boscia.UnboundedError(int(np.isinf(vertex).argmax()))
        return vertex

    def with_relaxation(self, relaxation):
        return self  # a box is its own integer hull

    def is_feasible(self, x):
        return True

    def reduced_costs(self, direction):
        return direction, direction @ self.extreme_point(direction)

    def in_face_point(self, direction, x):
        return np.where((x <= self.low) | (x >= self.high), x, self.extreme_point(direction))

    def max_step(self, x, direction):
        return np.inf

    def project(self, point):
        return np.clip(point, self.low, self.high)


def is_installed(way):
    name = way.partition("-")[0]
    return way in OWN_WAYS or ("highs" if name == "auto" else name) in boscia.components()["lmo"]


def solve_by(way, objective, region, **settings):
    """Solve in one of the `WAYS`. The time limit only turns a hang into a failure."""
    settings = {"time_limit": 30} | settings
    if not is_installed(way):
        pytest.skip(f"no plugin for {way}")
    if way == "self-managed":
        lmo = PolytopeLMO(region) if len(region.matrix) else BoxLMO(region.lower, region.upper, region.integrality)
        return boscia.solve(objective, lmo, settings)
    if way in OWN_WAYS:
        return boscia.solve(objective, hull_oracle(region, checked=way == "managed"), settings)
    name, _, relaxation = way.partition("-")
    settings |= {"lmo": name, "relaxation": relaxation or "auto"}
    return boscia.minimize(objective, **region.arguments(), settings=settings)
