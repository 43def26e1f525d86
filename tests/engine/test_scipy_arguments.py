"""Each way to write bounds and rows means what it means in SciPy."""

import numpy as np
import pytest
import scipy.sparse
from scipy.optimize import Bounds, LinearConstraint

from boscia_core._scipy_arguments import as_constraints

INF = np.inf


@pytest.mark.parametrize(
    ("bounds", "lower", "upper"),
    [
        (Bounds([0, 1], [5, 6]), [0, 1], [5, 6]),
        ([(0, 5), (1, 6)], [0, 1], [5, 6]),
        (((0, None), (None, 6)), [0, -INF], [INF, 6]),
        (zip([0, 1], [5, 6], strict=True), [0, 1], [5, 6]),
        ([[0, 1], [1, 6]], [0, 1], [1, 6]),  # both readings agree
        ((0, None), [0, 0], [INF, INF]),
        ((0, [5, 6]), [0, 0], [5, 6]),
        (([0, 1, None], np.array([5, 6, 7])), [0, 1, -INF], [5, 6, 7]),
        (np.array([[0, 1, 2], [5, 6, 7]]), [0, 1, 2], [5, 6, 7]),
        (np.array([[0, 5], [1, 6], [2, 7]]), [0, 1, 2], [5, 6, 7]),
    ],
)
def test_bounds(bounds, lower, upper):
    region = as_constraints(len(lower), bounds, (), None)
    assert (region.lower.tolist(), region.upper.tolist()) == (lower, upper)


ROWS = [[1, 2, 3], [4, 5, 6], [7, 8, 9]]


@pytest.mark.parametrize(
    "constraints",
    [
        LinearConstraint(ROWS, ub=4),
        (ROWS, None, 4),
        (tuple(map(tuple, ROWS)), [-INF] * 3, (4, 4, 4)),
        [[row, None, 4] for row in ROWS],
        [(scipy.sparse.coo_array(np.array(row)), -INF, 4) for row in ROWS],
        (LinearConstraint(row, ub=4) for row in ROWS),
        {str(row): LinearConstraint(row, ub=4) for row in ROWS}.values(),
    ],
)
def test_rows(constraints):
    region = as_constraints(None, None, constraints, None)
    assert region.matrix.toarray().tolist() == ROWS
    assert (region.row_lower.tolist(), region.row_upper.tolist()) == ([-INF] * 3, [4] * 3)
