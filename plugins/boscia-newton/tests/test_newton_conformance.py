"""The variant passes the core's checks."""

from functools import partial

import numpy as np

import boscia_core as boscia
from boscia_core.testing import Case, Subject, check_variant, parametrize_with_checks

WEIGHTS = np.array([1.0, 2.0, 3.5, 6.0])


def bowl(seed, rank):
    rng = np.random.default_rng(seed)
    factor = rng.normal(size=(rank, 4))
    return boscia.LeastSquares(factor, factor @ rng.uniform(0.3, 2.7, 4))


def barrier(x):
    return -WEIGHTS @ np.log(x) if (x > 0).all() else np.inf


def oracle(matrix, row_lower, row_upper, lower=0):
    rows = boscia.Constraints(np.full(4, lower), np.full(4, 3), np.ones(4), matrix, row_lower, row_upper)
    return partial(boscia.make_lmo, "highs", constraints=rows, relaxation="continuous")


KNAPSACKS = oracle([[2, 3, 5, 7], [4, -1, 2, 1]], -np.inf, [19, 9.5])
CASES = [
    Case("knapsacks", bowl(0, 6), KNAPSACKS),
    Case("singular", bowl(1, 2), KNAPSACKS),
    Case("repeated equation", bowl(2, 6), oracle([[1, 1, 1, 1], [2, 2, 2, 2]], [5, 10], [5, 10], lower=-1)),
    Case("poisson", boscia.Poisson(np.random.default_rng(3).normal(size=(9, 4)) / 3, np.arange(9)), KNAPSACKS),
    Case("barrier", boscia.Objective(barrier, lambda x: -WEIGHTS / x), oracle([[1, 1, 2, 1]], -np.inf, 9.5)),
]


@parametrize_with_checks(check_variant, [Subject("newton", cases=CASES)])
def test_conformance(check):
    check()
