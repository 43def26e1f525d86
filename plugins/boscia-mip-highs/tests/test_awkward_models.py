"""Small model files whose optima follow by hand, and public ones that trouble the back ends."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import boscia_core as boscia
from boscia_core.backend import MIPAnswer
from boscia_core.compiled import INFEASIBLE, OK
from boscia_mip_highs import read_model

INF = np.inf
OPTIMA = {
    "indicator_and_free": 1000,
    "lifted_cap": -102.7,
    "far_bounds": 0.34,
    "small_side": 1,
    "cents": 123456789,
    "loose_row": -1,
    "tiny_coefficient": 2,
    "flat_direction": 0.09,
}


def solved(path, **settings):
    model = read_model(path)
    settings = {"rel_gap": 0, "abs_gap": 1e-7, "time_limit": 60} | settings
    return boscia.minimize(model.objective, constraints=model.constraints, settings=settings)


@pytest.mark.parametrize("relaxation", ["auto", "hull"])
@pytest.mark.parametrize("lmo", ["auto", "highs", "scip"])
@pytest.mark.parametrize("name", OPTIMA)
def test_the_optimum_is_proved(name, lmo, relaxation):
    if lmo == "scip" and lmo not in boscia.components()["lmo"]:
        pytest.skip("no plugin for scip")
    result = solved(Path(__file__).parent / "models" / f"{name}.lp", lmo=lmo, relaxation=relaxation)
    assert (result.status, result.fun) == ("optimal", pytest.approx(OPTIMA[name], abs=2e-7))


@pytest.mark.parametrize(("name", "status", "optimum"), [("egout", "optimal", 568.1007), ("klein1", "infeasible", INF)])
def test_public_models(name, status, optimum):
    if not (path := Path(os.environ.get("BOSCIA_DATA", "-"), "mps", f"{name}.mps")).exists():
        pytest.skip("BOSCIA_DATA does not hold the model")
    result = solved(path, rel_gap=1e-6)
    assert (result.status, result.fun) == (status, pytest.approx(optimum))


def test_a_back_end_gets_no_implied_bound():
    sent = []

    class Spy(boscia.make_lmo("highs", constraints=boscia.Constraints([0], 1)).lp_solver):
        def change_bounds(self, columns, lower, upper):
            sent.extend(upper)
            super().change_bounds(columns, lower, upper)

    class Swap(boscia.Callback):
        def start(self, problem):
            problem.lmo._lp._make_solver = Spy

    rows = [[1, 1, 0], [1, 0, -7]], [3, -INF], [3, 0]
    objective, region = (
        boscia.Quadratic(np.zeros((3, 3)), [1, 2, 1]),
        boscia.Constraints(0, [INF, INF, 1], [0, 0, 1], *rows),
    )
    assert boscia.minimize(objective, constraints=region, settings={"lmo": "highs", "callbacks": [Swap()]}).fun == 4
    assert set(sent) - {0, 1} == {INF}


@pytest.mark.parametrize(
    "lie", [MIPAnswer(INFEASIBLE), MIPAnswer(OK, (np.array([0.0, 3.0]),), 1e9)], ids=["none", "best"]
)
def test_a_mip_solvers_false_claim_is_refuted(lie):
    lmo = boscia.make_lmo("highs", constraints=boscia.Constraints(0, 3, [1, 1], [[2, 3]], 5), relaxation="hull")
    lmo.mip_solver = type("Liar", (lmo.mip_solver,), {"run": lambda *_: lie})
    vertex, bound = lmo.extreme_point(np.array([3.0, 4.0]))
    assert (vertex.tolist(), bound) == ([1, 1], pytest.approx(7))


def test_an_lp_that_the_solver_cannot_decide_is_refuted_by_its_least_violation():
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=(6, 4))
    matrix[-1] = -matrix[:-1].sum(axis=0)  # the rows add up to 0 >= 6
    lmo = boscia.make_lmo("highs", constraints=boscia.Constraints(np.full(4, -INF), INF, 0, matrix, 1))

    class Rayless(lmo.lp_solver):
        def run(self, point, duals, *arguments):
            status = super().run(point, duals, *arguments)
            duals *= status != INFEASIBLE
            return status

    lmo.lp_solver = Rayless
    assert lmo.extreme_point(np.zeros(4)) is None


def test_the_users_own_models_keep_their_threads():
    script = """
import highspy, boscia_core as boscia
region = boscia.Constraints(0, 3, [1, 1], [[2, 3], [1, -1]], [5, -1])
for threads, use in enumerate([
    lambda: boscia.minimize(boscia.Quadratic([[1, 0], [0, 1]], 0), constraints=region, settings={"lmo": "highs"}),
    lambda: boscia.make_lmo("highs", constraints=region).extreme_point([1, 2]),
], 2):
    use()
    own = highspy.Highs(); own.silent(); own.setOptionValue("threads", threads); own.minimize(own.addVariable(1, 2))
    print(own.getModelStatus().name)
    highspy.Highs.resetGlobalScheduler(True)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True, timeout=200) == "kOptimal\n" * 2


def test_the_slices_of_a_long_lp_double():
    rng, limits = np.random.default_rng(5), []
    weights = rng.integers(1, 1000, (300, 600))
    lmo = boscia.make_lmo(
        "highs", constraints=boscia.Constraints(np.zeros(600), 1, 0, weights, -INF, weights.sum(1) / 2)
    )

    class Spy(lmo.lp_solver):
        iteration_slice = 20

        def run(self, *arguments):
            limits.append(self.iteration_limit)
            return super().run(*arguments)

    lmo.lp_solver = Spy
    assert lmo.extreme_point(-weights.mean(axis=0) - 100 * rng.random(600))[0] is not None
    assert limits[:3] == [20, 40, 80]
