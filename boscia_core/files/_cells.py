"""The cells of a table that are not empty, by the file's own row numbers."""

import re
import warnings
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from boscia_core._errors import BosciaWarning, InputError
from boscia_core.files._numerals import Cell, is_number

MAX_CELLS = 5_000_000
_TOTAL = re.compile(r"((grand )?totals?|sum|summe|gesamt):?", re.IGNORECASE)

Cells: TypeAlias = dict[int, list[Cell]]


class Grid(NamedTuple):
    rows: Cells  # those that are not empty
    delimiter: str = ""  # "" for a workbook


def collect_cells(records: Iterable[Iterable[Any]], path: str | Path) -> Cells:
    """Number the records from 1, trim their cells and leave out the empty ones."""
    rows, count = {}, 0
    for number, record in enumerate(records, 1):
        row = [_cell(value) for value in record]
        if (count := count + max(len(row), 1)) > MAX_CELLS:
            raise InputError(f"{path}: more than the limit of {MAX_CELLS:,} cells")
        if any(cell != "" for cell in row):
            rows[number] = row
    _warn_of_totals(rows, path)
    return rows


def _warn_of_totals(rows: Cells, path: str | Path) -> None:
    if len(rows) > 2:
        label, *others = _filled(rows[last := max(rows)])
        if _TOTAL.fullmatch(str(label)) and any(map(is_number, others)):
            doubt = f"{path}, line {last}: {label!r} is read as one more row of data; if it holds totals, remove it"
            warnings.warn(doubt, BosciaWarning, stacklevel=3)


def _cell(value: Any) -> Cell:
    if type(value) in (int, float):
        return value
    return "" if value is None else str(value).strip().strip("\ufeff\u200b")


def _filled(row: list[Cell]) -> list[Cell]:
    return [cell for cell in row if cell != ""]


def below_title(rows: Cells) -> Cells:
    """A line of a title starts with text and fills at most half of what a row usually does."""
    counts = Counter(len(_filled(row)) for row in rows.values())
    usual = max(counts, key=lambda count: (counts[count], count))
    for number, row in rows.items():
        cells = _filled(row)
        if usual == 1:  # only an empty row can set a title apart
            below = next((rows[later] for later in rows if later > number), [0])
            is_title = number + 1 not in rows and not any(map(is_number, below))
            is_title = is_title and any(map(is_number, rows[max(rows)]))
        else:
            is_title = 2 * len(cells) <= usual and not (row[0] == "" and len(cells) == usual - 1)
        if is_number(cells[0]) or not is_title:
            return {later: rows[later] for later in rows if later >= number}
    return rows


def rectangle(rows: Cells, path: str | Path) -> Cells:
    """Rows of one length, without the columns that are empty throughout."""
    used = sorted({j for row in rows.values() for j, cell in enumerate(row) if cell != ""})
    if len(used) * len(rows) > MAX_CELLS:
        raise InputError(f"{path}: more than the limit of {MAX_CELLS:,} cells")
    return {number: [row[j] if j < len(row) else "" for j in used] for number, row in rows.items()}
