"""The segments of an `.nl` file, which follow its header in any order."""

import math
from array import array
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from boscia_ampl._formulas import Form, Formulas, Relation
from boscia_ampl._header import Header
from boscia_ampl._source import Source
from boscia_core.compiled import Matrix
from boscia_core.files import quoted

_SET_SUFFIXES = ("sosno", "ref", "sos")
_IS_REAL = 4  # in the kind of a suffix, beside what it belongs to


class Segments:
    """`row_names` has those of the rows, then of the logical rows, then of the objectives; or it is empty."""

    def __init__(self, header: Header, source: Source, row_names: Sequence[str]) -> None:
        self.header, self._source, self._row_names = header, source, row_names
        self.formulas = Formulas(source, header.variables, header.defined_variables)
        self.bounds, self.sides = np.zeros((2, header.variables)), np.zeros((2, header.rows))
        self.entries = array("q"), array("q"), array("d")  # rows, columns and values of the linear parts
        self.row_forms: dict[int, Form] = {}
        self.logic: dict[int, list[Relation]] = {}
        self.objective: Form = {}
        self.maximize = False
        self.guess: dict[int, float] = {}
        self.suffixes: dict[str, dict[int, float]] = defaultdict(dict)  # of variables
        self._seen: set[tuple[str, int]] = set()
        self._objective_entries = 0
        self._read_all()

    def row_name(self, row: int) -> str:
        return f"the constraint {quoted(self._row_names[row])}" if self._row_names else f"constraint {row + 1}"

    def _read_all(self) -> None:
        source, header = self._source, self.header
        readers: dict[str, Callable[[], object]] = {
            "C": self._row,
            "L": self._logical_row,
            "O": self._objective,
            "V": self._defined_variable,
            "J": self._row_entries,
            "G": self._objective_gradient,
            "S": self._suffix,
            "r": lambda: self._limits("r", self.sides),
            "b": lambda: self._limits("b", self.bounds),
            "x": lambda: self.guess.update(self._pairs(header.variables)),
            "d": lambda: self._pairs(header.rows),
            "k": self._column_counts,
        }
        while not source.at_end():
            if (letter := source.letter()) == "F":
                raise source.error("imported functions are not supported")
            if letter not in readers:
                raise source.error(f"expected a segment, but found {letter!r}")
            readers[letter]()
        counts = {"C": header.rows, "L": header.logical_rows, "O": header.objectives, "b": 1, "r": min(header.rows, 1)}
        is_whole = all((letter, index) in self._seen for letter, count in counts.items() for index in range(count))
        if not is_whole or (len(self.entries[0]), self._objective_entries) != (
            header.row_entries,
            header.objective_entries,
        ):
            raise source.error("the file does not hold what its header counts, so it may be truncated")

    def _once(self, letter: str, count: int | None = None) -> int:
        index = 0 if count is None else self._source.index(count, f"the number of a segment {letter}")
        if (letter, index) in self._seen:
            raise self._source.error(f"this segment {letter} is given twice")
        self._seen.add((letter, index))
        return index

    def _pairs(self, count: int) -> list[tuple[int, float]]:
        source, pairs = self._source, []
        for _ in range(source.index(count + 1, "the number of entries")):
            source.record()
            pairs.append((source.index(count, "an entry's number"), source.number()))
        return pairs

    def _row(self) -> None:
        row = self._once("C", self.header.rows)
        if any((form := self.formulas.form(self.row_name(row))).values()):
            self.row_forms[row] = form

    def _logical_row(self) -> None:
        row = self.header.rows + self._once("L", self.header.logical_rows)
        self.logic[row] = self.formulas.relations(self.row_name(row))

    def _objective(self) -> None:
        index, sense = self._once("O", self.header.objectives), self._source.index(2, "an objective's sense")
        form = self.formulas.form("the objective")
        if index == 0:
            self.objective, self.maximize = self.formulas.sum(self.objective, form), sense == 1

    def _objective_gradient(self) -> None:
        index, pairs = self._once("G", self.header.objectives), self._pairs(self.header.variables)
        self._objective_entries += len(pairs)
        if index == 0:
            self.objective = self.formulas.sum(self.objective, *({column: value} for column, value in pairs))

    def _row_entries(self) -> None:
        row, (rows, columns, values) = self._once("J", self.header.rows), self.entries
        for column, value in self._pairs(self.header.variables):
            rows.append(row)
            columns.append(column)
            values.append(value)

    def _defined_variable(self) -> None:
        source, formulas, count = self._source, self.formulas, self.header.variables + self.header.defined_variables
        index, length, _ = self._once("V", count), source.index(count + 1, "the number of entries"), source.integer()
        if index < self.header.variables:
            raise source.error(f"variable {index} is not a defined one")
        terms = []
        for _ in range(length):
            source.record()
            form, factor = formulas.variable(), source.number()
            terms.append({node: factor * value for node, value in form.items()})
        formulas.defined[index] = formulas.sum(*terms, formulas.form("a defined variable"))

    def _limits(self, letter: str, limits: Matrix) -> None:
        source = self._source
        self._once(letter)
        for place in range(limits.shape[1]):
            if (kind := source.letter()) not in "01234":
                raise source.error(f"expected a kind of limit from 0 to 4, but found {kind!r}")
            lower = source.limit() if kind in "024" else -math.inf
            upper = source.limit() if kind in "01" else lower if kind == "4" else math.inf
            if lower == math.inf or upper == -math.inf:
                raise source.error("no number can reach this infinite limit")
            limits[:, place] = lower, upper

    def _column_counts(self) -> None:
        for _ in range(self._source.index(self.header.variables, "the number of entries")):
            self._source.record()
            self._source.integer()

    def _suffix(self) -> None:
        source = self._source
        kind, count, name = source.index(128, "a suffix's kind"), source.index(2**31, "a count"), source.word()
        is_wanted = kind & 3 == 0 and name in _SET_SUFFIXES
        for _ in range(count):
            source.record()
            index = source.index(self.header.variables, "a variable's number") if is_wanted else source.integer()
            value = source.limit() if kind & _IS_REAL else source.integer()
            if is_wanted:
                self.suffixes[name][index] = value
