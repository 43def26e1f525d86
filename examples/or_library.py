"""Asset data for the portfolio examples: an OR-Library file, or a made-up market."""

from contextlib import suppress
from pathlib import Path

import numpy as np

import boscia_core as boscia
from boscia_core.files import line_error, quoted, read_text

MAX_BYTES = 2**28


def read_market(path: Path | None) -> tuple[np.ndarray, np.ndarray]:
    """Mean returns and their covariance."""
    try:
        return _made_up_market() if path is None else _read(path)
    except boscia.InputError as error:
        raise SystemExit(str(error)) from None


def _read(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Its lines hold the number of assets, each one's mean and deviation, then `i j correlation` for each pair."""
    first, *lines = [line for line in enumerate(read_text(path, MAX_BYTES).split("\n"), 1) if line[1].strip()]
    size = int(*_numbers(path, first, "assets"))
    if size < 1 or len(lines) != size + size * (size + 1) // 2:
        raise line_error(path, first[0], f"not a whole OR-Library file: {len(lines)} lines follow for {size} assets")
    means, deviations = np.array([_numbers(path, line, "mean deviation") for line in lines[:size]]).T
    correlation = np.full((size, size), np.nan)
    for line in lines[size:]:
        i, j, value = _numbers(path, line, "i j correlation")
        pair = [int(asset) - 1 for asset in (i, j) if asset % 1 == 0 and 1 <= asset <= size]
        if len(pair) < 2 or not np.isnan(correlation[*pair]) or abs(value) > 1 or (i == j and value != 1):
            raise line_error(
                path, line[0], f"{quoted(line[1].strip())} is not a new pair of assets and its correlation"
            )
        correlation[*pair] = correlation[*reversed(pair)] = value
    return means, correlation * np.outer(deviations, deviations)


def _numbers(path: Path, line: tuple[int, str], expected: str) -> np.ndarray:
    with suppress(ValueError):
        numbers = np.array(line[1].split(), dtype=float)
        if numbers.size == len(expected.split()) and np.isfinite(numbers).all():
            return numbers
    raise line_error(path, line[0], f"expected the numbers `{expected}`, not {quoted(line[1].strip())}")


def _made_up_market(size: int = 25) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(0)
    loadings = rng.normal(0.01, 0.015, (size, 3))
    return rng.uniform(0.0, 0.01, size), loadings @ loadings.T + np.diag(rng.uniform(0.01, 0.04, size) ** 2)
