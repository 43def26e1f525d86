"""Complete solves, against enumeration."""

import itertools

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint

import boscia_core as boscia

EXACT = {"rel_gap": 0, "abs_gap": 1e-7, "time_limit": 60}


@pytest.mark.parametrize("seed", range(5))
def test_least_squares_over_permutations_matches_enumeration(seed):
    rng, n = np.random.default_rng(seed), 5
    A, shuffle = rng.normal(size=(n, n * n)), rng.permutation(n * n)
    y = A.mean(axis=1) * n
    points = np.eye(n)[list(itertools.permutations(range(n)))].reshape(-1, n * n)
    sums = np.vstack([np.kron(np.eye(n), np.ones(n)), np.kron(np.ones(n), np.eye(n))])
    by_name = boscia.solve(boscia.LeastSquares(A, y), boscia.make_lmo("birkhoff", n=n), EXACT)
    recognised = boscia.minimize(
        boscia.LeastSquares(A[:, shuffle], y),
        bounds=Bounds(0, np.inf),
        constraints=LinearConstraint(sums[:, shuffle], 1, 1),
        integrality=np.ones(n * n),
        settings=EXACT,
    )
    assert by_name.status == recognised.status == "optimal"
    assert [by_name.fun, recognised.fun] == pytest.approx([((points @ A.T - y) ** 2).sum(axis=1).min() / 2] * 2)


def test_only_the_integer_entries_become_integral():
    lmo = boscia.make_lmo("birkhoff", n=3, integrality=[[1, 1, 1], [0, 0, 0], [0, 0, 0]])
    target = np.array([0.5, 0.3, 0.2, 0.25, 0.35, 0.4, 0.25, 0.35, 0.4])
    result = boscia.solve(boscia.LeastSquares(np.eye(9), target), lmo, EXACT)
    assert result.x == pytest.approx([1, 0, 0, 0, 0.5, 0.5, 0, 0.5, 0.5], abs=1e-3)
