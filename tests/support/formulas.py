"""Objectives as NumPy formulas, and what every result must satisfy."""

import math

import numpy as np
import scipy.special

import boscia_core as boscia

EXACT = {"abs_gap": 1e-9, "rel_gap": 0.0}
BARE = EXACT | {"heuristics": (), "propagators": ()}


def quadratic_formula(Q, c, offset=0.0):
    Q, c = np.asarray(Q, float), np.asarray(c, float)
    return boscia.Objective(lambda x: x @ Q @ x / 2 + c @ x + offset, lambda x: Q @ x + c)


def model_formula(kind, A, y, ridge):
    loss, slope = {
        "LeastSquares": (lambda p: (p - y) ** 2 / 2, lambda p: p - y),
        "Logistic": (lambda p: np.logaddexp(0, p) - y * p, lambda p: scipy.special.expit(p) - y),
        "Poisson": (lambda p: np.exp(p) - y * p, lambda p: np.exp(p) - y),
    }[kind]
    return boscia.Objective(
        lambda x: loss(A @ x).sum() + (ridge * x**2).sum() / 2, lambda x: A.T @ slope(A @ x) + ridge * x
    )


def log_barrier(weights):
    """`-weights @ log(x)`, and inf unless `x > 0`."""
    weights = np.asarray(weights, float)
    return boscia.Objective(lambda x: -weights @ np.log(x) if x.min() > 1e-300 else math.inf, lambda x: -weights / x)


def distance_terms(target, scale=1.0):
    """`Q`, `c` and the offset of `scale * |x - target|^2`."""
    target = np.asarray(target, float)
    return 2 * scale * np.eye(target.size), -2 * scale * target, scale * target @ target


def distance(target, scale=1.0):
    return boscia.Quadratic(*distance_terms(target, scale))


def lattice_terms(size, seed, upper=3):
    """A coupled quadratic whose least point is fractional and inside the cube, so that the search must branch."""
    rng = np.random.default_rng(seed)
    root, target = rng.standard_normal((size, size)), rng.uniform(0.2, upper - 0.2, size)
    Q = root.T @ root + 0.1 * np.eye(size)
    return Q, -Q @ target, target @ Q @ target / 2


def lattice(size, seed, upper=3):
    return boscia.Quadratic(*lattice_terms(size, seed, upper))


def assert_valid(result, optimum, noise=1e-9):
    """No bound that was ever reported exceeds the optimum or the incumbent."""
    assert result.lower_bound <= min(optimum + noise, result.fun)
    for progress in result.trajectory:
        assert progress.lower_bound <= min(optimum + noise, progress.fun)


def assert_proved(result, optimum, noise=1e-7):
    assert result.status == "optimal", result.message
    assert abs(result.fun - optimum) <= noise
    assert result.lower_bound >= optimum - noise
    assert_valid(result, optimum, noise)


def calls(result, kind, name=None):
    return sum(row.calls for row in result.statistics if row.kind == kind and name in (None, row.name))
