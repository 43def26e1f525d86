"""A maximum of functions, against enumeration and against the LP for its epigraph."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from formulas import assert_proved
from oracles import WAYS, solve_by
from regions import Region
from scipy.optimize import Bounds, LinearConstraint, milp

import boscia_core as boscia
from boscia_core.testing import check_objective


def affine_pieces(seed, size=4):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(12, size)), rng.normal(size=12) - 1


@pytest.mark.parametrize("error", [1.0, 1e-3])
def test_the_smoothing_keeps_its_error(error):
    exact = boscia.Maximum(affine_pieces(0), boscia.LeastSquares(np.eye(4), np.ones(4)))
    for objective in (exact, boscia.Maximum(affine_pieces(0))):
        smoothing = objective.smoothed()
        smoothing.set_error(error)
        for x in np.random.default_rng(0).normal(size=(50, 4)):
            assert objective(x) - error * (1 + 1e-9) <= smoothing(x) <= objective(x)
        smoothing.set_error(1.0)
        check_objective(smoothing)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("scale", [1e-5, 1, 1e5])
def test_integers(way, scale):
    (A, b), region = affine_pieces(1), Region(np.full(4, -2), 2, True, [2, 3, 1, 4], most=3)
    bowl = boscia.Objective(lambda x: scale * np.sum((x - 0.7) ** 2) / 4, lambda x: scale * (x - 0.7) / 2)
    best = region.optimum(lambda x: max(scale * (A @ x + b).max(), bowl(x)))
    result = solve_by(way, boscia.Maximum((scale * A, scale * b), bowl), region, rel_gap=1e-6, abs_gap=0)
    assert_proved(result, best, 1e-6 * scale)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("integrality", "reach"), [([1, 1, 0, 0], 3), ([0, 0, 0, 0], 3), ([1, 0, 1, 0], np.inf), ([2, 3, 1, 0], 3)]
)
def test_continuous_variables(seed, integrality, reach):
    pytest.importorskip("boscia_mip_highs")
    A, b = affine_pieces(seed)
    A, b, lower = np.vstack([A, -A]), np.append(b, -b), np.where(np.array(integrality) > 1, 1, -reach)
    rows = LinearConstraint(np.column_stack([A, -np.ones(len(A))]), ub=-b)
    limits = Bounds([*lower, -np.inf], [reach] * 4 + [np.inf])
    best = milp(np.eye(5)[4], constraints=rows, integrality=[*integrality, 0], bounds=limits).fun
    settings = {"rel_gap": 1e-4, "time_limit": 60}
    result = boscia.minimize(
        boscia.Maximum((A, b)), bounds=Bounds(lower, reach), integrality=integrality, settings=settings
    )
    assert_proved(result, best, 2e-4 * best)


def test_workers_agree():
    objective, region = boscia.Maximum(affine_pieces(2, 6)), Region(np.full(6, -2), 2, True)
    with ThreadPoolExecutor(2) as executor:
        result = solve_by(WAYS[0], objective, region, rel_gap=1e-6, workers=2, executor=executor, parallel_after=0)
    assert_proved(result, region.optimum(objective), 1e-5)


@pytest.mark.parametrize(
    ("pieces", "named"),
    [((), "one size"), ((affine_pieces(0), affine_pieces(0, 3)), r"\[3, 4\]"), ((np.eye(3),), r"pair \(A, b\)")],
)
def test_bad_pieces(pieces, named):
    with pytest.raises(boscia.InputError, match=named):
        boscia.Maximum(*pieces)
