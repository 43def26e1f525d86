"""Each reduction of `tighten` and `eliminate`, and whole solves in the user's variables."""

import itertools

import numpy as np
import pytest
import scipy.optimize

import boscia_core as boscia
from boscia_core.testing import check_presolver, parametrize_with_checks

pytestmark = pytest.mark.filterwarnings("error")

INF = np.inf
EXACT = {"rel_gap": 1e-7, "time_limit": 60}


def reduce(name, rows, objective=None):
    objective = objective or boscia.LeastSquares(np.eye(rows.size), np.ones(rows.size))
    return boscia.make_component("presolver", name).presolve(boscia.Model(objective, rows))


def solutions(rows, grid):
    return [point for point in itertools.product(*grid) if rows.is_feasible(point)]


@parametrize_with_checks(check_presolver, ["tighten", "eliminate", "strengthen"])
def test_conformance(check):
    check()


@pytest.mark.parametrize("big_m", [1e7, 1e9])
@pytest.mark.parametrize("off", [0, 1])
def test_a_lazy_m_becomes_the_least_valid_one(off, big_m):
    """Only the second row says that `x <= 5`."""
    matrix = [[1, 0, big_m * (2 * off - 1)], [2, 1, 0]]
    rows = boscia.Constraints([0, 0, 0], [INF, INF, 1], [0, 0, 1], matrix, -INF, [big_m * off, 10])
    tight = reduce("tighten", rows).model.constraints
    assert tight.matrix.toarray()[0] == pytest.approx([1, 0, 5 * (2 * off - 1)], rel=1e-5)
    grid = [0, 1e-3, 2.5, 5, 5.001], [0, 5, 10], [0, 1]
    assert solutions(tight, grid) == solutions(rows, grid)


def test_probing_rules_out_a_value_that_no_single_row_does():
    """`z` needs both `a` and `b`, which exclude each other."""
    rows = boscia.Constraints([0] * 3, [1] * 3, 1, [[1, -1, 0], [1, 0, -1], [0, 1, 1]], -INF, [0, 0, 1])
    assert reduce("tighten", rows).model.constraints.upper.tolist() == [0, 1, 1]


def test_probing_keeps_what_both_values_imply():
    rows = boscia.Constraints([0, 0], [1, 9], 1, [[4, 1], [-5, 1]], [4, -2], INF)
    assert reduce("tighten", rows).model.constraints.lower.tolist() == [0, 3]


def test_probing_proves_that_an_odd_cycle_has_no_matching():
    rows = boscia.Constraints([0] * 3, [1] * 3, 1, [[1, 1, 0], [0, 1, 1], [1, 0, 1]], 1, 1)
    assert reduce("tighten", rows).model is None


@pytest.mark.parametrize(
    ("row", "side", "left"),
    [([1, 1, 1], 12, 1), ([2, 4, 2], 12, 1), ([1, 1, 1], 6, 1), ([1, 2.5, 1], 6.2, 2), ([1, 1, 1], 5.99, 2)],
    ids=["implied by bounds", "parallel", "dominated", "steeper", "barely needed"],
)
def test_a_row_goes_only_if_it_says_nothing_new(row, side, left):
    rows = boscia.Constraints([0] * 3, [4] * 3, None, [[1, 2, 1], row], -INF, [6, side])
    reduction = reduce("tighten", rows)
    fewer, grid = reduction.model.constraints if reduction else rows, [np.arange(0, 4.5, 0.5)] * 3
    assert fewer.row_upper.size == left
    assert solutions(fewer, grid) == solutions(rows, grid)


@pytest.mark.parametrize("seed", range(60))
def test_tightening_keeps_exactly_the_solutions(seed):
    """Three binaries, an integer that may be negative, and two continuous variables, which are tried on a grid."""
    rng, grid = np.random.default_rng(seed), [[0, 1]] * 3 + [range(-2, 2), [-1, 0, 0.5, 2], [0, 0.25, 3]]
    matrix = rng.choice([0, 0, 0, 1, -1, 2, -3, 0.1], (4, 6))
    matrix[:2, :2] = np.diag(rng.choice([-1e7, -20, 20, 1e7], 2))
    activity = matrix @ [rng.choice(values) for values in grid]
    sides = activity - rng.choice([0, INF, INF, INF], 4), activity + rng.choice([0, 0.5, 2], 4)
    signs = rng.choice([-1, 1], 4)
    lower, upper = [min(values) for values in grid], [max(values) for values in grid]
    rows = boscia.Constraints(lower, upper, [1] * 4 + [0] * 2, signs[:, None] * matrix, *np.sort(signs * sides, axis=0))
    reduction = reduce("tighten", rows)
    assert solutions(reduction.model.constraints if reduction else rows, grid) == solutions(rows, grid)


@pytest.mark.parametrize(
    ("cost", "entry", "fixed_at"), [(1, 1, -2), (-1, -1, 3), (0, 1, -2), (1, -1, None), (-1, 1, None)]
)
def test_dual_fixing_needs_both_the_slope_and_the_rows(cost, entry, fixed_at):
    rows = boscia.Constraints([0, 0, -2], [4, 4, 3], 1, [[2, 3, entry]], -INF, 7)
    objective = boscia.Quadratic(np.diag([2.0, 2, 0]), [-7, -5, cost])
    reduction = reduce("eliminate", rows, objective)
    assert (reduction and reduction.to_original(np.zeros(2))[2]) == fixed_at
    best = min(map(objective, solutions(rows, [range(5), range(5), range(-2, 4)])))
    assert boscia.minimize(objective, constraints=rows, settings=EXACT).fun == pytest.approx(best)


def residual_model(seed, reach=INF):
    """`min |r|^2 / 2` with `r = A x - y`, and its optimum by enumeration."""
    rng = np.random.default_rng(seed)
    A, y = rng.normal(size=(5, 3)), 2 * rng.normal(size=5)
    bounds = [-2] * 3 + [-reach] * 5, [2] * 3 + [reach] * 5
    rows = boscia.Constraints(*bounds, [1] * 3 + [0] * 5, np.hstack([A, -np.eye(5)]), y, y)
    points = np.array([np.append(x, A @ x - y) for x in itertools.product(range(-2, 3), repeat=3)])
    points = points[(np.abs(points[:, 3:]) <= reach).all(axis=1)]
    return boscia.Quadratic(np.diag([0.0] * 3 + [1.0] * 5), np.zeros(8)), rows, points


def oracles_of(result):
    return {one.name for one in result.statistics if one.kind == "lmo"}


@pytest.mark.parametrize("seed", range(5))
def test_residual_variables_leave_a_box(seed):
    objective, rows, points = residual_model(seed)
    result = boscia.minimize(objective, constraints=rows, settings=EXACT)
    assert result.status == "optimal"
    assert oracles_of(result) == {"box"}
    assert result.x == pytest.approx(min(points, key=objective))
    for solution in result.solutions:
        assert rows.is_feasible(solution.x)
        assert solution.fun == pytest.approx(objective(solution.x))


def test_a_residual_whose_bounds_bind_stays():
    objective, _, points = residual_model(0)
    _, rows, allowed = residual_model(0, reach=0.99 * np.abs(min(points, key=objective)[3:]).max())
    result = boscia.minimize(objective, constraints=rows, settings=EXACT)
    assert result.fun == pytest.approx(min(map(objective, allowed), default=INF))


def test_a_callable_sees_the_users_variables():
    _, rows, points = residual_model(1)
    objective = boscia.Objective(lambda x: np.cosh(x[3:]).sum(), lambda x: np.append(np.zeros(3), np.sinh(x[3:])))
    result = boscia.minimize(objective, constraints=rows, settings=EXACT)
    assert (result.status, oracles_of(result)) == ("optimal", {"box"})
    assert result.x == pytest.approx(min(points, key=objective))


def test_the_reduced_objective_has_its_own_derivatives():
    rng, rows = np.random.default_rng(0), residual_model(2)[1]
    objective = boscia.Logistic(rng.normal(size=(9, 8)), np.arange(9) % 2)
    reduction, y = reduce("eliminate", rows, objective), rng.normal(size=3) / 2
    reduced = reduction.model.objective
    assert reduced(y) == pytest.approx(objective(reduction.to_original(y)))
    assert reduced.gradient(y) == pytest.approx(scipy.optimize.approx_fprime(y, reduced), abs=1e-5)
    assert reduced.hessian_matrix(y) == pytest.approx(scipy.optimize.approx_fprime(y, reduced.gradient), abs=1e-4)


def test_a_start_is_in_the_users_variables():
    objective, rows, points = residual_model(3)
    start = min(points, key=objective)
    result = boscia.minimize(objective, constraints=rows, settings=EXACT | {"start": start})
    assert result.solutions[0].source == "start"
    assert result.x == pytest.approx(start)


def test_a_start_that_breaks_a_substituted_equation_is_mended():
    objective, rows, points = residual_model(3)
    settings = {"start": points[0] + np.eye(8)[7], "pool_size": 100}
    (given,) = (
        one
        for one in boscia.minimize(objective, constraints=rows, settings=settings).solutions
        if one.source == "start"
    )
    assert given.x == pytest.approx(points[0])


@pytest.mark.parametrize(("presolve", "lines"), [(True, ["presolve: 5 equations substituted"]), (False, [])])
def test_the_log_has_one_line_unless_presolve_is_off(capsys, presolve, lines):
    objective, rows, points = residual_model(4)
    result = boscia.minimize(objective, constraints=rows, settings=EXACT | {"presolve": presolve, "verbose": True})
    assert [line.strip() for line in "".join(capsys.readouterr()).splitlines() if "presolve:" in line] == lines
    assert ("box" in oracles_of(result)) == presolve
    assert result.fun == pytest.approx(min(map(objective, points)))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("roundings", range(5))
def test_a_tightened_big_m_keeps_the_point_that_its_side_rounded_away(roundings, sign):
    """`x <= 2.03 + M (1 - z)` beside `x >= 2.03`, in other units."""
    unit, factor, big_m = 1.1e4, sign * 2.9e4 / 7, 1e7
    side = (2.03 + big_m) * factor * (1 - roundings * np.finfo(float).eps)
    sides = sorted([side, -sign * INF])
    rows = boscia.Constraints([2.03 * unit, 0], [10 * unit, 1], [0, 1], [[factor / unit, factor * big_m]], *sides)
    tightened = reduce("tighten", rows).model.constraints
    assert abs(tightened.matrix[0, 1] / factor) < 10
    assert rows.is_feasible([2.03 * unit, 1])
    assert tightened.is_feasible([2.03 * unit, 1])
