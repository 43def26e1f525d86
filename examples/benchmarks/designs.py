"""Experiment design on the paper's four families, at the default gap, with every design's value checked.

python examples/benchmarks/designs.py small | medium | large
"""

import argparse
import os
import time
from statistics import median

from cases import family_optima
from families import case
from measure import ONE_THREAD

FAMILIES = ["Aind", "Acorr", "Dind", "Dcorr"]
SUITES = {  # sizes, seeds, time limit
    "small": (["50-5", "60-6", "80-8", "100-10", "50-12"], range(1, 6), 60),
    "medium": (["60-15", "120-12"], range(1, 6), 120),
    "large": (["80-20", "100-25", "120-30"], [1], 60),
}


def solve(name, limit, settings=()):
    from boscia_oed import design

    study = case(name)
    runs, settings = int(study.row_upper[0]), dict(settings, time_limit=limit)
    started = time.perf_counter()
    result = design(study.data["A"], runs, criterion=study.kind, upper=study.upper, settings=settings)
    seconds = time.perf_counter() - started
    if result.x is None:
        return result, seconds
    value = study.value(result.x)
    optimum = family_optima().get(name, value)
    tolerance = 3e-6 * abs(optimum)
    is_consistent = study.violation(result.x) == 0 and abs(value - result.fun) <= tolerance
    if (
        not is_consistent
        or result.lower_bound > optimum + tolerance
        or (result.success and abs(value - optimum) > tolerance)
    ):
        raise SystemExit(f"{name}: wrong: {result}")
    return result, seconds


def describe(name, result, seconds):
    """The time, or else the gap: relative for A, and for D the difference of the logarithms."""
    gap = f"{result.gap:.1%}" if name.startswith("A") else f"{result.fun - result.lower_bound:.3f}"
    return f"{seconds:.2f}" if result.success else f"gap {gap}"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("suite", choices=list(SUITES))
    sizes, seeds, limit = SUITES[parser.parse_args().suite]
    for family in FAMILIES:
        solve(f"{family}-50-12-1", 1)  # loads the kernels
    times, proved = [], 0
    for size in sizes:
        for family in FAMILIES:
            runs = [solve(f"{family}-{size}-{seed}", limit) for seed in seeds]
            print(f"{family + '-' + size:14}", *(f"{describe(family, *run):>11}" for run in runs), flush=True)
            times += [seconds for _, seconds in runs]
            proved += sum(result.success for result, _ in runs)
    print(f"{proved} of {len(times)} proved; median {median(times):.2f} s, longest {max(times):.2f} s")


if __name__ == "__main__":
    os.environ.update(ONE_THREAD)  # the loop uses no BLAS; this covers SciPy's, which loads later
    main()
