"""Logistic regression with at most k features and an intercept. Needs boscia-lmo-simple."""

import argparse
from pathlib import Path

import numpy as np
from regression_table import made_up_table, read_table, standardised
from scipy.optimize import Bounds, LinearConstraint

import boscia_core as boscia


def sparse_logistic(A, labels, k, ridge, bound):
    """The variables are the coefficients, an indicator variable for each, and the intercept."""
    samples, size = A.shape
    eye = np.eye(size)
    ones = np.ones(size)
    zeros = np.zeros(size)
    return boscia.minimize(
        boscia.Logistic(np.c_[A, np.zeros_like(A), np.ones(samples)], labels, ridge=np.r_[ridge * ones, zeros, 0]),
        bounds=Bounds(np.r_[-bound * ones, zeros, -np.inf], np.r_[bound * ones, ones, np.inf]),
        constraints=[
            LinearConstraint(np.c_[eye, -bound * eye, zeros], ub=0),
            LinearConstraint(np.c_[eye, bound * eye, zeros], lb=0),
            LinearConstraint(np.r_[zeros, ones, 0], ub=k),
        ],
        integrality=np.r_[zeros, ones, 0],
        settings={"rel_gap": 1e-4},
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, nargs="?", help="a CSV file with a header (default: made-up data)")
    parser.add_argument("-k", type=int, default=3, help="features to choose")
    parser.add_argument("--response", help="the column of 0s and 1s (default: the last)")
    parser.add_argument("--ignore", nargs="+", default=[], help="columns to leave out")
    parser.add_argument("--ridge", type=float, default=1.0)
    parser.add_argument("--bound", type=float, default=3.0, help="on each coefficient, per standard deviation")
    arguments = parser.parse_args()
    table = read_table(arguments.file, arguments.response, arguments.ignore) if arguments.file else made_up_table(True)
    names, features, labels = table
    A = standardised(features) * np.sqrt(labels.size)
    result = sparse_logistic(A, labels, arguments.k, arguments.ridge, arguments.bound)
    print(result.message)
    print(f"loss: {result.fun:.4f} (at least {result.lower_bound:.4f}), intercept {result.x[-1]:.4f}")
    for column in np.flatnonzero(result.x[: len(names)]):
        note = "  (at its bound)" if np.isclose(abs(result.x[column]), arguments.bound) else ""
        print(f"{names[column]:>12} {result.x[column]:9.4f}{note}")
