"""Traced NumPy functions, against NumPy's own values and differences of them."""

import itertools
import math
import pickle

import numpy as np
import pytest
import scipy.sparse
import scipy.special

import boscia_core as boscia
from boscia_core.testing import check_tracer
from boscia_expression import trace

RNG = np.random.default_rng(0)
A, Y, W = RNG.normal(size=(7, 4)), RNG.normal(size=7), RNG.uniform(0.5, 2, 4)
Q, SPARSE, LABELS = A.T @ A, scipy.sparse.csr_array(A * (A > 0)), 1.0 * (Y > 0)
BOX = boscia.Constraints([0.1] * 4, 3)


def filled(x):
    terms = np.zeros_like(x)
    for j in range(len(x)):
        terms[j] = W[j] * np.exp(x[j] - x[j - 1])
    terms[1:] += x[:-1] ** 2
    return terms.sum()


def simulated(x):
    state, cost = np.ones(2), 0.0
    for push in x:
        state = A[:2, :2] @ state + np.array([push, 0.5])
        cost += state @ state + np.cosh(push)
    return cost


def sigmoid_loss(x):
    chance = 1 / (1 + np.exp(-A @ x))
    return -np.mean(LABELS * np.log(chance) + (1 - LABELS) * np.log(1 - chance))


FUNCTIONS = {
    "form": lambda x: 0.5 * x @ Q @ x - W.dot(x) + 3,
    "norm squared": lambda x: np.linalg.norm(A @ x - Y) ** 2 + np.var(x) + np.square(np.diff(x, 2)).mean(),
    "norms": lambda x: np.linalg.norm(A @ x - Y) + np.linalg.norm(x - 1, 3) ** 2 + np.hypot(x[0], 2),
    "sparse": lambda x: np.exp(SPARSE @ x / 3).sum() + ((Y * x[0]) @ SPARSE @ W) ** 4 + SPARSE.dot(x)[2],
    "logistic": lambda x: np.sum(np.logaddexp(0, A @ x) - LABELS * (A @ x)),
    "softplus": lambda x: np.log1p(np.exp(A.dot(x))).sum() + np.log(2 + 3 * np.exp(1 - x[0])),
    "sigmoid": sigmoid_loss,
    "special": lambda x: (scipy.special.huber(0.7, A @ x - Y) - scipy.special.log_expit(A @ x)).sum(),
    "expit": lambda x: (scipy.special.expit(x) + scipy.special.pseudo_huber(2.0, x)).sum(),
    "entropies": lambda x: np.sum(x * np.log(x / W) - scipy.special.entr(x) + scipy.special.kl_div(x, x[::-1])),
    "shifted entropy": lambda x: np.sum(-2 * x * (1 - np.log2(3 * x))) + scipy.special.xlogy(W, x).sum(),
    "log-sum-exp": lambda x: np.log(np.sum(np.exp(A @ x))) + np.logaddexp.reduce(x[:3]),
    "powers": lambda x: np.sum(x**2.5 + W / x - np.sqrt(x) + 2**x + x ** np.array([0, 1, 3, -0.5])) + x[0] ** x[1],
    "monomial": lambda x: np.prod(x**-W) - np.prod(x[:3]) ** (1 / 3),
    "kinks": lambda x: np.sum(np.abs(A @ x) ** 2.5 + np.maximum(0, 1 - A @ x) ** 2 + np.minimum(Y * x[0], 0) ** 3),
    "matrices": lambda x: np.sum((x.reshape(2, 2).T @ x.reshape((2, 2), order="F") - np.outer(x[:2], x[2:])) ** 2),
    "axes": lambda x: np.exp((A * x).mean(axis=1)).sum() + np.prod(np.tile(x, (3, 1)) + A[:3], axis=0)[1],
    "joined": lambda x: np.sum(np.concatenate([[1.0], x]) * np.append(np.cumsum(x), 2) * np.roll(np.hstack([x, 3]), 1)),
    "einsum": lambda x: np.einsum("i,ij,j", x, Q, x) + np.exp(np.einsum("ij,j->i", A, x) / 4) @ Y,
    "where": lambda x: np.where(W > 1, x**2, 3 - x) @ np.vstack(np.split(x, 2)).ravel() + np.polyval(W, x[1]),
    "log-det": lambda x: -np.linalg.slogdet(A[:4, :3].T @ np.diag(x) @ A[:4, :3])[1],
    "inverse": lambda x: np.trace(np.linalg.inv(Q + np.diag(x))) + W @ np.linalg.solve(Q * x[0], np.linalg.solve(Q, x)),
    "loop": lambda x: sum(w * (entry - 1) ** 4 for w, entry in zip(W, x, strict=True)),
    "objects": lambda x: np.sum(np.exp(np.asarray(x) / 2) * W) + np.log(np.array([x[0], x[1] + x[2]])).sum(),
    "filled": filled,
    "simulated": simulated,
    "constant": lambda x: 4.0,
}


def differences(function, x):
    return np.array([(function(x + step) - function(x - step)) / 2e-5 for step in 1e-5 * np.eye(x.size)])


@pytest.mark.parametrize("name", FUNCTIONS)
def test_values_and_derivatives(name):
    fun, objective = FUNCTIONS[name], pickle.loads(pickle.dumps(trace(FUNCTIONS[name], BOX)))
    for x in np.random.default_rng(1).uniform(0.3, 2.5, (3, 4)):
        hessian, product = objective.hessian_matrix(x) @ np.eye(4), np.empty(4)
        objective.hessian_kernel(4)(x, W, product)
        assert objective(x) == pytest.approx(fun(x), rel=1e-11)
        assert objective.gradient(x) == pytest.approx(differences(fun, x), rel=1e-5, abs=1e-6)
        assert hessian == pytest.approx(differences(objective.gradient, x), rel=1e-5, abs=1e-5)
        assert product == pytest.approx(hessian @ W)


def test_a_large_hessian_is_sparse():
    objective = trace(lambda x: np.sum(np.exp(np.diff(x)) + np.log(x[1:]) ** 2), boscia.Constraints(np.ones(3000), 2))
    x, direction = np.random.default_rng(0).uniform(1, 2, (2, 3000))
    hessian, step = objective.hessian_matrix(x), 1e-6 * direction
    assert hessian.nnz == 3 * 3000 - 2
    assert hessian @ step == pytest.approx((objective.gradient(x + step) - objective.gradient(x - step)) / 2, abs=1e-12)


def test_a_quadratic_becomes_one_unless_that_loses_digits():
    assert type(trace(FUNCTIONS["norm squared"], BOX)) is boscia.Quadratic
    for offset in (0.0, 1.0):
        far = trace(lambda x, offset=offset: np.sum((x - 1e9) ** 2) + offset, boscia.Constraints(np.zeros(4), 2e9))
        assert (far.is_quadratic, far(np.full(4, 1e9 + 0.5))) == (True, pytest.approx(1 + offset, abs=1e-5))


def test_limits_at_the_edge_of_the_domain():
    region = boscia.Constraints([0, 0], 900)
    assert trace(lambda x: np.sum(x * np.log(x)), region)([0, 2]) == pytest.approx(2 * math.log(2))
    assert trace(lambda x: np.log(1 + np.exp(x[0])), region)([900, 0]) == 900
    assert trace(lambda x: -np.sqrt(0.3 - x[0] - x[1]), region)([0.1, 0.2]) == pytest.approx(0, abs=1e-12)
    assert trace(lambda x: -np.log(x[0]) + 1 / x[1], region)([0, 1]) == np.inf
    mean = trace(lambda x: -np.sqrt(x[0]) * np.sqrt(x[1]), region)
    assert mean([0, 0]) + mean.gradient([0, 0]) @ [1, 4] <= mean([1, 4])


@pytest.mark.parametrize(
    "name", ["form", "norms", "logistic", "sigmoid", "special", "log-sum-exp", "monomial", "log-det", "simulated"]
)
def test_a_solve_matches_enumeration(name):
    pytest.importorskip("boscia_mip_highs")
    fun, rows = FUNCTIONS[name], boscia.Constraints([0] * 4, 3, 1, [[1, 1, 1, 1], [2, -1, 3, 1]], [5, 0], [7, 9])
    points = [np.array(x, float) for x in itertools.product(range(4), repeat=4) if rows.is_feasible(x)]
    with np.errstate(all="ignore"):
        best = np.nanmin([fun(x) for x in points if name != "log-det" or np.count_nonzero(x) >= 3])
    result = boscia.minimize(fun, constraints=rows, settings={"rel_gap": 1e-7})
    assert (result.status, result.fun) == ("optimal", pytest.approx(best, abs=2e-6))


def test_the_domain_bounds_free_variables():
    pytest.importorskip("boscia_mip_highs")
    result = boscia.minimize(
        lambda x, total: -np.log(x).sum() - np.log(total - x.sum()), [0, 0], 10, integrality=[1, 0]
    )
    assert (result.status, result.fun) == ("optimal", pytest.approx(-math.log(3 * 3.5 * 3.5), rel=1e-2))


def test_products_of_binaries_are_made_convex():
    pytest.importorskip("boscia_lmo_simple")
    for fun in (lambda x: x @ A[:4] @ x, lambda x: x @ A[:4] @ x + np.exp(A[5] @ x)):
        best = min(fun(np.array(x)) for x in itertools.product((0, 1), repeat=4))
        result = boscia.minimize(fun, bounds=[(0, 1)] * 4, integrality=1, settings={"rel_gap": 0})
        assert (result.status, result.fun) == ("optimal", pytest.approx(best))


def test_what_is_not_convex_is_not_proved():
    pytest.importorskip("boscia_lmo_simple")
    options = {"bounds": [(0, 3)] * 3, "integrality": 1}
    assert "not convex" in boscia.minimize(lambda x: x[0] * x[1] - x[2] ** 2, **options).message
    with pytest.warns(boscia.BosciaWarning, match="not convex"):
        assert not boscia.minimize(lambda x: -np.exp(x - 1).sum(), **options).success


def swallowing(x):
    try:
        return x[0] ** 2 if x[0] > 1 else x[1]
    except Exception:
        return x[0] ** 2


def aliased(x):
    y = x.copy()
    first = y[:2]
    y[0] = 7.0
    return first @ first


CALLS = itertools.count()


@pytest.mark.parametrize(
    ("fun", "named"),
    [
        (lambda x: x[0] ** 2 if x[0] > 1 else x[1], r"branch.*line \d+: .*if x\[0\] > 1"),
        (swallowing, "branch"),
        (lambda x: max(x[0], 1) ** 2, "branch"),
        (lambda x: math.exp(x[0]), "the module math"),
        (lambda x: np.sin(x).sum(), "sin is not supported"),
        (lambda x: np.abs(x - 1).sum(), "absolute is not differentiable"),
        (lambda x: np.linalg.norm(x, 1), "order 1"),
        (lambda x: x.max(), "max is not supported"),
        (lambda x: np.sort(x)[0], "numpy.sort"),
        (lambda x: np.sum(x, where=W > 1), "these arguments"),
        (lambda x: np.asarray(x, dtype=float).sum(), "array of float64"),
        (lambda x: scipy.special.logsumexp(x), "in logsumexp"),
        (lambda x: x[0] + next(CALLS), "its trace is"),
        (aliased, "in place"),
    ],
)
def test_what_cannot_be_traced_is_named(fun, named):
    with pytest.raises(boscia.InputError, match=f"(?s)cannot be traced.*{named}.*jac"):
        boscia.minimize(fun, constraints=BOX)


def test_the_functions_own_error_comes_through():
    with pytest.raises(IndexError):
        boscia.minimize(lambda x: x[9], constraints=BOX)
    with pytest.raises(boscia.InputError, match="one real number"):
        boscia.minimize(lambda x: x**2, constraints=BOX)


def test_the_tracer_conforms():
    check_tracer("numpy")
