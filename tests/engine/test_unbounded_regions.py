"""Infinite and huge bounds."""

import numpy as np
import pytest
from formulas import EXACT, assert_proved, assert_valid, distance, distance_terms, model_formula, quadratic_formula
from oracles import PLUGIN_WAYS, solve_by
from regions import INF, Region

import boscia_core as boscia

BOX_WAYS = ["self-managed", "auto", "highs-continuous", "scip-continuous"]


@pytest.mark.parametrize("way", BOX_WAYS)
@pytest.mark.parametrize("far", [INF, 1e15, 1e10])
def test_an_optimum_far_from_the_origin(way, far):
    objective = boscia.LeastSquares(np.eye(2), [1e5 + 0.25, -7e4 + 0.5])
    result = solve_by(way, objective, Region([-far] * 2, far, [True, False]), abs_gap=1e-6, rel_gap=0)
    assert_proved(result, 0.03125, 1e-6)
    assert result.x[0] == 1e5


@pytest.mark.parametrize("way", BOX_WAYS)
def test_a_huge_bound_can_be_the_optimum(way):
    result = solve_by(way, boscia.Quadratic(np.zeros((2, 2)), [1, -1]), Region([0, 0], 1e10))
    assert result.success
    assert result.x.tolist() == [0, 1e10]


@pytest.mark.parametrize("way", BOX_WAYS)
def test_a_falling_objective_names_the_variable(way):
    with pytest.raises(boscia.UnboundedError, match=r"x\[1\]"):
        solve_by(way, boscia.Quadratic(np.zeros((2, 2)), [1, -1]), Region([0, 0], INF))


@pytest.mark.parametrize("way", BOX_WAYS)
def test_a_free_variable_without_cost_does_no_harm(way):
    objective = boscia.Quadratic(np.diag([2, 0]), [-0.4, 0], 0.04)
    assert_proved(solve_by(way, objective, Region([-INF] * 2, INF), **EXACT), 0.04)


@pytest.mark.parametrize("way", PLUGIN_WAYS)
def test_free_integers_of_the_wrong_parity_are_infeasible(way):
    assert solve_by(way, distance([0, 0]), Region([-INF] * 2, INF, True, [2, -2], 1, 1)).status == "infeasible"


@pytest.mark.parametrize("way", PLUGIN_WAYS)
def test_far_bounds_where_the_objective_overflows(way):
    data = np.array([[-0.31, -0.67], [0.29, 0.23], [-0.37, 0.3]]), np.array([0, 4, 1]), 0.5
    result = solve_by(way, boscia.Poisson(*data), Region([-INF, -1e15], INF), **EXACT)
    assert_proved(result, Region([-9, -9], 9).optimum(model_formula("Poisson", *data).fun))


@pytest.mark.parametrize("way", PLUGIN_WAYS)
def test_far_bounds_beside_rows(way):
    rows = [[-1, -3, -2, -2], [-2, -1, 3, 3]], [-1, -INF], [-1, 8]
    region = Region([-1e15, -INF, -1e15, -1e15], [1, INF, 1e15, 1], [True, False, True, True], *rows)
    formula = quadratic_formula(*distance_terms([0.3, -0.4, 1.2, 0.6]))
    result = solve_by(way, formula, region, abs_gap=1e-6, rel_gap=0, time_limit=10)
    assert_proved(result, region.within(np.full(4, -3), [1, 3, 3, 1]).optimum(formula.fun, formula.jac), 1e-6)
    assert all(region.contains(solution.x) for solution in result.solutions)


def test_managed_oracle_that_returns_infinity_names_the_variable():
    lmo = boscia.ManagedLMO(lambda direction, low, high: np.where(direction < 0, high, low), 0, [5, INF], True)
    with pytest.raises(boscia.UnboundedError, match=r"x\[1\]"):
        boscia.solve(distance([0.2, 3]), lmo)


class MultiplesOfSeven(boscia.LMO):
    """The hull of `x = 7 k` for a free integer `k`. Most planes `x = constant` hold none of its points."""

    bounded = False

    def set_bounds(self, lower, upper):
        self.low, self.high = 7 * np.ceil(lower / 7), 7 * np.floor(upper / 7)
        return bool(self.low <= self.high)

    def extreme_point(self, direction):
        vertex = self.low if direction > 0 else self.high if direction < 0 else np.clip(0, self.low, self.high)
        if np.isinf(vertex):
            raise boscia.UnboundedError(0)
        return vertex


def test_hull_oracle_with_gaps_is_not_enclosed_by_an_empty_face():
    result = boscia.solve(distance([70]), MultiplesOfSeven([-7e9], [7e9], True), EXACT | {"node_limit": 1000})
    assert_valid(result, 0)
    assert result.x.tolist() == [70]


@pytest.mark.parametrize("way", ["auto", "highs-hull", "scip-hull"])
def test_huge_integer_bounds_do_not_stall_the_mip(way):
    region = Region([0, -INF, -1e15], [1e15, INF, 3], True, [-3, 3, 5], 3, 5)
    assert_proved(solve_by(way, distance([0, 0, 0]), region, **EXACT), 1)


@pytest.mark.parametrize("way", ["auto", "scip-continuous"])
def test_a_whole_row_with_a_fractional_side_is_infeasible(way):
    region = Region([-INF] * 3, [INF, 1e15, INF], True, [[-3, 0, -3], [3, 2, -2]], [-3, -1.5], [-3, -1.5])
    assert solve_by(way, distance([0, 0, 0]), region).status == "infeasible"


@pytest.mark.parametrize("way", PLUGIN_WAYS)
@pytest.mark.parametrize("big_m", [1e4, 1e6, 1e7, 1e9])
def test_an_indicator_beside_a_free_variable(way, big_m):
    region = Region([0, 0, -INF], [INF, 1, INF], [False, True, False], [1, -big_m, 0], most=0)
    assert_proved(
        solve_by(way, boscia.Quadratic(np.diag([2, 0, 2]), [-200, 1000, 0], 1e4), region, rel_gap=1e-7), 1000, 2e-4
    )


def squared(factors, target):
    return boscia.LeastSquares(np.sqrt(2) * np.array([factors]), [np.sqrt(2) * target])


@pytest.mark.parametrize("way", ["auto", "highs-hull", "scip-continuous"])
@pytest.mark.parametrize(("lower", "upper"), [(-INF, INF), (0, INF), (-INF, 5), (-1e15, 1e15), (0, 1e12)])
@pytest.mark.parametrize(
    ("factors", "integrality", "optimum"),
    [
        ([1, -1], True, 0.09),
        ([4, -6], True, 0.09),
        ([1, -1, 2], True, 0.09),
        ([1, -0.7], [True, False], 0),
        ([2, -3], False, 0),
    ],
)
def test_a_flat_direction_is_no_ray(way, lower, upper, factors, integrality, optimum):
    region = Region([lower] * len(factors), upper, integrality)
    assert_proved(solve_by(way, squared(factors, 0.3), region, abs_gap=1e-7, rel_gap=0), optimum, 1e-7)


@pytest.mark.parametrize("way", ["auto", "highs-continuous"])
def test_a_far_bound_that_a_flat_direction_meets_is_kept(way):
    """With z = 1 the difference is 2e7, so no solution has its first variable near 0."""
    objective = boscia.Quadratic(2 * np.outer([1, -1, 2e7], [1, -1, 2e7]), [0, 0, -5])
    result = solve_by(way, objective, Region([-INF, -INF, 0], [INF, 1e7, 1]), abs_gap=0.5, rel_gap=0, node_limit=300)
    assert result.lower_bound <= -5


@pytest.mark.parametrize("way", BOX_WAYS)
def test_a_callable_that_is_flat_along_integers_ends_without_a_claim(way):
    flat = boscia.Objective(lambda x: (x[0] - x[1] - 0.3) ** 2, lambda x: 2 * (x[0] - x[1] - 0.3) * np.array([1, -1]))
    result = solve_by(way, flat, Region([-INF] * 2, INF))
    assert (result.status, result.fun) == ("unproved", pytest.approx(0.09))
    assert "give it bounds" in result.message


CURVES = {
    "exp": (lambda t: np.exp(-t), lambda t: -np.exp(-t)),
    "reciprocal": (lambda t: 1 / t, lambda t: -1 / t**2),
    "far kink": (lambda t: np.hypot(1, t - 1e9) - 1, lambda t: (t - 1e9) / np.hypot(1, t - 1e9)),
    "log": (lambda t: -np.log(t), lambda t: -1 / t),
    "root": (lambda t: -np.sqrt(t), lambda t: -0.5 / np.sqrt(t)),
    "line": (lambda t: -1e-3 * t, lambda t: -1e-3),
}


@pytest.mark.parametrize("way", BOX_WAYS)
@pytest.mark.parametrize("name", CURVES)
def test_a_callable_is_called_unbounded_just_if_it_is(way, name):
    fun, jac = CURVES[name]
    objective = boscia.Objective(lambda x: fun(x[0]) + (x[1] - 0.3) ** 2, lambda x: [jac(x[0]), 2 * (x[1] - 0.3)])
    region = Region([1, 0], [INF, 1], [False, True])
    if name in ("log", "root", "line"):
        with pytest.raises(boscia.UnboundedError, match=r"x\[0\]"):
            solve_by(way, objective, region)
    else:
        assert_proved(solve_by(way, objective, region, abs_gap=1e-5, rel_gap=0), 0.09, 1e-5)


@pytest.mark.parametrize("way", BOX_WAYS)
@pytest.mark.parametrize("slope", [1, 1e-4])
def test_a_valley_that_falls_for_ever(way, slope):
    with pytest.raises(boscia.UnboundedError):
        solve_by(way, boscia.Quadratic([[2, -2], [-2, 2]], [-slope, 0]), Region([0, 0], INF, [False, True]))


@pytest.mark.parametrize("way", PLUGIN_WAYS)
def test_a_ray_without_an_integer_point_is_infeasible(way):
    region = Region(np.zeros(4), [1, 1, 1, INF], [1, 1, 1, 0], [[1, 1, 0, 0], [0, 1, 1, 0], [1, 0, 1, 0]], 1, 1)
    assert solve_by(way, boscia.Quadratic(np.zeros((4, 4)), [0, 0, 0, -1]), region).status == "infeasible"


def fit_over(times, degree):
    """The least squares problem as given, and its optimum from centred data."""
    centred = (times - times.mean()) / np.ptp(times)
    y = np.polyval([3, -2, 1, 2, 1][: degree + 1], centred) + np.random.default_rng(0).normal(0, 0.2, times.size)
    (squares,) = np.linalg.lstsq(np.vander(centred, degree + 1), y)[1]
    return boscia.LeastSquares(np.vander(times, degree + 1), y), squares / 2


@pytest.mark.parametrize("way", ["self-managed", "auto"])
@pytest.mark.parametrize(
    ("times", "degree", "is_proved"),
    [
        (np.arange(2000.0, 2021), 2, True),
        (np.arange(2015.0, 2025), 3, False),
        (1.7e9 + np.arange(60.0), 1, False),
        (1.7e12 + 1e3 * np.arange(60.0), 1, False),
    ],
)
def test_a_long_narrow_valley_is_neither_flat_nor_a_ray(way, times, degree, is_proved):
    objective, optimum = fit_over(times, degree)
    result = solve_by(way, objective, Region([-INF] * (degree + 1), INF, False))
    assert result.lower_bound <= optimum * (1 + 1e-6)
    assert result.success or not is_proved


@pytest.mark.parametrize("way", ["auto", "highs-continuous"])
def test_a_small_slope_beside_a_stiff_penalty(way):
    stiff = np.array([[2.0, -2], [-2, 2]])
    assert_proved(
        solve_by(way, boscia.Quadratic(1e6 * stiff, [-1, 0]), Region([0, 0], 1e9, [True, False]), rel_gap=1e-4),
        -1e9,
        1e5,
    )
    result = solve_by(way, boscia.Quadratic(1e6 * stiff, [1e-3, 0]), Region([0, 0], INF, False), start=[1e6, 1e6])
    assert_proved(result, 0, 1e-6)
    with pytest.raises(boscia.UnboundedError):
        solve_by(way, boscia.Quadratic(stiff, [-1e-9, 0]), Region([0, 0], INF))


@pytest.mark.parametrize("way", BOX_WAYS)
def test_a_slope_that_fades_late_is_no_ray(way):
    objective = boscia.Objective(lambda x: x[0] - 1e10 * np.log(x[0]), lambda x: 1 - 1e10 / x)
    assert_proved(solve_by(way, objective, Region([1], INF, False), rel_gap=1e-6), 1e10 * (1 - np.log(1e10)), 3e5)


@pytest.mark.parametrize("way", ["auto"])
def test_a_tiny_ridge_is_not_flat(way):
    objective = boscia.LeastSquares([[1, -1]], [0.3], ridge=1e-14)
    result = solve_by(way, objective, Region([-INF] * 2, INF), start=[1e9, 1e9], node_limit=200)
    assert result.lower_bound <= result.fun == pytest.approx(0.045)


@pytest.mark.parametrize("way", ["highs-continuous", "scip-continuous"])
def test_moderate_bounds_need_no_box_where_a_demand_sets_the_scale(way):
    objective = boscia.Quadratic(1e4 * np.eye(4), np.full(4, 1e4))
    region = Region([0] * 4, 5000, [True, False, False, False], np.ones(4), 500, INF)
    assert solve_by(way, objective, region, variant="bpcg", node_limit=0).lmo_calls <= 2
    assert_proved(solve_by(way, objective, region, variant="bpcg", rel_gap=1e-9), 4e4 * (125**2 / 2 + 125), 1)
