"""Complete solves, from Python and from the command line."""

import csv
import itertools
import json
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import boscia_core as boscia
from boscia_core import Constraints, Quadratic
from boscia_core.cli import main
from boscia_mip_highs import read_model

INF = np.inf
PLANTS = Path(__file__).parents[3] / "examples" / "models" / "plants.lp"
EXACT = {"rel_gap": 0, "abs_gap": 1e-7}


def sparse_weights(least):
    """Three weights that sum to 1, of which at most two are held, each at `least` or more."""
    one, none = np.eye(3), np.zeros(3)
    rows = np.block([[one, -one], [-one, least * one], [none + 1, none], [none, none + 1]])
    region = Constraints(0, 1, [0, 0, 0, 1, 1, 1], rows, [-INF] * 6 + [1, 0], [0] * 6 + [1, 2])
    return Quadratic(np.diag([2, 4, 8, 0, 0, 0]), np.zeros(6)), region


SPLIT = Quadratic(2 * np.eye(2), [-6, 0], 9)
CASES = {
    "big M": (Quadratic(np.diag([2, 0]), [-10, 30], 25), Constraints(0, [5, 1], [0, 1], [[1, -1e7]], -INF, 0), 25),
    "bounded by a row": (
        Quadratic(2 * np.eye(2), [-1.8, -1.6], 1.45),
        Constraints(0, INF, [1, 1], [[2, 3]], 6, 6),
        2.25,
    ),
    "mixed": (SPLIT, Constraints(0, INF, [1, 0], [[1, 1]], 2.5, 2.5), 1.25),
    "no integer point": (SPLIT, Constraints(0, INF, [1, 1], [[1, 1]], 2.5, 2.5), INF),
    "two held": (*sparse_weights(0), 2 / 3),
    "least holding": (*sparse_weights(0.4), 0.68),
}


@pytest.mark.parametrize("relaxation", ["auto", "hull", "continuous"])
@pytest.mark.parametrize("case", CASES)
def test_small_cases(case, relaxation):
    objective, region, optimum = CASES[case]
    for result in (
        boscia.solve(objective, boscia.make_lmo("highs", constraints=region, relaxation=relaxation), EXACT),
        boscia.minimize(objective, constraints=region, settings=EXACT | {"lmo": "highs", "relaxation": relaxation}),
    ):
        assert result.status == ("optimal" if optimum < INF else "infeasible")
        assert result.fun == pytest.approx(optimum, abs=1e-6)
        assert result.lower_bound <= optimum + 1e-12
        assert result.x is None or region.is_feasible(result.x)


def solve(capsys, *arguments):
    assert main(["solve", *map(str, arguments), "--json"]) == 0
    out, err = capsys.readouterr()
    return json.loads(out), err


def cheapest_dispatch(model, running):
    """For each period, bisect on the marginal cost at which the running plants meet the demand."""
    names, rows = model.constraints.names, model.constraints.matrix.toarray()
    indicators = np.flatnonzero(model.constraints.integrality)
    x = np.zeros(len(names))
    x[indicators] = running
    least, most = -np.sort(rows[3:, indicators], axis=0)[[3, 0]] * running
    for period, demand in enumerate(model.constraints.row_lower[:3]):
        if not least.sum() <= demand <= most.sum():
            return INF
        outputs, bracket = np.flatnonzero(rows[period]), [0.0, 1000.0]
        costs, curvatures = model.objective.c[outputs], model.objective.Q.diagonal()[outputs]
        for _ in range(60):
            x[outputs] = np.clip((sum(bracket) / 2 - costs) / curvatures, least, most)
            bracket[int(x[outputs].sum() > demand)] = sum(bracket) / 2
    return x @ model.objective.Q @ x / 2 + model.objective.c @ x


@pytest.mark.skipif(not PLANTS.exists(), reason="the examples are not beside the tests")
def test_the_shipped_model_matches_enumeration(capsys, tmp_path):
    model = read_model(PLANTS)
    best = min(cheapest_dispatch(model, running) for running in itertools.product((0, 1), repeat=8))
    answer, progress = solve(capsys, PLANTS, "--rel-gap", 1e-7, "--output", tmp_path / "x.csv")
    assert (answer["status"], answer["fun"]) == ("optimal", pytest.approx(best, rel=1e-7))
    assert progress
    with (tmp_path / "x.csv").open() as file:
        assert {row["variable"]: float(row["value"]) for row in csv.DictReader(file)} == answer["x"]


def test_a_maximisation_in_its_own_sense(capsys, tmp_path):
    pytest.importorskip("matplotlib")
    path = tmp_path / "profit.lp"
    path.write_text("Maximize\n 5.2 a + b + 100 - [ 2 a^2 ] / 2\nSubject To\n a + b <= 4.5\nGeneral\n a b\nEnd")
    files = "--output", tmp_path / "x.sol", "--plot", tmp_path / "x.svg"
    answer, progress = solve(capsys, path, "--rel-gap", 0, *files)
    assert (answer["fun"], answer["x"]) == (pytest.approx(108.4), {"a": 2, "b": 2})
    assert answer["fun"] <= answer["lower_bound"] <= answer["fun"] + 1e-6
    assert "108.4" in progress
    assert "-108.4" not in progress
    assert (tmp_path / "x.sol").read_text().splitlines()[1:] == ["a 2", "b 2"]
    assert "incumbent, 108.4" in (tmp_path / "x.svg").read_text()


def test_infeasible_is_a_status_and_unbounded_an_error(capsys, tmp_path):
    path = tmp_path / "model.lp"
    path.write_text("Minimize\n a\nSubject To\n 2 a + 2 b = 3\nGeneral\n a b\nEnd")
    answer, progress = solve(capsys, path, "--quiet")
    assert (answer["status"], answer["x"], progress) == ("infeasible", None, "")
    path.write_text("Minimize\n a - far\nSubject To\n a + far >= 3\nGeneral\n a\nEnd")
    assert main(["solve", str(path), "--quiet"]) == 2
    assert "model.lp: variable far is unbounded" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_inside_a_mip_reports_the_best_so_far(tmp_path):
    weights = np.random.default_rng(0).integers(1, 1000, (31, 250))
    sums = [" + ".join(f"{weight} x{j}" for j, weight in enumerate(row)) for row in weights]
    rows = "\n".join(f"{terms} <= 60000" for terms in sums[1:])
    names = " ".join(f"x{j}" for j in range(250))
    (tmp_path / "hard.lp").write_text(f"Maximize\n{sums[0]}\nSubject To\n{rows}\nBinary\n{names}\nEnd")
    script = """
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits it as ignored
from boscia_core.backend import Watch
from boscia_core.cli import main
polls, poll = iter(range(10**9)), Watch.should_stop
def press_at_a_poll(watch):
    if next(polls) == 50:
        signal.raise_signal(signal.SIGINT)
    return poll(watch)
Watch.should_stop = press_at_a_poll
sys.exit(main(["solve", "hard.lp", "--json", "--rel-gap=0", "--set=relaxation=hull"]))
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, timeout=200, check=False)
    answer = json.loads(done.stdout)
    assert (done.returncode, answer["status"]) == (128 + signal.SIGINT, "interrupted")
    assert (weights[1:] @ list(answer["x"].values()) <= 60000).all()
    assert answer["fun"] == weights[0] @ list(answer["x"].values())
