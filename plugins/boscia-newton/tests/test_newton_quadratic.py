"""Quadratic models, against Clarabel and enumeration."""

import itertools

import clarabel
import numpy as np
import pytest
import scipy.sparse

import boscia_core as boscia

pytestmark = pytest.mark.filterwarnings("error")

INF = np.inf
ALONE = {"variant": "newton", "lmo": "highs", "presolve": False, "rel_gap": 1e-7, "abs_gap": 1e-7, "time_limit": 60}


def relaxed_optimum(Q, c, rows, lower, upper):
    matrix = np.vstack([rows.matrix.toarray(), np.eye(c.size)])
    least, most = np.append(rows.row_lower, lower), np.append(rows.row_upper, upper)
    equal, below, above = least == most, (least < most) & (most < INF), (least < most) & (least > -INF)
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    answer = clarabel.DefaultSolver(
        scipy.sparse.triu(Q, format="csc"),
        c,
        scipy.sparse.csc_array(np.vstack([matrix[equal], matrix[below], -matrix[above]])),
        np.concatenate([most[equal], most[below], -least[above]]),
        [clarabel.ZeroConeT(int(equal.sum())), clarabel.NonnegativeConeT(int(below.sum() + above.sum()))],
        settings,
    ).solve()
    return {"Solved": answer.obj_val, "PrimalInfeasible": INF}[str(answer.status)]


def optimum(Q, c, rows):
    best, integers = INF, rows.integrality
    for values in itertools.product(*map(np.arange, rows.lower[integers], rows.upper[integers] + 1)):
        lower, upper = rows.lower.copy(), rows.upper.copy()
        lower[integers] = upper[integers] = values
        best = min(best, relaxed_optimum(Q, c, rows, lower, upper))
    return best


def degenerate_model(seed, integers):
    """A singular `Q`, free variables, and more rows through one point than it needs, of which some are dependent."""
    rng, size = np.random.default_rng(seed), 7
    point, is_integer = rng.integers(-1, 2, size), np.arange(size) < integers
    lower = np.where(is_integer, -1, point - rng.choice([0, 1, INF], size))
    upper = np.where(is_integer, 1, point + rng.choice([0, 2, 2, INF], size))
    matrix = rng.choice([0, 0, 1, -1, 2, 0.5], (9, size))
    matrix[7], matrix[8] = -2 * matrix[0], matrix[1] + matrix[2]
    sides = matrix @ point - rng.choice([0, INF, INF, INF], 9), matrix @ point + rng.choice([0, 0, 1.5], 9)
    factor = rng.normal(size=(rng.integers(1, size), size))
    costs = 3 * rng.normal(size=len(factor)) @ factor + rng.normal(size=size) * np.isfinite(upper - lower)
    return factor.T @ factor, costs, boscia.Constraints(lower, upper, is_integer, matrix, *sides)


def assert_proved(result, best):
    assert result.status == "optimal"
    assert result.fun == pytest.approx(best, rel=1e-5, abs=1e-5)
    assert result.lower_bound <= best + 1e-6 * (1 + abs(best))


@pytest.mark.parametrize("integers", [0, 3])
@pytest.mark.parametrize("seed", range(25))
def test_a_degenerate_model_matches_clarabel(seed, integers):
    Q, c, rows = degenerate_model(seed, integers)
    assert_proved(boscia.minimize(boscia.Quadratic(Q, c), constraints=rows, settings=ALONE), optimum(Q, c, rows))


@pytest.mark.parametrize("seed", range(10))
def test_other_units_give_the_same_optimum(seed):
    (Q, c, rows), rng = degenerate_model(seed, 3), np.random.default_rng(seed)
    units, factors = np.where(rows.integrality, 1, 2.0 ** rng.integers(-10, 11, 7)), 2.0 ** rng.integers(-15, 16, 9)
    matrix, sides = factors[:, None] * rows.matrix.toarray() / units, factors * [rows.row_lower, rows.row_upper]
    dressed = boscia.Constraints(rows.lower * units, rows.upper * units, rows.integrality, matrix, *sides)
    objective = boscia.Quadratic(Q / np.outer(units, units), c / units)
    assert_proved(boscia.minimize(objective, constraints=dressed, settings=ALONE), optimum(Q, c, rows))


@pytest.mark.parametrize("seed", range(15))
def test_a_search_through_infeasible_nodes_matches_enumeration(seed):
    """The slabs are so thin that most choices of the integers leave no point, and often all."""
    rng = np.random.default_rng(seed)
    matrix, factor, c = rng.normal(size=(4, 6)), rng.normal(size=(3, 6)), rng.normal(size=6)
    middle, Q = matrix @ rng.uniform(0, 1, 6), factor.T @ factor
    rows = boscia.Constraints(
        [0] * 4 + [-INF] * 2, [1] * 4 + [INF] * 2, [1] * 4 + [0] * 2, matrix, middle, middle + 0.2
    )
    result, best = boscia.minimize(boscia.Quadratic(Q, c), constraints=rows, settings=ALONE), optimum(Q, c, rows)
    assert result.status == ("infeasible" if best == INF else "optimal")
    assert result.fun == pytest.approx(best, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize(("side", "status"), [(2.001, "infeasible"), (2, "optimal")])
def test_infeasibility_that_takes_three_rows_of_free_variables(side, status):
    matrix = [[1, -1, 0], [0, 1, -1], [1, 0, -1]]
    rows = boscia.Constraints([-INF] * 3, [INF] * 3, None, matrix, [-INF, -INF, side], [1, 1, INF])
    assert boscia.minimize(boscia.Quadratic(np.eye(3), np.ones(3)), constraints=rows, settings=ALONE).status == status


@pytest.mark.parametrize("seed", range(5))
def test_free_variables_need_no_oracle_call(seed):
    rng = np.random.default_rng(seed)
    A, y, matrix = rng.normal(size=(12, 6)), 100 * rng.normal(size=12), rng.normal(size=(3, 6))
    rows = boscia.Constraints([-2] + [-INF] * 5, [2] + [INF] * 5, [1] + [0] * 5, matrix, [1, -INF, -INF], [1, 0, 2])
    result = boscia.minimize(boscia.LeastSquares(A, y), constraints=rows, settings=ALONE | {"heuristics": []})
    assert_proved(result, optimum(A.T @ A, -y @ A, rows) + y @ y / 2)
    assert result.lmo_calls == 0


@pytest.mark.parametrize("big_m", [1e3, 1e7, 1e9])
@pytest.mark.parametrize(("charge", "best"), [(30, 25), (20, 20)])
def test_a_big_m_lets_nothing_leak(big_m, charge, best):
    rows = boscia.Constraints([0, 0], [INF, 1], [0, 1], [[1, -big_m]], -INF, 0)
    objective = boscia.Quadratic(np.diag([2.0, 0]), [-10, charge], 25)
    assert_proved(boscia.minimize(objective, constraints=rows, settings=ALONE), best)


@pytest.mark.parametrize("far", [1e9, 1e15])
def test_a_small_slope_towards_a_far_bound_counts(far):
    rows = boscia.Constraints([0, 0, 0], [far, INF, 5], [0, 0, 1], [[1, -1, 0], [0, 1, 1]], [-INF, 2.5], [0, INF])
    objective = boscia.Quadratic(np.diag([0, 0, 1.0]), [-1e-9, 0, 0])
    assert_proved(boscia.minimize(objective, constraints=rows, settings=ALONE), -1e-9 * far)


def test_a_ray_is_reported():
    rows = boscia.Constraints([0, 0, 0], [INF, INF, 3], [0, 0, 1], [[1, -1, 1]], -INF, 2.5)
    with pytest.raises(boscia.UnboundedError):
        boscia.minimize(boscia.Quadratic(np.diag([0, 0, 1.0]), [-1, 0, 0]), constraints=rows, settings=ALONE)


@pytest.mark.parametrize("origin", [1e3, 1e5, 1e7, 1e8, 1.7e9, 1e11])
@pytest.mark.parametrize("reach", [1e3, 1e9, np.inf])
@pytest.mark.parametrize("as_row", [False, True])
def test_a_narrow_valley_hides_no_wrong_multiplier(origin, reach, as_row):
    """A line through points far from 0. At a bound of the intercept, rounding in the slope can turn its multiplier."""
    steps, y = np.arange(60.0), np.random.default_rng(0).normal(0, 0.2, 60) + 1e-9 * np.arange(60)
    objective = boscia.LeastSquares(np.vander(origin + steps, 2), y)
    slope, intercept = np.polyfit(steps, y, 1)
    best = np.array([slope, intercept - slope * origin])
    lower, upper = best - reach * np.array([1, 0.3]), best + reach * np.array([1, 0.7])
    rows = boscia.Constraints(lower, upper)
    if as_row:
        rows = boscia.Constraints([-np.inf] * 2, np.inf, None, [[1, 1]], lower.sum(), upper.sum())
    result = boscia.minimize(objective, constraints=rows, settings={"variant": "newton", "lmo": "highs"})
    assert result.lower_bound <= np.sum((slope * steps + intercept - y) ** 2) / 2 * (1 + 1e-4)


def test_an_integral_point_keeps_the_rows_as_a_solution_must():
    """The objective's own minimiser breaks the row by less than the pivoting's first tolerance."""
    rows = boscia.Constraints([-1000, 0], [1000, 1], [0, 1], [[1, -455]], -np.inf, 0)
    objective = boscia.Quadratic(np.diag([2.0, 0]), [-910.0000004, -1])
    settings = {"variant": "newton", "lmo": "highs", "presolve": False, "heuristics": [], "rel_gap": 1e-9}
    result = boscia.minimize(objective, constraints=rows, settings=settings)
    assert (result.status, result.nodes) == ("optimal", 1)
    assert result.x == pytest.approx([455, 1])
