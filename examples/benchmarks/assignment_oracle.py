"""Time the Birkhoff oracle against scipy's `linear_sum_assignment`, and check that their optima agree.

Both are called from Python. The oracle's time includes writing its vertex; scipy returns only the indices.
"""

import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

import boscia_core as boscia

SIZES = (10, 30, 100, 500)
KINDS: dict[str, Callable[[np.random.Generator, int], Any]] = {
    "normal": lambda rng, n: rng.normal(size=(n, n)),
    "few values": lambda rng, n: rng.integers(0, 10, (n, n)).astype(float),
    "rank three": lambda rng, n: rng.normal(size=(n, 3)) @ rng.normal(size=(3, n)),
}


def microseconds(solve: Callable[[Any], object], problems: Sequence[Any]) -> float:
    """Per problem, in the fastest of three passes."""
    passes = []
    for _ in range(3):
        started = time.perf_counter()
        for problem in problems:
            solve(problem)
        passes.append(time.perf_counter() - started)
    return 1e6 * min(passes) / len(problems)


def compare(n: int, matrices: Sequence[Any]) -> tuple[float, float]:
    oracle = boscia.make_lmo("birkhoff", n=n).kernel("extreme_point")
    directions = [matrix.ravel() for matrix in matrices]
    vertex = np.empty(n * n)
    oracle_error = np.zeros(1)
    for matrix, direction in zip(matrices, directions, strict=True):
        oracle(direction, vertex, oracle_error)
        np.testing.assert_allclose(direction @ vertex, matrix[linear_sum_assignment(matrix)].sum(), atol=1e-9)
    ours = microseconds(lambda direction: oracle(direction, vertex, oracle_error), directions)
    return ours, microseconds(linear_sum_assignment, matrices)


def main() -> None:
    rng = np.random.default_rng(0)
    print(f"{'costs':<12}{'n':>5}{'oracle, µs':>14}{'scipy, µs':>14}{'ratio':>8}")
    for kind, draw in KINDS.items():
        for n in SIZES:
            ours, theirs = compare(n, [draw(rng, n) for _ in range(max(3, 100_000 // n**2))])
            print(f"{kind:<12}{n:>5}{ours:>14.1f}{theirs:>14.1f}{theirs / ours:>8.1f}")


if __name__ == "__main__":
    main()
