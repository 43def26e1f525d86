"""The compiled objectives against NumPy."""

import numpy as np
import pytest
import scipy.sparse
from formulas import EXACT, assert_proved, model_formula, quadratic_formula
from oracles import solve_by
from regions import cube

import boscia_core as boscia

KINDS = ["Quadratic", "LeastSquares", "Logistic", "Poisson"]


def pair(kind, layout, samples, ridge):
    rng = np.random.default_rng(samples)
    A = rng.standard_normal((samples, 6)) * (rng.random((samples, 6)) < 0.6) * [1, 1, 0, 1, 1, 1]
    if kind == "Quadratic":
        Q, c, skew = A.T @ A + np.diag(np.full(6, ridge)), rng.standard_normal(6), np.triu(np.ones((6, 6)), 1)
        return boscia.Quadratic(layout(Q + skew - skew.T), c, 3.0), quadratic_formula(Q, c, 3.0)
    y = rng.integers(0, 2 if kind == "Logistic" else 6, samples)
    return getattr(boscia, kind)(layout(A), y, ridge), model_formula(kind, A, y, np.asarray(ridge))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("layout", [np.array, np.asfortranarray, scipy.sparse.csr_array, scipy.sparse.coo_matrix])
@pytest.mark.parametrize(("samples", "ridge"), [(3, 0.0), (5, 0.5), (40, [0, 1, 2, 0, 0.1, 3])], ids=str)
def test_value_gradient_hessian_and_curvature(kind, layout, samples, ridge):
    objective, formula = pair(kind, layout, samples, ridge)
    multiply, hessian = objective.hessian_kernel(6), np.zeros((6, 6))
    for x in np.random.default_rng(0).standard_normal((3, 6)) * [1, 0, 1, 1, 1, 1]:
        assert objective(x) == pytest.approx(formula.fun(x), rel=1e-12)
        assert objective.gradient(x) == pytest.approx(formula.jac(x), rel=1e-10, abs=1e-12)
        for direction, row in zip(np.eye(6), hessian, strict=True):
            multiply(x, direction, row)
            difference = (formula.jac(x + 1e-5 * direction) - formula.jac(x - 1e-5 * direction)) / 2e-5
            assert row == pytest.approx(difference, rel=1e-5, abs=1e-6)
        assert np.linalg.eigvalsh(hessian - np.diag(objective.curvatures()))[0] >= -1e-10


def test_logistic_does_not_overflow():
    objective = boscia.Logistic([[1.0], [-1.0]], [0, 0])
    assert (objective([1e4]), objective.gradient([1e4]).tolist()) == (1e4, [1])


def test_least_squares_keeps_its_digits_at_a_close_fit():
    A = np.random.default_rng(0).standard_normal((30, 3)) * 1e4
    assert 0 <= boscia.LeastSquares(A, A @ [1, 2, 3])([1, 2, 3]) < 1e-18


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
@pytest.mark.parametrize("size", [4, 700])
@pytest.mark.parametrize("layout", [np.array, scipy.sparse.csr_array])
def test_the_convexity_check_is_relative(scale, size, layout):
    singular = scipy.sparse.block_diag([scipy.sparse.coo_array([[1.0, 3], [3, 9]])] * (size // 2)).toarray()
    assert boscia.Quadratic(layout(scale * (singular - 8e-12 * np.eye(size))), 0).size == size
    with pytest.raises(boscia.InputError, match="not convex"):
        boscia.Quadratic(layout(scale * (singular - 1e-5 * np.eye(size))), 0)


def test_an_objective_keeps_its_own_copy_of_the_data():
    Q, c = np.eye(2), np.ones(2)
    objective = boscia.Quadratic(Q, c)
    Q[:], c[:] = 0, 0
    assert objective([1, 1]) == 3


@pytest.mark.parametrize("kind", KINDS)
def test_callables_with_a_joint_gradient_or_a_hessian_product(kind):
    compiled, formula = pair(kind, np.array, 8, 0.1)
    optimum, multiply, products = cube(6).optimum(formula.fun), compiled.hessian_kernel(6), []

    def hessp(x, direction):
        products.append(np.zeros(6))
        multiply(x, direction, products[-1])
        return products[-1]

    joint = boscia.Objective(lambda x: (formula.fun(x), formula.jac(x)), True)
    for objective in (compiled, joint, boscia.Objective(formula.fun, formula.jac, hessp)):
        assert_proved(solve_by("self-managed", objective, cube(6), **EXACT), optimum)
    assert products


def test_a_sparse_problem_with_250_000_variables():
    size = 250_000
    target = np.where(np.arange(size) % 3, -0.5, 1.5)
    target[[7, 100_000, 249_999]] = 0.3, 0.6, 0.45
    objective = boscia.Quadratic(2 * scipy.sparse.eye_array(size), -2 * target)
    result = solve_by("auto", objective, cube(size), abs_gap=1e-3, rel_gap=0)
    assert result.success
    assert (result.x == (target > 0.5)).all()
