"""A presolver may change the variables, and the user never sees the search's."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from formulas import EXACT, lattice_terms

import boscia_core as boscia
from boscia_core.testing import ConformanceError, check_presolver

SIZE = 5
ROW = np.array([1.0, 2.0, 1.0, 3.0, 1.0])


class Mirror(boscia.Presolver):
    """Substitutes `x = 1 - y[::-1]`."""

    def presolve(self, model):
        objective, rows = model.objective, model.constraints
        shift = rows.matrix @ np.ones(rows.size)
        mirrored = boscia.Constraints(
            self.mirror(rows.upper),
            self.mirror(rows.lower),
            rows.integrality[::-1],
            -rows.matrix[:, ::-1],
            rows.row_lower - shift,
            rows.row_upper - shift,
        )
        Q, c = np.asarray(objective.Q), objective.c
        quadratic = boscia.Quadratic(Q[::-1, ::-1], -(Q.sum(axis=1) + c)[::-1], objective(np.ones(rows.size)))
        return boscia.Reduction(boscia.Model(quadratic, mirrored), self.mirror, self.mirror, "mirrored")

    @staticmethod
    def mirror(x):
        return 1 - x[::-1]


def solve(presolver, lower=0, **settings):
    pytest.importorskip("boscia_mip_highs")
    objective = boscia.Quadratic(*lattice_terms(SIZE, 1))
    settings = EXACT | {"presolvers": [presolver]} | settings
    return boscia.minimize(objective, bounds=(lower, 3), constraints=(ROW, 0, 9), integrality=1, settings=settings)


def enumerated():
    objective = boscia.Quadratic(*lattice_terms(SIZE, 1))
    return min((point for point in itertools.product(range(4), repeat=SIZE) if ROW @ point <= 9), key=objective)


def test_the_mirror_passes_the_kit():
    check_presolver(Mirror)


def test_solutions_come_back_in_the_users_variables(capsys):
    result, objective = solve(Mirror(), verbose=True), boscia.Quadratic(*lattice_terms(SIZE, 1))
    assert (result.status, tuple(result.x)) == ("optimal", enumerated())
    assert [one.fun for one in result.solutions] == pytest.approx([objective(one.x) for one in result.solutions])
    assert "mirrored" in capsys.readouterr().err


def test_workers_search_the_presolved_model():
    with ThreadPoolExecutor(2) as executor:
        assert tuple(solve(Mirror(), executor=executor, parallel_after=0).x) == enumerated()


def test_the_start_is_given_in_the_users_variables():
    first = solve(Mirror(), start=[3, 0, 0, 1, 0], pool_size=1000).trajectory[0]
    assert first.fun == pytest.approx(boscia.Quadratic(*lattice_terms(SIZE, 1))([3, 0, 0, 1, 0]))


def test_a_callback_sees_the_users_variables():
    seen = []

    class Watch(boscia.Callback):
        def on_solution(self, solution):
            seen.append(tuple(solution.x))

    with pytest.warns(boscia.BosciaWarning, match="Mirror is skipped: the callback Watch"):
        solve(Mirror(), callbacks=[Watch()])
    assert seen[-1] == enumerated()


def test_a_component_may_accept_the_presolved_model(capsys):
    class Last(boscia.BranchingRule):
        accepts_presolved = True

        def scores(self, node, candidates):
            return candidates

    assert tuple(solve(Mirror(), branching=Last(), verbose=True).x) == enumerated()
    assert "mirrored" in capsys.readouterr().err


def test_the_kit_notices_a_presolver_that_never_acts():
    class Idle(boscia.Presolver):
        def presolve(self, model):
            return None

    with pytest.raises(ConformanceError, match="reduces none"):
        check_presolver(Idle)


def test_a_presolver_that_loses_a_row_cannot_produce_an_infeasible_solution():
    class Careless(boscia.Presolver):
        def presolve(self, model):
            rows = model.constraints.replace(row_upper=np.inf)
            return boscia.Reduction(boscia.Model(model.objective, rows), np.copy, np.copy)

    assert ROW @ solve(Careless(), node_limit=300).x <= 9


class Denier(boscia.Presolver):
    def presolve(self, model):
        return boscia.Reduction(None)


def test_presolve_can_be_turned_off():
    assert solve(Denier()).status == "infeasible"
    assert tuple(solve(Denier(), presolve=False).x) == enumerated()


def test_an_unbounded_variable_is_named_as_the_user_knows_it():
    pytest.importorskip("boscia_mip_highs")
    objective = boscia.Quadratic(np.diag([0.0, 1.0, 1.0]), [1, 0, 0])
    with pytest.raises(boscia.UnboundedError, match=r"x\[0\]"):
        boscia.minimize(objective, constraints=([1, 1, 1], -np.inf, 4), settings={"presolvers": [Mirror()]})
