"""Ten models as CVXPY's users write them, each beside the arguments of `minimize` for the same model."""

import cvxpy as cp
import numpy as np
from general import five_factor_returns
from scipy.special import huber, xlogy

import boscia_core as boscia

Pair = tuple[cp.Problem, boscia.BaseObjective, boscia.Constraints]
BIG_M = 5.0


def _subset_data(size: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, int]:
    count, A = max(size // 6, 2), rng.normal(size=(4 * size, size)) + 0.7 * rng.normal(size=(4 * size, 1))
    return A, A[:, : 2 * count] @ rng.uniform(-1, 1, 2 * count), count


def _subset(size: int, count: int) -> tuple[cp.Variable, list, boscia.Constraints]:
    beta, used = cp.Variable(size), cp.Variable(size, boolean=True)
    eye, is_binary = np.eye(size), np.repeat([0, 1], size)
    matrix = np.vstack([np.hstack([eye, -BIG_M * eye]), np.hstack([-eye, -BIG_M * eye]), is_binary])
    bounds = np.where(is_binary, 0, -BIG_M), np.where(is_binary, 1, BIG_M)
    rows = boscia.Constraints(*bounds, is_binary, matrix, -np.inf, np.append(np.zeros(2 * size), count))
    return beta, [cp.abs(beta) <= BIG_M * used, cp.sum(used) <= count], rows


def portfolio(size: int, rng: np.random.Generator) -> Pair:
    (means, covariance), count = five_factor_returns(size, rng), max(size // 8, 2)
    weights, held = cp.Variable(size, nonneg=True), cp.Variable(size, boolean=True)
    utility = means @ weights - 0.05 * cp.quad_form(weights, covariance)
    problem = cp.Problem(cp.Maximize(utility), [cp.sum(weights) == 1, weights <= held, cp.sum(held) <= count])
    eye, is_binary = np.eye(size), np.repeat([0, 1], size)
    sides = [1, *[-np.inf] * (size + 1)], [1, count, *[0] * size]
    rows = boscia.Constraints(0, 1, is_binary, np.vstack([1 - is_binary, is_binary, np.hstack([eye, -eye])]), *sides)
    return problem, boscia.Quadratic(np.pad(0.1 * covariance, (0, size)), np.pad(-means, (0, size))), rows


def regression(size: int, rng: np.random.Generator) -> Pair:
    A, signal, count = _subset_data(size, rng)
    y, (beta, constraints, rows) = signal + rng.normal(size=len(A)), _subset(size, count)
    problem = cp.Problem(cp.Minimize(cp.sum_squares(A @ beta - y) / 2), constraints)
    return problem, boscia.LeastSquares(np.hstack([A, 0 * A]), y), rows


def huber_subset(size: int, rng: np.random.Generator) -> Pair:
    A, signal, count = _subset_data(size, rng)
    y, (beta, constraints, rows) = signal + rng.standard_t(2, len(A)), _subset(size, count)
    problem, wide = cp.Problem(cp.Minimize(cp.sum(cp.huber(A @ beta - y, 1))), constraints), np.hstack([A, 0 * A])
    objective = boscia.Objective(
        lambda x: 2 * huber(1, wide @ x - y).sum(), lambda x: 2 * np.clip(wide @ x - y, -1, 1) @ wide
    )
    return problem, objective, rows


def logistic_subset(size: int, rng: np.random.Generator) -> Pair:
    A, signal, count = _subset_data(size, rng)
    y, (beta, constraints, rows) = 1.0 * (signal > rng.logistic(size=len(A))), _subset(size, count)
    loss = cp.sum(cp.logistic(A @ beta) - cp.multiply(y, A @ beta)) + 0.5 * cp.sum_squares(beta)
    objective = boscia.Logistic(np.hstack([A, 0 * A]), y, np.repeat([1.0, 0.0], size))
    return cp.Problem(cp.Minimize(loss), constraints), objective, rows


def _lattice(size: int, rng: np.random.Generator, reach: float) -> Pair:
    A = rng.normal(size=(2 * size, size))
    y, x = A @ rng.uniform(-1, 1, size), cp.Variable(size, integer=True)
    problem = cp.Problem(cp.Minimize(cp.norm(A @ x - y) ** 2 / 2), [x >= -reach, x <= reach] if reach < np.inf else [])
    return problem, boscia.LeastSquares(A, y), boscia.Constraints(np.full(size, -reach), reach, 1)


def boxed_lattice(size: int, rng: np.random.Generator) -> Pair:
    return _lattice(size, rng, 1)


def free_lattice(size: int, rng: np.random.Generator) -> Pair:
    return _lattice(size, rng, np.inf)


def assignment(size: int, rng: np.random.Generator) -> Pair:
    skills, needs, costs = rng.normal(size=(size, 3)), rng.normal(size=(size, 3)), rng.uniform(0, 2, (size, size))
    X = cp.Variable((size, size), boolean=True)
    misfit = cp.sum_squares(X @ skills - needs) + cp.sum(cp.multiply(costs, X))
    problem = cp.Problem(cp.Minimize(misfit), [cp.sum(X, axis=0) == 1, cp.sum(X, axis=1) == 1])
    A, sums = np.kron(np.eye(size), skills.T), [np.kron(np.eye(size), np.ones(size)), np.tile(np.eye(size), size)]
    objective = boscia.Quadratic(2 * A.T @ A, costs.ravel() - 2 * needs.ravel() @ A, np.sum(needs**2))
    return problem, objective, boscia.Constraints(np.zeros(size**2), 1, 1, np.vstack(sums), 1, 1)


def entropy(size: int, rng: np.random.Generator) -> Pair:
    """Counts of the greatest entropy, within two budgets."""
    prices, total = rng.uniform(1, 9, (2, size)), 3 * size
    counts, budgets = cp.Variable(size, integer=True), total * (prices.mean(axis=1) - 0.5)
    constraints = [counts >= 0, cp.sum(counts) == total, prices @ counts <= budgets]
    problem = cp.Problem(cp.Maximize(cp.sum(cp.entr(counts))), constraints)
    objective = boscia.Objective(lambda x: xlogy(x, x).sum(), lambda x: 1 + np.log(np.maximum(x, 1e-20)))
    sides = [total, -np.inf, -np.inf], [total, *budgets]
    return problem, objective, boscia.Constraints(np.zeros(size), np.inf, 1, [np.ones(size), *prices], *sides)


def design(size: int, rng: np.random.Generator) -> Pair:
    """D-optimal."""
    A = rng.random((size, max(size // 8, 2)))
    counts, runs = cp.Variable(size, integer=True), A.shape[1] * 3 // 2
    constraints = [counts >= 0, counts <= 2, cp.sum(counts) == runs]
    problem = cp.Problem(cp.Maximize(cp.log_det(A.T @ cp.diag(counts) @ A)), constraints)

    def loss(x: np.ndarray) -> object:
        values, vectors = np.linalg.eigh(A.T @ (x[:, None] * A))
        return (-np.log(values).sum(), -((A @ vectors) ** 2) @ (1 / values)) if values[0] > 1e-10 else np.inf

    return problem, boscia.Objective(loss, True), boscia.Constraints(np.zeros(size), 2, 1, [np.ones(size)], runs, runs)


def control(horizon: int, rng: np.random.Generator) -> Pair:
    """A damped swing, pushed in whole steps."""
    dynamics, push, first = np.array([[0.95, 0.3], [-0.3, 0.95]]), np.array([[0.05], [0.4]]), rng.normal(0, 3, 2)
    states, pushes = cp.Variable((2, horizon + 1)), cp.Variable((1, horizon), integer=True)
    cost, constraints = 0, [states[:, 0] == first]
    for t in range(horizon):
        cost += cp.sum_squares(states[:, t + 1]) + 0.1 * cp.sum_squares(pushes[:, t])
        constraints += [
            states[:, t + 1] == dynamics @ states[:, t] + push @ pushes[:, t],
            cp.norm(pushes[:, t], "inf") <= 1,
        ]
    steps = np.eye(2 * horizon) - np.kron(np.eye(horizon, k=-1), dynamics)
    is_push, drift = np.repeat([0, 1], [2 * horizon, horizon]), np.pad(dynamics @ first, (0, 2 * horizon - 2))
    reach, matrix = np.where(is_push, 1, np.inf), np.hstack([steps, np.kron(np.eye(horizon), -push)])
    rows = boscia.Constraints(-reach, reach, is_push, matrix, drift, drift)
    return cp.Problem(cp.Minimize(cost), constraints), boscia.Quadratic(np.diag(np.where(is_push, 0.2, 2)), 0), rows


SIZES = {
    portfolio: 60,
    regression: 30,
    huber_subset: 24,
    logistic_subset: 24,
    boxed_lattice: 25,
    free_lattice: 25,
    assignment: 12,
    entropy: 16,
    design: 40,
    control: 20,
}
