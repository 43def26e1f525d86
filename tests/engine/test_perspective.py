"""The tighter objective for variables that a switch turns off."""

import numpy as np
import pytest
from formulas import BARE, assert_proved, quadratic_formula
from oracles import solve_by
from regions import Region

import boscia_core as boscia

TERMS = np.diag([2.0, 4, 0, 0]), [-4, 4, 3, 1]


def switched(low, side=0):
    """`low * z - side <= x <= 50 * z + side` for two pairs."""
    eye = np.eye(2)
    matrix = np.block([[eye, -50 * eye], [-eye, low * eye]])
    return Region([-50, -50, 0, 0], [50, 50, 1, 1], [False, False, True, True], matrix, most=side)


@pytest.mark.parametrize("way", ["self-managed", "highs-continuous"])
def test_it_raises_the_roots_bound(way):
    settings = BARE | {"node_limit": 1, "node_stop": "schedule", "fw_epsilon": 1e-6, "presolve": False}
    plain, tight = (
        solve_by(way, boscia.Quadratic(*TERMS), switched(-50), perspective=on, **settings) for on in (False, True)
    )
    assert plain.lower_bound < -2.9
    assert_proved(tight, -2, 1e-5)


@pytest.mark.parametrize("way", ["self-managed", "auto", "highs-continuous", "scip-hull"])
@pytest.mark.parametrize(("low", "side"), [(-50, 0), (0, 0), (3, 0), (-50, 0.5), (0, [0, 0, 1, 1])], ids=str)
def test_it_changes_no_solutions_value_even_where_rows_only_look_like_switches(way, low, side):
    region, formula = switched(low, side), quadratic_formula(*TERMS)
    result = solve_by(way, boscia.Quadratic(*TERMS), region, perspective=True, abs_gap=1e-6, rel_gap=0)
    assert_proved(result, region.optimum(formula.fun, formula.jac), 1e-6)
    assert all(kept.fun == pytest.approx(formula.fun(kept.x), abs=1e-9) for kept in result.solutions)
