"""Complete solves."""

import numpy as np
import pyscipopt
import pytest

import boscia_core as boscia
from boscia_mip_scip import Indicator, ScipLMO

pytestmark = pytest.mark.parametrize("relaxation", ["auto", "hull", "continuous"])


def proved_minimum(objective, lmo, relaxation):
    result = boscia.solve(objective, lmo, {"relaxation": relaxation, "rel_gap": 0})
    assert result.status == "optimal"
    assert lmo.is_feasible(result.x)
    return pytest.approx(result.fun, abs=2e-6)


@pytest.mark.parametrize("most", [5, None])
@pytest.mark.parametrize(("fixed_cost", "optimum"), [(2, 2), (10, 9)])
def test_an_indicator_in_a_users_model(relaxation, most, fixed_cost, optimum):
    model = pyscipopt.Model()
    model.addConsIndicator(model.addVar("y", ub=most) <= 0, model.addVar("z", vtype="B"), activeone=False)
    objective = boscia.Quadratic(np.diag([2, 0]), [-6, fixed_cost], 9)
    assert proved_minimum(objective, ScipLMO(model=model), relaxation) == optimum


@pytest.mark.parametrize(("least", "optimum"), [(0, 2 / 3), (0.4, 0.68)])
def test_holding_at_most_two_of_three(relaxation, least, optimum):
    constraints = boscia.Constraints(0, 1, np.repeat([0, 1], 3), np.repeat(np.eye(2), 3, axis=1), [1, 0], [1, 2])
    indicators = [Indicator(3 + j, 0, {j: 1}, upper=0) for j in range(3)]
    indicators += [Indicator(3 + j, 1, {j: 1}, lower=least) for j in range(3)]
    objective = boscia.Quadratic(np.diag([2, 4, 8, 0, 0, 0]), np.zeros(6))
    assert proved_minimum(objective, ScipLMO(constraints, indicators=indicators), relaxation) == optimum


def test_a_big_m_row(relaxation):
    lmo = ScipLMO(boscia.Constraints(0, [5, 1], [0, 1], [[1, -1e7]], row_upper=0))
    assert proved_minimum(boscia.Quadratic(np.diag([2, 0]), [-10, 30], 25), lmo, relaxation) == 25


@pytest.mark.parametrize(
    ("target", "row", "total", "integrality", "expected"),
    [([0.9, 0.8], [2, 3], 6, [1, 1], [0, 2]), ([3, 0], [1, 1], 2.5, [1, 0], [2, 0.5]), ([3, 0], [1, 1], 2.5, 1, None)],
)
def test_chosen_by_name_with_variables_bounded_only_by_a_row(relaxation, target, row, total, integrality, expected):
    constraints = boscia.Constraints([0, 0], np.inf, integrality, [row], total, total)
    settings = {"lmo": "scip", "relaxation": relaxation}
    result = boscia.minimize(boscia.LeastSquares(np.eye(2), target), constraints=constraints, settings=settings)
    assert result.status == "infeasible" if expected is None else result.x.tolist() == expected
