"""Every component of the core passes the checks of its kind."""

import math
import subprocess
import sys

import numpy as np
import pytest
import scipy.sparse

import boscia_core as boscia
from boscia_core import builtin, testing
from boscia_core.testing import Case, Subject, parametrize_with_checks

CASES = {case.name: case for case in testing.default_cases()}
RNG = np.random.default_rng(0)
A = RNG.standard_normal((9, 4))


def distances(scale):
    """Twice the squared distance to a point of halves, times `scale`: whole-valued at scale 1."""
    centre = np.array([0.5, 1.5, 2.5, 0.5])
    objective = boscia.Quadratic(4 * scale * np.eye(4), -4 * scale * centre, 2 * scale * centre @ centre)
    return [Case(name, objective, CASES[name].make_lmo) for name in ("box", "knapsack")]


def following_the_optimum(case):
    return Subject({"name": "debug", "point": case.region.points[case.values.argmin()]}, cases=[case])


# These rest on a promise about the problem.
SPECIAL = {
    "integral-objective": Subject("integral-objective", cases=distances(1)),
    "sharpness": Subject({"name": "sharpness", "constant": 1.0, "exponent": 0.5}, cases=distances(0.5)),
    "debug": following_the_optimum(CASES["knapsack"]),
}


def stock(hook):
    return [SPECIAL.get(name, name) for name in hook()]


@parametrize_with_checks(testing.check_variant, stock(builtin.boscia_variant))
def test_variants(check):
    check()


@parametrize_with_checks(testing.check_line_search, stock(builtin.boscia_line_search))
def test_line_searches(check):
    check()


@parametrize_with_checks(testing.check_branching, stock(builtin.boscia_branching))
def test_branching_rules(check):
    check()


@parametrize_with_checks(testing.check_node_selection, stock(builtin.boscia_node_selection))
def test_node_selections(check):
    check()


@parametrize_with_checks(testing.check_heuristic, stock(builtin.boscia_heuristic))
def test_heuristics(check):
    check()


@parametrize_with_checks(testing.check_propagator, stock(builtin.boscia_propagator))
def test_propagators(check):
    check()


@parametrize_with_checks(testing.check_callback, stock(builtin.boscia_callback))
def test_callbacks(check):
    check()


@parametrize_with_checks(testing.check_presolver, stock(builtin.boscia_presolver))
def test_presolvers(check):
    check()


@parametrize_with_checks(
    testing.check_objective,
    [
        boscia.Quadratic(A.T @ A, A[0], 3.0),
        Subject(boscia.Quadratic(scipy.sparse.diags([1.0, 0.0, 2.0]), [1, 0, -1]), name="sparse"),
        boscia.LeastSquares(A, RNG.standard_normal(9), ridge=0.5),
        boscia.Logistic(A, RNG.integers(0, 2, 9), ridge=[0, 1, 2, 3]),
        boscia.Poisson(A, RNG.integers(0, 5, 9), ridge=0.1),
        Subject(
            boscia.Objective(lambda x: np.exp(x).sum(), np.exp, lambda x, direction: np.exp(x) * direction),
            points=RNG.standard_normal((4, 3)),
        ),
    ],
)
def test_objectives(check):
    check()


@parametrize_with_checks(testing.check_lmo, [Subject(case.make_lmo, name=name) for name, case in CASES.items()])
def test_the_kits_own_oracles(check):
    check()


@pytest.mark.parametrize(
    ("name", "count"),
    [("box", 4**4), ("simplex", math.comb(11, 4) - 5 * math.comb(7, 4)), ("bare oracle", 155)],
)
def test_enumeration_finds_as_many_points_as_counting_does(name, count):
    assert len(CASES[name].region.points) == count


def test_enumeration_finds_the_vertices_over_real_variables():
    lmo = boscia.ManagedLMO(lambda *_: None, [0, 0], [2, 1], [1, 0])
    lmo.constraints = boscia.Constraints([0, 0], [2, 1], [1, 0], [[1, 2]], row_upper=2.5)
    points = Case("wedge", boscia.Quadratic(np.eye(2), 0), lambda: lmo).region.points
    assert points.tolist() == [[0, 0], [0, 1], [1, 0], [1, 0.75], [2, 0], [2, 0.25]]


def test_the_checks_run_without_pytest():
    script = "import sys, boscia_core.testing as kit; kit.check_lmo.checks('x'); sys.exit('pytest' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], timeout=120).returncode == 0
