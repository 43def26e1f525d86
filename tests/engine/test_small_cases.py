"""Small problems on which solvers of this kind go wrong, through every oracle, compiled and as callables."""

import math

import numpy as np
import pytest
from formulas import BARE, EXACT, assert_proved, assert_valid, distance_terms, log_barrier, quadratic_formula
from oracles import PLUGIN_WAYS, WAYS, solve_by
from regions import INF, Region, cube, simplex

import boscia_core as boscia


@pytest.fixture(params=WAYS)
def way(request):
    return request.param


@pytest.fixture(params=[boscia.Quadratic, quadratic_formula], ids=["compiled", "callables"])
def quadratic(request):
    return request.param


@pytest.mark.parametrize("propagators", [None, ["local-dual"], ["global-dual"]], ids=str)
def test_a_steep_slope_along_the_simplex_fixes_nothing(way, quadratic, propagators):
    A, y = np.array([[-3.0, 3, -3], [0, -3, -1]]), np.array([0.0, -1])
    objective = quadratic(2 * A.T @ A, 100 - 2 * A.T @ y, y @ y)
    result = solve_by(way, objective, simplex(3, 1), start=[1, 0, 0], abs_gap=0, rel_gap=0, propagators=propagators)
    assert_proved(result, 109)
    assert result.x.tolist() == [0, 0, 1]


def test_all_vertices_tie(way, quadratic):
    assert_proved(solve_by(way, quadratic(*distance_terms([0.5] * 4)), cube(4), **EXACT), 1)


def test_a_wide_absolute_gap_stops_at_the_root(way, quadratic):
    result = solve_by(way, quadratic(*distance_terms([0.5] * 4)), cube(4), abs_gap=1.1)
    assert (result.status, result.fun, result.nodes) == ("optimal", 1, 1)
    assert -0.1 - 1e-12 <= result.lower_bound <= 1


def test_an_optimum_of_zero_has_gap_zero(way, quadratic):
    result = solve_by(way, quadratic(*distance_terms([1, 0])), cube(2))
    assert (result.status, result.fun, result.lower_bound, result.gap) == ("optimal", 0, 0, 0)


@pytest.mark.parametrize("repeats", [1, 2])
def test_strong_convexity_counts_once(way, quadratic, repeats):
    propagators = [{"name": "strong-convexity", "modulus": 20}] * repeats
    settings = BARE | {"propagators": propagators}
    assert_proved(solve_by(way, quadratic(*distance_terms([0.4, 0.3], 10)), cube(2), **settings), 2.5)


@pytest.mark.parametrize("start", [None, [0, 3, 5]], ids=str)
@pytest.mark.parametrize("propagators", [[], ["local-dual", "global-dual"]], ids=["plain", "tightened"])
def test_a_target_outside_the_box(way, quadratic, propagators, start):
    objective = quadratic(*distance_terms([-0.5, 2.6, 5.4]))
    result = solve_by(way, objective, cube(3, 5), propagators=propagators, start=start, **EXACT)
    assert_proved(result, 0.57)
    assert result.x.tolist() == [0, 3, 5]


def test_a_nearly_whole_switch_does_not_pass_for_zero(way, quadratic):
    region = Region(0, [5, 1], [False, True], [1, -1e7], most=0)
    result = solve_by(way, quadratic(np.diag([2, 0]), [-10, 30], 25), region, **EXACT)
    assert_proved(result, 25)
    assert result.x.tolist() == [0, 0]


def test_variables_bounded_only_by_a_row(way, quadratic):
    region = Region([0, 0], INF if way in PLUGIN_WAYS else 4, True, [2, 3], 6, 6)
    result = solve_by(way, quadratic(*distance_terms([0.9, 0.8])), region, **EXACT)
    assert_proved(result, 2.25)
    assert result.x.tolist() == [0, 2]
    assert not np.signbit(result.x).any()


def test_no_root_vertex_is_in_the_domain(way):
    result = solve_by(way, log_barrier([1, 2, 6]), simplex(3, 4), **EXACT)
    assert_proved(result, -6 * math.log(2))
    assert result.x.tolist() == [1, 1, 2]


def test_no_solution_is_in_the_domain(way):
    result = solve_by(way, log_barrier([1, 2, 6]), simplex(3, 2))
    assert (result.status, result.x, result.fun, result.success) == ("infeasible", None, INF, False)


def test_an_infeasible_rounding_is_refused(way, quadratic):
    result = solve_by(way, quadratic(*distance_terms([0.6] * 3)), simplex(3, 2, 1), heuristics=["rounding"], **EXACT)
    assert_proved(result, 0.68)
    assert all(solution.x.sum() == 2 for solution in result.solutions)


def test_a_fractional_total_needs_the_real_variable(way, quadratic):
    objective = quadratic(*distance_terms([3, 0]))
    upper = INF if way in PLUGIN_WAYS else 3
    result = solve_by(way, objective, simplex(2, 2.5, upper, [True, False]), **EXACT)
    assert_proved(result, 1.25)
    assert result.x == pytest.approx([2, 0.5])
    assert solve_by(way, objective, simplex(2, 2.5, upper)).status == "infeasible"


@pytest.mark.parametrize(("price", "optimum"), [(2, 2), (10, 9)])
def test_a_switch_as_a_row(way, quadratic, price, optimum):
    region = Region(0, [5, 1], [False, True], [1, -5], most=0)
    assert_proved(solve_by(way, quadratic(np.diag([2, 0]), [-6, price], 9), region, **EXACT), optimum)


@pytest.mark.parametrize(("price", "optimum"), [(2, 2), (10, 9)])
def test_a_switch_as_an_indicator(quadratic, price, optimum):
    pytest.importorskip("boscia_mip_scip")
    model = pytest.importorskip("pyscipopt").Model()
    amount, switch = model.addVar("y", ub=5), model.addVar("z", vtype="B")
    model.addConsIndicator(amount <= 0, switch, activeone=False)
    lmo = boscia.make_lmo("scip", model=model)
    assert_proved(boscia.solve(quadratic(np.diag([2, 0]), [-6, price], 9), lmo, EXACT), optimum)


@pytest.mark.parametrize("variant", ["auto", "away", "pairwise", "bcg"])
def test_the_objective_never_sees_a_negative_entry(way, variant):
    objective = boscia.Objective(
        lambda x: math.pow(x[0], 2.5) + 2 * math.pow(x[1], 2.5),
        lambda x: [2.5 * math.pow(x[0], 1.5), 5 * math.pow(x[1], 1.5)],
    )
    result = solve_by(way, objective, simplex(2, 3), variant=variant, **EXACT)
    assert_proved(result, 2**2.5 + 2)
    assert result.x.tolist() == [2, 1]


@pytest.mark.parametrize(
    ("terms", "region", "settings", "optimum"),
    [
        pytest.param((np.zeros((3, 3)), np.zeros(3), 7), simplex(3, 2), {}, 7, id="constant"),
        pytest.param(distance_terms([1, 1, 0]), simplex(3, 2), {"start": [1, 1, 0]}, 0, id="flat-start"),
        pytest.param(distance_terms([0.5, 0.5]), Region([1, 2], [1, 2]), {}, 2.5, id="all-fixed"),
        pytest.param(distance_terms([1, 0.5, -1]), simplex(3, 1, integrality=False), {}, 1.125, id="no-integer"),
    ],
)
def test_trivial_problems_end_at_the_root(way, quadratic, terms, region, settings, optimum):
    result = solve_by(way, quadratic(*terms), region, abs_gap=1e-7, rel_gap=0, **settings)
    assert_proved(result, optimum)
    assert result.nodes == 1


@pytest.mark.parametrize(
    ("fun", "jac", "message"),
    [
        (np.sum, lambda x: np.array([1, math.nan, 1]), r"gradient.*NaN"),
        (np.sum, lambda x: np.ones(2), r"gradient.*length 3"),
        (lambda x: math.nan, np.ones_like, "objective is NaN"),
        (lambda x: -INF, np.ones_like, "objective is -inf"),
        (lambda x: x, np.ones_like, "one real number"),
        (np.sum, True, "pair"),
    ],
)
def test_a_broken_objective_gets_a_clear_error(way, fun, jac, message):
    with pytest.raises(boscia.InputError, match=message):
        solve_by(way, boscia.Objective(fun, jac), simplex(3, 2))


@pytest.mark.parametrize("good_calls", [0, 9])
def test_the_objectives_exception_comes_through(way, good_calls):
    formula, failure, allowance = quadratic_formula(*distance_terms([0.6] * 3)), KeyError("mine"), [0] * good_calls

    def fun(x):
        if not allowance:
            raise failure
        return formula.fun(x) + allowance.pop()

    with pytest.raises(KeyError) as caught:
        solve_by(way, boscia.Objective(fun, formula.jac), simplex(3, 2))
    assert caught.value is failure


@pytest.mark.parametrize("way", ["self-managed", *PLUGIN_WAYS])
def test_a_free_variable(way, quadratic):
    assert_proved(solve_by(way, quadratic(*distance_terms([0.2])), Region([-INF], INF), **EXACT), 0.04)


def test_a_concave_quadratic_is_refused():
    with pytest.raises(boscia.InputError, match="not convex"):
        boscia.Quadratic(*distance_terms([0.4], -1))


@pytest.mark.parametrize("start", [None, [0], [1]], ids=str)
def test_a_concave_callable_proves_nothing(way, start):
    with pytest.warns(boscia.BosciaWarning, match="not convex"):
        result = solve_by(way, quadratic_formula(*distance_terms([0.4], -1)), cube(1), start=start)
    assert not result.success
    assert result.lower_bound == -INF
    assert "not convex" in result.message
    assert_valid(result, -0.36)


@pytest.mark.parametrize(("least", "optimum"), [(0, 2 / 3), (0.4, 0.68)])
@pytest.mark.parametrize("way", [way for way in WAYS if way != "self-managed"])
def test_two_holdings_out_of_three(way, quadratic, least, optimum):
    eye, ones, zeros = np.eye(3), np.ones(3), np.zeros(3)
    matrix = np.block([[eye, -eye], [-eye, least * eye], [ones, zeros], [zeros, ones]])
    region = Region(np.zeros(6), 1, np.r_[zeros, ones], matrix, [-INF] * 6 + [1, 0], [0] * 6 + [1, 2])
    result = solve_by(way, quadratic(np.diag([2, 4, 8, 0, 0, 0]), np.zeros(6)), region, abs_gap=1e-6, rel_gap=0)
    assert_proved(result, optimum, 1e-6)
    assert region.contains(result.x)
