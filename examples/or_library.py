"""Asset data for the portfolio examples: an OR-Library file, or a made-up market."""

from pathlib import Path

import numpy as np

import boscia_core as boscia


def read_market(path: Path | None) -> tuple[np.ndarray, np.ndarray]:
    """Mean returns and their covariance.

    The file holds the number of assets, each one's mean and standard deviation, then `i j correlation` for each pair.
    """
    if path is None:
        return _made_up_market()
    try:
        numbers = np.array(boscia.decode_text(boscia.read_bytes(path, 2**28), path).split(), dtype=float)
        size = int(numbers[0])
        means, deviations = numbers[1 : 1 + 2 * size].reshape(size, 2).T
        first, second, values = numbers[1 + 2 * size :].reshape(size * (size + 1) // 2, 3).T
        correlation = np.zeros((size, size))
        rows, columns = first.astype(int) - 1, second.astype(int) - 1
        correlation[rows, columns] = correlation[columns, rows] = values
    except boscia.InputError as error:
        raise SystemExit(str(error)) from None
    except (ValueError, IndexError) as error:
        raise SystemExit(f"{path}: not a whole OR-Library portfolio file: {error}") from None
    return means, correlation * np.outer(deviations, deviations)


def _made_up_market(size: int = 25) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(0)
    loadings = rng.normal(0.01, 0.015, (size, 3))
    return rng.uniform(0.0, 0.01, size), loadings @ loadings.T + np.diag(rng.uniform(0.01, 0.04, size) ** 2)
