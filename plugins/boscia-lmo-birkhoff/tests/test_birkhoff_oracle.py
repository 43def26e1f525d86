"""The oracle against enumeration and against scipy."""

import itertools
import pickle

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import boscia_core as boscia
from boscia_core.compiled import OK
from boscia_lmo_birkhoff import BirkhoffLMO

SCALES = [1.0, 1e-9, 1e9]


def permutations(n):
    return np.eye(n)[list(itertools.permutations(range(n)))].reshape(-1, n * n)


def nodes():
    """An oracle at a random node, the permutations there, and a direction that often has ties."""
    rng = np.random.default_rng(0)
    for n in range(1, 6):
        lmo, everything = boscia.make_lmo("birkhoff", n=n), permutations(n)
        for _ in range(150):
            lower = 1.0 * (rng.random(n * n) < rng.choice([0, 0.08]))
            upper = np.maximum(lower, rng.random(n * n) > rng.choice([0, 0.2, 0.5]))
            points = everything[((lower <= everything) & (everything <= upper)).all(axis=1)]
            assert lmo.set_bounds(lower, upper) == (len(points) > 0)
            direction = rng.normal(size=n * n) if rng.random() < 0.5 else rng.integers(-1, 2, n * n) * 1.0
            yield rng, lmo, points, direction


def test_extreme_point_is_the_best_permutation():
    for _, lmo, points, direction in nodes():
        for scale in SCALES:
            vertex = lmo.extreme_point(scale * direction)
            if len(points):
                assert vertex.tolist() in points.tolist()
                assert direction @ vertex == pytest.approx((points @ direction).min(), abs=1e-12)
            else:
                assert vertex is None


def test_reduced_costs_are_the_cost_of_a_flip():
    for rng, lmo, points, direction in nodes():
        if not len(points):
            continue
        costs = np.empty(lmo.size)
        bound = np.empty(1)
        scale = rng.choice(SCALES)
        values = points @ direction
        lmo.extreme_point(scale * direction if rng.random() < 0.5 else -direction)
        assert lmo.kernel("reduced_costs")(scale * direction, costs, bound) == OK
        assert bound[0] / scale == pytest.approx(values.min(), abs=1e-12)
        for j, entries in enumerate(points.T):
            if np.ptp(entries):
                flip_cost = values[entries == 1].min() - values[entries == 0].min()
                assert costs[j] / scale == pytest.approx(flip_cost, abs=1e-12)
            else:
                assert costs[j] * (entries[0] - (costs[j] <= 0)) == 0


def test_in_face_point_and_rounding():
    for rng, lmo, points, direction in nodes():
        if not len(points):
            continue
        x = rng.dirichlet(np.ones(3)) @ points[rng.choice(len(points), 3)]
        vertex = np.empty(lmo.size)
        face = points[(points[:, x == 0] == 0).all(axis=1)]
        assert lmo.kernel("in_face_point")(direction, x + 1e-15, vertex) == OK
        assert vertex.tolist() in face.tolist()
        assert direction @ vertex == pytest.approx((face @ direction).min(), abs=1e-12)
        assert lmo.kernel("round_point")(x, vertex) == OK
        assert vertex.tolist() in points.tolist()
        assert x @ vertex == pytest.approx((points @ x).max())


@pytest.mark.parametrize("n", [9, 33, 150])
@pytest.mark.parametrize("kind", ["normal", "ties", "product"])
def test_large_problems_match_scipy_and_have_feasible_duals(n, kind):
    rng = np.random.default_rng(n)
    kinds = {
        "normal": rng.normal(size=(n, n)),
        "ties": rng.integers(0, 4, (n, n)),
        "product": np.outer(*[range(n)] * 2),
    }
    matrix, allowed = kinds[kind] * 1.0, (rng.random((n, n)) < 0.7) | np.eye(n, dtype=bool)
    lmo = BirkhoffLMO(n, upper=allowed)
    direction = matrix.ravel()
    costs = np.empty(n * n)
    bound = np.empty(1)

    def optimum(allowed):
        return matrix[linear_sum_assignment(np.where(allowed, matrix, np.inf))].sum()

    vertex = lmo.extreme_point(direction)
    assert lmo.constraints.is_feasible(vertex)
    assert lmo.kernel("reduced_costs")(direction, costs, bound) == OK
    assert [direction @ vertex, bound[0]] == pytest.approx([optimum(allowed)] * 2)
    for i in range(5):
        forced = allowed.copy()
        forced[i] = np.arange(n) == i
        assert optimum(forced) >= bound[0] + costs[i * n + i] - 1e-9


def test_a_fractional_bound_at_a_node_is_never_broken():
    lmo = BirkhoffLMO(2, integrality=[[1, 0], [0, 0]])
    assert lmo.set_bounds(np.zeros(4), [1, 0.5, 1, 1])
    assert lmo.extreme_point([0, 1, 1, 0]).tolist() == [1, 0, 0, 1]
    assert lmo.extreme_point([1, 0, 0, 1]) == boscia.Inexact(None, -np.inf)


def test_a_pickled_oracle_is_independent_and_keeps_its_node():
    lmo = BirkhoffLMO(2)
    lmo.set_bounds([0, 1, 0, 0], np.ones(4))
    copy = pickle.loads(pickle.dumps(lmo))
    lmo.set_bounds([1, 0, 0, 0], np.ones(4))
    assert copy.extreme_point([0, 1, 1, 0]).tolist() == [0, 1, 1, 0]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"n": 0}, "n must"),
        ({"n": 2, "lower": [0, 0, 0]}, "lower"),
        ({"n": 2, "upper": [[1, 1], [1]]}, "upper"),
        ({"n": 2, "integrality": False, "upper": [1, 1, 0.5, 1]}, r"entry \(1, 0\)"),
    ],
)
def test_bad_arguments_are_named(options, cause):
    with pytest.raises(boscia.InputError, match=cause):
        boscia.make_lmo("birkhoff", **options)


def recognise(constraints):
    return BirkhoffLMO.recognise(boscia.Request(constraints, "auto", {}, lambda part: None))


@pytest.mark.parametrize("n", [2, 3, 5])
def test_any_order_and_scaling_is_recognised(n):
    rng, plain = np.random.default_rng(n), BirkhoffLMO(n).constraints.matrix.toarray()
    for _ in range(20):
        columns = rng.permutation(n * n)
        scale = rng.normal(size=2 * n)
        direction = rng.normal(size=n * n)
        matrix = scale[:, None] * rng.permutation(plain)[:, columns]
        upper = np.where(columns == 1, 0, np.inf)
        constraints = boscia.Constraints(0, upper, rng.random(n * n) < 0.5, matrix, scale, scale)
        vertex, points = recognise(constraints).extreme_point(direction), permutations(n)
        assert constraints.is_feasible(vertex)
        assert direction @ vertex == pytest.approx((points[points[:, 1] == 0][:, columns] @ direction).min())


def test_near_misses_are_declined():
    exact = BirkhoffLMO(3, integrality=False).constraints
    weighted, twisted, repeated = (exact.matrix.toarray() for _ in range(3))
    weighted[2, 7] = 1.001
    twisted[3:, [4, 8]] = twisted[3:, [8, 4]]  # still two sums for each variable, but no grid
    repeated[2] = repeated[1]
    changes = [{"matrix": matrix} for matrix in (weighted, twisted, repeated)]
    changes += [{"row_lower": 0}, {"row_lower": 2, "row_upper": 2}, {"lower": -1}, {"upper": 0.5}]
    assert recognise(exact) is not None
    assert [recognise(exact.replace(**change)) for change in changes] == [None] * len(changes)
