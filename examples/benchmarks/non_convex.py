"""The heuristic mode on random binary quadratics, given as plain callables.

    python examples/benchmarks/non_convex.py [--sizes 20 100] [--time-limit 10]

The reference is the optimum by enumeration up to 20 variables, and beyond that the best of 200 annealing runs.
"""

import argparse
import os

import numpy as np
from measure import ONE_THREAD

_ENUMERATED, _CHAINS, _SWEEPS = 20, 200, 300


def indefinite(size, seed):
    rng = np.random.default_rng(seed)
    Q = rng.normal(size=(size, size))
    return Q + Q.T, rng.normal(size=size)


def values(Q, c, points):
    return ((points @ Q / 2 + c) * points).sum(axis=-1)


def enumerated(Q, c):
    return values(Q, c, (np.arange(2**c.size)[:, None] >> np.arange(c.size) & 1).astype(float)).min()


def annealed(Q, c):
    rng = np.random.default_rng(0)
    points = rng.integers(2, size=(_CHAINS, c.size)).astype(float)
    for temperature in np.geomspace(1, 1e-3, _SWEEPS) * np.sqrt(c.size):
        for j in range(c.size):
            step = 1 - 2 * points[:, j]
            rise = step * (points @ Q[j] + c[j]) + Q[j, j] / 2
            points[:, j] += step * (rise < temperature * rng.exponential(size=_CHAINS))
    return values(Q, c, points).min()


def search(Q, c, limit):
    import boscia_core as boscia

    objective = boscia.Objective(lambda x: x @ Q @ x / 2 + c @ x, lambda x: Q @ x + c)
    settings = {"mode": "heuristic", "time_limit": limit}
    return boscia.minimize(objective, bounds=[(0, 1)] * c.size, integrality=True, settings=settings)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--sizes", type=int, nargs="+", default=[20, 100])
    parser.add_argument("--seeds", type=int, nargs="+", default=range(1, 11))
    parser.add_argument("--time-limit", type=float, default=10.0)
    arguments = parser.parse_args()
    search(*indefinite(5, 0), 1.0)  # loads the kernels
    print("size  seed      found  reference    excess  found after  seconds")
    for size in arguments.sizes:
        for seed in arguments.seeds:
            Q, c = indefinite(size, seed)
            reference = (enumerated if size <= _ENUMERATED else annealed)(Q, c)
            result = search(Q, c, arguments.time_limit)
            found = values(Q, c, result.x)
            after = next(point.seconds for point in result.trajectory if point.fun <= result.fun)
            excess = (found - reference) / abs(reference)
            print(f"{size:4}{seed:6}{found:11.3f}{reference:11.3f}{excess:10.2%}{after:13.2f}{result.seconds:9.2f}")


if __name__ == "__main__":
    os.environ.update(ONE_THREAD)
    main()
