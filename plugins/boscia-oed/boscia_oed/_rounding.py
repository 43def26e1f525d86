"""Columns that only the rounding of their cells keeps from being dependent, as 0.333 does in a mixture.

The best design on such columns would estimate a parameter from the rounding errors.
"""

import math
import warnings
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from boscia_core import BosciaWarning, InputError
from boscia_core.compiled import Indices, Matrix, Vector
from boscia_oed._null_space import null_space

_NEARLY_DEPENDENT = 0.05  # a singular value, once the columns are centred and have length 1
_INVOLVED = 1e-3  # of a column's weight in its own relation
_OF_RANGE = 0.1  # an error beyond this part of a factor's range is no rounding
_SINGLE_PRECISION = 1e-6
_MOST_DECIMALS = 7
_MOST_COLUMNS = 100


def check_rounding(
    data: pd.DataFrame, others: Matrix, rows: Matrix, regressors_at: Callable[[pd.DataFrame], Matrix]
) -> None:
    """Refuse a mixture beside an intercept, and warn of other relations that leave the regressors dependent.

    `rows` are the regressors at `data`, and `others` the columns of numbers that the model leaves out.
    """
    names = [name for name in data.select_dtypes("number") if data[name].nunique() > 1]
    values = data[names].to_numpy(dtype=np.float64)
    for columns in _near_relations(values):
        related, cells = [names[j] for j in columns], values[:, columns]
        listed, total = ", ".join(map(repr, related)), _mixture_total(cells, others)
        if total is not None:
            exact = cells * (total / cells.sum(axis=1, keepdims=True))
        elif (exact := _without_rounding(cells)) is None or len(null_space(rows)):
            continue
        apart = exact + _OF_RANGE * np.random.default_rng(0).random(exact.shape) * (exact.mean(axis=0) - exact)
        on, off = (_dependencies(regressors_at, data, related, moved) for moved in (exact, apart))
        if not on > off:  # the relation must be the cause
            continue
        if total is None:
            doubt = f"columns {listed} are linearly dependent but for rounding, on which the design then rests"
            warnings.warn(f"{doubt}; drop one of them", BosciaWarning, stacklevel=1)
            continue
        fault = f"columns {listed} sum to {total:g} in every row, to within rounding"
        if (np.ptp(rows, axis=0) == 0).any():
            raise InputError(
                f"{fault}, so they and the intercept are linearly dependent; for a mixture, leave the intercept out by "
                f"starting the model with `0 +`, as in '0 + {' + '.join(related)}'"
            )
        raise InputError(f"{fault}, so the model's terms are linearly dependent; drop a term, such as the squares")


def _dependencies(
    regressors_at: Callable[[pd.DataFrame], Matrix], data: pd.DataFrame, names: list[str], cells: Matrix
) -> float:
    """How many the regressors have with these cells. NaN if the model has no value there, as `C(a)` has none."""
    moved = data.copy()
    moved[names] = cells
    try:
        rows = regressors_at(moved)
    except InputError:
        return math.nan
    return len(null_space(rows)) if np.isfinite(rows).all() else math.nan


def _near_relations(values: Matrix) -> Iterator[Indices]:
    """The columns of each linear relation that nearly holds."""
    if not 2 <= values.shape[1] <= _MOST_COLUMNS or len(values) <= values.shape[1]:
        return
    _, singular_values, directions = np.linalg.svd(np.linalg.qr(_standardised(values)[0], mode="r"))
    near = directions[singular_values < _NEARLY_DEPENDENT]
    projector = np.abs(near.T @ near)
    involved = projector.diagonal() > _INVOLVED**2
    # Noise in the weights of the other columns calls for a high threshold, and a narrow component for a low one.
    weights = projector[involved] / projector[involved].max(axis=1)[:, None]
    supports = np.unique(np.vstack([weights > 30 * _INVOLVED, weights > _INVOLVED]), axis=0)
    yield from (np.flatnonzero(support) for support in supports if support.sum() > 1)


def _standardised(values: Matrix) -> tuple[Matrix, Vector]:
    """Centred columns of length 1, and the factors that scale them back."""
    ranges = np.ptp(values, axis=0)  # first, so that the squares cannot overflow
    centred = (values - values.mean(axis=0)) / ranges
    lengths = np.linalg.norm(centred, axis=0)
    return centred / lengths, ranges * lengths


def _last_places(cells: Matrix) -> Matrix:
    """The unit of each cell's last digit."""
    units = _SINGLE_PRECISION * np.abs(cells)
    for decimals in range(_MOST_DECIMALS, -1, -1):
        units[np.round(cells, decimals) == cells] = 10.0**-decimals
    return np.maximum(units, _SINGLE_PRECISION * np.abs(cells))


def _mixture_total(cells: Matrix, others: Matrix) -> float | None:
    """The sum that all rows share to within their last digits, if there is one."""
    sums = cells.sum(axis=1)
    total = float(np.median(sums))
    errors, noise = np.abs(sums - total), _SINGLE_PRECISION * abs(total)
    allowed = np.minimum(cells.shape[1] * _last_places(cells).min(axis=1), _OF_RANGE * np.ptp(cells, axis=0).min())
    if not sums.all() or not total or (errors > allowed + noise).any():
        return None
    # What looks like rounding may be a small component that the model leaves out.
    if errors.max() > noise and (np.ptp(others + sums[:, None], axis=0) <= noise).any():
        return None
    return total


def _without_rounding(cells: Matrix) -> Matrix | None:
    """The cells moved onto their relation, if the most finely written column misses it only in its last digit."""
    standard, scales = _standardised(cells)
    direction = np.linalg.svd(standard, full_matrices=False)[2][-1]
    errors = standard @ direction
    finest = (np.abs(direction) * _last_places(cells).min(axis=0) / scales).min()
    if np.abs(errors).max() > cells.shape[1] * finest:
        return None
    return cells - np.outer(errors, direction * scales)
