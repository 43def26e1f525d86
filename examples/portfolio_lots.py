"""A mean-variance portfolio in integer numbers of lots. Needs boscia-lmo-simple."""

import argparse
from pathlib import Path

import numpy as np
from or_library import read_market
from scipy.optimize import Bounds, LinearConstraint

import boscia_core as boscia


def best_lots(means, covariance, lots, most_per_asset, risk_aversion):
    """Minimise `risk_aversion * variance - return` of the weights `x / lots`."""
    return boscia.minimize(
        boscia.Quadratic(2 * risk_aversion * covariance / lots**2, -means / lots),
        bounds=Bounds(0, most_per_asset),
        constraints=LinearConstraint(np.ones(means.size), lots, lots),
        integrality=True,
        settings={"rel_gap": 1e-6, "abs_gap": 1e-12},  # returns are small numbers
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, nargs="?", help="an OR-Library port file (default: a made-up market)")
    parser.add_argument("--lots", type=int, default=20, help="equal lots to place")
    parser.add_argument("--most", type=int, default=5, help="lots in one asset")
    parser.add_argument("--risk-aversion", type=float, default=10.0)
    arguments = parser.parse_args()
    means, covariance = read_market(arguments.file)
    result = best_lots(means, covariance, arguments.lots, arguments.most, arguments.risk_aversion)
    print(result.message)
    if result.x is not None:
        weights = result.x / arguments.lots
        print(f"return {means @ weights:.6f}, variance {weights @ covariance @ weights:.8f}")
        for asset in np.flatnonzero(result.x):
            print(f"asset {asset + 1:3}: {result.x[asset]:.0f} lots")
