"""The cuts and the perspective of `strengthen`, against enumeration."""

import itertools

import numpy as np
import pytest
import scipy.optimize

import boscia_core as boscia

pytestmark = pytest.mark.filterwarnings("error")

INF = np.inf
EXACT = {"rel_gap": 1e-7, "time_limit": 60}


def strengthened(objective, rows, **settings):
    presolver = boscia.make_component("presolver", "strengthen")
    presolver.start(boscia.Settings(**settings), lambda: INF)
    return presolver.presolve(boscia.Model(objective, rows))


def slices(rows):
    """The bounds for each choice of the integers."""
    integers = rows.integrality
    for values in itertools.product(*map(np.arange, rows.lower[integers], rows.upper[integers] + 1)):
        bounds = np.array([rows.lower, rows.upper])
        bounds[:, integers] = values
        yield bounds


def linear_rows(rows):
    return scipy.optimize.LinearConstraint(rows.matrix.toarray(), rows.row_lower, rows.row_upper)


def highest(direction, rows, bounds):
    """The point of a slice that goes furthest, or None."""
    return scipy.optimize.milp(-direction, bounds=scipy.optimize.Bounds(*bounds), constraints=linear_rows(rows)).x


def relaxed_optimum(objective, rows, bounds):
    if (start := highest(np.zeros(rows.size), rows, bounds)) is None:
        return INF
    answer = scipy.optimize.minimize(
        objective, start, jac=objective.gradient, bounds=bounds.T, constraints=linear_rows(rows), tol=1e-9
    )
    assert answer.success
    return answer.fun


def root_bound(model):
    rows = model.constraints
    return relaxed_optimum(model.objective, rows, np.array([rows.lower, rows.upper]))


def flow_model(seed):
    """Two flows with their binaries, an integer that may be negative, a demand and a mixed knapsack."""
    rng = np.random.default_rng(seed)
    capacities, weights = rng.uniform(2, 6, 2), rng.choice([-3, -1.5, 1, 2, 3.7], 5)
    matrix = [[1, 0, -capacities[0], 0, 0], [0, 1, 0, -capacities[1], 0], [1, 1, 0, 0, 1.3], weights]
    sides = [-INF, -INF, rng.uniform(1, 4), -INF], [0, 0, INF, weights @ [2, 2, 1, 1, 0] + rng.random()]
    rows = boscia.Constraints([0, 0, 0, 0, -1], [9, INF, 1, 1, 1], [0, 0, 1, 1, 1], matrix, *sides)
    return boscia.Quadratic(np.diag([0.2, 0.1, 0, 0, 1]), rng.uniform(0, [1, 1, 6, 6, 2])), rows


def test_every_cut_holds_at_every_solution():
    cuts = 0
    for seed in range(25):
        objective, rows = flow_model(seed)
        if (reduction := strengthened(objective, rows, perspective=False)) is None:
            continue
        tighter = reduction.model.constraints
        assert reduction.model.objective is objective
        assert root_bound(reduction.model) > root_bound(boscia.Model(objective, rows))
        for cut, side in zip(tighter.matrix.toarray()[4:], tighter.row_upper[4:], strict=True):
            points = [point for bounds in slices(rows) if (point := highest(cut, rows, bounds)) is not None]
            assert (points @ cut).max() <= side + 1e-9, f"seed {seed}"
            cuts += 1
    assert cuts >= 20


def test_cuts_of_integer_rows_keep_exactly_the_solutions():
    cuts = 0
    for rng in map(np.random.default_rng, range(40)):
        lower, matrix = rng.integers(-3, 1, 4), rng.integers(-9, 10, (2, 4)) / rng.choice([1, 2, 10])
        rows = boscia.Constraints(lower, lower + 3, 1, matrix, -INF, matrix @ (lower + 1) + rng.random(2))
        if reduction := strengthened(boscia.LeastSquares(np.eye(4), lower + rng.uniform(-2, 5, 4)), rows):
            tighter = reduction.model.constraints
            assert all(tighter.is_feasible(x) == rows.is_feasible(x) for x, _ in slices(rows))
            cuts += tighter.row_upper.size - 2
    assert cuts >= 20


SWITCHES = {  # the forms' rows on three variables, their range when on, their value when off, and the off value
    "positive": (np.eye(3), 0, 4, 0, 0),
    "negative": (np.eye(3), -4, 0, 0, 0),
    "two signs": (np.eye(3), -4, 4, 0, 0),
    "not at 0": (np.eye(3), -3, 5, 1, 0),
    "sums": (np.eye(3) + np.roll(np.eye(3), 1, axis=1) / 2, -4, 4, 0, 0),
    "sums, off at 1": (np.eye(3) + np.roll(np.eye(3), 1, axis=1) / 2, -4, 4, 0, 1),
}


def switched_model(kind, seed, rank=5):
    """Three forms with a charge each, of which at most two are on."""
    (forms, least, most, centre, off), rng = SWITCHES[kind], np.random.default_rng(seed)
    sign = 1 - 2 * off
    matrix = np.vstack([np.hstack([forms, sign * (centre - end) * np.eye(3)]) for end in (least, most)])
    lower = np.repeat([least if off else centre, -INF, -INF], [3, 3, 1])
    upper = np.repeat([INF, most if off else centre, 2 - 3 * off], [3, 3, 1])
    matrix = np.vstack([matrix, np.repeat([0, sign], 3)])
    rows = boscia.Constraints([-20] * 3 + [0] * 3, [20] * 3 + [1] * 3, [0] * 3 + [1] * 3, matrix, lower, upper)
    factor = np.hstack([rng.normal(size=(rank, 3)), np.zeros((rank, 3))])
    Q, target = factor.T @ factor, np.append(centre + rng.uniform(least - centre, most - centre, 3) / 2, np.zeros(3))
    return boscia.Quadratic(Q, np.repeat([0, 1.5 * sign], 3) - Q @ target), rows


@pytest.mark.parametrize("kind", SWITCHES)
@pytest.mark.parametrize("seed", range(3))
def test_the_perspective_keeps_values_is_convex_and_raises_the_root(seed, kind):
    objective, rows = switched_model(kind, seed)
    reduction, rng = strengthened(objective, rows), np.random.default_rng(seed)
    lifted, wider = reduction.model.objective, reduction.model.constraints
    assert "3 squares put in perspective" in reduction.summary
    for bounds in slices(rows):
        if (corner := highest(rng.normal(size=6), rows, bounds)) is not None:
            x = (corner + 2 * highest(rng.normal(size=6), rows, bounds)) / 3
            point = (reduction.to_reduced or np.copy)(x)
            assert wider.is_feasible(point)
            assert lifted(point) == pytest.approx(objective(x), abs=1e-9)
    for bounds in slices(wider):  # and no point of the new model is better than what it stands for
        if (point := highest(rng.normal(size=wider.size), wider, bounds)) is not None:
            assert lifted(point) >= objective((reduction.to_original or np.copy)(point)) - 1e-8

    point, steps = rng.normal(size=wider.size), np.eye(wider.size)
    hessian = lifted.hessian_matrix(point) @ steps
    assert lifted.gradient(point) == pytest.approx([(lifted(point + s) - lifted(point - s)) / 2 for s in steps])
    assert hessian == pytest.approx(np.array([lifted.gradient(point + s) - lifted.gradient(point) for s in steps]))
    assert np.linalg.eigvalsh(hessian)[0] >= -1e-10
    assert root_bound(reduction.model) > root_bound(boscia.Model(objective, rows)) + 1e-3


@pytest.mark.parametrize("kind", SWITCHES)
@pytest.mark.parametrize("rank", [2, 5])
def test_a_solve_matches_enumeration(rank, kind):
    objective, rows = switched_model(kind, 7, rank)
    result = boscia.minimize(objective, constraints=rows, settings=EXACT)
    best = min(relaxed_optimum(objective, rows, bounds) for bounds in slices(rows))
    assert result.status == "optimal"
    assert rows.is_feasible(result.x)
    assert [result.fun, objective(result.x)] == pytest.approx([best, best], abs=1e-5)
    assert result.lower_bound <= best + 1e-7


def test_a_singular_matrix_gives_no_square():
    reduction = strengthened(*switched_model("positive", 0, rank=2))
    assert reduction is None or "perspective" not in reduction.summary


def test_a_start_gains_the_new_variables_and_loses_them_again():
    objective, rows = switched_model("two signs", 0)
    start = np.array([-1.0, 0.5, 0, 1, 1, 0])
    result = boscia.minimize(objective, constraints=rows, settings=EXACT | {"start": start, "pool_size": 100})
    given = [solution for solution in result.solutions if solution.source == "start"][-1]
    assert given.x.tolist() == start.tolist()
    assert given.fun == pytest.approx(objective(start))
