"""The heuristic mode on functions with many local minima, against enumeration."""

import itertools

import numpy as np
import pytest
from oracles import solve_by
from regions import Region, cube, simplex

import boscia_core as boscia


def indefinite(size, seed):
    rng = np.random.default_rng(seed)
    Q = rng.normal(size=(size, size))
    return Q + Q.T, rng.normal(size=size)


def as_callable(Q, c):
    return boscia.Objective(lambda x: x @ Q @ x / 2 + c @ x, lambda x: Q @ x + c)


def search(objective, region, way="auto"):
    result = solve_by(way, objective, region, mode="heuristic", node_limit=20)
    assert (result.lower_bound, result.success) == (-np.inf, False)
    return result


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(5))
def test_binary_quadratics(seed):
    Q, c = indefinite(16, seed)
    points = np.array([*itertools.product((0.0, 1.0), repeat=16)])
    assert search(as_callable(Q, c), cube(16)).fun == pytest.approx((((points @ Q) / 2 + c) * points).sum(axis=1).min())


@pytest.mark.parametrize("way", ["auto", "managed", "highs-continuous"])
@pytest.mark.parametrize(
    "region", [simplex(6, 5), Region(np.full(5, -2), 2, True, [2, 3, 1, 4, 1], most=3)], ids=["simplex", "knapsack"]
)
def test_general_integers_under_a_row(region, way):
    Q, c = indefinite(region.size, 0)
    result = search(boscia.Quadratic(Q, c, convexify=True), region, way)
    assert result.fun == pytest.approx(region.optimum(as_callable(Q, c)))


def test_continuous_variables():
    wavy = boscia.Objective(lambda x: np.sum(np.cos(3 * x) + x / 5), lambda x: 1 / 5 - 3 * np.sin(3 * x))
    along = [(np.cos(3 * grid) + grid / 5).min() for grid in (np.arange(-3, 4), np.linspace(-3, 3, 10**5))]
    assert search(wavy, Region([-3, -3], 3, [True, False])).fun == pytest.approx(sum(along), abs=1e-3)
