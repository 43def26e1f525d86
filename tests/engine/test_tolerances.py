"""The one test of feasibility, and that nothing rules out what it accepts."""

import itertools
import math

import numpy as np
import pytest
from formulas import EXACT, assert_proved, distance
from oracles import PLUGIN_WAYS, is_installed, solve_by
from regions import INF, Region

import boscia_core as boscia
from boscia_core.builtin._presolvers.simplify import simplified
from boscia_core.tolerances import integer_range


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
@pytest.mark.parametrize(
    ("row", "side", "x", "holds"),
    [
        ([1, 1e7], 1.5, [2, 0], False),  # a large coefficient on a variable that is 0
        ([1, 1e14], 1.5, [2, 1e-20], False),
        ([-1e9, 0], -0.001, [0, 0], False),
        ([1e9, 1], 1e9 + 2.7, [1, 2.7], True),
        ([1e9, 1], 1e9 + 2.7, [1, 2.7001], False),
        ([0.1, 0.2], 0.3, [1, 1], True),
        ([0.01, 0], 1234567.89, [123456789, 0], True),
        ([1e-3, 0], 1e10, [1e13 + 1, 0], False),
        ([0, 3], 1, [0, 0.33333334], True),
        ([0, 3], 1, [0, 0.333334], False),
        ([0, 1], 0, [0, 1e-17], True),
    ],
)
def test_a_rows_tolerance_follows_its_terms(row, side, x, holds, scale):
    assert boscia.Constraints(-INF, INF, [1, 0], scale * np.array([row]), -INF, scale * side).is_feasible(x) == holds


def test_from_1e20_on_is_infinite():
    region = boscia.Constraints([-1e20, -9e19], [1e30, 9e19], 0, np.ones((2, 2)), [-1e20, -9e19], [9e19, 1e20])
    assert (region.lower.tolist(), region.upper.tolist()) == ([-INF, -9e19], [INF, 9e19])
    assert (region.row_lower.tolist(), region.row_upper.tolist()) == ([-INF, -9e19], [9e19, INF])


def test_an_integers_bounds_forgive_rounding_only():
    lower, upper, _ = boscia.as_bounds([0.1 + 0.2 - 0.3, 5e-10, 0.3 / 0.1, 0], [1, 1, 3, 1234567.89 / 0.01], True)
    assert (lower.tolist(), upper.tolist()) == ([0, 1, 3, 0], [1, 1, 3, 123456789])
    assert [end.tolist() for end in integer_range([5e-12, -INF], [2.7 - 0.7, INF])] == [[1, -INF], [2, INF]]


@pytest.mark.parametrize("seed", range(8))
def test_no_accepted_point_is_ruled_out(seed):
    """Each row is tight at a point to within about its tolerance, with coefficients and bounds of any size."""
    rng, accepted = np.random.default_rng(seed), 0
    for _ in range(150):
        integer = rng.random(3) < 0.6
        x = np.where(integer, rng.integers(-2, 3, 3), rng.normal(size=3) * 10.0 ** rng.integers(-5, 6, 3))
        matrix = rng.integers(-3, 4, (3, 3)) * 10.0 ** (rng.integers(-6, 10, (3, 3)) * (rng.random((3, 3)) < 0.3))
        matrix[2] = matrix[1] * 0.3 if rng.random() < 0.3 else matrix[2]
        sides = matrix @ x - rng.choice([0, 1e-16, 1e-15, 1e-13, 1e-8], 3) * (np.abs(matrix) @ np.abs(x))
        lower, upper = (x + sign * rng.choice([0, 1, 1e10, 1e19, INF], 3) for sign in (-1, 1))
        region = boscia.Constraints(lower, upper, integer, matrix, np.where(rng.random(3) < 0.4, sides, -INF), sides)
        if region.is_feasible(x):
            accepted += 1
            low, high = region.implied_bounds()
            assert ((low <= x) & (x <= high)).all()
            simple = simplified(region)
            assert ((simple.lower <= x) & (x <= simple.upper))[integer].all()
    assert accepted > 30


@pytest.mark.parametrize("way", PLUGIN_WAYS)
@pytest.mark.parametrize("big_m", [1e2, 1e5, 1e7, 1e9])
def test_a_cap_lifted_by_a_big_m(way, big_m):
    for cap in (2.7, 0.13, 5.01):
        region = Region([cap, 0], [10, 1], [False, True], [1, big_m], most=cap + big_m)
        result = solve_by(way, boscia.Quadratic(np.zeros((2, 2)), [-1, -100]), region, abs_gap=1e-5, rel_gap=0)
        assert (result.status, result.fun) == ("optimal", pytest.approx(-100 - cap, abs=1e-5))


@pytest.mark.parametrize("way", PLUGIN_WAYS)
@pytest.mark.parametrize("side", [0.005, 1e-7])
def test_a_tiny_side_beside_a_continuous_variable(way, side):
    region = Region([0, 0, 0], 1, [True, True, False], [1e9, 1e9, 0], side)
    assert_proved(solve_by(way, distance([0, 0.1, 0.5]), region, **EXACT), 0.81)


def rounded_covariance(seed, how):
    factors = np.random.default_rng(seed).normal(size=(8, 3))
    if how == "single":
        return (factors @ factors.T).astype(np.float32)
    return np.round(factors @ factors.T, 6) if how == "six decimals" else np.round(0.01 * factors @ factors.T, 5)


@pytest.mark.skipif(not is_installed("auto"), reason="needs an oracle")
class TestRoundedCovariances:
    @pytest.mark.parametrize("how", ["six decimals", "small", "single"])
    @pytest.mark.parametrize("seed", range(3))
    def test_the_answer_is_that_of_the_matrix_as_given(self, seed, how):
        Q = rounded_covariance(seed, how).astype(float)
        c = -Q @ np.random.default_rng(seed).uniform(0, 2, 8)
        with pytest.warns(boscia.BosciaWarning, match=f"eigenvalue {np.linalg.eigvalsh(Q)[0]:.3g}.* shift"):
            objective = boscia.Quadratic(Q, c)
        result = boscia.minimize(objective, bounds=(0, 2), integrality=np.ones(8), settings=EXACT)
        points = np.array(list(itertools.product(range(3), repeat=8)))
        assert_proved(result, (((points @ Q) / 2 + c) * points).sum(axis=1).min(), 1e-9)
        assert result.fun == pytest.approx(result.x @ Q @ result.x / 2 + c @ result.x, rel=1e-13)

    def test_a_wide_range_costs_the_proof_and_not_the_bound(self):
        with pytest.warns(boscia.BosciaWarning):
            objective = boscia.Quadratic([[1, 1], [1, 1 - 1e-7]], 0)
        result = boscia.minimize(objective, bounds=(-1e4, 1e4), settings={"abs_gap": 1e-6, "rel_gap": 0})
        assert result.lower_bound <= objective([1e4, -1e4]) < -4
        assert result.success == (result.fun - result.lower_bound <= 1e-6)

    def test_without_bounds_nothing_is_claimed(self):
        with pytest.warns(boscia.BosciaWarning):
            objective = boscia.Quadratic(rounded_covariance(0, "six decimals"), 0)
        result = boscia.minimize(objective, bounds=(1, INF))
        assert (result.status, result.lower_bound) == ("unproved", -math.inf)
        assert "not quite convex" in result.message


@pytest.mark.parametrize(
    ("Q", "eigenvalue"),
    [([[1, 2], [2, 1]], "-1"), ([[1e9, 0, 0], [0, 1, 1.01], [0, 1.01, 1]], "-0.01"), ([[1e6, 0], [0, -0.1]], "-0.1")],
)
def test_an_indefinite_matrix_is_refused_with_its_eigenvalue(Q, eigenvalue):
    with pytest.raises(boscia.InputError, match=f"not convex.* eigenvalue {eigenvalue}$"):
        boscia.Quadratic(Q, 0)
