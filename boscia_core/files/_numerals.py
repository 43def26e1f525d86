"""Numbers as people write them, with a decimal point or a decimal comma."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import TypeAlias

from boscia_core._base.messages import line_error

Cell: TypeAlias = str | int | float  # "" if empty

_ADVICE = "drop the thousands separator, or add a decimal 0"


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


def evident_mark(cells: Iterable[Cell]) -> str | None:
    """The commoner mark among the cells that only one can read."""
    votes = Counter(marks[0] for cell in cells if isinstance(cell, str) and len(marks := _marks(cell)) == 1)
    return max(votes, key=votes.__getitem__, default=None)


def decimal_mark(
    cells: Collection[tuple[int, Cell]],
    path: str | Path,
    delimiter: str,
    advice: str = _ADVICE,
    elsewhere: str | None = None,
) -> str:
    """The mark with which to read these cells, each given with its line. `elsewhere` is that of the other columns.

    If all that have a mark read in two ways, as 1,250 does, two signs must agree: what is written, what goes with the
    delimiter, and `elsewhere`. Without the last, only a point will do. Otherwise the error ends in the `advice`.
    """
    if mark := evident_mark({cell for _, cell in cells}):
        return mark
    usual = {";": ",", "": None}.get(delimiter, ".")
    for line, cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell) and _marks(cell):
            written = "." if "." in cell else ","
            if not (elsewhere in (written, usual) if elsewhere else written == usual == "."):
                readings = " or ".join(str(parse_number(cell, one)) for one in ".,")
                raise line_error(path, line, f"{cell!r} may be {readings}; {advice}")
    return elsewhere or "."


def _marks(cell: str) -> list[str]:
    return [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(cell)]
