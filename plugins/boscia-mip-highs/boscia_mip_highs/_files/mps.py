"""The MPS format, free or in fixed columns, with the usual sections for a quadratic objective."""

import math
import re
from collections.abc import Callable

from boscia_core.files import quoted
from boscia_mip_highs._files.draft import Draft, FormatError, as_limit, check_limits

_NUMBER = re.compile(r"[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[ed][-+]?[0-9]+)?|inf(?:inity)?)", re.IGNORECASE)
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_WITH_ARGUMENTS = ("NAME", "OBJSENSE", "OBJNAME", "QSECTION", "QCMATRIX", "CSECTION")
_UNSUPPORTED = {
    "SOS": "SOS constraints",
    "SETS": "SOS constraints",
    "INDICATORS": "indicator constraints",
    "QCMATRIX": "quadratic constraints",
    "CSECTION": "conic constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise linear objectives",
    "USERCUTS": "user cuts",
}
_SENSES = {"MIN": False, "MINIMIZE": False, "MINIMISE": False, "MAX": True, "MAXIMIZE": True, "MAXIMISE": True}
_BOUNDS_WITHOUT_VALUE = {"FR": (-math.inf, math.inf), "MI": (-math.inf, None), "PL": (None, math.inf), "BV": (0.0, 1.0)}


def parse_mps(text: str) -> Draft:
    lines = text.rstrip().split("\n")
    try:
        return _Parser(str.split).parse(lines)
    except FormatError as free:
        try:  # in fixed columns, names may hold spaces
            return _Parser(_fixed_fields).parse(lines)
        except FormatError as fixed:
            raise fixed if fixed.line > free.line else free from None


def _fixed_fields(line: str) -> list[str]:
    fields = [field for start, stop in _FIXED_FIELDS if (field := line[start:stop].strip())]
    return fields if " ".join(fields).split() == line.split() else line.split()


class _Parser:
    def __init__(self, split: Callable[[str], list[str]]) -> None:
        self.split, self.draft = split, Draft()
        self.line, self.section = 0, ""
        self.objective_name: str | None = None
        self.rows: dict[str, tuple[str, int]] = {}  # the type, and the index unless it is N
        self.in_integers = False
        self.seen: set[tuple[str, str, int | None]] = set()
        self.set_names: dict[str, str] = {}
        self.ranges: dict[str, float] = {}
        self.lower_given: set[int] = set()
        self.bound_lines: dict[int, int] = {}
        self.products: dict[tuple[int, int], tuple[float, int]] = {}  # each with its line
        self.readers: dict[str, Callable[[list[str]], None]] = {
            "OBJSENSE": self.sense,
            "OBJNAME": self.name_objective,
            "ROWS": self.row,
            "LAZYCONS": self.row,
            "COLUMNS": self.column,
            "RHS": self.side,
            "RANGES": self.side,
            "BOUNDS": self.bound,
            "QUADOBJ": self.product,
            "QSECTION": self.product,
            "QMATRIX": self.product,
        }

    def parse(self, lines: list[str]) -> Draft:
        for self.line, text in enumerate(lines, 1):
            if text.strip().upper() == "*SENSE:MAXIMIZE":  # the only place where PuLP says so
                self.draft.maximize = True
            elif text.strip() and not text.startswith("*"):
                self.read(text)
        if self.section != "ENDATA":
            raise self.error("the file stops before ENDATA, so it may be truncated")
        self.apply_ranges()
        self.apply_default_bounds()
        self.apply_products()
        return self.draft

    def read(self, text: str) -> None:
        words = text.split()
        keyword = words[0].upper()
        if self.section == "ENDATA":
            raise self.error("there is more text after ENDATA")
        known = keyword in self.readers or keyword in _UNSUPPORTED or keyword in ("NAME", "ENDATA")
        if known and (len(words) == 1 or (keyword in _WITH_ARGUMENTS and not text[0].isspace())):
            self.start(keyword, words[1:])
        elif self.section in _UNSUPPORTED:
            raise self.error(f"{_UNSUPPORTED[self.section]} are not supported")
        elif self.section in self.readers and (len(words) > 1 or self.section.startswith("OBJ")):
            self.readers[self.section](self.split(text))
        else:
            raise self.error(f"expected a section such as ROWS or ENDATA, but found {quoted(text.strip())}")

    def start(self, section: str, arguments: list[str]) -> None:
        self.section = section
        if section == "QSECTION" and arguments and arguments != [self.objective_name]:
            self.section = "QCMATRIX"
        elif section.startswith("OBJ") and arguments:
            self.readers[section](arguments)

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
        index = -1 if kind == "N" else self.draft.add_row(*_sides(kind, 0.0))
        self.rows[fields[1]] = kind, index

    def column(self, fields: list[str]) -> None:
        if len(fields) == 3 and fields[1].upper() == "'MARKER'":
            if (marker := fields[2].upper()) not in ("'INTORG'", "'INTEND'"):
                raise self.error(f"the marker {fields[2]} is not supported")
            self.in_integers = marker == "'INTORG'"
            return
        column = self.draft.column(fields[0])
        if self.in_integers:
            self.draft.integers.add(column)
        for name, value in self.pairs(fields[1:]):
            self.once(name, column)
            if name == self.objective_name:
                self.draft.costs[column] = self.finite(value)
            elif (row := self.rows[name][1]) >= 0:
                self.draft.entries.add(row, column, self.finite(value))

    def side(self, fields: list[str]) -> None:
        for name, value in self.pairs(self.without_set_name(fields, len(fields) % 2 == 1)):
            self.once(name)
            kind, row = self.rows[name]
            if kind != "N" and self.section == "RANGES":
                self.ranges[name] = as_limit(value)
            elif kind != "N":
                self.draft.row_lower[row], self.draft.row_upper[row] = sides = _sides(kind, as_limit(value))
                check_limits(*sides, self.line)
            elif name == self.objective_name and self.section == "RHS":
                self.draft.offset = -self.finite(value)

    def bound(self, fields: list[str]) -> None:
        kind, draft = fields[0].upper(), self.draft
        if kind in ("SC", "SI"):
            raise self.error("semi-continuous variables are not supported")
        needed = 1 if kind in _BOUNDS_WITHOUT_VALUE else 2
        if kind not in (*_BOUNDS_WITHOUT_VALUE, "LO", "LI", "UP", "UI", "FX") or not needed < len(fields) <= 4:
            raise self.error("expected a bound's type, its set, a column and a value")
        name, *values = self.without_set_name(fields[1:], len(fields) > needed + 1)
        column, value = self.known_column(name), as_limit(self.number(values[0])) if values else 0.0
        given = None if kind in ("UP", "UI") else value, None if kind in ("LO", "LI") else value
        lower, upper = _BOUNDS_WITHOUT_VALUE.get(kind, given)
        if lower is not None:
            draft.lower[column] = lower
            self.lower_given.add(column)
        if upper is not None:
            draft.upper[column] = upper
        if kind in ("BV", "LI", "UI"):
            draft.integers.add(column)
        check_limits(draft.lower[column], draft.upper[column], self.line)
        self.bound_lines[column] = self.line

    def product(self, fields: list[str]) -> None:
        if len(fields) != 3:
            raise self.error("expected two columns and a value")
        first, second = map(self.known_column, fields[:2])
        # QMATRIX lists both triangles, and the other sections one.
        for place in {(first, second)} if self.section == "QMATRIX" else {(first, second), (second, first)}:
            if place in self.products:
                raise self.error(f"the product of {quoted(fields[0])} and {quoted(fields[1])} is given twice")
            self.products[place] = self.finite(self.number(fields[2])), self.line

    def apply_ranges(self) -> None:
        lower, upper = self.draft.row_lower, self.draft.row_upper
        for name, width in self.ranges.items():
            kind, row = self.rows[name]
            if kind == "G" or (kind == "E" and width > 0):
                upper[row] = lower[row] + abs(width)
            else:
                lower[row] = upper[row] - abs(width)

    def apply_default_bounds(self) -> None:
        for column in self.draft.integers - self.bound_lines.keys():
            self.draft.upper[column] = 1.0
        for column, line in self.bound_lines.items():
            if self.draft.upper[column] < 0 and column not in self.lower_given:
                raise FormatError(line, "a negative upper bound needs a lower one (LO or MI), as solvers differ on it")

    def apply_products(self) -> None:
        for (first, second), (value, line) in self.products.items():
            if not math.isclose(value, self.products.get((second, first), (0.0, 0))[0], rel_tol=1e-9):
                raise FormatError(line, "QMATRIX must list both triangles of a symmetric matrix; QUADOBJ takes one")
            self.draft.products.add(first, second, value)
        if self.objective_name is not None and self.rows.get(self.objective_name, ("",))[0] != "N":
            raise self.error(f"OBJNAME names {quoted(self.objective_name)}, which is not a row of type N")

    def pairs(self, fields: list[str]) -> list[tuple[str, float]]:
        if len(fields) not in (2, 4):
            raise self.error("expected a name, then one or two pairs of a row and a value")
        for name in fields[::2]:
            if name not in self.rows:
                raise self.error(f"unknown row {quoted(name)}")
        return list(zip(fields[::2], map(self.number, fields[1::2]), strict=True))

    def without_set_name(self, fields: list[str], named: bool) -> list[str]:
        if named and self.set_names.setdefault(self.section, fields[0]) != fields[0]:
            raise self.error(f"{self.section} has a second set, {quoted(fields[0])}; keep one")
        return fields[named:]

    def known_column(self, name: str) -> int:
        if name not in self.draft.columns:
            raise self.error(f"unknown column {quoted(name)}")
        return self.draft.columns[name]

    def number(self, word: str) -> float:
        if not _NUMBER.fullmatch(word):
            raise self.error(f"{quoted(word)} is not a valid number")
        return float(word.lower().replace("d", "e"))

    def finite(self, value: float) -> float:
        if math.isinf(value):
            raise self.error("a coefficient is infinite")
        return value

    def once(self, row: str, column: int | None = None) -> None:
        if (self.section, row, column) in self.seen:
            raise self.error(f"this entry of row {quoted(row)} is given twice")
        self.seen.add((self.section, row, column))

    def error(self, reason: str) -> FormatError:
        return FormatError(self.line, reason)


def _sides(kind: str, value: float) -> tuple[float, float]:
    return -math.inf if kind == "L" else value, math.inf if kind == "G" else value
