"""Bad input gets one clear error before the search starts."""

import math

import numpy as np
import pytest
import scipy.sparse
from formulas import distance
from oracles import PolytopeLMO, hull_oracle
from regions import INF, cube, simplex
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import boscia_core as boscia
from boscia_core.compiled import dot
from boscia_core.files import decode_text

NAN = math.nan


def test_errors_about_input_are_value_errors():
    for error in (boscia.InputError, boscia.SettingsError, boscia.IncompatibleError, boscia.UnboundedError):
        assert issubclass(error, ValueError)
        assert issubclass(error, boscia.BosciaError)


@pytest.mark.parametrize(
    ("kind", "arguments", "message"),
    [
        (boscia.Quadratic, (np.ones((2, 3)), [0, 0]), "Q must be square"),
        (boscia.Quadratic, ([1, 2], [0, 0]), "Q must be a matrix"),
        (boscia.Quadratic, (np.eye(2), [0, 0, 0]), "c must be a vector of length 2"),
        (boscia.Quadratic, ([[1, NAN], [0, 1]], [0, 0]), r"Q\[0, 1\] is NaN"),
        (boscia.Quadratic, (scipy.sparse.csr_array([[1, 0], [0, INF]]), [0, 0]), r"Q\[1, 1\] is infinite"),
        (boscia.Quadratic, (np.eye(2), [0, NAN]), r"c\[1\] is NaN"),
        (boscia.Quadratic, (np.eye(2), [0, 0], NAN), "offset"),
        (boscia.Quadratic, (np.eye(2) * 1j, [0, 0]), "real numbers"),
        (boscia.Quadratic, ([[1, 2], [2, 1]], [0, 0]), "not convex"),
        (boscia.LeastSquares, (np.eye(2), [1, 2, 3]), "y must be a vector of length 2"),
        (boscia.LeastSquares, (np.eye(2), [1, 2], -1), "ridge"),
        (boscia.LeastSquares, (np.eye(2), [1, 2], [1, 2, 3]), "ridge must be a vector of length 2"),
        (boscia.Logistic, (np.eye(2), [1, -1]), r"y\[1\]"),
        (boscia.Poisson, (np.eye(2), [-1, 1]), r"y\[0\]"),
        (boscia.Objective, (np.sum, None), "jac"),
        (boscia.Objective, (np.sum, np.ones_like, np.eye(2)), "hessp must be a function"),
        (boscia.Objective, (boscia.Quadratic, None), "not the class Quadratic itself"),
        (boscia.Objective, (3, np.ones_like), "fun must be callable"),
    ],
)
def test_bad_objectives(kind, arguments, message):
    with pytest.raises(boscia.InputError, match=message):
        kind(*arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"bounds": Bounds([0, 0, 0], [1, 1, 1])}, "bounds must be a vector of length 2"),
        ({"bounds": Bounds([0, NAN], [1, 1])}, r"bounds\[1\] is NaN"),
        ({"bounds": Bounds([0, INF], [1, INF])}, r"x\[1\]"),
        ({"bounds": 5}, "bounds must be"),
        ({"integrality": [1, 1, 1]}, "integrality must be a vector of length 2"),
        ({"integrality": [1, 4]}, "integrality"),
        ({"constraints": LinearConstraint([[1, 1, 1]], 0, 1)}, "3 columns"),
        ({"constraints": LinearConstraint([[1, NAN]], 0, 1)}, "NaN"),
        ({"constraints": LinearConstraint([[1, 1]], NAN, 1)}, "NaN"),
        ({"constraints": NonlinearConstraint(np.sum, 0, 1)}, "must be a LinearConstraint"),
        ({"constraints": {"type": "eq", "fun": np.sum}}, "must be a LinearConstraint"),
        ({"constraints": [{"type": "eq", "fun": np.sum}] * 3}, "must be a LinearConstraint"),
        ({"constraints": ([[1, 1], [1]], 0, 1)}, "A must hold real numbers"),
        ({"bounds": ([0, 0], [5, 5])}, "may be .lower, upper., or a pair for each"),
        ({"bounds": np.array([[0, 0], [5, 5]])}, "may be .lower, upper., or a pair for each"),
        ({"bounds": [(0, 1), (0, 1), (0, 1, 2)]}, "bounds must be"),
        ({"integrality": [1, [1, 0]]}, "integrality must hold real numbers"),
        ({"jac": np.ones_like}, "jac"),
    ],
)
def test_bad_arguments_of_minimize(arguments, message):
    with pytest.raises(boscia.InputError, match=message):
        boscia.minimize(distance([1, 1]), **{"bounds": (0, 1)} | arguments)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"relgap": 0.1}, "'rel_gap'"),
        ({"variant": "bpgc"}, "'bpcg'"),
        ({"line_search": "secnt"}, "'secant'"),
        ({"branching": "most_infeasible"}, "'most-infeasible'"),
        ({"node_selection": "bestbound"}, "'best-bound'"),
        ({"heuristics": ["roundng"]}, "'rounding'"),
        ({"propagators": "localdual"}, "'local-dual'"),
        ({"relaxation": "hul"}, "'hull'"),
        ({"line_search": {"name": "secant", "toll": 1}}, "'tol'"),
        ({"line_search": {"tol": 1}}, "name"),
        ({"propagators": ["sharpness"]}, "sharpness.*constant"),
        ({"heuristics": [{"name": "rounding", "probability": 2}]}, "probability"),
        ({"branching": 3}, "BranchingRule"),
        ({"callbacks": [boscia.Callback]}, "not the class Callback itself"),
        ({"rel_gap": -1}, "rel_gap"),
        ({"abs_gap": NAN}, "abs_gap"),
        ({"time_limit": "10"}, "time_limit"),
        ({"node_limit": 1.5}, "node_limit"),
        ({"verbose": "no"}, "verbose"),
        ({"start": [0, 0, 0]}, "start must be a vector of length 2"),
        ({"start": [0, NAN]}, r"start\[1\] is NaN"),
        ({"start_active_set": ([[0, 0, 0]], [1])}, "start_active_set"),
        ({"start_active_set": ([[0, 0]], [-1])}, "weights"),
        ({"lmo": "box"}, "lmo"),
    ],
    ids=str,
)
def test_bad_settings(settings, message):
    seen = []
    with pytest.raises(boscia.InputError, match=message):
        boscia.solve(distance([1, 1]), hull_oracle(cube(2)), {"callbacks": [seen.append]} | settings)
    assert not seen


def test_unknown_name_is_reported_for_an_infeasible_problem_too():
    with pytest.raises(boscia.SettingsError, match="'bpcg'"):
        boscia.minimize(distance([1, 1]), **simplex(2, 5, 1).arguments(), settings={"variant": "bpgc"})


@pytest.mark.parametrize(
    ("objective", "lmo", "message"),
    [
        (distance([1, 1, 1]), hull_oracle(cube(2)), "3 variables, but the region has 2"),
        (np.sum, hull_oracle(cube(2)), "the objective must be"),
        (distance([1, 1]), "box", "the oracle must be"),
        (distance([1, 1]), boscia.ManagedLMO(lambda *_: [0, 0, 0], [0, 0], 1, True), "oracle returned shape"),
        (distance([1, 1]), boscia.ManagedLMO(lambda *_: [0, NAN], [0, 0], 1, True), r"oracle returned x\[1\]"),
    ],
)
def test_bad_arguments_of_solve(objective, lmo, message):
    with pytest.raises(boscia.InputError, match=message):
        boscia.solve(objective, lmo)


def test_an_oracle_that_maximises_proves_nothing():
    dearest = boscia.ManagedLMO(lambda direction, lower, upper: np.where(direction > 0, upper, lower), 0, [5, 5], True)
    with pytest.raises(boscia.InputError, match="must minimise"):
        boscia.solve(distance([1, 3]), dearest)


def test_a_relaxation_that_the_oracle_lacks():
    with pytest.raises(boscia.IncompatibleError, match=r"PolytopeLMO has no 'hull'"):
        boscia.solve(distance([1, 1]), PolytopeLMO(simplex(2, 1)), {"relaxation": "hull"})


def test_rows_that_no_installed_oracle_takes_name_the_package():
    if {"highs", "scip"} & set(boscia.components()["lmo"]):
        pytest.skip("a back end takes any rows")
    rows = LinearConstraint([[1, 2, 3], [3, 1, 1]], ub=4)
    with pytest.raises(boscia.InputError, match="boscia-mip-highs"):
        boscia.minimize(distance([1, 1, 1]), bounds=(0, 3), constraints=rows, integrality=1)


@pytest.mark.parametrize(
    "build",
    [
        lambda: boscia.Quadratic(np.broadcast_to(1.0, (10**5, 10**5)), 0),
        lambda: boscia.LeastSquares(scipy.sparse.coo_array((10**10, 3)), 0),
        lambda: boscia.as_vector(0, "lower", 10**12),
    ],
)
def test_a_huge_size_is_refused_before_anything_is_allocated(build):
    with pytest.raises(boscia.InputError, match="is too large"):
        build()


@pytest.mark.parametrize("name", ["box", "birkhoff"])
def test_a_huge_oracle_is_refused(name):
    if name not in boscia.components()["lmo"]:
        pytest.skip(f"no plugin for {name}")
    with pytest.raises(boscia.InputError, match="is too large"):
        boscia.make_lmo(name, n=10**9)


def test_text_in_another_code_page_is_not_misread_in_silence():
    with pytest.warns(boscia.BosciaWarning, match="a.txt: read as Windows-1252.*save it as UTF-8"):
        decode_text("Москва".encode("cp1251"), "a.txt")
    assert decode_text("Größe".encode("cp1252"), "a.txt") == "Größe"


def test_a_helper_called_from_python_names_its_plain_function():
    with pytest.raises(TypeError, match=r"only a kernel .* dot\.py_func"):
        dot(np.ones(3), np.ones(3))
    assert dot.py_func(np.arange(3.0), np.arange(3.0)) == 5
