"""The oracle, with and without indicators, against enumeration and scipy's LP solver."""

import itertools
import pickle
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pyscipopt
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import boscia_core as boscia
from boscia_core import Constraints, Inexact
from boscia_mip_scip import Indicator, ScipLMO, variables_of

INF = np.inf


def vertex_and_bound(answer, direction):
    return (answer.vertex, answer.bound) if isinstance(answer, Inexact) else (answer, answer @ direction)


def random_problem(rng, indicator_count):
    """Two binaries, a general integer and two continuous variables."""
    rows = rng.integers(-3, 4, (2, 5))
    constraints = Constraints([0, 0, -1, -2, 0], [1, 1, 2, 2, 3], [1, 1, 1, 0, 0], rows, [-1.5, 1], [2.5, 1])
    sides = [(-INF, 0.5), (1, INF), (-1, 1)]
    return constraints, [
        Indicator(rng.integers(2), rng.integers(2), rng.integers(-2, 3, 5), *sides[rng.integers(3)])
        for _ in range(indicator_count)
    ]


def lp_minimum(direction, constraints, indicators, lower, upper):
    rows = [LinearConstraint(constraints.matrix, constraints.row_lower, constraints.row_upper)]
    rows += [LinearConstraint(*row) for z, value, *row in indicators if lower[z] == upper[z] == value]
    answer = milp(direction, constraints=rows, bounds=Bounds(lower, upper))
    return answer.fun if answer.success else INF


def enumerated_minimum(direction, constraints, indicators, lower, upper):
    return min(
        lp_minimum(direction, constraints, indicators, [*integers, *lower[3:]], [*integers, *upper[3:]])
        for integers in itertools.product(*map(np.arange, lower[:3], upper[:3] + 1))
    )


@pytest.mark.parametrize("presolved", [False, True])
@pytest.mark.parametrize("indicator_count", [0, 3])
def test_matches_enumeration_under_random_node_bounds(indicator_count, presolved, monkeypatch):
    if presolved:  # as a large MIP is, from its second call on
        monkeypatch.setattr("boscia_mip_scip._mip._PLAIN_SIMPLEX_STEPS", -1)
    rng, feasible = np.random.default_rng(indicator_count), []
    for _ in range(12):
        constraints, indicators = random_problem(rng, indicator_count)
        hull = ScipLMO(constraints, indicators=indicators, relaxation="hull")
        relaxed = pickle.loads(pickle.dumps(hull)).with_relaxation("continuous")
        for scale in (1e-9, 1, 1e9, 1):
            fixed, values = rng.random(5) < [0.5, 0.5, 0.5, 0, 0], rng.integers(2, size=5)
            node = np.where(fixed, values, constraints.lower), np.where(fixed, values, constraints.upper)
            direction = rng.normal(size=5)
            best = enumerated_minimum(direction, constraints, indicators, *node)
            loosest = lp_minimum(direction, constraints, indicators, *node)
            hull.set_bounds(*node)
            relaxed.set_bounds(*node)
            exact = hull.extreme_point(scale * direction)
            fractional = relaxed.extreme_point(scale * direction)
            feasible.append(best < INF)
            assert (exact is not None) == feasible[-1]
            if feasible[-1]:
                vertex, bound = vertex_and_bound(exact, scale * direction)
                assert hull.is_feasible(vertex)
                assert (direction @ vertex, bound / scale) == pytest.approx((best, best), abs=1e-6)
                assert bound / scale <= best + 1e-12
                vertex, bound = vertex_and_bound(fractional, scale * direction)
                assert bound / scale == pytest.approx(direction @ vertex, abs=1e-12)
                assert loosest - 1e-9 <= bound / scale <= (best if indicators else loosest) + 1e-9
    assert 10 < sum(feasible) < len(feasible)


def indicator_lmo(upper, **options):
    """`y` is 0 unless `z` is 1."""
    constraints = Constraints(0, [upper, 1], [0, 1], [[1, 0]], row_upper=5)
    return ScipLMO(constraints, indicators=[Indicator(1, 0, {0: 1}, upper=0)], **options)


def test_the_lp_and_the_checks_know_the_indicators():
    lmo, down = indicator_lmo(INF), np.array([-1.0, 0.5])
    assert lmo.constraints is None
    assert [lmo.is_feasible(np.array(x)) for x in ([3.0, 1.0], [3.0, 0.0], [0.0, 0.0])] == [True, False, True]
    assert lmo.integer_point(down).vertex.tolist() == [5, 1]
    assert lmo.max_step(np.zeros(2), np.array([1.0, 0.0])) == 5
    lmo.set_bounds(np.zeros(2), np.array([INF, 0.0]))
    assert lmo.extreme_point(down).tolist() == [0, 0]
    assert lmo.max_step(np.zeros(2), np.array([1.0, 0.0])) == 0
    lmo.set_bounds(np.array([0.0, 1.0]), np.array([INF, 1.0]))  # the row that was tight is now free
    assert lmo.extreme_point(down).tolist() == [5, 1]


def test_bounds_let_the_lp_see_an_unfixed_indicator():
    down = np.array([-1.0, 0.5])
    assert vertex_and_bound(indicator_lmo(10).extreme_point(down), down)[0] == pytest.approx([5, 0.5])


@pytest.mark.parametrize(
    ("indicator", "message"),
    [
        (Indicator(0, 1, {1: 1}, upper=0), "indicator variable y must be binary"),
        (Indicator(1, 2, {0: 1}, upper=0), "must be 0 or 1"),
        (Indicator(1, 1, {2: 1}, upper=0), "2 is not the index"),
        (Indicator(1, 1, [1, np.nan], upper=0), "NaN"),
    ],
)
def test_a_bad_indicator_is_refused(indicator, message):
    with pytest.raises(boscia.InputError, match=message):
        ScipLMO(Constraints(0, 1, [0, 1], names="yz"), indicators=[indicator])


@pytest.mark.parametrize("relaxation", ["continuous", "hull"])
def test_unbounded_or_infeasible(relaxation):
    open_ended = Constraints(0, [3, INF], [1, 0], [[1, 0], [1, -1]], [1, -INF], [INF, 0], names=["count", "level"])
    with pytest.raises(boscia.UnboundedError, match="variable level "):
        ScipLMO(open_ended, relaxation=relaxation).extreme_point([0, -1])
    assert ScipLMO(open_ended.replace(row_lower=[4, -INF]), relaxation=relaxation).extreme_point([0, -1]) is None


def test_rows_that_agree_within_the_tolerance_are_feasible():
    sides, direction = [1, 1 + 2e-8], np.array([1.0, 2.0])
    answer = ScipLMO(Constraints([0, 0], 1, 0, np.ones((2, 2)), sides, sides)).extreme_point(direction)
    assert vertex_and_bound(answer, direction)[1] == pytest.approx(1, abs=1e-7)


def users_model():
    model = pyscipopt.Model()
    model.hideOutput()
    y, z, k = model.addVar("y", ub=5), model.addVar("z", vtype="B"), model.addVar("k", vtype="I", lb=None)
    model.addConsIndicator(y <= 0, z, activeone=False)
    model.addConsIndicator(k - y >= -3, z)
    model.addCons(pyscipopt.ExprCons(k + z, lhs=-4, rhs=1))
    model.setObjective(y, "maximize")
    return model


@pytest.mark.parametrize("history", ["built", "solved", "lp", "mps"])
def test_a_users_model_is_read_and_left_unchanged(history, tmp_path, capfd):
    model = users_model()
    if history == "solved":
        model.optimize()
    elif history != "built":
        model.writeProblem(path := str(tmp_path / f"model.{history}"), verbose=False)
        model.readProblem(path)
    before = model.getStage(), model.getNConss(), str(model.getObjective())
    lmo = boscia.make_lmo("scip", model=model, relaxation="hull")
    assert lmo.names == tuple(variable.name for variable in variables_of(model))
    assert history in ("lp", "mps") or lmo.names == ("y", "z", "k")
    for costs, expected in [({"y": -2, "z": 1, "k": 1}, [3, 1, 0]), ({"y": 1, "z": 0, "k": 1}, [0, 0, -4])]:
        vertex = lmo.extreme_point([costs[name] for name in lmo.names]).vertex
        assert [vertex[lmo.names.index(name)] for name in "yzk"] == pytest.approx(expected)
    assert (model.getStage(), model.getNConss(), str(model.getObjective())) == before
    assert capfd.readouterr() == ("", "")


def test_other_constraints_are_refused_by_name():
    for kind, add in [
        ("nonlinear", lambda model, y, z: model.addCons(y * y <= z, name="mine")),
        ("SOS1", lambda model, y, z: model.addConsSOS1([y, z], name="mine")),
    ]:
        model = users_model()
        add(model, *variables_of(model)[:2])
        with pytest.raises(boscia.InputError, match=f"constraint mine is of type {kind}"):
            ScipLMO(model=model)


def hard_knapsack(size, height, relaxation):
    weights = np.random.default_rng(0).integers(1, 1000, (height, size))
    constraints = Constraints(np.zeros(size), 1, 1, weights, row_upper=weights.sum(axis=1) / 2)
    return ScipLMO(constraints, relaxation=relaxation), -weights.mean(axis=0) - np.arange(size) % 7


@pytest.mark.parametrize(("polls", "seconds"), [(3000, INF), (INF, 0.3)])
def test_a_mip_that_would_take_hours_is_stopped_and_hands_over_its_points(polls, seconds):
    (lmo, direction) = hard_knapsack(250, 30, "hull")
    count = itertools.count()
    points = []
    lmo.supervisor = SimpleNamespace(
        seconds_left=lambda: seconds, should_stop=lambda: next(count) >= polls, submit=points.append
    )
    vertex, bound = lmo.extreme_point(direction)
    assert vertex is None or bound < direction @ vertex
    assert all(map(lmo.is_feasible, points))
    assert len(points) > 1 or seconds < INF
    # Bounds that change after a limit must not be lost.
    lmo.supervisor = None
    lmo.set_bounds(np.zeros(250), (np.arange(250) < 3).astype(float))
    assert lmo.extreme_point(direction).vertex.tolist() == [1] * 3 + [0] * 247


def test_a_long_lp_runs_in_slices():
    lmo, direction = hard_knapsack(600, 300, "continuous")
    lmo.supervisor = SimpleNamespace(should_stop=lambda: True)
    assert lmo.extreme_point(direction) == (None, -INF)
    lmo.supervisor = None
    vertex, bound = vertex_and_bound(lmo.extreme_point(direction), direction)
    assert bound == pytest.approx(vertex @ direction, rel=1e-10)


@pytest.mark.parametrize(("floor", "top"), [(1e-9, 1e12), (1e-13, 1e9), (1e-16, 1e12)])
def test_a_tiny_floor_does_not_turn_a_finite_bound_into_infinity(floor, top):
    direction = np.array([0, -1.0, 0])
    region = Constraints(0, [1, top, 1], 0, [[1, 0, 0], [-1, 1, floor]], [floor, 0])
    vertex, bound = vertex_and_bound(ScipLMO(region).extreme_point(direction), direction)
    assert region.is_feasible(vertex)
    assert (direction @ vertex, bound) == pytest.approx((-top, -top))


def test_the_entry_point_is_light():
    script = "import sys, boscia_mip_scip._plugin; print({'numpy', 'numba', 'pyscipopt'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True, timeout=60) == "set()\n"
