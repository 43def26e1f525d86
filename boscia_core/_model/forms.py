"""Conditions that are not linear rows, rewritten exactly as rows with further integer variables."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import scipy.sparse

from boscia_core._base.array_types import Flags, Vector
from boscia_core._errors import InputError
from boscia_core._model.constraints import Constraints
from boscia_core._model.tolerances import FAR, ROUNDING


class IndicatorRow(NamedTuple):
    """This row of the constraints need hold only if the binary variable has this value."""

    row: int
    binary: int
    value: int


class OrderedSet(NamedTuple):
    """At most `order` of these variables are not 0, and those are neighbours. The order is 1 or 2: SOS1 or SOS2."""

    order: int
    variables: Sequence[int]
    weights: Sequence[float] | None = None  # they sort the variables


def rewrite_forms(
    constraints: Constraints,
    *,
    semicontinuous: Iterable[int] = (),
    indicators: Iterable[IndicatorRow] = (),
    ordered_sets: Iterable[OrderedSet] = (),
) -> Constraints:
    """Constraints with the same solutions, in the same variables and some more behind them.

    A `semicontinuous` variable is 0 or within its bounds. If it is integer, that makes it semi-integer.
    """
    switched, indicators, ordered_sets = list(semicontinuous), list(indicators), list(ordered_sets)
    if not (switched or indicators or ordered_sets):
        return constraints
    is_switched = np.isin(np.arange(constraints.size), switched) & excludes_zero(constraints)
    rewriting = _Rewriting(or_zero(constraints, is_switched), [one.row for one in indicators])
    for variable in np.flatnonzero(is_switched).tolist():
        rewriting.add_switch(variable, constraints.lower[variable], constraints.upper[variable])
    for indicator in indicators:
        rewriting.add_indicator(*indicator)
    for ordered_set in ordered_sets:
        rewriting.add_ordered_set(*ordered_set)
    return rewriting.finish()


def excludes_zero(constraints: Constraints) -> Flags:
    return (constraints.lower > 0) | (constraints.upper < 0)


def or_zero(constraints: Constraints, is_switched: Flags) -> Constraints:
    """With the bounds of these variables stretched to 0."""
    lower = np.where(is_switched, np.minimum(constraints.lower, 0), constraints.lower)
    return constraints.replace(
        lower=lower, upper=np.where(is_switched, np.maximum(constraints.upper, 0), constraints.upper)
    )


class _Rewriting:
    def __init__(self, given: Constraints, conditional_rows: Sequence[int]) -> None:
        is_kept = ~np.isin(np.arange(given.row_lower.size), conditional_rows)
        sides = {"row_lower": given.row_lower[is_kept], "row_upper": given.row_upper[is_kept]}
        self._given, self._kept = given, given.replace(matrix=given.matrix[is_kept], **sides)
        # Every solution keeps these. A bound of the user's own is preferred, as an implied one is not a round number.
        stated = np.array([given.lower, given.upper])
        implied = self._kept.implied_bounds() or np.zeros_like(stated)
        self._lower, self._upper = np.where(np.abs(stated) <= FAR, stated, implied)
        self._added: list[tuple[str, float]] = []  # each integer variable's name and upper bound
        self._rows: list[tuple[Mapping[int, float], float, float]] = []

    def _add_integer(self, name: str, upper: float = 1.0) -> int:
        self._added.append((name, upper))
        return self._given.size + len(self._added) - 1

    def _add_row(self, terms: Mapping[int, float], upper: float, lower: float = -np.inf) -> None:
        self._rows.append((terms, lower, upper))

    def _is_binary(self, j: int) -> bool:
        return bool(self._given.integrality[j] and self._lower[j] >= 0 and self._upper[j] <= 1)

    def _end(self, j: int, sign: float, form: str) -> float:
        """The greatest value of `sign * x[j]`."""
        if (end := self._upper[j] if sign > 0 else -self._lower[j]) == np.inf:
            side = "an upper" if sign > 0 else "a lower"
            raise InputError(f"{form} needs bounded variables: give {self._given.name_of(j)} {side} bound")
        return float(end)

    def add_switch(self, j: int, lower: float, upper: float) -> None:
        """`l z <= x <= u z` for a binary `z`. With no `u`, the ranges `l n <= x <= 2 l n` cover all from `l` on."""
        sign, least = (1.0, lower) if lower > 0 else (-1.0, -upper)
        most = min(upper, self._upper[j]) if sign > 0 else -max(lower, self._lower[j])
        switch = self._add_integer(f"{self._given.name_of(j)}.on", 1.0 if most < np.inf else np.inf)
        self._add_row({j: -sign, switch: least}, 0.0)
        self._add_row({j: sign, switch: -max(most, 0.0) if most < np.inf else -2 * least}, 0.0)

    def add_indicator(self, row: int, binary: int, value: int) -> None:
        """`a @ x <= b + M off`, where `off` is 0 if the binary has the value, and `b + M` is the most of `a @ x`."""
        given, name = self._given, self._given.name_of(binary)
        if not self._is_binary(binary) or value not in (0, 1):
            raise InputError(f"an indicator needs a binary variable and the value 0 or 1, unlike {name} = {value:g}")
        span = slice(*given.matrix.indptr[row : row + 2])
        for sign, side in ((1.0, given.row_upper[row]), (-1.0, -given.row_lower[row])):
            if side == np.inf:
                continue
            terms = dict(zip(given.matrix.indices[span].tolist(), sign * given.matrix.data[span], strict=True))
            side -= terms.pop(binary, 0.0) * value
            ends = [abs(factor) * self._end(j, factor, f"the indicator {name}") for j, factor in terms.items()]
            big_m = sum(ends) - side
            if not all(float(term).is_integer() for term in (*ends, side)):
                big_m += ROUNDING * (sum(map(abs, ends)) + abs(side))
            if big_m <= 0:
                continue
            if value == 0:
                self._add_row(terms | {binary: -big_m}, side)
            elif big_m <= FAR * max(abs(side), 1.0):
                self._add_row(terms | {binary: big_m}, side + big_m)
            else:  # `b + M` would lose the digits of `b`
                off = self._add_integer(f"{name}.off")
                self._add_row({binary: 1.0, off: 1.0}, 1.0, 1.0)
                self._add_row(terms | {off: -big_m}, side)

    def add_ordered_set(self, order: int, variables: Sequence[int], weights: Sequence[float] | None) -> None:
        """A binary chooses one window of `order` neighbours at most. A variable outside it is 0."""
        weights = range(len(variables)) if weights is None else weights
        if order not in (1, 2):
            raise InputError(f"a special ordered set has the order 1 or 2, not {order}")
        if len(set(variables)) < len(variables) or (order == 2 and len(set(weights)) < len(variables)):
            name = self._given.name_of(variables[0])
            raise InputError(f"the SOS{order} set with {name} has a variable or a weight twice")
        if len(variables) <= order:
            return
        members = [j for _, j in sorted(zip(weights, variables, strict=True))]
        windows = [
            j if order == 1 and self._is_binary(j) else self._add_integer(f"{self._given.name_of(j)}.chosen")
            for j in members[: len(members) + 1 - order]
        ]
        self._add_row(dict.fromkeys(windows, 1.0), 1.0)
        for place, j in enumerate(members):
            around = windows[max(place + 1 - order, 0) : place + 1]
            for sign in (1.0, -1.0) if around != [j] else ():
                if (end := self._end(j, sign, f"an SOS{order} set")) > 0:
                    self._add_row({j: sign} | dict.fromkeys(around, -end), 0.0)

    def finish(self) -> Constraints:
        kept, count = self._kept, len(self._added)
        starts = np.cumsum([0, *(len(terms) for terms, _, _ in self._rows)])
        columns = np.array([j for terms, _, _ in self._rows for j in terms], np.int64)
        values = np.array([factor for terms, _, _ in self._rows for factor in terms.values()], float)
        added = scipy.sparse.csr_array((values, columns, starts), (len(self._rows), kept.size + count))
        matrix = kept.matrix.copy()
        matrix.resize(kept.row_lower.size, kept.size + count)
        return Constraints(
            np.append(kept.lower, np.zeros(count)),
            np.append(kept.upper, [upper for _, upper in self._added]),
            np.append(kept.integrality, np.ones(count)),
            scipy.sparse.vstack([matrix, added]),
            np.append(kept.row_lower, [lower for _, lower, _ in self._rows]),
            np.append(kept.row_upper, [upper for _, _, upper in self._rows]),
            kept.names and [*kept.names, *(name for name, _ in self._added)],
        )


def with_switches(stated: Constraints, is_switched: Flags, rewritten: Constraints, x: Vector) -> Vector:
    """A point of the stated variables, with the values of the switches that `rewrite_forms` gave them."""
    least = np.where(stated.lower > 0, stated.lower, stated.upper)[is_switched]
    return np.append(x, np.clip(np.floor(x[is_switched] / least), 0, rewritten.upper[stated.size :]))


def without_switches(stated: Constraints, is_switched: Flags, x: Vector) -> Vector:
    """The other way. A switched variable ends exactly at 0 or within its bounds."""
    point = x[: stated.size].copy()
    within = np.clip(point, stated.lower, stated.upper)[is_switched]
    point[is_switched] = np.where(x[stated.size :] > 0.5, within, 0.0)
    return point
