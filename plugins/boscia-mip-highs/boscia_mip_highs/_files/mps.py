"""The MPS format, free or in fixed columns, with the usual sections for a quadratic objective."""

import math
import sys
from array import array
from collections.abc import Callable, Iterator
from itertools import islice, pairwise
from typing import ClassVar

import numpy as np

from boscia_core import IndicatorRow
from boscia_core.files import quoted
from boscia_mip_highs._files.draft import Draft, FormatError, ListedEntries, as_limit, check_limits
from boscia_mip_highs._files.lines import Lines
from boscia_mip_highs._files.mps_fields import NUMBER, Split, fixed_fields, without_comment

_WITH_ARGUMENTS = ("NAME", "OBJSENSE", "OBJNAME", "QSECTION", "QCMATRIX", "CSECTION", "ENDATA")
_UNSUPPORTED = {
    "SETS": "sets in a section SETS",
    "CSECTION": "conic constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise linear objectives",
    "USERCUTS": "user cuts",
}
_SENSES = {"MIN": False, "MINIMIZE": False, "MINIMISE": False, "MAX": True, "MAXIMIZE": True, "MAXIMISE": True}
_BOUNDS_WITHOUT_VALUE = {"FR": (-math.inf, math.inf), "MI": (-math.inf, None), "PL": (None, math.inf), "BV": (0.0, 1.0)}


def parse_mps(lines: Lines) -> Draft:
    errors = []
    for split in (str.split, fixed_fields):
        try:
            return _Parser(split).parse(lines)
        except FormatError as error:
            errors.append((error.line, error.reason))  # the error itself would keep its parser alive
    raise FormatError(*max(errors, key=lambda error: error[0]))


class _Parser:
    """A large file has millions of entries, so what is kept for each, or for each row or column, is in arrays."""

    def __init__(self, split: Split) -> None:
        self.split, self.draft = split, Draft()
        self.line, self.section = 0, ""
        self.objective_name: str | None = None
        self.rows: dict[str, int] = {}  # those of type N count down from -1
        self.row_types: list[str] = []  # of the others
        self.has_dollar_rows = self.in_integers = False
        self.draft.entries = self.entries = ListedEntries()
        self.draft.products = self.products = ListedEntries()
        self.row_products = ListedEntries()
        self.free_entries = ListedEntries()  # of the rows of type N
        self.sides = {"RHS": ListedEntries(), "RANGES": ListedEntries()}
        self.conditional_rows: set[int] = set()
        self.set_names: dict[str, str] = {}
        self.lower_given, self.bound_lines = bytearray(), array("i")  # by column

    def parse(self, lines: Lines) -> Draft:
        numbered = enumerate(lines, 1)
        for number, line in numbered:
            if line and not line.isspace():
                self.line = number
                self.read(line)
                if self.section == "ENDATA":
                    break
        else:
            raise self.error("the file stops before ENDATA, so it may be truncated")
        self.closing_remarks(numbered)
        self.check_repeats()
        self.apply_ranges()
        self.apply_default_bounds()
        if line_number := self.products.first_asymmetric(len(self.draft.columns)):
            raise FormatError(line_number, "QMATRIX must list both triangles of a symmetric matrix; QUADOBJ takes one")
        if line_number := self.row_products.first_asymmetric(len(self.draft.columns)):
            raise FormatError(line_number, "QCMATRIX must list both triangles of a symmetric matrix")
        if self.objective_name is not None and self.rows.get(self.objective_name, 0) >= 0:
            raise self.error(f"OBJNAME names {quoted(self.objective_name)}, which is not a row of type N")
        return self.draft

    def read(self, text: str) -> None:
        if "*" in text and text.strip().upper() == "*SENSE:MAXIMIZE":  # the only place where PuLP says so
            self.draft.maximize = True
            return
        if text[0] == "*":
            return
        if "$" in text:
            text = without_comment(text, self.split, self.is_comment)
        if not (words := text.split()):
            return
        if (keyword := words[0].upper()) in self.KEYWORDS and _is_heading(text, words):
            self.start(keyword, words[1:])
        elif self.section in self.READERS and (len(words) > 1 or self.section.startswith(("OBJ", "SOS"))):
            self.READERS[self.section](self, words if self.split is str.split else self.split(text))
        elif self.section in _UNSUPPORTED:
            raise self.error(f"{_UNSUPPORTED[self.section]} are not supported")
        else:
            raise self.error(f"expected a section such as ROWS or ENDATA, but found {quoted(text.strip())}")

    def is_comment(self, before: list[str], rest: list[str]) -> bool:
        """A field that starts with `$` opens a comment, unless a name belongs in its place and it can be one."""
        if not before:
            return self.section in ("", "NAME") or (rest[0] == "$" and not self.holds_data(rest))
        if len(before) == 1:
            keyword = before[0].upper()
            if keyword in _SENSES:
                return self.section == "OBJSENSE"
            is_name = self.is_row(rest) or rest[0] in self.draft.columns or (keyword == "OBJNAME" and rest[0] != "$")
            return keyword in self.KEYWORDS and not is_name
        if self.section in ("COLUMNS", "RHS", "RANGES") and len(before) < 4:
            return not self.is_row(rest)
        return not (self.section == "BOUNDS" and len(before) == 2 and rest[0] in self.draft.columns)

    def holds_data(self, words: list[str]) -> bool:
        valued = (name for name, value in pairwise(words) if NUMBER.fullmatch(value))
        return "'MARKER'" in words or any(name in self.rows or name in self.draft.columns for name in valued)

    def is_row(self, fields: list[str]) -> bool:
        """Where other rows start with `$`, an unknown one with a value is a misspelling, and must not pass unseen."""
        has_value = len(fields) > 1 and bool(NUMBER.fullmatch(fields[1]))
        return fields[0] in self.rows or (self.has_dollar_rows and fields[0].split()[0] != "$" and has_value)

    def closing_remarks(self, lines: Iterator[tuple[int, str]]) -> None:
        """Text after ENDATA is ignored, but not a section: some files put their quadratic objective there."""
        has_text = False
        for number, line in lines:
            if not (words := line.split()) or (not has_text and line.strip().upper() == "ENDATA"):
                continue
            has_text = True
            if (keyword := words[0].upper()) in self.KEYWORDS and keyword != "NAME" and _is_heading(line, words):
                raise FormatError(number, f"the section {keyword} comes after ENDATA")

    def start(self, section: str, arguments: list[str]) -> None:
        self.section = section
        if section == "QCMATRIX" or (section == "QSECTION" and arguments not in ([], [self.objective_name])):
            name = " ".join(arguments)
            self.draft.products_of(self.known_row(name), f"the row {quoted(name)}", self.line, self.row_products)
            if section == "QSECTION":  # solvers differ on its factor
                raise self.error("give a row's quadratic terms in a section QCMATRIX")
        elif section.startswith("OBJ") and arguments:
            self.READERS[section](self, arguments)

    def sense(self, fields: list[str]) -> None:
        if (word := " ".join(fields).upper()) not in _SENSES:
            raise self.error(f"expected MIN or MAX, but found {quoted(' '.join(fields))}")
        self.draft.maximize = _SENSES[word]

    def name_objective(self, fields: list[str]) -> None:
        if self.rows:
            raise self.error("OBJNAME must come before ROWS")
        self.objective_name = " ".join(fields)

    def row(self, fields: list[str]) -> None:
        if len(fields) != 2 or (kind := fields[0].upper()) not in ("N", "L", "G", "E"):
            raise self.error("expected a row's type (N, L, G or E) and its name")
        if fields[1] in self.rows:
            raise self.error(f"row {quoted(fields[1])} is given twice")
        if kind == "N":
            self.objective_name = self.objective_name or fields[1]
        self.has_dollar_rows |= fields[1][0] == "$"
        if kind == "N":
            self.rows[fields[1]] = len(self.row_types) - len(self.rows) - 1
        else:
            self.rows[fields[1]] = self.draft.add_row(*_sides(kind, 0.0))
            self.row_types.append(sys.intern(kind))

    def column(self, fields: list[str]) -> None:
        if len(fields) == 3 and fields[1].upper() == "'MARKER'":
            if (marker := fields[2].upper()) not in ("'INTORG'", "'INTEND'"):
                raise self.error(f"the marker {fields[2]} is not supported")
            self.in_integers = marker == "'INTORG'"
            return
        column = self.draft.column(fields[0])
        if self.in_integers:
            self.draft.integrality[column] = True
        for name, value in self.pairs(fields[1:]):
            if (row := self.rows[name]) >= 0:
                self.entries.add_at(self.line, row, column, self.finite(value))
            else:
                self.free_entries.add_at(self.line, row, column, value)
                if name == self.objective_name:
                    self.draft.costs[column] = self.finite(value)

    def side(self, fields: list[str]) -> None:
        for name, value in self.pairs(self.without_set_name(fields, len(fields) % 2 == 1)):
            self.sides[self.section].add_at(self.line, row := self.rows[name], 0, as_limit(value))
            if self.section == "RHS" and row >= 0:
                sides = _sides(self.row_types[row], as_limit(value))
                self.draft.row_lower[row], self.draft.row_upper[row] = sides
                check_limits(*sides, self.line)
            elif self.section == "RHS" and name == self.objective_name:
                self.draft.offset = -self.finite(value)

    def bound(self, fields: list[str]) -> None:
        kind, draft = fields[0].upper(), self.draft
        needed = 1 if kind in _BOUNDS_WITHOUT_VALUE else 2
        if (
            kind not in (*_BOUNDS_WITHOUT_VALUE, "LO", "LI", "UP", "UI", "FX", "SC", "SI")
            or not needed < len(fields) <= 4
        ):
            raise self.error("expected a bound's type, its set, a column and a value")
        name, *values = self.without_set_name(fields[1:], len(fields) > needed + 1)
        column = self.known_column(name)
        value = as_limit(self.number(values[0])) if values else 0.0
        if kind in ("SC", "SI"):
            draft.semicontinuous.append(column)
            if value == 0:
                raise self.error("a semi-continuous bound of 0 is unclear, as solvers differ on it; 1e30 means none")
        given_lower = None if kind in ("UP", "UI", "SC", "SI") else value
        given_upper = None if kind in ("LO", "LI") else value
        lower, upper = _BOUNDS_WITHOUT_VALUE.get(kind, (given_lower, given_upper))
        self.cover_columns()
        if lower is not None:
            draft.lower[column] = lower
            self.lower_given[column] = True
        if upper is not None:
            draft.upper[column] = upper
        if kind in ("BV", "LI", "UI", "SI"):
            draft.integrality[column] = True
        check_limits(draft.lower[column], draft.upper[column], self.line)
        self.bound_lines[column] = self.line

    def product(self, fields: list[str]) -> None:
        if len(fields) != 3:
            raise self.error("expected two columns and a value")
        first, second = map(self.known_column, fields[:2])
        products = self.row_products if self.section == "QCMATRIX" else self.products
        products.add_at(self.line, first, second, value := self.finite(self.number(fields[2])))
        if not self.section.endswith("MATRIX") and first != second:  # only those sections list both triangles
            products.add_at(self.line, second, first, value)

    def indicator(self, fields: list[str]) -> None:
        if len(fields) != 4 or fields[0].upper() != "IF" or self.number(fields[3]) not in (0, 1):
            raise self.error("expected IF, a row, a column, and 0 or 1")
        row, binary = self.known_row(fields[1]), self.known_column(fields[2])
        if row in self.conditional_rows:
            raise self.error(f"row {quoted(fields[1])} has two indicators")
        self.conditional_rows.add(row)
        self.draft.indicators.append(IndicatorRow(row, binary, int(self.number(fields[3]))))

    def ordered_set(self, fields: list[str]) -> None:
        """`S1` or `S2` opens a set. A member is a column and its weight, which may follow the set's name or a colon."""
        sets, member = self.draft.ordered_sets, [*fields[:-1], *fields[-1].rsplit(":", 1)][-2:]
        is_member = len(member) == 2 and member[0] in self.draft.columns and NUMBER.fullmatch(member[1])
        if fields[0].upper() in ("S1", "S2") and (not is_member or not sets or fields[1:2] == ["SOS"]):
            sets.append((int(fields[0][1]), [], []))
        elif sets and len(member) == 2 and len(fields) <= 3:
            sets[-1][1].append(self.known_column(member[0]))
            sets[-1][2].append(self.number(member[1]))
        else:
            raise self.error("expected S1 or S2, and then lines with a column and its weight")

    def cover_columns(self) -> None:
        if missing := len(self.draft.columns) - len(self.lower_given):
            self.lower_given.extend(bytes(missing))
            self.bound_lines.extend(array("i", [0]) * missing)

    def check_repeats(self) -> None:
        for entries in (self.entries, self.free_entries, *self.sides.values()):
            if repeated := entries.first_repeated():
                name = next(name for name, row in self.rows.items() if row == repeated[1])
                raise FormatError(repeated[0], f"this entry of row {quoted(name)} is given twice")
        if repeated := self.products.first_repeated() or self.row_products.first_repeated():
            first, second = (quoted(next(islice(self.draft.columns, column, None))) for column in repeated[1:])
            raise FormatError(repeated[0], f"the product of {first} and {second} is given twice")

    def apply_ranges(self) -> None:
        lower, upper = self.draft.row_lower, self.draft.row_upper
        for line, row, _, width in self.sides["RANGES"]:
            if row < 0:
                continue
            if math.isinf(lower[row]) and math.isinf(upper[row]):
                raise FormatError(line, "a range needs a finite right-hand side")
            if (kind := self.row_types[row]) == "G" or (kind == "E" and width > 0):
                upper[row] = lower[row] + abs(width)
            else:
                lower[row] = upper[row] - abs(width)

    def apply_default_bounds(self) -> None:
        self.cover_columns()
        upper, lines = np.asarray(self.draft.upper), np.asarray(self.bound_lines)
        upper[np.frombuffer(self.draft.integrality, bool) & (lines == 0)] = 1.0
        if (unclear := lines[(upper < 0) & ~np.frombuffer(self.lower_given, bool)]).size:
            reason = "a negative upper bound needs a lower one (LO or MI), as solvers differ on it"
            raise FormatError(int(unclear.min()), reason)

    def pairs(self, fields: list[str]) -> list[tuple[str, float]]:
        if len(fields) not in (2, 4):
            raise self.error("expected a name, then one or two pairs of a row and a value")
        first = self.pair(fields[0], fields[1])
        return [first] if len(fields) == 2 else [first, self.pair(fields[2], fields[3])]

    def pair(self, name: str, value: str) -> tuple[str, float]:
        if name not in self.rows:
            raise self.error(f"unknown row {quoted(name)}")
        return name, self.number(value)

    def without_set_name(self, fields: list[str], named: bool) -> list[str]:
        if named and self.set_names.setdefault(self.section, fields[0]) != fields[0]:
            raise self.error(f"{self.section} has a second set, {quoted(fields[0])}; keep one")
        return fields[named:]

    def known_row(self, name: str) -> int:
        if self.rows.get(name, -1) < 0:
            raise self.error(f"{quoted(name)} is not a row of type L, G or E")
        return self.rows[name]

    def known_column(self, name: str) -> int:
        if name not in self.draft.columns:
            raise self.error(f"unknown column {quoted(name)}")
        return self.draft.columns[name]

    def number(self, word: str) -> float:
        if not NUMBER.fullmatch(word):
            raise self.error(f"{quoted(word)} is not a valid number")
        return float(word.lower().replace("d", "e"))

    def finite(self, value: float) -> float:
        if math.isinf(value):
            raise self.error("a coefficient is infinite")
        return value

    def error(self, reason: str) -> FormatError:
        return FormatError(self.line, reason)

    READERS: ClassVar[dict[str, Callable[["_Parser", list[str]], None]]] = {
        "OBJSENSE": sense,
        "OBJNAME": name_objective,
        "ROWS": row,
        "LAZYCONS": row,
        "COLUMNS": column,
        "RHS": side,
        "RANGES": side,
        "BOUNDS": bound,
        "QUADOBJ": product,
        "QSECTION": product,
        "QMATRIX": product,
        "QCMATRIX": product,
        "INDICATORS": indicator,
        "SOS": ordered_set,
    }
    KEYWORDS = frozenset([*READERS, *_UNSUPPORTED, "NAME", "ENDATA"])


def _is_heading(line: str, words: list[str]) -> bool:
    """Given that its first word is a keyword."""
    return len(words) == 1 or (words[0].upper() in _WITH_ARGUMENTS and not line[0].isspace())


def _sides(kind: str, value: float) -> tuple[float, float]:
    lower = -math.inf if kind == "L" else value
    upper = math.inf if kind == "G" else value
    return lower, upper
