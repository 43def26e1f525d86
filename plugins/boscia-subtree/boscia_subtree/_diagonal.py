"""The diagonal that can be taken out of a positive definite matrix."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from boscia_core.compiled import Flags, Matrix, Vector
from boscia_core.tolerances import EPSILON

_WELL_CONDITIONED = 1e8  # of a diagonal entry times the inverse's
_WORTHWHILE = 0.2  # of what each variable could take alone
_ACCURACY = 0.02
_MOST_STEPS = 40
_SHRINK = 0.3


def inverse_of(matrix: Matrix) -> Matrix | None:
    """None unless it is positive definite."""
    factor, failure = lapack.dpotrf(matrix.T)
    if failure:
        return None
    upper = lapack.dpotri(factor, overwrite_c=True)[0]
    full = upper + upper.T
    full.flat[:: len(full) + 1] /= 2
    return full


def steady_inverse(matrix: Matrix) -> Matrix | None:
    """None also if too few of its digits would be right."""
    inverse = inverse_of(matrix)
    is_steady = inverse is not None and (inverse.diagonal() * matrix.diagonal()).max() < _WELL_CONDITIONED
    return inverse if is_steady else None


def is_definite_without(matrix: Matrix, amounts: Vector) -> bool:
    """Whether `matrix - diag(amounts)` is, by more than a Cholesky factorisation's rounding can account for."""
    rounding = 4 * len(matrix) * EPSILON * matrix.diagonal()
    return not lapack.dpotrf((matrix - np.diag(amounts + rounding)).T, clean=False, overwrite_a=True)[1]


def safe_diagonal(inverse: Matrix) -> Vector:
    """Half of one that leaves `inverse` below a diagonal matrix, by diagonal dominance."""
    roots = np.sqrt(inverse.diagonal())
    return 0.5 / (roots * (np.abs(inverse) @ (1 / roots)))


def largest_diagonal(inverse: Matrix, is_wanted: Flags, should_stop: Callable[[], bool]) -> Vector | None:
    """Nearly the largest sum that these variables' entries can give. None if that is too little to pay."""
    inverse = inverse if is_wanted.all() else inverse[np.ix_(is_wanted, is_wanted)]
    alone = 1 / inverse.diagonal()
    share = 1 / _largest_eigenvalue(inverse * np.sqrt(np.outer(alone, alone)))
    if share < _WORTHWHILE or (matrix := inverse_of(inverse)) is None:
        return None
    amounts = np.zeros(is_wanted.size)
    amounts[is_wanted] = _follow_barrier(matrix, 0.8 * share * alone, alone, should_stop)
    return amounts


def _largest_eigenvalue(matrix: Matrix) -> float:
    """From below, by the power method."""
    vector = np.cos(np.arange(len(matrix)) ** 2.0)
    for _ in range(20):
        vector = matrix @ (vector / np.linalg.norm(vector))
    return float(np.linalg.norm(vector))


def _follow_barrier(matrix: Matrix, amounts: Vector, alone: Vector, should_stop: Callable[[], bool]) -> Vector:
    """Newton's method on `sum(d / alone) / mu + log det(matrix - diag(d)) + sum(log(d))`, as `mu` falls."""
    step, amounts, mu = amounts, 0 * amounts, 0.2
    for _ in range(_MOST_STEPS):
        if (inverse := inverse_of(matrix - np.diag(amounts + step))) is None:
            step = step / 2
            continue
        amounts = amounts + step
        slopes = 1 / amounts - inverse.diagonal()
        hessian = inverse * inverse + np.diag(amounts**-2)
        _, steps, failure = lapack.dposv(hessian.T, np.column_stack([slopes, 1 / alone]), overwrite_a=True)
        if failure or should_stop():
            break
        if (steps @ [1, 1 / mu]) @ (slopes + 1 / (mu * alone)) < 0.2 * amounts.size:  # near enough to the centre
            if mu < _ACCURACY:
                break
            mu *= _SHRINK
        step = steps @ [1, 1 / mu]
        step *= min(1.0, 0.6 / np.maximum(step * inverse.diagonal(), -step / amounts).max())
    return amounts
