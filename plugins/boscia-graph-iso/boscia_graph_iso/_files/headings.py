"""Telling the heading of an edge list from its first edge."""

import re
from pathlib import Path

from boscia_core.files import Cell, Cells, is_number, line_error, quoted
from boscia_graph_iso._files.edges import warn

TAIL, HEAD = r"source|from|src|tail|(node|vertex)[ _]?1", r"target|to|dst|head|(node|vertex)[ _]?2"
_TITLE_LINES = 4


def header_line(rows: Cells) -> int | None:
    """The line near the top that names both ends' columns, unless its words are also vertices."""
    for number, _ in zip(rows, range(_TITLE_LINES + 1), strict=False):
        ends = [rows[number][j] for names in (TAIL, HEAD) if (j := column(rows[number], names)) is not None]
        if len(ends) == 2:
            stems = {_stem(end) for end in ends}
            others = {cell for other, row in rows.items() if other != number for cell in row}
            names_a_third = column(rows[number], r"(node|vertex)[ _]?3") is not None  # as a matrix's header does
            return None if names_a_third or stems & set(map(_stem, others)) else number
    return None


def _stem(cell: Cell) -> str:
    """So that node1 and node2 are vertices wherever node3 is one."""
    return str(cell).rstrip("0123456789")


def column(row: list[Cell], names: str) -> int | None:
    return next((j for j, cell in enumerate(row) if re.fullmatch(names, str(cell), re.IGNORECASE)), None)


def counts_columns(row: list[Cell]) -> bool:
    """As pandas's `0,1` and R's `V1,V2` do."""
    forms = ("", 0), ("V", 1), ("X", 1), ("Column", 1)
    return len(row) > 1 and any(row == [f"{stem}{start + j}" for j in range(len(row))] for stem, start in forms)


def has_index(row: list[Cell]) -> bool:
    """Whether this heading stands over a column of row numbers."""
    return row[0] == "" and counts_columns(row[1:])


def below_heading(rows: Cells, delimiter: str, path: Path, header: bool | None) -> Cells:
    """The edges of a list whose columns have no known names."""
    (top, first), *rest = rows.items()
    if header is False or not (header or has_index(first) or _is_heading(rows, delimiter, path)):
        return rows
    if not rest:
        raise line_error(path, top, "there are no edges below the header")
    return {number: row[1:] if first[0] == "" else row for number, row in rest}


def _is_heading(rows: Cells, delimiter: str, path: Path) -> bool:
    (top, first), *rest = rows.items()
    if rest and counts_columns(first):
        if not any(_stem(cell) == _stem(first[0]) for _, row in rest for cell in row[:2]):
            return True
        if is_number(first[0]) and delimiter != " ":
            doubt = f"line {top}, {quoted(delimiter.join(map(str, first)))}, is taken to be an edge"
            warn(path, f"{doubt}. If it is a heading, pass --header with g, h or both; if not, with none")
    for part in (slice(0, 2), slice(2, 3)):  # words above numbers are no edge
        cells = [cell for _, row in rest for cell in row[part]]
        if cells and first[part] and all(map(is_number, cells)) and not any(map(is_number, first[part])):
            warn(path, f"line {top} is taken to be a heading, not an edge. If it is an edge, pass --header none")
            return True
    if column(first, "weight") is not None:
        raise line_error(path, top, "the header needs the columns source and target")
    return False
