"""What sets the line searches apart, on the segment from 0 to 1."""

import math

import numpy as np
import pytest
from formulas import BARE, assert_proved, distance, lattice
from oracles import BoxLMO, solve_by
from regions import cube, simplex
from watchers import iterations_of

import boscia_core as boscia

NAMES = boscia.components()["line_search"]
# Not quadratic, and least at 0.3.
CURVED = boscia.Objective(
    lambda x: math.exp(3 * x[0]) - 3 * math.exp(0.9) * x[0], lambda x: 3 * np.exp(3 * x) - 3 * math.exp(0.9)
)


def iterates(line_search, objective):
    settings = {
        "variant": "standard",
        "lazy": False,
        "start_active_set": ([[0]], [1]),
        "abs_gap": 0,
        "max_fw_iterations": 30,
    }
    return [
        iteration.x[0] for iteration in iterations_of(objective, BoxLMO([0], 1), line_search=line_search, **settings)
    ]


@pytest.mark.parametrize("name", ["secant", "golden-ratio"])
def test_exact_searches_find_the_minimum_to_their_tolerance(name):
    assert iterates({"name": name, "tol": 1e-7}, CURVED)[0] == pytest.approx(0.3, abs=1e-6)
    assert iterates({"name": name, "tol": 0.5}, CURVED)[0] != pytest.approx(0.3, abs=1e-3)


def test_secant_needs_two_evaluations_on_a_quadratic_and_golden_ratio_many():
    def evaluations(name):
        seen, objective = [], distance([0.3])
        first = iterates(name, boscia.Objective(objective, lambda x: seen.append(x[0]) or objective.gradient(x)))[0]
        last_start = max(place for place, x in enumerate(seen[: seen.index(first)]) if x == 0)
        return seen.index(first) - last_start

    assert evaluations("secant") == 2
    assert evaluations("golden-ratio") > 10


def test_backtracking_shrinks_until_the_decrease_suffices():
    # Armijo's test on (x - 0.3)^2 holds up to the length 0.6 * (1 - decrease).
    assert iterates("backtracking", distance([0.3]))[0] == 0.25
    assert iterates({"name": "backtracking", "decrease": 0.1}, distance([0.3]))[0] == 0.5
    assert iterates({"name": "backtracking", "shrink": 0.1}, distance([0.3]))[0] == 0.1


def test_short_step_divides_the_slope_by_the_constant():
    assert iterates({"name": "short-step", "lipschitz": 8}, distance([0.3]))[:2] == pytest.approx([0.075, 0.13125])
    assert iterates("short-step", distance([0.3]))[0] == pytest.approx(0.3)


def test_adaptive_never_overshoots_and_lowers_its_estimate_where_the_objective_flattens():
    flattening = boscia.Objective(lambda x: (x[0] - 0.9) ** 4, lambda x: 4 * (x - 0.9) ** 3)
    lowering, keeping = (iterates({"name": "adaptive", "shrink": shrink}, flattening) for shrink in (0.9, 1))
    assert keeping[-1] < lowering[-1] <= max(lowering) <= 0.9


def test_agnostic_follows_its_schedule_uphill_too():
    assert iterates("agnostic", distance([0.3]))[:3] == pytest.approx([1, 1 / 3, 1 / 6])


def test_monotonic_halves_the_schedule_until_the_objective_falls():
    steps = iterates("monotonic", distance([0.3]))
    assert steps[:2] == pytest.approx([0.5, 1 / 6])
    assert (np.diff(np.abs(np.array(steps[:10]) - 0.3)) <= 1e-12).all()


def test_fixed_keeps_its_length():
    assert iterates({"name": "fixed", "length": 0.1}, distance([0.9]))[:3] == pytest.approx([0.1, 0.19, 0.271])


@pytest.mark.parametrize("name", NAMES)
def test_no_search_leaves_the_domain(name):
    def jac(x):
        assert x[0] < 0.01
        return 1 / (0.01 - x) - 1000

    steps = iterates(
        name, boscia.Objective(lambda x: -math.log(0.01 - x[0]) - 1000 * x[0] if x[0] < 0.01 else math.inf, jac)
    )
    assert 0 < steps[0] <= max(steps) < 0.01


@pytest.mark.parametrize("name", NAMES)
def test_each_search_solves(name):
    result = solve_by("managed", lattice(4, 0), simplex(4, 6, 3), line_search=name, max_fw_iterations=50, **BARE)
    assert_proved(result, simplex(4, 6, 3).optimum(lattice(4, 0)))


class Bisection(boscia.LineSearch):
    def step(self, line):
        low, high = 0.0, line.max_step
        for _ in range(20):
            middle = (low + high) / 2
            low, high = (middle, high) if line.at(middle)[1] < 0 else (low, middle)
        return high


class Constant(boscia.LineSearch):
    def __init__(self, answer):
        self.answer = answer

    def step(self, line):
        return self.answer()


def test_a_line_search_in_plain_python():
    assert iterates(Bisection(), CURVED)[0] == pytest.approx(0.3, abs=2e-6)
    result = solve_by("managed", lattice(3, 0), cube(3, 3), line_search=Bisection(), **BARE)
    assert_proved(result, cube(3, 3).optimum(lattice(3, 0)))


@pytest.mark.parametrize("length", [-1.0, 0.0, 50.0, math.inf, math.nan])
def test_a_senseless_length_cannot_spoil_the_answer(length):
    result = solve_by("managed", lattice(3, 0), cube(3, 3), line_search=Constant(lambda: length), **BARE)
    assert_proved(result, cube(3, 3).optimum(lattice(3, 0)))


def test_a_line_searchs_exception_comes_through():
    with pytest.raises(ZeroDivisionError):
        solve_by("managed", lattice(3, 0), cube(3, 3), line_search=Constant(lambda: 1 / 0))
