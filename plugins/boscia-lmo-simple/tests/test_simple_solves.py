"""Complete solves with `lmo="auto"`, against enumeration and known optima."""

import itertools

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint

import boscia_core as boscia

EXACT = {"rel_gap": 0, "abs_gap": 1e-7, "time_limit": 60}
EYE = np.eye(3)
# Rows and their sides, on six integers between 0 and 2, or 0 and 1 for indicators.
REGIONS = {
    "box": (np.zeros((0, 6)), [], []),
    "simplex": ([[1] * 6], 5, 5),
    "capped simplex": ([[1] * 6], -np.inf, 3.5),
    "knapsack": ([[2, 3, -1, 4.5, 1, 2]], 3, 7),
    "knapsack equation": ([[2, 3, 5, 4, 7, 2]], 13, 13),
    "cardinality": (np.vstack([np.c_[EYE, -2 * EYE], [0, 0, 0, 1, 1, 1]]), -np.inf, [0, 0, 0, 2]),
    "product": ([[1, 0, 1, 0, 1, 0], [0, 2, 0, 3, 0, 0]], [2, 2], [2, 6]),
}


@pytest.mark.parametrize("relaxation", ["auto", "hull"])
@pytest.mark.parametrize("name", REGIONS)
def test_least_squares_matches_enumeration(name, relaxation):
    rng, rows = np.random.default_rng(0), LinearConstraint(*REGIONS[name])
    upper = np.repeat([2, 1 if name == "cardinality" else 2], 3)
    points = np.array(list(itertools.product(*map(range, upper + 1))))
    points = points[((rows.lb <= points @ rows.A.T) & (points @ rows.A.T <= rows.ub)).all(axis=1)]
    for _ in range(5):
        A = rng.normal(size=(8, 6))
        y = A @ rng.uniform(0, 2, 6)
        result = boscia.minimize(
            boscia.LeastSquares(A, y),
            bounds=Bounds(0, upper),
            constraints=[rows] if rows.A.size else (),
            integrality=np.ones(6),
            settings=EXACT | {"relaxation": relaxation},
        )
        assert result.status == "optimal"
        assert result.x.tolist() in points.tolist()
        assert result.fun == pytest.approx(((points @ A.T - y) ** 2).sum(axis=1).min() / 2)


@pytest.mark.parametrize(("integrality", "expected"), [([1, 0], [2, 0.5]), ([1, 1], None)])
def test_a_fractional_total(integrality, expected):
    objective = boscia.LeastSquares(np.eye(2), [3, 0])
    total = LinearConstraint([[1, 1]], 2.5, 2.5)
    result = boscia.minimize(objective, bounds=Bounds(0), constraints=total, integrality=integrality, settings=EXACT)
    assert result.status == ("optimal" if expected else "infeasible")
    assert result.x == pytest.approx(expected)


def test_an_indicator_with_a_huge_factor_leaks_nothing():
    objective = boscia.Quadratic(np.diag([2.0, 0]), [-10, 30], 25)
    tie = LinearConstraint([[1, -1e7]], -np.inf, 0)
    result = boscia.minimize(objective, bounds=Bounds(0, [5, 1]), constraints=tie, integrality=[0, 1], settings=EXACT)
    assert (result.fun, result.x.tolist()) == (25, [0, 0])
