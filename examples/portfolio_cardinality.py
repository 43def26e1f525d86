"""The least variance for a given return, holding at most k assets. Needs boscia-mip-highs."""

import argparse
from pathlib import Path

import numpy as np
from or_library import read_market
from scipy.linalg import block_diag
from scipy.optimize import Bounds, LinearConstraint

import boscia_core as boscia


def least_variance(means, covariance, least_return, assets, least_holding):
    """The variables are the weights, then an indicator variable for each."""
    size = means.size
    eye = np.eye(size)
    ones = np.ones(size)
    zeros = np.zeros(size)
    return boscia.minimize(
        boscia.Quadratic(block_diag(2 * covariance, 0 * eye), np.zeros(2 * size)),
        bounds=Bounds(0, 1),
        constraints=[
            LinearConstraint(np.r_[ones, zeros], 1, 1),
            LinearConstraint(np.r_[means, zeros], lb=least_return),
            LinearConstraint(np.r_[zeros, ones], ub=assets),
            LinearConstraint(np.c_[eye, -eye], ub=0),
            LinearConstraint(np.c_[eye, -least_holding * eye], lb=0),
        ],
        integrality=np.r_[zeros, ones],
        settings={"rel_gap": 1e-4, "abs_gap": 1e-12, "time_limit": 600},  # variances are small numbers
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, nargs="?", help="an OR-Library port file (default: a made-up market)")
    parser.add_argument("--assets", type=int, default=5)
    parser.add_argument("--least-return", type=float, default=0.006)
    parser.add_argument("--least-holding", type=float, default=0.01)
    arguments = parser.parse_args()
    means, covariance = read_market(arguments.file)
    result = least_variance(means, covariance, arguments.least_return, arguments.assets, arguments.least_holding)
    print(result.message)
    if result.x is not None:
        weights = result.x[: means.size]
        print(f"return {means @ weights:.6f}, variance {result.fun:.8f}")
        for asset in np.flatnonzero(weights > 1e-9):
            print(f"asset {asset + 1:3}: {weights[asset]:.2%}")
