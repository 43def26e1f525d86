"""A table from a file as people save it: its header, and its cells as numbers or text."""

import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from boscia_core import InputError
from boscia_core.files import Cell, Cells, below_title, decimal_mark, evident_mark, is_number, parse_number, rectangle
from boscia_oed._cells import UNCALCULATED, read_grid


class Table(NamedTuple):
    """Both frames are indexed by the file's row numbers."""

    values: pd.DataFrame  # a number wherever a cell reads as one
    texts: pd.DataFrame  # as written
    labels: list[str]  # a first column with no name, which is how pandas and R write row names
    uncalculated: dict[str, str]  # by column, the first cell whose formula has no stored value. Such cells are empty

    def check_calculated(self, used: list[str]) -> None:
        for name in used:
            if name in self.uncalculated:
                raise InputError(_without_value(self.uncalculated[name]))

    def shown(self, labels: list[str]) -> pd.DataFrame:
        """The cells to give back to the user: numbers only in columns of numbers, and never for a code such as 007."""
        kept = [
            name
            for name in self.values
            if name in labels
            or any(isinstance(cell, str) and cell for cell in self.values[name])
            or any(isinstance(cell, str) and re.match(r"0\d|\d{16}", cell) for cell in self.texts[name])
        ]
        return pd.DataFrame({name: (self.texts if name in kept else self.values)[name] for name in self.values})


def each_cell(frame: pd.DataFrame, change: Callable[[Cell], Cell]) -> pd.DataFrame:
    """Unlike `DataFrame.map`, this keeps an integer beside a fraction an integer."""
    return pd.DataFrame({name: [change(cell) for cell in frame[name]] for name in frame}, frame.index, dtype=object)


def read_table(
    path: Path,
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
) -> Table:
    """The options settle what a file leaves open. Without a header the columns are x1, x2 and so on."""
    grid = read_grid(path, sheet, decimal, encoding)
    if not grid.rows:
        raise InputError(f"{path}: the file is empty")
    rows = rectangle(below_title(grid.rows), path)
    first = next(iter(rows))
    uncalculated = _take_uncalculated(rows)
    if heads := [address for number, address in uncalculated.values() if number == first]:
        raise InputError(f"{path}: {_without_value(heads[0])}")
    if _has_header(rows, path) if header is None else header:
        heading = rows.pop(first)
        names = _names(heading, rows, path)
        labels = ["label"] if heading[0] == "" else []
    else:
        names = [f"x{j + 1}" for j in range(len(rows[first]))]
        labels = []
    if not rows:
        raise InputError(f"{path}: there are no rows below the header in row {first}")
    texts = pd.DataFrame(list(rows.values()), index=list(rows), columns=names, dtype=object)
    marks = dict.fromkeys(names, decimal) if decimal else _decimal_marks(texts, grid.delimiter, path)
    values = {name: [parse_number(cell, marks[name]) for cell in texts[name]] for name in names}
    addresses = {names[j]: address for j, (_, address) in uncalculated.items()}
    return Table(pd.DataFrame(values, index=texts.index, dtype=object), texts, labels, addresses)


def _take_uncalculated(rows: Cells) -> dict[int, tuple[int, str]]:
    """Empty such cells, and give the row and the address of each column's first."""
    firsts: dict[int, tuple[int, str]] = {}
    for number, row in rows.items():
        for j, cell in enumerate(row):
            if isinstance(cell, str) and cell.startswith(UNCALCULATED):
                firsts.setdefault(j, (number, cell.removeprefix(UNCALCULATED)))
                row[j] = ""
    return firsts


def _without_value(address: str) -> str:
    return f"cell {address} has a formula with no stored value; recalculate the workbook in a spreadsheet and save it"


def _has_header(rows: Cells, path: Path) -> bool:
    (number, first), *rest = rows.items()
    cells = [cell for cell in first if cell != ""]
    words = [cell for cell in cells if not is_number(cell)]
    if not words:
        counting = any([str(cell) for cell in cells] == [str(j + at) for j in range(len(cells))] for at in (0, 1))
        if not counting or len(cells) < 2:
            return False
        doubt = "counts the columns"
    elif len(words) < len(cells):
        doubt = f"has both numbers and text ({words[0]!r})"
    elif rest and all(any(row[j] == cell for _, row in rest) for j, cell in enumerate(first)):
        doubt = "has only values that recur below it"
    else:
        return True
    raise InputError(
        f"{path}: row {number} {doubt}, so it may be a header or a candidate; pass --header or --no-header"
    )


def _names(heading: list[Cell], rows: Cells, path: Path) -> list[str]:
    names = [" ".join(str(cell).split()) for cell in heading]
    names[0] = names[0] or "label"
    if "" in names:
        j = names.index("")
        number = next(number for number, row in rows.items() if row[j] != "")
        raise InputError(
            f"{path}: row {number} has {rows[number][j]!r} in a column with no name, after {names[j - 1]!r}"
        )
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"{path}: two columns are named {twice[0]!r}")
    return names


def _decimal_marks(texts: pd.DataFrame, delimiter: str, path: Path) -> dict[str, str]:
    """Column by column, since another's "1,2" may be a label."""
    marks = {name: evident_mark(texts[name]) for name in texts}
    seen = set(filter(None, marks.values()))
    elsewhere = seen.pop() if len(seen) == 1 else None
    advice = "for the column {!r}, pass --decimal . or --decimal ,"
    return {
        name: mark or decimal_mark(list(texts[name].items()), path, delimiter, advice.format(name), elsewhere)
        for name, mark in marks.items()
    }
