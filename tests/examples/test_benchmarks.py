"""The benchmark scripts run on tiny instances. Each checks its own answers, and nothing here is timed."""

import importlib
import os
import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from boscia_core.compiled import Kernel

for package in (
    "boscia_cvxpy",
    "boscia_graph_iso",
    "boscia_mip_scip",
    "boscia_network_design",
    "boscia_oed",
    "matplotlib",
):
    pytest.importorskip(package)

EXAMPLES = Path(__file__).parents[2] / "examples"
AMPLE_SECONDS = 120


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLES / "benchmarks")
    monkeypatch.setattr(os, "environ", os.environ.copy())  # the scripts set thread counts
    return importlib.import_module


@pytest.fixture
def run(script, monkeypatch, capsys):
    def run_main(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        script(name).main()
        return capsys.readouterr().out

    return run_main


@pytest.fixture
def data(script, tmp_path):
    """A data folder in which every city is the same small network, and one graph stands for all."""
    (candidates := tmp_path / "networks" / "candidates").mkdir(parents=True)
    for city in script("networks").CITIES:
        for kind in ("net", "trips"):
            shutil.copy(EXAMPLES / "networks" / f"eight_{kind}.tntp", candidates.parent / f"{city}_{kind}.tntp")
        for count in (1, 2):
            shutil.copy(EXAMPLES / "networks" / "eight_candidates.csv", candidates / f"{city}-{count}.csv")
    (graphs := tmp_path / "graphs").mkdir()
    shutil.copy(EXAMPLES / "graphs" / "prism.g6", graphs)
    (graphs / "index.csv").write_text("file,family,vertices\nprism.g6,prisms,10\n")
    return tmp_path


def test_every_choice_of_every_study_proves_a_small_case(script, run, data, monkeypatch):
    ablations = script("ablations")
    full = ablations.studies

    def small(workers):
        return {name: shrunk(study) for name, study in full(workers).items()}

    def shrunk(study):
        return study._replace(cases=lambda folder: study.cases(folder)[:1], limit=AMPLE_SECONDS)

    monkeypatch.setattr(ablations, "studies", small)
    monkeypatch.setattr(ablations, "DESIGN_SIZES", ["12-3"])
    output = run("ablations", "--data", data, "--plots", data / "plots")
    proved = [line.split()[-3] for line in output.splitlines() if line.startswith("  ")]
    assert proved == ["1"] * sum(len(study.choices) for study in full({}).values())
    assert {plot.stem for plot in (data / "plots").iterdir()} == set(full({}))


def test_peers(run):
    limit = "--time-limit", AMPLE_SECONDS
    output = run("peers", "families", "--only", "lattice-4", "--seeds", 1, "--solvers", "boscia", "scip", *limit)
    assert [line.split() for line in output.splitlines()[2:4]] == [["proved", "1", "1"], ["wrong", "0", "0"]]


def test_sizes(run, script, monkeypatch, tmp_path):
    monkeypatch.setattr(script("sizes"), "SIZES", {"lattice": (3,)})
    assert "3: " in run("sizes", "--solvers", "scip", "--time-limit", AMPLE_SECONDS, "--plot", tmp_path / "sizes.png")
    assert (tmp_path / "sizes.png").stat().st_size


def test_the_general_families_have_their_published_optima(script):
    pytest.importorskip("boscia_newton")
    pytest.importorskip("boscia_presolve")
    cases, optima = script("cases"), script("cases").family_optima()
    for name in (f"{family}-1" for family in script("peers").GENERAL):
        answer = script("solvers").boscia(cases.load(name), 1e-6, AMPLE_SECONDS)()
        assert answer.claims_optimal
        assert cases.load(name).value(np.array(answer.x)) == pytest.approx(optima[name], rel=3e-6)


def test_designs(script, run, monkeypatch):
    monkeypatch.setitem(script("designs").SUITES, "small", (["12-3"], [1], AMPLE_SECONDS))
    assert "4 of 4 proved" in run("designs", "small")


def test_networks(run, data):
    assert "0.1%: 20 of 20" in run("networks", "designs", "--data", data)


def test_graphs(run, data):
    output = run("graphs", "peers", "--data", data / "graphs", "--solvers", "boscia", "vf2++")
    assert "solved of 1 1 1" in " ".join(output.split())


def test_parallel(run):
    output = run("parallel", "--cases", "lattice-8-1", "--repeats", 1, "--executors", "processes")
    assert [line.split()[1] for line in output.splitlines()] == ["alone", "processes"]


def test_the_time_in_python(script, monkeypatch, capsys):
    enter = Kernel.__call__
    monkeypatch.setattr(script("resources"), "FAMILIES", ["lattice-16"])
    script("resources").python_per_node(None)
    _, each, in_python = map(float, re.findall(r"-?[\d.]+", capsys.readouterr().out.split("root")[1]))
    assert in_python < each, "some of a node's time is found in kernels"
    assert Kernel.__call__ is enter


def test_the_assignment_benchmark_refuses_optima_that_differ(script, monkeypatch):
    benchmark, matrices = script("assignment_oracle"), np.random.default_rng(0).normal(size=(3, 6, 6))
    benchmark.compare(6, matrices)
    monkeypatch.setattr(benchmark, "linear_sum_assignment", lambda matrix: linear_sum_assignment(-matrix))
    with pytest.raises(AssertionError, match="Not equal"):
        benchmark.compare(6, matrices)


@pytest.mark.parametrize("number", range(10))
def test_a_cvxpy_model_agrees_with_the_one_made_by_hand(script, monkeypatch, number):
    monkeypatch.setattr(script("front_ends"), "REPEATS", 1)
    script("front_ends").compare_cvxpy(list(script("cvxpy_models").SIZES)[number], 6, 1)
