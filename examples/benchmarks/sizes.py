"""Time against size on the five quadratic families, beside CPLEX.

python examples/benchmarks/sizes.py --plot sizes.png
"""

import argparse
from pathlib import Path
from statistics import geometric_mean

from measure import measure
from plots import plot_sizes

SIZES = {
    "lots": (50, 100, 200, 400, 800),
    "knapsack": (100, 200, 400, 800),
    "lattice": (20, 30, 40, 50, 60),
    "assignment": (8, 12, 16, 20, 24),
    "subset": (32, 64, 96, 128, 200),
}
GAP = 1e-4


def seconds_by_size(solver: str, family: str, arguments: argparse.Namespace) -> dict[int, float]:
    """Up to the first size at which some seed is not proved."""
    found = {}
    for size in SIZES[family]:
        runs = [measure(solver, f"{family}-{size}-{seed}", GAP, arguments.time_limit) for seed in arguments.seeds]
        for run in runs:
            run.judge(run.value, GAP, arguments.time_limit)
        if any(run.verdict != "proved" for run in runs):
            break
        found[size] = geometric_mean(run.seconds for run in runs)
    print(f"{family:12}{solver:8}", *(f"{size}: {seconds:.3f} " for size, seconds in found.items()), flush=True)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--solvers", nargs="+", default=["boscia", "cplex"])
    parser.add_argument("--seeds", type=int, nargs="+", default=[1])
    parser.add_argument("--time-limit", type=float, default=10.0)
    parser.add_argument("--plot", type=Path)
    arguments = parser.parse_args()
    times = {family: {one: seconds_by_size(one, family, arguments) for one in arguments.solvers} for family in SIZES}
    if arguments.plot:
        plot_sizes(times, arguments.time_limit, arguments.plot)


if __name__ == "__main__":
    main()
