"""Random models against enumeration of the integers. The continuous part is solved over all its faces."""

import itertools
import math

import numpy as np
import pytest

import boscia_core as boscia
from boscia_core.testing import check_propagator
from boscia_subtree import _basis, _explorer

pytest.importorskip("boscia_lmo_simple")
pytest.importorskip("boscia_mip_highs")

INF = math.inf
EAGER = {"propagators": [{"name": "subtree", "eager": True}], "rel_gap": 1e-7, "time_limit": 60}


def least_on_faces(Q, c, limits, lower, upper):
    """Of a strictly convex quadratic with `lower <= limits @ x <= upper`: its minimiser is that of some face."""
    best, size = INF, c.size
    ends = [(i, end) for i in range(len(limits)) for end in {lower[i], upper[i]} if abs(end) < INF and limits[i].any()]
    for face in (face for count in range(size + 1) for face in itertools.combinations(ends, count)):
        tight = limits[[i for i, _ in face]]
        if not face or np.linalg.matrix_rank(tight) == len(face):
            system = np.block([[Q, tight.T], [tight, np.zeros((len(face),) * 2)]])
            x = np.linalg.solve(system, np.append(-c, [end for _, end in face]))[:size]
            if (lower - 1e-9 <= limits @ x).all() and (limits @ x <= upper + 1e-9).all():
                best = min(best, x @ Q @ x / 2 + c @ x)
    return best


def enumerated(Q, c, rows):
    whole, A, best = rows.integrality, rows.matrix.toarray(), INF
    points = np.array([*itertools.product(*map(np.arange, rows.lower[whole], rows.upper[whole] + 1))])
    values = np.einsum("ki,ij,kj->k", points, Q[whole][:, whole], points) / 2 + points @ c[whole]
    costs, rest = c[~whole] + points @ Q[whole][:, ~whole], Q[~whole][:, ~whole]
    floors = values - np.einsum("ki,ij,kj->k", costs, np.linalg.inv(rest), costs) / 2
    limits = np.vstack([np.eye(len(rest)), A[:, ~whole]])
    for k in np.argsort(floors):
        if floors[k] >= best:
            break
        used = A[:, whole] @ points[k]
        sides = (
            np.append(rows.lower[~whole], rows.row_lower - used),
            np.append(rows.upper[~whole], rows.row_upper - used),
        )
        best = min(best, values[k] + least_on_faces(rest, costs[k], limits, *sides))
    return best


def quadratic_model(rng):
    """Factor models, dense fits and singular matrices of binaries. Up to three rows and two continuous variables."""
    kind, continuous = rng.integers(3), rng.integers(3)
    whole = np.arange(continuous + (10 if kind == 2 else 6)) >= continuous
    size = whole.size
    factors = rng.normal(size=(size, (2, size + 1, 3)[kind]))
    Q = factors @ factors.T + np.diag(rng.uniform(0.2, 2, size) * ((kind == 0) | ~whole))
    lower = rng.integers(-2, 1, size) * (kind < 2.0)
    upper = lower + (rng.choice([0, 1, 3, 3, 4], size) if kind < 2 else 1.0)
    inside = np.where(whole, np.rint(point := rng.uniform(lower, upper)), point)
    lower, upper = (np.where(~whole & (rng.random(size) < 0.4), end, own) for end, own in ((-INF, lower), (INF, upper)))
    A = rng.choice([0, 1, 1, 1, -1, 2, 0.7], (rng.integers(4), size))
    sides = (A @ inside + sign * rng.choice([0, 0.4, 1.3, INF], len(A)) for sign in (-1, 1))
    return (
        Q,
        -Q @ (point + rng.normal(0, 0.5, size)) + rng.normal(size=size),
        boscia.Constraints(lower, upper, whole, A, *sides),
    )


def in_other_units(Q, c, rows, rng):
    """The objective keeps its values, up to the factor that comes last."""
    units = np.where(rows.integrality, 1.0, 10.0 ** rng.integers(-4, 5, rows.size))
    factors, scale = 10.0 ** rng.integers(-4, 5, rows.row_lower.size), 10.0 ** rng.integers(-5, 6)
    matrix, sides = (
        rows.matrix.toarray() * factors[:, None] / units,
        (rows.row_lower * factors, rows.row_upper * factors),
    )
    dressed = boscia.Constraints(rows.lower * units, rows.upper * units, rows.integrality, matrix, *sides)
    return boscia.Quadratic(scale * Q / np.outer(units, units), scale * c / units), dressed, scale


def subset_model(rng):
    """With or without an intercept, fees, a ridge, a repeated column, and limits that bind."""
    size, samples, has_intercept = 9, rng.choice([6, 12, 30]), rng.integers(2)
    A = rng.normal(size=(samples, size)) + rng.choice([0, 1, 10]) * rng.normal(size=(samples, 1))
    A[:, 0] = A[:, rng.choice([0, 0, 0, 1])]
    y = A @ (rng.normal(size=size) * (rng.random(size) < 0.6)) + rng.normal(size=samples) + 5 * has_intercept
    fees, most, ridge = rng.choice([0, 0, 1]) * rng.uniform(0, 3, size), rng.integers(1, 7), rng.choice([0, 0.5])
    return (
        A,
        y,
        fees,
        rng.choice([0, 0, most]),
        most,
        rng.choice([1.0, 20, 1e3, 1e8 if samples > size and A[0, 0] != A[0, 1] else 5]),
        ridge,
        has_intercept,
    )


def best_subset(A, y, fees, least, most, reach, ridge, has_intercept):
    from scipy.optimize import lsq_linear

    A, y = (A - A.mean(axis=0), y - y.mean()) if has_intercept else (A, y)
    A, y, best = np.vstack([A, math.sqrt(ridge) * np.eye(fees.size)]), np.pad(y, (0, fees.size)), INF
    for used in (
        list(one) for count in range(least, most + 1) for one in itertools.combinations(range(fees.size), count)
    ):
        fit = lsq_linear(A[:, used], y, (-reach, reach), "bvls", tol=1e-13).cost if used else y @ y / 2
        best = min(best, fit + fees[used].sum())
    return best


def as_program(A, y, fees, least, most, reach, ridge, has_intercept):
    size, eye = fees.size, np.eye(fees.size)
    wide = np.hstack([A, 0 * A, np.ones((len(A), has_intercept))])
    ridges, costs = np.zeros((2, wide.shape[1]))
    ridges[:size], costs[size : 2 * size] = ridge, fees
    matrix = np.block([[eye, -reach * eye], [-eye, -reach * eye], [np.zeros(size), np.ones(size)]])
    whole = np.pad(np.repeat([0, 1], size), (0, has_intercept))
    sides = [*[-INF] * 2 * size, least], [*[0] * 2 * size, most]
    rows = boscia.Constraints(
        np.where(whole, 0, -INF), np.where(whole, 1, INF), whole, np.pad(matrix, ((0, 0), (0, has_intercept))), *sides
    )
    return wide.T @ wide + np.diag(ridges), costs - y @ wide, rows


def has_searched(result):
    return result.nodes > sum(row.calls for row in result.statistics if row.kind == "variant")


def assert_optimal(result, best, scale=1.0):
    error = 1e-6 * (scale + abs(best))
    assert (result.status, result.fun) == ("optimal", pytest.approx(best, abs=error))
    assert result.lower_bound <= best + error / 10


@pytest.fixture(params=["whole walks", "short walks, and no room to save"])
def walks(request, monkeypatch):
    if request.param != "whole walks":
        for name in ("_LEAST_BUDGET", "_FIRST_BUDGET", "_MOST_BUDGET"):
            monkeypatch.setattr(_explorer, name, 3e3)
        monkeypatch.setattr(_basis, "_STACK_NUMBERS", 0)


def trials(seeds, trial):
    """The default heuristics would find most optima before any pruning could lose them."""
    searched = [
        trial(np.random.default_rng(seed), EAGER | {"heuristics": ["rounding"], "seed": seed}) for seed in seeds
    ]
    assert sum(searched) > len(searched) / 3


def quadratic_trial(rng, settings):
    model = quadratic_model(rng)
    objective, rows, scale = in_other_units(*model, rng)
    result = boscia.minimize(objective, constraints=rows, settings=settings | {"abs_gap": 1e-7 * scale})
    assert_optimal(result, scale * enumerated(*model), scale)
    return has_searched(result)


def subset_trial(rng, settings):
    model = subset_model(rng)
    objective, rows, scale = in_other_units(*as_program(*model), rng)
    result = boscia.minimize(objective, constraints=rows, settings=settings | {"abs_gap": 1e-7 * scale})
    assert_optimal(result, scale * (best_subset(*model) - model[1] @ model[1] / 2), scale)
    return has_searched(result)


@pytest.mark.usefixtures("walks")
def test_quadratic_programs():
    trials(range(150), quadratic_trial)


@pytest.mark.usefixtures("walks")
def test_best_subsets():
    trials(range(50), subset_trial)


@pytest.mark.parametrize("unit", [1, 1e-7])
@pytest.mark.parametrize("reach", [1e3, 1e9])
def test_a_lazy_big_m_and_a_free_intercept_get_limits(unit, reach):
    rng = np.random.default_rng(0)
    A = rng.normal(size=(40, 14)) + rng.normal(size=(40, 1))
    y = A @ rng.normal(size=14) + 7
    model = A * unit, y, np.zeros(14), 0, 3, reach / unit, 0.0, 1
    Q, c, rows = as_program(*model)
    result = boscia.minimize(boscia.Quadratic(Q, c, y @ y / 2), constraints=rows, settings={"rel_gap": 1e-7})
    assert_optimal(result, best_subset(A, y, np.zeros(14), 0, 3, 1e3, 0.0, 1))
    assert has_searched(result)


def test_it_conforms():
    check_propagator({"name": "subtree", "eager": True})


def lattice(size, centre=0.0):
    rng = np.random.default_rng(0)
    A = rng.normal(size=(size + 3, size))
    return boscia.LeastSquares(A, A @ (centre + rng.uniform(-2, 2, size))), {"integrality": np.ones(size)}


@pytest.mark.parametrize("centre", [0, 1e7])
def test_free_integers_agree_with_the_engine(centre):
    objective, region = lattice(16, centre)
    default, plain = (
        boscia.minimize(objective, **region, settings={"rel_gap": 1e-5} | more) for more in ({}, {"propagators": []})
    )
    assert has_searched(default)
    assert (default.status, default.x.tolist()) == ("optimal", plain.x.tolist())


@pytest.mark.parametrize(
    "settings",
    [
        {"branching": "first"},
        {"node_selection": "depth-first"},
        {"callbacks": [id]},
        {"variant": "bpcg"},
        {"node_limit": 99},
    ],
    ids=lambda settings: next(iter(settings)),
)
def test_it_steps_aside_for_the_users_choices(settings):
    objective, region = lattice(8)
    result = boscia.minimize(objective, bounds=(-2, 2), **region, settings=settings)
    assert "subtree" not in {row.name for row in result.statistics}


def test_a_refused_solution_prunes_nothing():
    class NoZeros(boscia.Callback):
        def review(self, x, value):
            return (x, value) if x.all() else None

    objective, region = lattice(5)
    best = min(objective(np.array(x)) for x in itertools.product((-2.0, -1, 1, 2), repeat=5))
    result = boscia.minimize(objective, bounds=(-2, 2), **region, settings=EAGER | {"callbacks": [NoZeros()]})
    assert result.fun == pytest.approx(best)


def test_the_bound_holds_at_a_limit():
    objective, region = lattice(40)
    whole = boscia.minimize(objective, bounds=(-2, 2), **region, settings={"rel_gap": 1e-6})
    part = boscia.minimize(objective, bounds=(-2, 2), **region, settings={"min_lower_bound": 0.3 * whole.fun})
    assert 0.3 * whole.fun <= part.lower_bound <= whole.fun <= part.fun
