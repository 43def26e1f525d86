"""Numbers as people write them, with a decimal point or a decimal comma."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import TypeAlias

Cell: TypeAlias = str | int | float  # "" if empty


def _pattern(mark: str, grouping: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{grouping} '\u2019\xa0\u202f]\d{{3}}){{1,9}}|\d{{1,300}})"
    return re.compile(rf"[-+\u2212]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def parse_number(cell: Cell, mark: str) -> Cell:
    """The number, if the cell is one with this decimal mark; otherwise the cell."""
    if not isinstance(cell, str) or not _PATTERNS[mark].fullmatch(cell):
        return cell
    plain = re.sub(rf"[^-+\deE{mark}]", "", cell.replace("\u2212", "-")).replace(",", ".")
    return int(plain) if plain.lstrip("+-").isdigit() else float(plain)


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(_marks(cell))


def is_ambiguous(cell: Cell) -> bool:
    """Such as 1,250, which the two marks read differently."""
    return isinstance(cell, str) and ("." in cell or "," in cell) and len(_marks(cell)) == 2


def evident_mark(cells: Iterable[Cell]) -> str | None:
    """The commoner mark among the cells that only one can read."""
    votes = Counter(marks[0] for cell in cells if isinstance(cell, str) and len(marks := _marks(cell)) == 1)
    return max(votes, key=votes.__getitem__, default=None)


def _marks(cell: str) -> list[str]:
    return [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(cell)]
