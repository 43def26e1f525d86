"""The oracle against enumeration of integer points, and of the vertices of the LP."""

import itertools
import pickle
import subprocess
import sys

import highspy
import numpy as np
import pytest

import boscia_core as boscia
from boscia_core import Constraints, Inexact
from boscia_core.backend import SolverError
from boscia_core.compiled import GAVE_UP, INFEASIBLE, OK

INF = np.inf


def oracle(constraints, relaxation="auto", **options):
    return boscia.make_lmo("highs", constraints=constraints, relaxation=relaxation, **options)


def unpack(answer, direction):
    return answer if isinstance(answer, Inexact) else (answer, direction @ answer)


def random_region(rng, size=4, continuous=1):
    matrix = rng.integers(-3, 4, (3, size)).astype(float)
    activity = matrix @ rng.integers(-1, 3, size)
    row_lower = activity - [0, 1.5, INF]
    row_upper = activity + [rng.choice([0, 2.5]), INF, 0.5]
    return Constraints(-1, 2, np.arange(size) >= continuous, matrix, row_lower, row_upper)


def random_node(rng, region):
    ends = np.sort(rng.integers(-1, 3, (2, region.size)), axis=0)
    changed = rng.random(region.size) < 0.4
    return np.where(changed, ends[0], region.lower), np.where(changed, ends[1], region.upper)


def lp_vertices(region, lower, upper):
    """Every feasible meeting point of as many bounds and sides as there are variables."""
    normals = np.vstack([np.eye(region.size), region.matrix.toarray()])
    least, most = np.append(lower, region.row_lower), np.append(upper, region.row_upper)
    points = []
    for chosen in map(list, itertools.combinations(range(len(normals)), region.size)):
        if abs(np.linalg.det(normals[chosen])) > 1e-9:
            sides = np.array(list(itertools.product(*zip(least[chosen], most[chosen], strict=True))))
            points.extend(np.linalg.solve(normals[chosen], sides[np.isfinite(sides).all(axis=1)].T).T)
    values = np.array(points) @ normals.T
    return np.array(points)[((values >= least - 1e-9) & (values <= most + 1e-9)).all(axis=1)]


def mixed_points(region, lower, upper):
    """For each choice of the integers, both ends of the interval that is left for the one continuous variable."""
    matrix, points = region.matrix.toarray(), []
    for integers in itertools.product(*map(np.arange, lower[1:], upper[1:] + 1)):
        sides = np.append(region.row_lower, region.row_upper) - np.tile(matrix[:, 1:] @ integers, 2)
        slopes = np.tile(matrix[:, 0], 2)
        for value in (lower[0], upper[0], *(sides[slopes != 0] / slopes[slopes != 0])):
            if lower[0] <= value <= upper[0] and region.is_feasible([value, *integers]):
                points.append([value, *integers])
    return np.array(points).reshape(-1, region.size)


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
@pytest.mark.parametrize(
    ("relaxation", "method", "enumerate_points", "tightness"),
    [
        ("continuous", "extreme_point", lp_vertices, 1e-13),
        ("hull", "extreme_point", mixed_points, 1e-6),
        ("auto", "integer_point", mixed_points, 1e-6),
    ],
)
def test_matches_enumeration_under_random_node_bounds(relaxation, method, enumerate_points, tightness, scale):
    rng, outcomes = np.random.default_rng(1), set()
    for _ in range(8):
        region = random_region(rng)
        lmo = oracle(region, relaxation, integer_gap=0)
        for _ in range(6):
            lmo.set_bounds(*(node := random_node(rng, region)))
            points = enumerate_points(region, *node)
            outcomes.add(len(points) > 0)
            for direction in scale * rng.normal(size=(2, region.size)):
                answer = getattr(lmo, method)(direction)
                assert (answer is None) == (len(points) == 0)
                if answer is not None:
                    (vertex, bound) = unpack(answer, direction)
                    best = (points @ direction).min()
                    assert (region if enumerate_points is mixed_points else region.replace(integrality=0)).is_feasible(
                        vertex
                    )
                    assert np.array_equal(vertex, np.clip(vertex, *node))
                    assert direction @ vertex == pytest.approx(best, abs=tightness * scale)
                    assert best - tightness * scale <= bound <= best + 1e-13 * scale
    assert outcomes == {True, False}


@pytest.mark.parametrize("row_scale", [1e-14, 1e17])
def test_the_scale_of_the_rows_does_not_matter(row_scale):
    region = Constraints(0, 3, [1, 1], row_scale * np.array([[2.0, 3.0]]), row_upper=7.5 * row_scale)
    direction = np.array([-1.0, -2.0])
    assert unpack(oracle(region).extreme_point(direction), direction)[0] == pytest.approx([0, 2.5])
    assert oracle(region, "hull").extreme_point(direction).vertex @ direction == -4


@pytest.mark.parametrize("relaxation", ["continuous", "hull"])
def test_reduced_costs_bound_every_feasible_point(relaxation):
    rng, nonzero = np.random.default_rng(2), 0
    for _ in range(25):
        region = random_region(rng)
        lmo, direction = oracle(region, relaxation), rng.normal(size=region.size)
        lmo.extreme_point(direction)  # its duals must not outlive the bounds
        lmo.set_bounds(*(node := random_node(rng, region)))
        if not len(points := lp_vertices(region, *node)):
            assert lmo.reduced_costs(direction) is None
            continue
        costs, bound = lmo.reduced_costs(direction)
        assert bound == pytest.approx((points @ direction).min(), abs=1e-12)
        assert (points @ direction >= bound + (points - np.where(costs > 0, *node)) @ costs - 1e-12).all()
        nonzero += np.abs(costs).max() > 1e-3
    assert nonzero > 5


def test_in_face_point_is_the_best_vertex_of_the_face():
    rng = np.random.default_rng(3)
    for _ in range(15):
        region = random_region(rng)
        vertices = lp_vertices(region, region.lower, region.upper)
        direction = rng.normal(size=region.size)
        x = vertices[rng.integers(len(vertices), size=2)].mean(axis=0)
        normals = np.tile(np.vstack([np.eye(region.size), region.matrix.toarray()]), (2, 1))
        sides = np.concatenate([region.lower, region.row_lower, region.upper, region.row_upper])
        tight = np.abs(normals @ x - sides) < 1e-9
        face = vertices[(np.abs(vertices @ normals[tight].T - sides[tight]) < 1e-9).all(axis=1)]
        assert direction @ oracle(region).in_face_point(direction, x) == pytest.approx((face @ direction).min())


def test_the_hull_keeps_to_the_face_too():
    lmo = oracle(Constraints(0, 2, [1, 1, 1], [[2, 2, 2]], row_upper=4), "hull")
    assert lmo.in_face_point(np.array([3.0, 2.0, -9.0]), np.array([0.5, 1.5, 0.0])).tolist() == [0, 2, 0]
    assert lmo.extreme_point(np.ones(3)).vertex.tolist() == [0, 0, 0]


def test_the_kernel_gives_what_the_method_gives():
    lmo = oracle(Constraints(0, 1, [1, 1], [[2, 2]], 3))
    vertex = np.empty(2)
    oracle_error = np.empty(1)
    assert lmo.kernel("extreme_point")(np.array([1.0, 2.0]), vertex, oracle_error) == OK
    assert (vertex.tolist(), oracle_error[0]) == ([1, 0.5], 0)
    lmo.set_bounds(np.zeros(2), np.array([0.0, 1.0]))
    assert lmo.kernel("extreme_point")(np.ones(2), vertex, oracle_error) == INFEASIBLE


@pytest.mark.parametrize("big_m", [1e7, 1e10, 1e12])
def test_a_big_m_row_gives_a_feasible_point_and_a_valid_bound(big_m):
    region = Constraints(0, [5, 1], [0, 1], [[1, -big_m]], row_upper=0)
    direction = np.array([-10.0, 60.0])
    lmo = oracle(region, "hull")
    vertex, bound = lmo.extreme_point(direction)
    assert region.is_feasible(vertex)
    assert bound <= 0
    lmo.reduced_costs(direction)  # leaves the indicator in the LP's basis, at almost 0
    lmo.set_bounds(np.zeros(2), np.array([5.0, 0.0]))
    vertex, bound = unpack(lmo.extreme_point(direction), direction)
    assert (vertex.tolist(), bound) == ([0, 0], pytest.approx(0, abs=1e-12))


@pytest.mark.parametrize("far", [1e10, 1e15, INF])
def test_far_bounds_leave_the_bound_tight(far):
    rng = np.random.default_rng(4)
    lmo = oracle(Constraints(np.full(6, -far), far, 0, rng.normal(size=(6, 6)), -1, 1))
    assert not lmo.bounded
    for direction in rng.normal(size=(10, 6)):
        best = -np.abs(np.linalg.solve(lmo.constraints.matrix.toarray().T, direction)).sum()
        assert unpack(lmo.extreme_point(direction), direction)[1] == pytest.approx(best, rel=1e-12)


@pytest.mark.parametrize("relaxation", ["continuous", "hull"])
def test_a_cost_too_small_for_the_solver_still_counts_in_the_bound(relaxation):
    direction = np.array([1.0, -1e-15])
    answer = oracle(Constraints(0, [1, 1e15], [1, 0], [[1, 1]], 0), relaxation).extreme_point(direction)
    assert unpack(answer, direction)[1] <= -1 + 1e-9


@pytest.mark.parametrize("floor", [1e-7, 1e-10, 1e-13])
def test_a_tiny_floor_does_not_hide_the_cost_of_a_large_variable(floor):
    direction = np.array([0, -1e-4, 1e3])
    region = Constraints(0, [1, 5e6, 1], 0, [[1, 0, 0], [-1, 1, 0]], [floor, 0])
    vertex, bound = unpack(oracle(region, "continuous").extreme_point(direction), direction)
    assert (direction @ vertex, bound) == pytest.approx((-500, -500))


@pytest.mark.parametrize("relaxation", ["continuous", "hull"])
@pytest.mark.parametrize("last_upper", [0, 1], ids=["fixed", "binary"])
@pytest.mark.parametrize(("floor", "top"), [(1e-9, 1e12), (1e-13, 1e9), (1e-16, 1e5), (1e-16, 1e12)])
def test_a_tiny_floor_does_not_turn_a_finite_bound_into_infinity(floor, top, last_upper, relaxation):
    direction = np.array([0, -1.0, 1])
    region = Constraints(0, [1, top, last_upper], [0, 0, 1], [[1, 0, 0], [-1, 1, floor]], [floor, 0])
    vertex, bound = unpack(oracle(region, relaxation).extreme_point(direction), direction)
    assert region.is_feasible(vertex)
    assert (direction @ vertex, bound) == pytest.approx((-top, -top))


@pytest.mark.parametrize("relaxation", ["continuous", "hull"])
def test_unbounded_is_told_from_infeasible(relaxation):
    region = Constraints(0, [1, INF, 1], [1, 0, 1], [[1, 0, 1], [1, -1, 0]], [1, -INF], [INF, 0], ["a", "far", "b"])
    lmo, direction = oracle(region, relaxation), np.array([1.0, -1.0, 1.0])
    with pytest.raises(boscia.UnboundedError, match="variable far "):
        lmo.extreme_point(direction)
    assert unpack(lmo.extreme_point(np.array([2.0, 0.0, 1.0])), np.ones(3))[0][[0, 2]].tolist() == [0, 1]
    assert oracle(region.replace(row_lower=[3, -INF]), relaxation).extreme_point(direction) is None


def test_an_unbounded_lp_without_an_integer_point_is_infeasible():
    region = Constraints(0, [5, 5, INF], [1, 1, 0], [[2, 2, 0]], 3, 3)
    assert oracle(region, "hull").extreme_point(np.array([0.0, 0.0, -1.0])) is None


@pytest.mark.parametrize("relaxation", ["continuous", "hull"])
@pytest.mark.parametrize(
    "region",
    [
        Constraints([0.2, 0], [0.8, 1], [1, 1]),
        Constraints(0, 1, [1, 1], [[1, 1]], 2, 1),
        Constraints(0, 1, [1, 1], [[0, 0]], 1, 2),
        Constraints([1, 1], 1, 1, [[1, 1]], row_upper=2 - 1e-10),
    ],
)
def test_plain_contradictions(region, relaxation):
    assert oracle(region, relaxation).extreme_point(np.ones(2)) is None


def test_rows_that_agree_within_the_tolerance_are_feasible():
    lmo = oracle(Constraints([0, 0], 1, 0, [[1, 1], [1, 1]], [1, 1 + 2e-8], [1, 1 + 2e-8]))
    assert unpack(lmo.extreme_point(np.array([1.0, 2.0])), np.ones(2))[0] == pytest.approx([1, 0], abs=1e-7)


@pytest.mark.parametrize("failures", [1, 2])
@pytest.mark.parametrize("fault", ["raises", "gives up", "claims infeasible"])
def test_a_failure_is_retried_once_and_is_never_infeasible(fault, failures):
    lmo, runs = oracle(Constraints(0, 1, [1, 1], [[2, 2]], 3)), itertools.count()

    class Unreliable(lmo.lp_solver):
        def run(self, *arguments):
            status = super().run(*arguments)
            if next(runs) >= failures:
                return status
            if fault == "raises":
                raise SolverError(fault)
            return GAVE_UP if fault == "gives up" else INFEASIBLE

    lmo.lp_solver = Unreliable
    answer = lmo.extreme_point(np.array([1.0, 2.0]))
    assert answer.tolist() == [1, 0.5] if failures == 1 else answer == (None, -INF)


@pytest.mark.parametrize("lies", [1, 2])
def test_a_vertex_wrongly_called_optimal_is_solved_again_or_keeps_a_valid_bound(lies):
    lmo = oracle(Constraints(0, 1, [1, 1], [[2, 2]], 3))
    runs = itertools.count()
    direction = np.array([1.0, 2.0])

    class Careless(lmo.lp_solver):
        def run(self, point, *arguments):
            status = super().run(point, *arguments)
            point[:] = 1 if next(runs) < lies else point
            return status

    lmo.lp_solver = Careless
    vertex, bound = unpack(lmo.extreme_point(direction), direction)
    assert (vertex.tolist(), bound) == ([1, 0.5] if lies == 1 else [1, 1], 2)


def test_a_direction_must_be_finite():
    with pytest.raises(boscia.InputError, match="not finite"):
        oracle(Constraints(0, 1, [1, 1])).kernel("extreme_point")(np.array([1, np.nan]), np.empty(2), np.empty(1))


class Supervisor:
    """Stops at the given poll, and counts them."""

    def __init__(self, polls=INF, seconds=INF):
        self.polls, self.seconds, self.points = polls, seconds, []

    def seconds_left(self):
        return self.seconds

    def should_stop(self):
        self.polls -= 1
        return self.polls < 0

    def submit(self, x):
        self.points.append(x)


def knapsack(size, height):
    rng = np.random.default_rng(5)
    weights = rng.integers(1, 1000, (height, size))
    region = Constraints(np.zeros(size), 1, 1, weights, row_upper=weights.sum(axis=1) / 2)
    return region, -(weights.mean(axis=0) + 100 * rng.random(size))


def test_the_points_on_the_way_are_submitted():
    region, direction = knapsack(20, 3)
    lmo = oracle(region, "hull")
    lmo.supervisor = Supervisor()
    vertex = lmo.extreme_point(direction).vertex
    assert len({tuple(point) for point in lmo.supervisor.points} - {tuple(vertex)}) > 0
    assert all(map(region.is_feasible, lmo.supervisor.points))


@pytest.mark.parametrize("supervisor", [Supervisor(polls=20), Supervisor(seconds=0.05), Supervisor(seconds=0)])
def test_a_mip_that_would_take_hours_is_stopped(supervisor):
    region, direction = knapsack(250, 30)
    lmo = oracle(region, "hull")
    lmo.supervisor = supervisor
    vertex, bound = lmo.extreme_point(direction)
    assert vertex is None or (region.is_feasible(vertex) and bound < direction @ vertex)


def test_an_lp_is_stopped_and_can_go_on():
    region, direction = knapsack(600, 300)
    lmo = oracle(region)
    lmo.supervisor = Supervisor(polls=0)
    assert lmo.extreme_point(direction) == (None, -INF)
    lmo.supervisor = None
    vertex, bound = unpack(lmo.extreme_point(direction), direction)
    assert bound == pytest.approx(direction @ vertex, rel=1e-10)


def test_an_exception_in_the_supervisor_comes_through():
    region, direction = knapsack(250, 30)
    lmo = oracle(region, "hull")
    lmo.supervisor = Supervisor()
    lmo.supervisor.should_stop = lambda: 1 / 0
    with pytest.raises(ZeroDivisionError):
        lmo.extreme_point(direction)


def test_limited_effort_repeats_and_bounds_the_optimum():
    region, direction = knapsack(30, 5)
    first, second = (oracle(region, integer_node_limit=1).integer_point(direction) for _ in range(2))
    best = direction @ oracle(region, "hull").extreme_point(direction).vertex
    assert np.array_equal(first.vertex, second.vertex)
    assert first.bound < best - 1 < direction @ first.vertex
    assert region.is_feasible(oracle(region).integer_point(np.zeros(30)).vertex)


def test_pickling_and_changing_the_relaxation_leave_the_original_alone():
    lmo, direction = oracle(Constraints(0, 1, [1, 1], [[2, 2]], 1)), np.array([1.0, 2.0])
    lmo.supervisor = Supervisor()
    lmo.set_bounds(np.zeros(2), np.array([0.0, 1.0]))
    assert lmo.extreme_point(direction).tolist() == [0, 0.5]
    twin, hull = pickle.loads(pickle.dumps(lmo)), lmo.with_relaxation("hull")
    assert (twin.supervisor, twin.extreme_point(direction).tolist()) == (None, [0, 0.5])
    assert (hull.integral_vertices, hull.extreme_point(direction).vertex.tolist()) == (True, [1, 0])
    assert (lmo.integral_vertices, lmo.extreme_point(direction).tolist()) == (False, [0, 0.5])
    assert not hull.with_relaxation("continuous").integral_vertices
    assert oracle(Constraints([0, 0], 1)).integral_vertices


def test_bad_options_are_named():
    region = Constraints(0, 1, [1, 1])
    with pytest.raises(boscia.SettingsError, match="Did you mean 'hull'"):
        oracle(region, "hul")
    with pytest.raises(boscia.SettingsError, match="Did you mean 'integer_gap'"):
        oracle(region, integer_gaps=1)
    with pytest.raises(boscia.InputError, match="either constraints or a model"):
        boscia.make_lmo("highs")


def test_a_users_model_is_read_and_left_unchanged(capfd):
    model = highspy.Highs()
    model.silent()
    amount = model.addVariable(0, 5, name="amount")
    count = model.addIntegral(0, 9, name="count")
    model.addConstr(amount + 2 * count <= 7.5)
    model.maximize(3 * amount + count)
    lmo = boscia.make_lmo("highs", model=model, relaxation="hull")
    assert lmo.names == ("amount", "count")
    assert lmo.extreme_point(np.array([-1.0, -3.0])).vertex.tolist() == [1.5, 3]
    assert (model.getObjectiveValue(), list(model.getLp().col_cost_)) == (16, [3, 1])
    assert capfd.readouterr() == ("", "")
    model.changeColIntegrality(0, highspy.HighsVarType.kSemiContinuous)
    with pytest.raises(boscia.InputError, match="amount is semi-continuous"):
        boscia.make_lmo("highs", model=model)


def test_the_entry_point_is_light_and_another_thread_pool_does_no_harm():
    script = """
import sys, boscia_mip_highs._plugin
assert not {"numpy", "numba", "highspy"} & set(sys.modules)
import highspy, boscia_core as boscia
other = highspy.Highs(); other.silent(); other.setOptionValue("threads", 2); other.minimize(other.addVariable())
print(boscia.make_lmo("highs", constraints=boscia.Constraints(0, 1, [1, 1], [[2, 2]], 3)).extreme_point([1, 2]))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True, timeout=120) == "[1.  0.5]\n"
