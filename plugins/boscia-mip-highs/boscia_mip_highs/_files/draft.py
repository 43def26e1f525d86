"""A model while it is read, and once it is complete."""

import math
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

import boscia_core as boscia
from boscia_core import Constraints, Epigraph, IndicatorRow, InputError, OrderedSet, Quadratic, rewrite_forms

_INFINITY = 1e20  # in both formats, a bound or side this large is infinite


@dataclass(frozen=True)
class Model(boscia.Model):
    """That of an LP or MPS file."""

    objective: Quadratic


class FormatError(Exception):
    def __init__(self, line: int, reason: str) -> None:
        super().__init__(line, reason)
        self.line, self.reason = line, reason


class Entries:
    """Those of a sparse matrix. Repeated ones add up."""

    def __init__(self) -> None:
        self._rows, self._columns, self._values = array("i"), array("i"), array("d")

    def add(self, row: int, column: int, value: float) -> None:
        self._rows.append(row)
        self._columns.append(column)
        self._values.append(value)

    def matrix(self, height: int, width: int) -> Any:
        return scipy.sparse.csr_array((self._values, (self._rows, self._columns)), (height, width))


class ListedEntries(Entries):
    """Entries that the file may give only once, each with its line. A set of them would take ten times the memory."""

    def __init__(self) -> None:
        super().__init__()
        self._lines = array("i")

    def add_at(self, line: int, row: int, column: int, value: float) -> None:
        self._lines.append(line)
        self.add(row, column, value)

    def __iter__(self) -> Iterator[tuple[int, int, int, float]]:
        return zip(self._lines, self._rows, self._columns, self._values, strict=True)

    def first_repeated(self) -> tuple[int, int, int] | None:
        """Its line, row and column."""
        places = self._places()
        places.sort()
        if (places[1:] != places[:-1]).all():
            return None
        is_repeated = np.ones(places.size, bool)
        is_repeated[np.unique(self._places(), return_index=True)[1]] = False
        first = int(is_repeated.argmax())
        return self._lines[first], self._rows[first], self._columns[first]

    def first_asymmetric(self, size: int) -> int | None:
        """The line of an entry that differs from its mirror image."""
        if not self._values:
            return None
        mirrored = self.matrix(size, size)[np.asarray(self._columns), np.asarray(self._rows)]
        differs = ~np.isclose(self._values, mirrored, rtol=1e-9, atol=0)
        return self._lines[int(differs.argmax())] if differs.any() else None

    def _places(self) -> Any:
        places = np.array(self._columns, np.int64)
        places <<= 32
        places += np.asarray(self._rows)
        return places


class QuadraticRow(NamedTuple):
    """The row has the further term `x @ products @ x`."""

    row: int
    name: str
    line: int
    products: Entries

    def refusal(self) -> FormatError:
        return FormatError(
            self.line,
            f"{self.name} is a quadratic constraint. Those are not supported, "
            "except one row f(x) <= t where a linear objective minimises a variable t that is in no other row",
        )


class Draft:
    """The objective is `x @ products @ x / 2 + costs @ x + offset`. Variables are numbered as they first appear."""

    def __init__(self) -> None:
        self.maximize, self.offset = False, 0.0
        self.columns: dict[str, int] = {}
        self.costs, self.lower, self.upper = array("d"), array("d"), array("d")
        self.integrality = bytearray()
        self.row_lower, self.row_upper = array("d"), array("d")
        self.entries, self.products = Entries(), Entries()
        self.semicontinuous: list[int] = []
        self.indicators: list[IndicatorRow] = []
        self.ordered_sets: list[tuple[int, list[int], list[float]]] = []
        self.quadratic_row: QuadraticRow | None = None

    def column(self, name: str) -> int:
        if name not in self.columns:
            self.columns[name] = len(self.costs)
            self.costs.append(0.0)
            self.lower.append(0.0)
            self.upper.append(math.inf)
            self.integrality.append(False)
        return self.columns[name]

    def add_row(self, lower: float, upper: float) -> int:
        self.row_lower.append(lower)
        self.row_upper.append(upper)
        return len(self.row_lower) - 1

    def products_of(self, row: int, name: str, line: int, entries: Entries) -> None:
        """Give a row these quadratic terms."""
        if self.quadratic_row:
            raise self.quadratic_row.refusal()
        self.quadratic_row = QuadraticRow(row, name, line, entries)

    def finish(self) -> Model:
        """This uses the draft up: each large part is let go before the next copy is made."""
        if not (size := len(self.columns)):
            raise InputError("the model has no variables")
        constraints, epigraph_row = self._constraints()
        sign = -1.0 if self.maximize else 1.0
        products, self.products = self.products.matrix(constraints.size, constraints.size), Entries()
        products.data *= sign
        costs, offset, epigraph = sign * np.pad(self.costs, (0, constraints.size - size)), sign * self.offset, None
        if quadratic := self.quadratic_row:
            terms = quadratic.products.matrix(constraints.size, constraints.size)
            is_curved = abs(terms).sum(axis=0) + abs(terms).sum(axis=1) > 0
            epigraph = Epigraph.find((costs, offset), epigraph_row, is_curved, constraints)
            if epigraph is None or products.count_nonzero() or quadratic.row in (one.row for one in self.indicators):
                raise quadratic.refusal()
            products, costs, offset = 2 * epigraph.weight * terms, epigraph.costs, epigraph.offset
        try:
            objective = Quadratic(products, costs, offset, convexify=True).convexified(constraints)
        except InputError as error:
            if self.maximize:
                raise InputError(f"a maximised objective must be concave; for its negative, {error}") from None
            raise
        objective.epigraph = epigraph
        return Model(objective, constraints, self.maximize, constraints.size - size)

    def _constraints(self) -> tuple[Constraints, Any]:
        """And the linear part and the sides of the quadratic row, which is left empty."""
        names, self.columns = tuple(self.columns), {}
        matrix, self.entries = self.entries.matrix(len(self.row_lower), len(names)), Entries()
        if self.quadratic_row:
            row = self.quadratic_row.row
            factors, sides = matrix[[row]].toarray()[0], (self.row_lower[row], self.row_upper[row])
            matrix.data[matrix.indptr[row] : matrix.indptr[row + 1]] = 0.0
            self.row_lower[row], self.row_upper[row] = -math.inf, math.inf
        rows = matrix, self.row_lower, self.row_upper
        constraints = rewrite_forms(
            Constraints(self.lower, self.upper, np.frombuffer(self.integrality, bool), *rows, names),
            semicontinuous=self.semicontinuous,
            indicators=self.indicators,
            ordered_sets=map(OrderedSet._make, self.ordered_sets),
        )
        return constraints, self.quadratic_row and (np.pad(factors, (0, constraints.size - len(names))), *sides)


def as_limit(value: float) -> float:
    """A bound or a side."""
    return value if abs(value) < _INFINITY else math.copysign(math.inf, value)


def check_limits(lower: float, upper: float, line: int) -> None:
    if not (lower < math.inf and upper > -math.inf):
        raise FormatError(line, "no number can reach this infinite limit")
