"""What a front end costs, against the same model given to `minimize` by hand.

python examples/benchmarks/front_ends.py cvxpy | traced | nl --data DIR
"""

import argparse
import csv
import time
import warnings
from pathlib import Path

import numpy as np
from cases import load

import boscia_core as boscia

SETTINGS = {"rel_gap": 1e-4, "time_limit": 60}
SEEDS, REPEATS = (1, 2, 3), 3


def fastest(prepare):
    """The least seconds of a few runs, and the last one's answer. `prepare` gives the function to time."""
    seconds = []
    for _ in range(REPEATS):
        run, started = prepare(), time.perf_counter()
        answer = run()
        seconds.append(time.perf_counter() - started)
    return min(seconds), answer


def compare_cvxpy(build, size, seed):
    """The seconds by hand, those in which CVXPY compiles the problem for its own solvers, and those of our method."""
    import cvxpy
    from cvxpy.reductions.solvers.conic_solvers.clarabel_conif import CLARABEL

    import boscia_cvxpy  # noqa: F401

    class AnyCone(CLARABEL):
        MIP_CAPABLE, MI_SUPPORTED_CONSTRAINTS = True, CLARABEL.SUPPORTED_CONSTRAINTS

        def name(self):
            return "ANY_CONE"

    def on_new_problem(use):
        problem = build(size, np.random.default_rng(seed))[0]
        return lambda: (use(problem), problem)[1]

    _, objective, rows = build(size, np.random.default_rng(seed))
    by_hand, result = fastest(lambda: lambda: boscia.minimize(objective, constraints=rows, settings=SETTINGS))
    own, _ = fastest(lambda: on_new_problem(lambda problem: problem.get_problem_data(AnyCone())))
    ours, problem = fastest(lambda: on_new_problem(lambda problem: problem.solve(method="boscia", **SETTINGS)))
    sign = -1 if isinstance(problem.objective, cvxpy.Maximize) else 1
    assert (result.status, problem.status) == ("optimal", "optimal")
    assert abs(sign * problem.value - result.fun) <= 2e-4 * abs(result.fun) + 2e-6
    return by_hand, own, ours


def through_cvxpy(_):
    from cvxpy_models import SIZES

    print(f"{'':20}{'by hand':>10}{'CVXPY':>10}{'ours':>10}{'(ours - CVXPY) / by hand':>28}")
    for build, size in SIZES.items():
        by_hand, own, ours = np.exp(np.log([compare_cvxpy(build, size, seed) for seed in SEEDS]).mean(axis=0))
        print(
            f"{f'{build.__name__}-{size}':20}{by_hand:10.3f}{own:10.3f}{ours:10.3f}{(ours - own) / by_hand:28.2f}",
            flush=True,
        )


def compare_traced(case):
    A, y, ridge = (case.data[key] for key in ("A", "y", "ridge"))
    rows = boscia.Constraints(case.lower, case.upper, case.integer, case.rows, case.row_lower, case.row_upper)

    def loss(x):
        return np.sum(np.logaddexp(0, A @ x) - y * (A @ x)) + ridge @ x**2 / 2

    compiled, first = fastest(
        lambda: lambda: boscia.minimize(boscia.Logistic(A, y, ridge), constraints=rows, settings=SETTINGS)
    )
    traced, second = fastest(lambda: lambda: boscia.minimize(loss, constraints=rows, settings=SETTINGS))
    assert second.success
    assert abs(first.fun - second.fun) <= 2e-4 * first.fun
    return compiled, traced


def tracing(_):
    compiled, traced = np.exp(np.log([compare_traced(load(f"logistic-32-{seed}")) for seed in SEEDS]).mean(axis=0))
    print(f"logistic-32: Logistic {compiled:.3f} s, traced {traced:.3f} s, ratio {traced / compiled:.2f}")


def nl_files(arguments):
    with (arguments.data / "index.csv").open() as index:
        published = {row["name"]: row["optimum"] for row in csv.DictReader(index)}
    warnings.simplefilter("ignore", boscia.BosciaWarning)
    for name, optimum in published.items():
        try:
            model = boscia.read_model(arguments.data / f"{name}.nl")
        except boscia.InputError as error:
            print(f"{name:24}refused: {str(error).partition(': ')[2]}")
            continue
        for limit in (0.2, 0.2, SETTINGS["time_limit"]):  # the first two load the kernels
            result = boscia.minimize(
                model.objective, constraints=model.constraints, settings=SETTINGS | {"time_limit": limit}
            )
        found = f"{result.status:12}{result.seconds:7.2f} s{result.fun:18.10g}{result.gap:9.2%}"
        print(f"{name:24}{found}   published: {optimum}", flush=True)


if __name__ == "__main__":
    studies = {"cvxpy": through_cvxpy, "traced": tracing, "nl": nl_files}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("study", choices=list(studies))
    parser.add_argument("--data", type=Path, help="the folder of the .nl files, with an index.csv")
    arguments = parser.parse_args()
    if arguments.study == "nl" and not arguments.data:
        parser.error("nl needs --data")
    studies[arguments.study](arguments)
