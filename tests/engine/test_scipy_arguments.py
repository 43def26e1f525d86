"""Each way to write bounds and rows means what it means in SciPy."""

import numpy as np
import pytest
import scipy.sparse
from scipy.optimize import Bounds, LinearConstraint

import boscia_core as boscia
from boscia_core._model.scipy_arguments import as_constraints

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
    region, _ = as_constraints(len(lower), bounds, (), None)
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
    region, _ = as_constraints(None, None, constraints, None)
    assert region.matrix.toarray().tolist() == ROWS
    assert (region.row_lower.tolist(), region.row_upper.tolist()) == ([-INF] * 3, [4] * 3)


def test_two_tuples_that_look_like_lower_and_upper_get_a_warning():
    with pytest.warns(boscia.BosciaWarning, match=r"read as \(0, 0\) for x\[0\]"):
        region, _ = as_constraints(2, ((0, 0), (5, 5)), (), None)
    assert (region.lower.tolist(), region.upper.tolist()) == ([0, 5], [0, 5])


@pytest.mark.parametrize("x0", [[0, 0], [2.2, 7.0], np.array([40, -3])])
@pytest.mark.parametrize("args", [([1.3, 2.6], 2.0), [1.3, 2.6]], ids=["tuple", "single"])
def test_x0_gives_the_size_and_args_are_passed_on(x0, args):
    if "box" not in boscia.components()["lmo"]:
        pytest.skip("no plugin for box")

    def fun(x, target, weight=2.0):
        return weight * np.sum((x - target) ** 2), 2 * weight * (x - target)

    result = boscia.minimize(fun, x0, args, jac=True, bounds=(0, 9), integrality=1, settings={"pool_size": 99})
    assert (result.x.tolist(), result.fun) == ([1, 3], pytest.approx(0.5))
    assert [one.x.tolist() for one in result.solutions if one.source == "start"] == [
        np.clip(np.rint(x0), 0, 9).tolist()
    ]
    apart = {"jac": lambda x, *rest: fun(x, *rest)[1], "args": args, "x0": x0}
    assert boscia.minimize(lambda x, *rest: fun(x, *rest)[0], **apart).x == pytest.approx([1.3, 2.6], abs=1e-3)


@pytest.mark.parametrize(
    ("keyword", "advice"),
    [
        ("options", "time_limit"),
        ("tol", "rel_gap"),
        ("method", "variant"),
        ("seed", "settings={'seed'"),
        ("bound", "'bounds'"),
    ],
)
def test_scipys_other_keywords_name_our_equivalent(keyword, advice):
    for kind in (boscia.InputError, TypeError):
        with pytest.raises(kind, match=f"{keyword}.*{advice}"):
            boscia.minimize(np.sum, jac=np.ones_like, **{keyword: 1})
