"""What a solve costs beside its search: start-up, Python per node, memory, and overrun of the time limit.

python examples/benchmarks/resources.py start | python | memory | free | limit --data DIR
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path
from statistics import median

import numpy as np
from cases import load
from measure import ONE_THREAD
from peers import FAMILIES

MODEL = Path(__file__).parents[1] / "models" / "plants.lp"
SMALL_SOLVE = """
import boscia_core as boscia
objective = boscia.Quadratic([[2, 1, 0], [1, 2, 1], [0, 1, 2]], [-3, -4, -2])
assert boscia.minimize(objective, bounds=(0, 3), constraints=([1, 1, 1], 2, 2), integrality=True).success
"""


def solve(name, settings):
    from boscia_core import Constraints, Logistic, Poisson, Quadratic, minimize

    case = load(name)
    objective = {"quadratic": Quadratic, "logistic": Logistic, "poisson": Poisson}[case.kind](**case.data)
    region = Constraints(case.lower, case.upper, case.integer, case.rows, case.row_lower, case.row_upper)
    return minimize(objective, constraints=region, settings={"rel_gap": 1e-4, **settings})


def start_up(_):
    boscia = str(Path(sys.executable).with_name("boscia"))
    commands = {
        "a small problem from Python": [sys.executable, "-c", SMALL_SOLVE],
        "boscia solve": [boscia, "solve", str(MODEL)],
        "boscia --help": [boscia, "--help"],
    }
    for label, command in commands.items():
        with tempfile.TemporaryDirectory() as cache:
            environment, times = os.environ | ONE_THREAD | {"NUMBA_CACHE_DIR": cache}, []
            for _ in range(6):
                started = time.perf_counter()
                subprocess.run(command, check=True, capture_output=True, env=environment, timeout=300)
                times.append(time.perf_counter() - started)
        print(f"{label:30} first run {times[0]:6.2f} s, later {median(times[1:]):5.2f} s")


def python_per_node(_):
    """The time outside kernels, found by wrapping the one place where Python enters them."""
    from boscia_core.compiled import Kernel

    enter, inside = Kernel.__call__, [0.0]

    def timed(kernel, *vectors):
        before = kernel.seconds
        status = enter(kernel, *vectors)
        inside[0] += kernel.seconds - before
        return status

    def totals(names, settings):
        """Nodes, seconds, and seconds in kernels: each the least of five runs."""
        plain = [[solve(name, settings) for name in names] for _ in range(5)]
        Kernel.__call__, in_kernels = timed, []
        for _ in range(5):
            inside[0] = 0.0
            for name in names:
                solve(name, settings)
            in_kernels.append(inside[0])
        Kernel.__call__ = enter
        seconds = min(sum(result.seconds for result in results) for results in plain)
        return np.array([sum(result.nodes for result in plain[0]), seconds, min(in_kernels)])

    for family in FAMILIES:
        names = [f"{family}-{seed}" for seed in (1, 2, 3)]
        root = totals(names, {"node_limit": 1})
        nodes, seconds, compiled = totals(names, {}) - root
        each, python = 1e6 * seconds / nodes, 1e6 * (seconds - compiled) / nodes
        start = 1e3 * root[1] / len(names)
        print(f"{family:14} set-up and root {start:4.1f} ms; then {each:4.0f} µs a node, {python:3.0f} in Python")


def memory(_):
    def report(progress):
        is_done = progress.open_nodes >= 1_000_000
        if is_done or progress.nodes % 200_000 == 0:
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
            print(f"{progress.nodes:10,} nodes, {progress.open_nodes:10,} open, peak {peak:5.0f} MiB", flush=True)
        return is_done

    # Short node solves prune little, so that the nodes pile up within minutes.
    print(solve("lattice-60-1", {"callbacks": [report], "max_fw_iterations": 3, "time_limit": 1200}).message)


def free_variables(_):
    """Least squares with no bounds, and three integer variables."""
    import boscia_core as boscia

    rng = np.random.default_rng(0)
    A = rng.normal(size=(1200, 600))
    y = A @ rng.normal(0, 3, 600) + rng.normal(size=1200)

    def solve_it():
        assert boscia.minimize(
            boscia.LeastSquares(A, y), integrality=np.arange(600) < 3, settings={"rel_gap": 1e-4}
        ).success

    ours, plain = (min(timeit.repeat(run, number=1, repeat=4)) for run in (solve_it, lambda: np.linalg.lstsq(A, y)))
    print(f"Boscia {ours:.2f} s, numpy.linalg.lstsq {plain:.2f} s: {ours / plain:.1f} times")


def overrun(arguments):
    if arguments.data is None:
        raise SystemExit("limit needs --data, the folder of the models")
    models = [str(arguments.data / f"{name}.lp") for name in ("netmod_dol2", "slay10m", "squfl025-040", "unitcommit1")]
    cases = [("lattice-60-1", {})]
    cases += [
        (model, {"lmo": lmo, "relaxation": r})
        for model in models
        for lmo in ("highs", "scip")
        for r in ("auto", "hull")
    ]
    for name, settings in cases:
        solve(name, settings | {"time_limit": 0.1})
        worst = max(solve(name, settings | {"time_limit": limit}).seconds - limit for limit in (0.7, 2.0))
        print(f"{Path(name).stem:14} {' '.join(settings.values()):12} {max(worst, 0):5.2f} s over", flush=True)


if __name__ == "__main__":
    studies = {"start": start_up, "python": python_per_node, "memory": memory, "free": free_variables, "limit": overrun}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("study", choices=list(studies))
    parser.add_argument("--data", type=Path, help="the folder of the MINLPLib models")
    arguments = parser.parse_args()
    studies[arguments.study](arguments)
