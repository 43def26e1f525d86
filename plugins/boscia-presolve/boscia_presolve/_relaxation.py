"""The root relaxation, by Clarabel. Its answers only guide choices of which every one is valid, so none is checked."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from boscia_core import Constraints
from boscia_core.compiled import Vector
from boscia_core.tolerances import FAR
from boscia_presolve._matrices import padded, picking, scaled
from boscia_presolve._switches import Switches

_ACCURACY = 1e-4
_MOST_ITERATIONS = 40
# A lazy big M can stall it. The ratios are then huge, and `Lifted` would lie far below the plain objective.
_FAILURES = ("Infeasible", "InsufficientProgress", "NumericalError")


class Relaxed(NamedTuple):
    x: Vector
    value: float  # up to a constant
    ratios: Vector  # for `Lifted`, with which its relaxation is as high as this one


class Relaxation:
    """Of a quadratic objective. Each `d y^2` of the switches is `t` with `t z >= d y^2`, a second-order cone."""

    def __init__(self, hessian: Any, costs: Vector, switches: Switches, amounts: Vector) -> None:
        count, self._size = amounts.size, costs.size
        size, self._roots = costs.size + count, np.sqrt(amounts)
        self._ranges = self._roots * np.maximum(-switches.least, switches.most)
        self._hessian, self._costs = hessian, costs
        self._cones, self._cone_sides = [], np.zeros(0)
        if count:
            forms, centres = scaled(switches.forms, self._roots, size), self._roots * switches.centres
            self._unit = unit = float(np.clip(np.median(self._ranges) / 4, 1e-3, 1e3))  # of `t`, squared
            levels = picking(costs.size + np.arange(count), unit, size)
            states = picking(switches.binaries, unit * (1 - 2 * switches.off_values), size)
            order = np.arange(3 * count).reshape(3, count).T.ravel()
            self._cones = [scipy.sparse.vstack([-levels - states, states - levels, -2 * forms], "csr")[order]]
            sides = np.concatenate([unit * switches.off_values, -unit * switches.off_values, -2 * centres])
            self._cone_sides = sides[order]
            self._hessian = padded(hessian, size, size) - forms.T @ forms
            self._costs = np.append(costs, np.full(count, unit**2 / 2)) + centres @ forms
        self._hessian = scipy.sparse.triu(self._hessian, format="csc")

    def solve(self, rows: Constraints, seconds: float) -> Relaxed | None:
        import clarabel  # many models never get here

        matrix, sides, equations = _as_inequalities(rows, self._costs.size)
        kinds = [clarabel.ZeroConeT(equations), clarabel.NonnegativeConeT(sides.size - equations)]
        kinds += [clarabel.SecondOrderConeT(3)] * self._roots.size
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads = False, 1
        settings.max_iter, settings.time_limit = _MOST_ITERATIONS, seconds
        settings.tol_gap_rel = settings.tol_feas = _ACCURACY
        settings.iterative_refinement_enable = False
        matrix = scipy.sparse.vstack([matrix, *self._cones], "csr").tocsc()
        all_sides = np.append(sides, self._cone_sides)
        answer = clarabel.DefaultSolver(self._hessian, self._costs, matrix, all_sides, kinds, settings).solve()
        x, multipliers = np.array(answer.x), np.array(answer.z)[sides.size :]
        has_failed = any(failure in str(answer.status) for failure in _FAILURES)
        if has_failed or not (np.isfinite(x).all() and np.isfinite(multipliers).all()):
            return None
        return Relaxed(np.clip(x[: self._size], rows.lower, rows.upper), answer.obj_val, self._ratios(multipliers))

    def _ratios(self, multipliers: Vector) -> Vector:
        """A cone's multipliers are the cut `t >= d (2 r y - r^2 z)`.

        Where `z` is 0 its two terms disagree on `r`. That of `z` is the ratio at which `z` would start to pay.
        """
        if not multipliers.size:
            return multipliers
        first, second, _ = multipliers.reshape(-1, 3).T
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = self._unit * np.sqrt(np.abs((first - second) / (first + second)))
        return np.minimum(np.where(np.isfinite(ratios), ratios, 0.0), self._ranges) / self._roots


def _as_inequalities(rows: Constraints, size: int) -> tuple[scipy.sparse.csr_array, Vector, int]:
    """Rows and bounds as `matrix @ x <= sides`, of which so many at the front are equations."""
    given = rows.matrix
    entries = np.append(given.data, np.ones(rows.size)), np.append(given.indices, np.arange(rows.size))
    starts = np.append(given.indptr, given.nnz + 1 + np.arange(rows.size))
    matrix = scipy.sparse.csr_array((*entries, starts), (starts.size - 1, size))
    lower, upper = np.append(rows.row_lower, rows.lower), np.append(rows.row_upper, rows.upper)
    chosen = lower == upper, (lower < upper) & (upper <= FAR**1.5), (lower < upper) & (lower >= -(FAR**1.5))
    equal, below, above = map(np.flatnonzero, chosen)
    signs = np.repeat([1.0, -1.0], [equal.size + below.size, above.size])
    sides = np.concatenate([upper[equal], upper[below], -lower[above]])
    return scaled(matrix[np.concatenate([equal, below, above])], signs, size), sides, equal.size
