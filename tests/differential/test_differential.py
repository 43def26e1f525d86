"""A slice of the generated models. `run.py` runs any number."""

import math

import numpy as np
import pytest

import boscia_core as boscia

pytest.importorskip("clarabel")
pytestmark = pytest.mark.skipif(
    not {"box", "highs", "scip", "subtree"} <= {*boscia.components()["lmo"], *boscia.components()["propagator"]},
    reason="needs the plugins",
)

# Seeds that have caught a fault, beside the first few hundred.
CAUGHT = [
    643,
    1202,
    1301,
    1718,
    1960,
    2232,
    117947,
    212420,
    214516,
    215325,
    215566,
    215709,
    217938,
    314438,
    457145,
    500854,
    502435,
    512237,
    515413,
    515729,
    517661,
    600721,
    602278,
    702931,
    815316,
    1014267,
    1064495,
    2002386,
]
FAR_OUT = [401659, 810966]  # a proof may fail here


@pytest.mark.parametrize("seeds", [*(range(first, first + 200) for first in (0, 200, 400)), CAUGHT], ids=str)
def test_no_answer_is_wrong_and_nearly_all_are_proved(seeds):
    from trials import run_trial

    trials = [run_trial(seed) for seed in seeds]
    assert [trial for trial in trials if trial.verdict == "wrong"] == []
    assert sum(trial.verdict != "proved" for trial in trials) <= len(trials) // 100, trials


def test_the_reference_on_a_model_solved_by_hand():
    from exact_reference import optimum
    from user_models import Model

    model = Model(None, "square", False)
    x, z, n = model.variable(0), model.binary(1000), model.variable(integer=True)
    model.row({x: 1, z: -(10**9)}, upper=0)
    model.term("square", 1, {x: 1}, -100)
    model.term("hypot", 1, {n: 1}, 2.25)
    assert optimum(model) == pytest.approx(1000 + math.hypot(1, 0.25))
    ray = model.variable(0, cost=-1)
    assert optimum(model) == -math.inf
    model.row({ray: 1, x: 1}, upper=-1)
    assert optimum(model) == math.inf


def test_a_wrong_answer_is_noticed():
    from trials import run_trial

    class TooEager(boscia.Propagator):
        def after_solve(self, node):
            node.raise_bound(node.value + 0.05 * abs(node.value))

    assert "wrong" in {run_trial(seed, propagators=[TooEager()], heuristics=[]).verdict for seed in range(30)}


@pytest.mark.parametrize("seed", FAR_OUT)
def test_noise_far_out_proves_nothing_wrong(seed):
    from trials import run_trial

    assert run_trial(seed, node_limit=300).verdict != "wrong"


@pytest.mark.parametrize("variant", ["auto", "fully-corrective"])
@pytest.mark.parametrize(("floor", "most"), [(1e-6, 5e8), (1e-9, 5e6), (1e-12, 5e6)])
def test_a_tiny_floor_beside_a_huge_amount(floor, most, variant):
    rows = [[-1, 1, 0, 0], [0, 0, 1, 2], [0, 1, most / 5, 0]], [0, 1, -math.inf], [math.inf, 3.5, 1.2 * most]
    region = boscia.Constraints([floor, 0, 0, 0], [math.inf, most, 1, 3], [0, 0, 1, 1], *rows)
    objective = boscia.Quadratic(np.diag([0, 0, 0, 2]), [0, -500 / most, 10, 1e3])
    result = boscia.minimize(objective, constraints=region, settings={"variant": variant, "rel_gap": 1e-6})
    assert (result.status, result.fun) == ("optimal", pytest.approx(-490))
