"""Objectives that are not quadratic, and the choice between Newton's method and Frank-Wolfe."""

import itertools

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
import scipy.special

import boscia_core as boscia
from boscia_newton._solver import NewtonSolver

INF = np.inf
EXACT = {"lmo": "highs", "presolve": False, "rel_gap": 1e-6, "time_limit": 60}
MATRIX, SIDES = np.array([[1, 2, 1, -1], [-1, 1, 0.5, 2]]), np.array([0.7, 0.4])


def region(reach):
    return boscia.Constraints([-1, -1, -reach, -reach], [1, 1, reach, reach], [1, 1, 0, 0], MATRIX, -INF, SIDES)


def optimum(fun, reach):
    def best_with(integers):
        rows = scipy.optimize.LinearConstraint(MATRIX[:, 2:], -INF, SIDES - MATRIX[:, :2] @ integers)
        answer = scipy.optimize.minimize(
            lambda x: fun(np.append(integers, x)), [0, 0], bounds=[(-reach, reach)] * 2, constraints=rows, tol=1e-10
        )
        assert answer.success
        return answer.fun

    return min(map(best_with, itertools.product([-1, 0, 1], repeat=2)))


def regression(kind, seed):
    """An objective, and its value by a formula."""
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(30, 4)) / 2
    labels, counts = rng.random(30) < scipy.special.expit(A.sum(axis=1)), rng.poisson(np.exp(A.sum(axis=1) / 2))

    def poisson(x):
        return np.exp(A @ x).sum() - counts @ A @ x

    def slopes(x):
        return (np.exp(A @ x) - counts) @ A

    if kind == "logistic":
        return boscia.Logistic(A, labels), lambda x: np.logaddexp(0, A @ x).sum() - labels @ A @ x
    if kind == "poisson":
        return boscia.Poisson(A, counts), poisson
    hess = (lambda x: A.T * np.exp(A @ x) @ A) if kind == "hess" else None
    return boscia.Objective(poisson, slopes, hess=hess), poisson


def variants_of(result):
    return {one.name for one in result.statistics if one.kind == "variant" and one.calls}


@pytest.mark.parametrize("reach", [5, INF])
@pytest.mark.parametrize("kind", ["logistic", "poisson", "hess", "plain"])
@pytest.mark.parametrize("seed", range(3))
def test_a_regression_matches_scipy(seed, kind, reach):
    objective, formula = regression(kind, seed)
    result, best = boscia.minimize(objective, constraints=region(reach), settings=EXACT), optimum(formula, reach)
    assert result.status == "optimal"
    assert "newton" in variants_of(result)
    assert result.fun == pytest.approx(best, rel=1e-5)
    assert result.lower_bound <= best + 1e-7 * abs(best)


@pytest.mark.parametrize("has_hessian", [False, True])
def test_a_barrier_stays_within_its_domain_and_its_bounds(has_hessian):
    weights, seen = np.array([1.0, 2.0, 6.0]), []

    def barrier(x):
        seen.append(x)
        return -weights @ np.log(x) if (x > 0).all() else INF

    hess = (lambda x: np.diag(weights / x**2)) if has_hessian else None
    matrix, grid = np.array([[1, 1, 2], [3, -1, 1]]), np.array(list(itertools.product(range(1, 7), repeat=3)))
    rows = boscia.Constraints(np.zeros(3), np.full(3, 6), np.ones(3), matrix, -INF, [10.5, 4.5])
    objective = boscia.Objective(barrier, lambda x: -weights / x, hess=hess)
    result = boscia.minimize(objective, constraints=rows, settings=EXACT | {"variant": "newton"})
    assert result.status == "optimal"
    assert result.fun == pytest.approx((-np.log(grid[(grid @ matrix.T <= [10.5, 4.5]).all(axis=1)]) @ weights).min())
    assert 0 <= np.min(seen) <= np.max(seen) <= 6


@pytest.mark.parametrize("factor", [0, 1e-3, 1e3])
def test_a_wrong_hessian_does_not_change_the_answer(factor):
    plain, formula = regression("plain", 0)
    objective = boscia.Objective(formula, plain.gradient, hess=lambda x: factor * np.eye(4))
    result = boscia.minimize(objective, constraints=region(5), settings=EXACT | {"variant": "newton"})
    assert result.status == "optimal"
    assert result.fun == pytest.approx(optimum(formula, 5), rel=1e-5)


@pytest.mark.parametrize("hess", [None, lambda x: -2 * np.eye(4)])
def test_a_concave_callable_gets_no_proof(hess):
    objective = boscia.Objective(lambda x: -((x - 0.4) ** 2).sum(), lambda x: 0.8 - 2 * x, hess=hess)
    with pytest.warns(boscia.BosciaWarning, match="not convex"):
        result = boscia.minimize(objective, constraints=region(5), settings=EXACT | {"variant": "newton"})
    assert (result.status, result.lower_bound) == ("unproved", -INF)


@pytest.mark.parametrize("reach", [5, INF])
@pytest.mark.parametrize("period", [1, 2])
def test_frank_wolfe_takes_the_nodes_that_newton_gives_up(monkeypatch, period, reach):
    """With a period of 2, each starts from the other's warm start."""
    attempt, calls = NewtonSolver._try, itertools.count(1)
    monkeypatch.setattr(NewtonSolver, "_try", lambda self, task: attempt(self, task) if next(calls) % period else None)
    objective, formula = regression("logistic", 1)
    result = boscia.minimize(objective, constraints=region(reach), settings=EXACT | {"variant": "newton"})
    assert result.status == "optimal"
    assert result.fun == pytest.approx(optimum(formula, reach), rel=1e-5)
    assert next(calls) > period
    assert result.lmo_calls > 0


@pytest.mark.parametrize(
    "setting",
    [{"line_search": "adaptive"}, {"lazy": True}, {"max_fw_iterations": 5000}, {"shadow_set": False}],
    ids=lambda setting: next(iter(setting)),
)
def test_auto_stays_with_frank_wolfe_when_one_of_its_settings_is_given(setting):
    objective = regression("logistic", 0)[0]
    default, other = (boscia.minimize(objective, constraints=region(5), settings=EXACT | one) for one in ({}, setting))
    assert variants_of(default) == {"newton"}
    assert variants_of(other)
    assert "newton" not in variants_of(other)
    assert other.fun == pytest.approx(default.fun, rel=1e-5)


def test_an_oracle_without_constraints_is_refused():
    lmo = boscia.ManagedLMO(lambda direction, lower, upper: np.where(direction > 0, lower, upper), [0, 0], [1, 1], 1)
    with pytest.raises(boscia.IncompatibleError, match="constraints"):
        boscia.solve(boscia.LeastSquares(np.eye(2), [0.3, 0.6]), lmo, {"variant": "newton"})


@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_array])
@pytest.mark.parametrize("kind", [boscia.LeastSquares, boscia.Logistic, boscia.Poisson, boscia.Quadratic])
def test_hessian_matrix_matches_differences(kind, form):
    rng = np.random.default_rng(0)
    A, x = rng.normal(size=(8, 4)) * rng.integers(0, 2, (8, 4)), rng.normal(size=4)
    objective = kind(form(A.T @ A), x) if kind is boscia.Quadratic else kind(form(A), np.arange(8) % 2, ridge=0.3)
    differences = [(objective.gradient(x + step) - objective.gradient(x - step)) / 2e-5 for step in 1e-5 * np.eye(4)]
    assert objective.hessian_matrix(x) @ np.eye(4) == pytest.approx(np.array(differences), rel=1e-6, abs=1e-7)


@pytest.mark.parametrize("seed", [16, 23])
def test_a_binary_that_a_row_forces_is_not_fixed_the_other_way(seed):
    rng, groups = np.random.default_rng(seed), np.kron(np.eye(4), np.ones(3))
    B = rng.normal(size=(8, 12)) * 0.7
    targets, costs = B @ rng.uniform(0, 0.6, 12), -rng.uniform(0, 2, 12)
    points = np.array([point for point in itertools.product((0.0, 1.0), repeat=12) if (groups @ point <= 1).all()])
    result = boscia.minimize(
        lambda x: np.cosh(B @ x - targets).sum() + costs @ x,
        jac=lambda x: np.sinh(B @ x - targets) @ B + costs,
        constraints=boscia.Constraints(np.zeros(12), 1, 1, groups, -INF, 1),
        settings=EXACT | {"propagators": ["local-dual"], "heuristics": ["rounding"]},
    )
    assert result.fun == pytest.approx((np.cosh(points @ B.T - targets).sum(axis=1) + points @ costs).min())


@pytest.mark.parametrize("seed", [1, 6])
def test_a_valley_that_the_hessian_has_lost_to_rounding_gives_no_bound(seed):
    rng = np.random.default_rng(seed)
    A, y = rng.normal(size=(25, 4)), rng.normal(size=25) + 1e4
    A[:, 1] = A[:, 0] + 1e-5 * rng.normal(size=25)
    A += 2000
    least = np.linalg.lstsq(A - A.mean(axis=0), y - y.mean())[1][0] / 2
    objective = boscia.LeastSquares(np.column_stack([A, np.ones(25)]), y)
    result = boscia.minimize(objective, bounds=[(None, None)] * 5, settings={"variant": "newton", "time_limit": 5})
    assert result.lower_bound <= least * (1 + 1e-6)
