"""Best-subset regression: the k columns of a CSV file that fit best. Needs boscia-lmo-simple."""

import argparse
from pathlib import Path

import numpy as np
from regression_table import made_up_table, read_table, standardised

import boscia_core as boscia


def coefficient_bounds(A, y):
    """Bounds that every subset's best fit keeps, so that the answer is the best subset outright.

    Such a fit w has |A w| <= |y|, as A w is a projection of y. So |w[j]| <= |y| * sqrt(inv(A'A)[j, j]).
    """
    if np.linalg.matrix_rank(A) < A.shape[1]:
        raise SystemExit("the columns are linearly dependent, so no bound can be derived: give --bound")
    return np.linalg.norm(y) * np.linalg.norm(np.linalg.pinv(A), axis=1)


def best_subset(A, y, k, bounds, time_limit=None):
    """The variables are the coefficients, then an indicator variable for each."""
    objective = boscia.LeastSquares(np.c_[A, np.zeros_like(A)], y)
    oracle = boscia.make_lmo("cardinality", k=k, low=-bounds, high=bounds, n=A.shape[1])
    return boscia.solve(objective, oracle, {"rel_gap": 1e-6, "time_limit": time_limit})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, nargs="?", help="a CSV file with a header (default: made-up data)")
    parser.add_argument("-k", type=int, default=3, help="columns to choose")
    parser.add_argument("--response", help="its column (default: the last)")
    parser.add_argument("--ignore", nargs="+", default=[], help="columns to leave out")
    parser.add_argument("--bound", type=float, help="on each coefficient of a unit column (default: a proved one)")
    parser.add_argument("--time-limit", type=float)
    arguments = parser.parse_args()
    table = read_table(arguments.file, arguments.response, arguments.ignore) if arguments.file else made_up_table(False)
    names = table[0]
    A = standardised(table[1])
    y = table[2] - table[2].mean()
    bounds = coefficient_bounds(A, y) if arguments.bound is None else arguments.bound
    result = best_subset(A, y, arguments.k, bounds, arguments.time_limit)
    print(result.message)
    print(f"half the squared residual: {result.fun:.3f} (at least {result.lower_bound:.3f})")
    for column in np.flatnonzero(result.x[: len(names)]):
        print(f"{names[column]:>12} {result.x[column]:12.3f}")
