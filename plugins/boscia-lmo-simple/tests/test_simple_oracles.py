"""Every kernel under random node bounds, against the vertices that enumeration finds."""

import itertools
import pickle

import numpy as np
import pytest
from scipy.optimize import linprog

import boscia_core as boscia
from boscia_core.compiled import DECLINED, GAVE_UP, INFEASIBLE, OK, UNBOUNDED

SCALES = [1.0, 1e-9, 1e9]


def random_bounds(rng, n):
    integer = rng.random(n) < rng.choice([0.0, 0.6, 1.0], p=[0.1, 0.6, 0.3])
    lower = np.where(integer, rng.integers(-2, 2, n), rng.integers(-15, 10, n) / 10)
    return lower, lower + np.where(integer, rng.integers(0, 4, n), rng.integers(0, 25, n) / 10), integer


def random_sides(rng, middle):
    side = round(middle + rng.normal(), rng.choice([0, 1]))
    return [(side, side), (-np.inf, side), (side, np.inf), (side, side + rng.choice([0.4, 2]))][rng.integers(4)]


def box(rng, n=4):
    return boscia.make_lmo("box", **dict(zip(["lower", "upper", "integrality"], random_bounds(rng, n), strict=True)))


def simplex(rng, n=5):
    lower, upper, integer = random_bounds(rng, n)
    signs = rng.choice([1, -1, 0], n) if rng.random() < 0.3 else np.ones(n)
    total = random_sides(rng, signs @ (lower + upper) / 2)
    return boscia.make_lmo("simplex", total=total, lower=lower, upper=upper, integrality=integer, signs=signs)


def knapsack(rng, n=5, **options):
    lower, upper, integer = random_bounds(rng, n)
    weights = rng.integers(-3, 7, n) / rng.choice([1, 10])
    least, most = random_sides(rng, weights @ (lower + upper) / 2)
    bounds = {"lower": lower, "upper": upper, "integrality": integer}
    return boscia.make_lmo("knapsack", weights=weights, least=least, capacity=most, **bounds, **options)


def knapsack_hull(rng):
    return knapsack(rng, relaxation="hull")


def cardinality(rng, n=4):
    low, k = rng.choice([-1.5, 0, 0.4], n), int(rng.integers(0, n + 1))
    options = {"at_least": int(rng.choice([0, 0, 1, k])), "integer_weights": rng.random(n) < 0.3}
    return boscia.make_lmo("cardinality", k=k, low=low, high=rng.choice([0.8, 2], n), **options)


def product(rng):
    blocks = [simplex(rng, 3), box(rng, 1), cardinality(rng, 2)]
    return boscia.make_lmo("product", blocks=blocks, variables=np.split(rng.permutation(8), [3, 4]))


MAKERS = [box, simplex, knapsack, knapsack_hull, cardinality, product]


def candidates(lmo, lower, upper, integral):
    """Feasible points among which is every vertex, and with `integral` every vertex for any values of the integers."""
    if hasattr(lmo, "blocks"):
        parts = [candidates(b, lower[v], upper[v], integral) for b, v in zip(lmo.blocks, lmo.variables, strict=True)]
        joined = np.array([np.concatenate(parts) for parts in itertools.product(*parts)]).reshape(-1, lmo.size)
        return joined[:, np.argsort(np.concatenate(lmo.variables))]
    rows, integer = lmo.constraints, lmo.integrality & integral
    matrix = rows.matrix.toarray()
    extra = [0, 0.4] if len(matrix) > 1 else []  # where an indicator can hold its weight
    values = [
        np.arange(low, high + 1) if is_integer else [v for v in {low, high, *extra} if low <= v <= high]
        for low, high, is_integer in zip(lower, upper, integer, strict=True)
    ]
    points = np.array(list(itertools.product(*values)), float).reshape(-1, lmo.size)
    found = [points]
    for side in (*rows.row_lower, *rows.row_upper) if len(matrix) == 1 else ():
        for j in np.flatnonzero(~integer & (matrix[0] != 0) & np.isfinite(side)):
            found.append(points + np.outer((side - points @ matrix[0]) / matrix[0, j], np.arange(lmo.size) == j))
    points = np.vstack(found)
    activity = points @ matrix.T
    keeps_rows = ((activity >= rows.row_lower - 1e-9) & (activity <= rows.row_upper + 1e-9)).all(axis=1)
    return points[keeps_rows & ((points >= lower - 1e-9) & (points <= upper + 1e-9)).all(axis=1)]


def random_node(rng, lmo):
    lower, upper = lmo.lower.copy(), lmo.upper.copy()
    for j in rng.choice(lmo.size, rng.integers(0, 4)):
        cut = rng.uniform(lower[j], upper[j])
        cut = np.clip(round(cut, 0 if lmo.integrality[j] else 1), lower[j], upper[j])
        (lower if rng.random() < 0.5 else upper)[j] = cut
    return lower, upper


def nodes(maker, count=60):
    """An oracle at a random node, with a direction that often has ties and zeros."""
    rng = np.random.default_rng(MAKERS.index(maker))
    for _ in range(count):
        lmo = maker(rng)
        for _ in range(4):
            lower, upper = random_node(rng, lmo)
            lmo.set_bounds(lower, upper)
            direction = rng.normal(size=lmo.size) if rng.random() < 0.5 else rng.integers(-2, 3, lmo.size) * 1.0
            yield rng, lmo, lower, upper, direction


def assert_feasible(lmo, point, lower, upper, integral):
    assert (lower <= point).all()
    assert (point <= upper).all()
    assert (lmo.constraints if integral else lmo.constraints.replace(integrality=None)).is_feasible(point)


@pytest.mark.parametrize("maker", MAKERS)
def test_extreme_point_is_the_best_vertex(maker):
    outcomes = set()
    for _, lmo, lower, upper, direction in nodes(maker, 100):
        points = candidates(lmo, lower, upper, lmo.integral_vertices)
        outcomes.add(len(points) > 0)
        for scale in SCALES:
            vertex = lmo.extreme_point(scale * direction)
            assert (vertex is not None) == (len(points) > 0)
            if vertex is not None:
                assert_feasible(lmo, vertex, lower, upper, lmo.integral_vertices)
                assert direction @ vertex == pytest.approx((points @ direction).min(), abs=1e-9)
    assert outcomes == ({True} if maker is box else {True, False})


@pytest.mark.parametrize("maker", MAKERS)
def test_reduced_costs_hold_for_every_point(maker):
    for rng, lmo, lower, upper, direction in nodes(maker):
        points = candidates(lmo, lower, upper, True)
        costs = np.empty(lmo.size)
        bound = np.empty(1)
        if not len(points):
            continue
        scale = rng.choice(SCALES)
        lmo.extreme_point(rng.normal(size=lmo.size))
        assert lmo.kernel("reduced_costs")(scale * direction, costs, bound) == OK
        promised = (bound + costs * (points - np.where(costs > 0, lower, upper))) / scale
        assert ((points @ direction)[:, None] >= promised[:, lmo.integrality] - 1e-9).all()
        if maker is not product:
            relaxed = candidates(lmo, lower, upper, maker is cardinality)
            assert bound[0] / scale == pytest.approx((relaxed @ direction).min(), abs=1e-9)


@pytest.mark.parametrize(
    ("name", "options", "direction", "expected"),
    [
        ("simplex", {"n": 3}, [101, 103, 107], [-2, 2, 6]),
        ("cardinality", {"n": 3, "k": 1}, [-5, -2, 1, 0, 0, 1], [0, 0, 0, -3, 3, 6]),
        ("box", {"n": 2}, [3, -1], [3, -1]),
    ],
)
def test_reduced_costs_are_the_cost_of_a_flip(name, options, direction, expected):
    costs = np.empty(len(direction))
    boscia.make_lmo(name, **options).kernel("reduced_costs")(np.array(direction, float), costs, np.empty(1))
    assert costs.tolist() == expected


@pytest.mark.parametrize("maker", [box, simplex, knapsack])
def test_in_face_point_is_the_best_vertex_of_the_face(maker):
    for rng, lmo, lower, upper, direction in nodes(maker):
        points = candidates(lmo, lower, upper, lmo.integral_vertices)
        vertex = np.empty(lmo.size)
        if not len(points):
            continue
        x = np.array([0.3, 0.7]) @ points[rng.choice(len(points), 2)]
        rows = lmo.constraints
        forms = np.vstack([np.eye(lmo.size), rows.matrix.toarray()])
        sides = np.append(lower, rows.row_lower), np.append(upper, rows.row_upper)
        tight = forms[(np.abs(forms @ x - sides) < 1e-9).any(axis=0)]
        face = points[(np.abs((points - x) @ tight.T) < 1e-9).all(axis=1)]
        assert lmo.kernel("in_face_point")(direction, x, vertex) == OK
        assert tight @ vertex == pytest.approx(tight @ x)
        assert direction @ vertex == pytest.approx((face @ direction).min(), abs=1e-9)


@pytest.mark.parametrize("maker", MAKERS)
@pytest.mark.parametrize("method", ["round_point", "adapt_vertex"])
def test_nearby_points_are_feasible_and_usually_found(maker, method):
    found = []
    for rng, lmo, lower, upper, direction in nodes(maker):
        integral, point = method == "round_point" or lmo.integral_vertices, np.empty(lmo.size)
        if not len(candidates(lmo, lower, upper, integral)):
            continue
        if method == "adapt_vertex":
            lmo.set_bounds(lmo.lower, lmo.upper)
        x = lmo.extreme_point(direction)
        if method == "round_point":
            x = 0.6 * x + 0.4 * lmo.extreme_point(rng.normal(size=lmo.size))
        lmo.set_bounds(lower, upper)
        found.append(lmo.kernel(method)(x, point) == OK)
        if found[-1]:
            assert_feasible(lmo, point, lower, upper, integral)
        if method == "adapt_vertex" and ((lower <= x) & (x <= upper)).all():
            assert point.tolist() == x.tolist()
    assert np.mean(found) >= (1 if maker in (box, cardinality) else 0.85)


@pytest.mark.parametrize(
    ("name", "options", "x", "expected"),
    [
        ("simplex", {"n": 4, "total": 5}, [0.6, 1.7, 2.55, 0.15], [1, 2, 2, 0]),
        ("simplex", {"total": 3, "integrality": [1, 0, 0]}, [1.5 + 1e-9, 1, 0.5], [2, 2 / 3, 1 / 3]),
        ("knapsack", {"weights": [2, 3, 4], "capacity": 7}, [0.9, 0.6, 0.85], [1, 0, 1]),
        ("cardinality", {"n": 3, "k": 2}, [0.2, 0.5, 0.7, 0.4, 0.7, 0.9], [0, 0.5, 0.7, 0, 1, 1]),
    ],
)
def test_rounding_keeps_the_structure(name, options, x, expected):
    point = np.empty(len(x))
    assert boscia.make_lmo(name, **options).kernel("round_point")(np.array(x), point) == OK
    assert point == pytest.approx(expected)


@pytest.mark.parametrize("shape", ["random", "sorted", "bowl", "constant"])
def test_large_knapsack_matches_the_linear_programme(shape):
    rng, n = np.random.default_rng(0), 500
    weights, line = rng.uniform(1, 9, n), np.linspace(-1, 1, n)
    keys = {"random": rng.normal(size=n), "sorted": line, "bowl": line**2, "constant": np.ones(n)}[shape]
    direction = keys * weights
    vertex = boscia.make_lmo("knapsack", weights=weights, least=700, capacity=700).extreme_point(direction)
    assert direction @ vertex == pytest.approx(linprog(direction, A_eq=[weights], b_eq=[700], bounds=(0, 1)).fun)
    assert np.count_nonzero(vertex % 1) <= 1


def test_huge_bounds_cost_no_precision():
    lmo = boscia.make_lmo("simplex", n=4, total=0.3, upper=1e20, integrality=False)
    assert lmo.extreme_point([-1, -3, -3, -2]).tolist() == [0, 0.3, 0, 0]


def test_a_search_cut_short_says_how_inexact_it_is():
    rng = np.random.default_rng(0)
    statuses = set()
    oracle_errors = []
    for _ in range(200):
        lmo = knapsack(rng, node_limit=int(rng.integers(1, 5)))
        if (search := lmo.kernel("integer_point")) is None:
            continue
        direction = rng.normal(size=lmo.size)
        vertex = np.empty(lmo.size)
        oracle_error = np.zeros(1)
        statuses.add(status := search(direction, vertex, oracle_error))
        values = candidates(lmo, lmo.lower, lmo.upper, True) @ direction
        if status == OK:
            assert lmo.constraints.is_feasible(vertex)
            assert direction @ vertex - oracle_error[0] <= values.min() + 1e-9
            oracle_errors.append(oracle_error[0])
        assert status != INFEASIBLE or not values.size
    assert statuses == {OK, GAVE_UP, INFEASIBLE}
    assert min(oracle_errors) == 0 < max(oracle_errors)


def test_relaxations_leave_the_oracle_unchanged():
    fractional = boscia.make_lmo("knapsack", weights=[2, 3], capacity=4)
    joined = boscia.make_lmo("product", blocks=[fractional, {"name": "box", "n": 1}])
    hull = joined.with_relaxation("hull")
    assert hull.extreme_point([-3, -4, -1]).tolist() == [0, 1, 1]
    assert joined.extreme_point([-3, -4, -1]) == pytest.approx([1, 2 / 3, 1])
    assert (hull.integral_vertices, hull.with_relaxation("continuous").integral_vertices) == (True, False)
    assert hull.kernel("in_face_point") is None


def test_an_unbounded_box_names_the_variable():
    free = boscia.make_lmo("box", lower=[-np.inf, 2, -np.inf], upper=[np.inf, np.inf, -1])
    assert free.extreme_point([0, 0, 0]).tolist() == [0, 2, -1]
    assert free.kernel("reduced_costs")(np.ones(3), np.empty(3), np.empty(1)) == DECLINED
    lmo, oracle_error = (
        boscia.make_lmo("product", blocks=[{"name": "box", "n": 1}, free], variables=[[1], [2, 3, 0]]),
        np.zeros(1),
    )
    assert lmo.kernel("extreme_point")(np.array([0.0, 0, 0, -1]), np.empty(4), oracle_error) == UNBOUNDED
    assert (oracle_error[0], lmo.bounded) == (3, False)
    assert [boscia.make_lmo("box", n=1, upper=upper).bounded for upper in (1e6, 1e7)] == [True, False]


def corner(direction, lower, upper):
    if direction[0] == 13:
        raise ZeroDivisionError
    return np.where(direction < 0, upper, lower)


def test_a_product_takes_python_blocks():
    managed = boscia.ManagedLMO(corner, [0, 0], [2, 2], True, is_feasible=np.any)
    lmo = boscia.make_lmo("product", blocks=[managed, {"name": "simplex", "n": 2}])
    lmo.supervisor = supervisor = object()
    assert managed.supervisor is supervisor
    lmo.supervisor = None
    lmo = pickle.loads(pickle.dumps(lmo))
    assert lmo.set_bounds([0, 0, 0, 0], [1, 2, 1, 1])
    assert lmo.extreme_point([-1, 1, 5, 3]).tolist() == [1, 0, 0, 1]
    costs, bound = np.empty(4), np.empty(1)
    assert lmo.kernel("reduced_costs")(np.array([-1.0, 1, 5, 3]), costs, bound) == OK
    assert (costs.tolist(), bound[0]) == ([0, 0, 2, -2], 2)
    verdicts = [lmo.kernel("is_feasible")(np.array(x, float)) for x in ([1, 0, 0, 1], [0, 0, 0, 1], [1, 0, 1, 1])]
    assert verdicts == [OK, INFEASIBLE, INFEASIBLE]
    assert lmo.constraints is lmo.kernel("max_step") is None
    with pytest.raises(ZeroDivisionError):
        lmo.extreme_point([13, 0, 0, 0])


def test_a_product_keeps_each_block_on_its_face():
    lmo = boscia.make_lmo("product", blocks=[{"name": "simplex", "n": 3}, {"name": "box", "n": 2}])
    x = np.array([0, 0.25, 0.75, 1, 0.5])
    vertex = np.empty(5)
    step = np.empty(1)
    assert lmo.kernel("in_face_point")(np.array([1.0, 2, 3, 1, 1]), x, vertex) == OK
    assert vertex.tolist() == [0, 1, 0, 1, 0]
    assert lmo.kernel("max_step")(x, np.array([1.0, 0, 0, 0, 0]), step) == OK
    assert step[0] == 0


@pytest.mark.parametrize("maker", MAKERS)
def test_a_pickled_oracle_is_independent_and_keeps_its_node(maker):
    for _, lmo, _, _, direction in nodes(maker, 2):
        expected, copy = lmo.extreme_point(direction), pickle.loads(pickle.dumps(lmo))
        lmo.set_bounds(lmo.upper, lmo.upper)
        vertex = copy.extreme_point(direction)
        assert vertex is None if expected is None else vertex == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("box", {"lower": [0.2], "upper": [0.8]}),
        ("simplex", {"n": 2, "total": 2.5}),
        ("simplex", {"n": 2, "total": -1, "integrality": False}),
        ("knapsack", {"weights": [2, 2], "least": 3, "capacity": 3, "relaxation": "hull"}),
        ("cardinality", {"n": 2, "k": 5, "at_least": 3}),
    ],
)
def test_an_empty_region_is_no_error(name, options):
    lmo = boscia.make_lmo(name, **options)
    assert lmo.extreme_point(np.ones(lmo.size)) is None


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("box", {}, "number of variables"),
        ("box", {"n": 2, "upper": [1, 2, 3]}, "upper"),
        ("simplex", {"n": 2, "sense": "<"}, "sense"),
        ("simplex", {"n": 2, "sense": ">="}, r"x\[0\]"),
        ("simplex", {"n": 2, "total": np.nan}, "total"),
        ("simplex", {"n": 2, "signs": [1, 2]}, "signs"),
        ("knapsack", {"weights": [1, np.inf]}, r"weights\[1\]"),
        ("knapsack", {"weights": [1, 2], "relaxation": "exact"}, "relaxation"),
        ("cardinality", {"n": 2, "k": 1.5}, "k must"),
        ("cardinality", {"n": 2, "k": 1, "high": np.inf}, "finite"),
        ("product", {"blocks": []}, "at least one"),
        ("product", {"blocks": [boscia.make_lmo("box", n=1)] * 2}, "two blocks"),
        ("product", {"blocks": [{"name": "box", "n": 2}], "variables": [[1, 1]]}, "once"),
    ],
)
def test_bad_arguments_are_named(name, options, cause):
    with pytest.raises(boscia.InputError, match=cause):
        boscia.make_lmo(name, **options)
