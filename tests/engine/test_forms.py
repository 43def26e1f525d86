"""Forms with an exact rewriting, against enumeration of their own definitions."""

import itertools

import numpy as np
import pytest
import scipy.optimize

import boscia_core as boscia
from boscia_core import IndicatorRow, OrderedSet

INF, EXACT = np.inf, {"rel_gap": 0, "abs_gap": 1e-7}


def points(rows):
    ranges = (range(int(low), int(min(high, 9)) + 1) for low, high in zip(rows.lower, rows.upper, strict=True))
    return [x for x in itertools.product(*ranges) if rows.is_feasible(x)]


@pytest.mark.parametrize("seed", range(60))
def test_rewriting_keeps_exactly_the_solutions(seed):
    """A binary and three integers, with one form of each kind or without it."""
    rng = np.random.default_rng(seed)
    lower = np.append(0, rng.choice([-3, -1, 0, 2], 3))
    upper = lower + np.append(1, rng.integers(0, 3, 3))
    matrix, sides = (
        rng.integers(-2, 3, (2, 4)) / rng.choice([1, 10]),
        np.sort(rng.choice([-INF, -1, 0, 0.2, 2], (2, 2))),
    )
    sides[:, 1] = np.where(sides[:, 1] == -INF, INF, sides[:, 1])
    semis, value, order = np.flatnonzero(rng.random(4) < 0.4), int(rng.integers(2)), int(rng.integers(4))
    members, weights = rng.permutation(4)[: rng.integers(3, 5)].tolist(), rng.permutation(4).tolist()
    ordered = sorted(members, key=lambda j: weights[members.index(j)])

    def is_solution(x):
        holds = (sides[:, 0] - 1e-12 <= matrix @ x) & (matrix @ x <= sides[:, 1] + 1e-12)
        used = np.flatnonzero(np.array(x)[ordered])
        in_range = all(lower[j] <= x[j] <= upper[j] or (j in semis and x[j] == 0) for j in range(4))
        is_ordered = order not in (1, 2) or not used.size or np.ptp(used) < order
        return in_range and is_ordered and holds[0] and (holds[1] or x[0] != value)

    rewritten = boscia.rewrite_forms(
        boscia.Constraints(lower, upper, 1, matrix, *sides.T),
        semicontinuous=semis,
        indicators=[IndicatorRow(1, 0, value)],
        ordered_sets=[OrderedSet(order, members, weights[: len(members)])] if order in (1, 2) else [],
    )
    expected = set(filter(is_solution, itertools.product(range(2), *[range(-3, 5)] * 3)))
    assert {x[:4] for x in points(rewritten)} == expected


def test_an_indicator_keeps_its_digits_beside_a_far_bound():
    rows = boscia.Constraints(0, [1e15, 1], [0, 1], [[1, 0]], -INF, 0.01)
    rewritten = boscia.rewrite_forms(rows, indicators=[IndicatorRow(0, 1, 1)])
    allowed = [any(rewritten.is_feasible([*x, off]) for off in (0, 1)) for x in ([0.01, 1], [0.0101, 1], [1e15, 0])]
    assert allowed == [True, False, True]


@pytest.mark.parametrize(
    ("forms", "named"),
    [
        ({"indicators": [IndicatorRow(0, 2, 1)]}, "give a an upper bound"),
        ({"indicators": [IndicatorRow(0, 1, 1)]}, "binary variable.*b = 1"),
        ({"ordered_sets": [OrderedSet(1, [1, 3])]}, "SOS1 set needs bounded"),
        ({"ordered_sets": [OrderedSet(2, [0, 1, 2], [1, 1, 2])]}, "weight twice"),
    ],
)
def test_what_has_no_exact_rewriting_is_refused(forms, named):
    rows = boscia.Constraints(0, [INF, 2, 1, INF], [0, 1, 1, 0], [[1, 1, 0, 0]], -INF, 1, [*"abcd"])
    with pytest.raises(boscia.InputError, match=named):
        boscia.rewrite_forms(rows, **forms)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("is_plain", [False, True])
def test_scipys_semicontinuous_codes(seed, is_plain):
    pytest.importorskip("boscia_mip_highs")
    rng = np.random.default_rng(seed)
    target, codes = rng.uniform(-4, 7, 4), np.array([2, 3, 2, 3])
    lower, upper = np.array([2.5, 2, -5, -1]), np.array([INF, rng.choice([4, INF]), -1.5, 3])
    within = np.clip(np.where(codes == 3, np.rint(target), target), lower, upper)
    best = np.where(np.abs(within - target) < np.abs(target), within, 0)
    objective = boscia.LeastSquares(np.eye(4), target)
    result = boscia.minimize(
        boscia.Objective(objective, objective.gradient) if is_plain else objective,
        bounds=scipy.optimize.Bounds(lower, upper),
        integrality=codes,
        settings=EXACT | {"start": [7, 0, -2, 1], "pool_size": 100},
    )
    assert (result.status, result.x) == ("optimal", pytest.approx(best, abs=1e-3))
    assert ((result.x == 0) | ((lower <= result.x) & (result.x <= upper))).all()
    assert [7, 0, -2, 1] in [solution.x.tolist() for solution in result.solutions]


@pytest.mark.parametrize("seed", range(20))
def test_convexifying_keeps_the_values_at_solutions(seed):
    """Three variables have two values each, and the last has curvature of its own."""
    rng = np.random.default_rng(seed)
    Q = rng.normal(size=(4, 4)) * 10.0 ** rng.integers(-3, 4)
    Q[3, 3] = abs(Q[3, 3]) + abs(Q).mean()
    given = boscia.Quadratic(Q, rng.normal(size=4), 2.0, convexify=True)
    rows = boscia.Constraints([0, -1, 4, -2], [1, 0, 9, 2], 1, [[0, 0, 2, 0]], -INF, 11)
    convex = given.convexified(rows)
    assert np.linalg.eigvalsh(convex.Q)[0] >= 0
    assert [convex(x) for x in points(rows)] == pytest.approx([given(x) for x in points(rows)], abs=1e-9 * abs(Q).max())


def test_convexify_in_a_solve():
    pytest.importorskip("boscia_lmo_simple")
    objective = boscia.Quadratic(np.random.default_rng(0).normal(size=(8, 8)), 0, convexify=True)
    best = min(map(objective, itertools.product((0, 1), repeat=8)))
    cube = boscia.make_lmo("box", lower=np.zeros(8), upper=1, integrality=1)
    for result in (
        boscia.minimize(objective, bounds=(0, 1), integrality=1, settings=EXACT),
        boscia.solve(objective, cube, EXACT),
    ):
        assert (result.status, result.fun) == ("optimal", pytest.approx(best))
    with pytest.raises(boscia.InputError, match="not convex"):
        boscia.minimize(objective, bounds=(0, 2), integrality=1)
    with pytest.raises(boscia.InputError, match="not convex"):
        boscia.frank_wolfe(objective, cube)


def epigraph_model(bounds, factor=-1.0, sides=(-INF, 1.0), bend=2.0):
    """`min 2 t + x` with the row `bend x^2 / 2 - 5 x + factor t` within its sides."""
    rows = boscia.Constraints([-INF, bounds[0]], [INF, bounds[1]], [1, 0], names=["x", "t"])
    found = boscia.Epigraph.find(
        (np.array([1.0, 2]), 0), (np.array([-5, factor]), *sides), np.array([True, False]), rows
    )
    if found is None:
        return None
    objective = boscia.Quadratic(np.diag([found.weight * bend, 0]), found.costs, found.offset)
    objective.epigraph = found
    return boscia.minimize(objective, constraints=rows, settings=EXACT)


def test_an_epigraph():
    pytest.importorskip("boscia_mip_highs")
    for bounds in ((-INF, INF), (-7, 50)):
        result = epigraph_model(bounds)
        assert (result.status, result.fun, result.x.tolist()) == ("optimal", -12, [2, -7])
    assert epigraph_model((-INF, INF), factor=1.0) is None
    assert epigraph_model((-INF, INF), factor=-8.0, sides=(1.0, 1.0), bend=4.0).x.tolist() == [0, -1 / 8]
    for options in ({"bounds": (0, INF)}, {"bounds": (-INF, -8)}, {"bounds": (0, INF), "bend": 0.0}):
        with pytest.raises(boscia.InputError, match="t stands for the objective"):
            epigraph_model(**options)
