"""The relaxation for a best subset: whether it suits a problem, and the root's two fits."""

import math
from typing import Self

import numpy as np

from boscia_core import Constraints, Problem
from boscia_core.compiled import Matrix, Vector
from boscia_core.tolerances import EPSILON
from boscia_subtree._diagonal import inverse_of
from boscia_subtree._program import dense_hessian
from boscia_subtree._selection import MOST_FEATURES, Selection, find_selection
from boscia_subtree._sweeping import Fits, examine
from boscia_subtree._walk import Walk

_TABLE_NUMBERS = 2e7
_FEW_SUBSETS = 1e9
_WEAKER = 3.0  # its gap at the root may be so many times the engine's


class SubsetRelaxation:
    def __init__(self, selection: Selection, hessian: Matrix, slopes: Vector, fits: Fits) -> None:
        self._selection, self._hessian, self._slopes, self._walk = selection, hessian, slopes, fits.walk
        self.examine = examine.bind(fits)

    @classmethod
    def of(cls, problem: Problem, rows: Constraints, root_bound: float, walk: Walk, is_eager: bool) -> Self | None:
        """Unless eager, only where the weights' limits seem not to matter, and the bound is not much the weaker."""
        if problem.integers.size > MOST_FEATURES or (selection := find_selection(rows)) is None:
            return None
        zero, (switches, weights, *_, most) = np.zeros(problem.size), selection
        if (hessian := dense_hessian(problem, zero)) is None or problem.incumbent is None:
            return None
        value, slopes = problem.value_and_gradient(zero)
        is_held_back = np.count_nonzero(np.abs(problem.incumbent.x[weights]) > 0.999 * selection.reaches) > most // 4
        if hessian[switches].any() or slopes[switches].min() < 0 or (is_held_back and not is_eager):
            return None
        if (fits := _root_fits(selection, hessian, slopes, value, walk)) is None:
            return None
        gap, is_small = problem.cutoff - root_bound, math.comb(switches.size, most) <= _FEW_SUBSETS
        pays = fits.margin < 0.05 * gap and (is_small or problem.cutoff - fits.values[1] <= _WEAKER * gap)
        return cls(selection, hessian, slopes, fits) if pays or is_eager else None

    def solution(self) -> Vector:
        selection, x = self._selection, np.zeros(self._slopes.size)
        x[selection.switches] = is_on = self._walk.lowers[self._walk.level, selection.switches] == 1
        used = np.append(selection.weights[is_on], selection.others)
        norms = np.sqrt(self._hessian.diagonal()[used])
        scaled = self._hessian[np.ix_(used, used)] / np.outer(norms, norms)
        x[used] = np.linalg.lstsq(scaled, -self._slopes[used] / norms)[0] / norms
        return x


def _root_fits(selection: Selection, hessian: Matrix, slopes: Vector, value: float, walk: Walk) -> Fits | None:
    """With the other variables eliminated, and a unit diagonal.

    Elimination moves each quadratic form by at most its rounding times the condition number, and no form exceeds what
    the large fit explains. A ridge limits the condition number, and adds at most its value at the weights' limits.
    """
    (switches, weights, others, *_, least, most), reaches = selection, selection.reaches
    order, size = np.append(others, weights), weights.size
    if not (norms := np.sqrt(hessian.diagonal()[order])).all():
        return None
    table = np.vstack([hessian[np.ix_(order, order)] / norms[:, None], slopes[order]]) / norms
    rounding, explained = 8 * order.size * EPSILON, 0.0
    for _ in others:
        if not table[0, 0] > rounding:
            return None
        rounding, explained = rounding / table[0, 0], explained + table[-1, 0] ** 2 / (2 * table[0, 0])
        table = table[1:, 1:] - np.outer(table[1:, 0], table[0, 1:] / table[0, 0])
    gram, cross = table[:-1], table[-1]
    lowest, highest = np.linalg.eigvalsh(gram)[[0, -1]]
    noise, limit = rounding * max(highest, 1.0), np.sort((reaches * norms[others.size :]) ** 2)[size - most :].sum() / 2
    ridge = max(0.0, math.sqrt(noise * (cross @ cross) / max(limit, EPSILON**4)) - lowest) if most else 0.0
    gram = gram + ridge * np.eye(size)
    if not lowest + ridge > 100 * noise or (inverse := inverse_of(gram)) is None:
        return None
    fitted = inverse @ cross
    margin = (
        (ridge and ridge * limit) + noise / (lowest + ridge) * (cross @ fitted / 2 + explained) + rounding * abs(value)
    )
    slots = max(min(most + 2, int(_TABLE_NUMBERS / (2 * size**2))), 3)
    fits = Fits(
        walk=walk,
        switches=switches,
        fees=slopes[switches],
        least_fee=float(slopes[switches].min()),
        least=least,
        most=most,
        margin=margin,
        features=np.tile(np.arange(size), (slots, 1)),
        counts=np.full(slots, size),
        rooms=np.full(slots, most),
        values=np.zeros(2 * slots),
        tables=np.empty((2 * slots * (size + 1), size)),
        column=np.zeros(size),
        ranked=np.zeros(most + 1),
    )
    fits.tables[: 2 * size + 2] = np.vstack([gram, cross, inverse, fitted])
    fits.values[:2] = value - explained, value - explained - cross @ fitted / 2
    return fits
