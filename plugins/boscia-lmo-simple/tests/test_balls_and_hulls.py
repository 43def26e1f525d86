"""The balls and the convex hull, against enumeration and SciPy's solvers."""

import itertools
import math

import numpy as np
import pytest
import scipy.optimize
import scipy.spatial

import boscia_core as boscia
from boscia_core.testing import check_lmo

GRID = np.array([*itertools.product(range(-4, 6), repeat=3)], float)


@pytest.mark.parametrize("norm", [1, 2, math.inf])
@pytest.mark.parametrize(("centre", "radius"), [(0, 2), (0, math.sqrt(5)), ([0.5, -1, 2.2], 1.9), ([1, 0, 0], 0)])
def test_a_ball_conforms(norm, centre, radius):
    points = GRID[np.linalg.norm(GRID - centre, norm, axis=1) <= radius + 1e-12]
    check_lmo({"name": "norm-ball", "n": 3, "norm": norm, "centre": centre, "radius": radius}, points=points)


@pytest.mark.parametrize(("k", "radius"), [(2, 1), (2, 2), (1, 2.5), (5, 1), (0, 1)])
def test_the_k_sparse_polytope_conforms(k, radius):
    points = GRID[(np.abs(GRID).max(axis=1) <= radius) & (np.abs(GRID).sum(axis=1) <= k * radius)]
    check_lmo({"name": "k-sparse", "n": 3, "k": k, "radius": radius}, points=points)


@pytest.mark.parametrize("seed", range(20))
def test_a_round_ball_within_bounds_matches_slsqp(seed):
    rng = np.random.default_rng(seed)
    centre, direction, lower = rng.normal(size=5), rng.normal(size=5) * (rng.random(5) < 0.8), rng.uniform(-2, 0.4, 5)
    lower, upper = centre + lower, centre + lower + rng.uniform(0, 3, 5)
    lmo = boscia.make_lmo("norm-ball", radius=2.5, centre=centre, lower=lower, upper=upper, integrality=False)
    within = {"type": "ineq", "fun": lambda x: 2.5**2 - np.sum((x - centre) ** 2)}
    best = scipy.optimize.minimize(
        direction.dot, centre, bounds=[*zip(lower, upper, strict=True)], constraints=within, tol=1e-12
    )
    answer = lmo.extreme_point(direction)
    assert direction @ getattr(answer, "vertex", answer) == pytest.approx(best.fun, abs=1e-6)


def test_a_mixed_solve_over_a_round_ball():
    target, lmo = np.array([1.6, 2.0, -1.0]), boscia.make_lmo("norm-ball", radius=2.2, integrality=[1, 0, 0])
    best = min((whole - 1.6) ** 2 + max(0, math.sqrt(5) - math.sqrt(2.2**2 - whole**2)) ** 2 for whole in range(3)) / 2
    result = boscia.solve(boscia.LeastSquares(np.eye(3), target), lmo, {"rel_gap": 1e-6})
    assert (result.status, result.fun) == ("optimal", pytest.approx(best, abs=2e-6))


def test_a_hull_of_binary_points_conforms():
    points = np.unique(np.random.default_rng(0).integers(0, 2, (12, 5)), axis=0)
    assert boscia.make_lmo("convex-hull", points=points).integral_vertices
    check_lmo({"name": "convex-hull", "points": points}, points=points)


@pytest.mark.parametrize("seed", range(8))
def test_a_hull_holds_the_integer_points_between_the_given_ones(seed):
    corners = np.random.default_rng(seed).uniform(-3, 4, (7, 3)).round(seed % 2)
    planes = scipy.spatial.ConvexHull(corners).equations
    inside = GRID[(GRID @ planes[:, :3].T + planes[:, 3] <= 1e-9).all(axis=1)]
    check_lmo({"name": "convex-hull", "points": corners}, points=inside)


@pytest.mark.parametrize("seed", range(10))
def test_a_mixed_hull_matches_a_mip_solver(seed):
    rng = np.random.default_rng(seed)
    points, costs, is_whole = rng.normal(size=(30, 5)) * [3, 3, 9, 1e-3, 1e3], rng.normal(size=5), [1, 1, 1, 0, 0]
    costs[3:] *= [1e3, 1e-3]
    rows = np.block([[points.T, -np.eye(5)], [np.ones(30), np.zeros(5)]]), np.eye(6)[5], np.eye(6)[5]
    limits = scipy.optimize.Bounds([0] * 30 + [-np.inf] * 5)
    best = scipy.optimize.milp(np.pad(costs, (30, 0)), constraints=rows, bounds=limits, integrality=[0] * 30 + is_whole)
    lmo = boscia.make_lmo("convex-hull", points=points, integrality=is_whole)
    result = boscia.solve(boscia.Quadratic(np.zeros((5, 5)), costs), lmo, {"rel_gap": 1e-6})
    assert (result.status, result.fun) == ("optimal", pytest.approx(best.fun, rel=2e-4))


@pytest.mark.parametrize(
    ("name", "options", "named"),
    [
        ("norm-ball", {"n": 2, "norm": 3}, "1, 2 or inf"),
        ("norm-ball", {}, "number of variables"),
        ("k-sparse", {"k": -1, "n": 2}, "k must"),
    ],
)
def test_bad_options(name, options, named):
    with pytest.raises(boscia.BosciaError, match=named):
        boscia.make_lmo(name, **options)
