"""Bounds on a variable that depend on a binary one, from probing.

If `x <= u` always, and `x <= t` where the binary `z` is 1, then `x <= u + (t - u) z`: it holds at both values of `z`.
The same goes for `z = 0` and for lower bounds. Where the relaxation breaks one, it is an implied-bound cut.
"""

import numpy as np
import scipy.sparse

from boscia_core.compiled import Flags, Indices, Matrix, Vector
from boscia_core.tolerances import FAR, ROUNDING
from boscia_presolve._probing import Probed

_LEAST_SLOPE = 1e-3  # against the variable's range and the bound's constant


class VariableBounds:
    """`signs * x[variables] <= signs * (constants + slopes * x[binaries])`."""

    def __init__(self, probed: Probed, integrality: Flags) -> None:
        self.lower, self.upper = probed.lower, probed.upper
        widths = self.upper - self.lower
        self.ranges = np.where(~integrality & (widths > 0) & (widths <= FAR), widths, 1.0)
        found = probed.implications
        binaries, variables = np.tile(found.binaries, 2), np.tile(found.variables, 2)
        values = np.tile(found.values, 2)
        signs = np.repeat([-1.0, 1.0], binaries.size // 2)
        implied = np.append(found.lower, found.upper)
        general = np.where(signs > 0, self.upper[variables], self.lower[variables])
        with np.errstate(invalid="ignore"):
            gains = signs * (general - implied)
            is_useful = (gains > _LEAST_SLOPE * np.maximum(self.ranges[variables], np.abs(general))) & (gains <= FAR)
        kept = np.flatnonzero(is_useful & (widths[binaries] > 0))
        at_zero, at_one = np.where(values[kept] == 0, [implied[kept], general[kept]], [general[kept], implied[kept]])
        self._signs, self._variables, self._binaries = signs[kept], variables[kept], binaries[kept]
        self._constants, self._slopes = at_zero, at_one - at_zero
        # The sum of the two must not fall short of `at_one` by rounding.
        is_short = self._signs * (self._constants + self._slopes - at_one) < 0
        self._slopes += is_short * self._signs * ROUNDING * np.abs(self._slopes)

    def _tightest(self, x: Vector) -> tuple[Indices, Vector]:
        """For each variable and side that has bounds, the tightest one at `x`, and by how much `x` breaks it."""
        excess = self._signs * (x[self._variables] - self._constants - self._slopes * x[self._binaries])
        order = np.argsort(-excess, kind="stable")
        chosen = order[np.unique((self._signs * (self._variables + 1))[order], return_index=True)[1]]
        return chosen, excess[chosen] / self.ranges[self._variables[chosen]]

    def tightest(self, x: Vector) -> tuple[Matrix, Matrix, Matrix]:
        """Binaries, constants and slopes, by side and variable. Where there is none, it is the plain bound."""
        chosen = self._tightest(x)[0]
        (binaries, slopes), constants = np.zeros((2, 2, x.size)), np.array([self.lower, self.upper])
        places = (self._signs[chosen] > 0).astype(int), self._variables[chosen]
        binaries[places], constants[places], slopes[places] = (
            part[chosen] for part in (self._binaries, self._constants, self._slopes)
        )
        return binaries, constants, slopes

    def cuts(self, x: Vector, least_violation: float) -> tuple[scipy.sparse.csr_array, Vector]:
        """`matrix @ x <= sides`, which this `x` breaks."""
        chosen, violations = self._tightest(x)
        chosen = chosen[violations > least_violation]
        signs, cuts = self._signs[chosen], np.tile(np.arange(chosen.size), 2)
        entries = np.append(signs, -signs * self._slopes[chosen])
        columns = np.append(self._variables[chosen], self._binaries[chosen])
        matrix = scipy.sparse.csr_array((entries, (cuts, columns)), (chosen.size, x.size))
        return matrix, signs * self._constants[chosen]
