"""A model while it is read, and once it is complete."""

import math
from array import array
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse

from boscia_core import Constraints, InputError, Quadratic

_INFINITY = 1e20  # in both formats, a bound or side this large is infinite


@dataclass(frozen=True)
class Model:
    """`objective` is to be minimised: with `maximize`, it is the negative of the file's."""

    objective: Quadratic
    constraints: Constraints
    maximize: bool


class FormatError(Exception):
    def __init__(self, line: int, reason: str) -> None:
        super().__init__(line, reason)
        self.line, self.reason = line, reason


class Entries:
    """Those of a sparse matrix. Repeated ones add up."""

    def __init__(self) -> None:
        self._rows, self._columns, self._values = array("q"), array("q"), array("d")

    def add(self, row: int, column: int, value: float) -> None:
        self._rows.append(row)
        self._columns.append(column)
        self._values.append(value)

    def matrix(self, height: int, width: int) -> Any:
        return scipy.sparse.csr_array((self._values, (self._rows, self._columns)), (height, width))


class Draft:
    """The objective is `x @ products @ x / 2 + costs @ x + offset`. Variables are numbered as they first appear."""

    def __init__(self) -> None:
        self.maximize, self.offset = False, 0.0
        self.columns: dict[str, int] = {}
        self.costs, self.lower, self.upper = array("d"), array("d"), array("d")
        self.integers: set[int] = set()
        self.row_lower, self.row_upper = array("d"), array("d")
        self.entries, self.products = Entries(), Entries()

    def column(self, name: str) -> int:
        if name not in self.columns:
            self.columns[name] = len(self.costs)
            self.costs.append(0.0)
            self.lower.append(0.0)
            self.upper.append(math.inf)
        return self.columns[name]

    def add_row(self, lower: float, upper: float) -> int:
        self.row_lower.append(lower)
        self.row_upper.append(upper)
        return len(self.row_lower) - 1

    def finish(self) -> Model:
        if not (size := len(self.columns)):
            raise InputError("the model has no variables")
        integrality = np.isin(np.arange(size), list(self.integers))
        rows = self.entries.matrix(len(self.row_lower), size), self.row_lower, self.row_upper
        constraints = Constraints(self.lower, self.upper, integrality, *rows, list(self.columns))
        sign, products = -1.0 if self.maximize else 1.0, self.products.matrix(size, size)
        try:
            objective = Quadratic(sign / 2 * (products + products.T), sign * np.array(self.costs), sign * self.offset)
        except InputError as error:
            if self.maximize:
                raise InputError(f"a maximised objective must be concave; for its negative, {error}") from None
            raise
        return Model(objective, constraints, self.maximize)


def as_limit(value: float) -> float:
    """A bound or a side."""
    return value if abs(value) < _INFINITY else math.copysign(math.inf, value)


def check_limits(lower: float, upper: float, line: int) -> None:
    if not (lower < math.inf and upper > -math.inf):
        raise FormatError(line, "no number can reach this infinite limit")
