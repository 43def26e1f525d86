"""Edge lists: two vertices and perhaps a weight on each line."""

import re
import warnings
from pathlib import Path
from typing import Any

from boscia_core import BosciaWarning
from boscia_core.files import Cell, Cells, below_title, decimal_mark, is_number, line_error, lookalikes, quoted
from boscia_graph_iso._files.edges import EdgeCollector, finite_number
from boscia_graph_iso._files.tables import read_cells, vertex_names

_TAIL, _HEAD = r"source|from|src|tail|(node|vertex)[ _]?1", r"target|to|dst|head|(node|vertex)[ _]?2"
_TITLE_LINES = 4
_EXPECTED = {2: "two vertices", 3: "two vertices and a weight"}


def read_edge_list(text: str, path: Path, directed: bool) -> Any:
    return edge_list(*read_cells(text, path), path, directed)


def edge_list(rows: Cells, delimiter: str, path: Path, directed: bool) -> Any:
    top = header_line(rows)
    rows = _below_heading(below_title(rows), path) if top is None else _by_header(rows, top, path)
    width = len(next(iter(rows.values())))
    for number, row in rows.items():
        if len(row) != width or width not in (2, 3) or "" in row:
            expected = _EXPECTED.get(width, "two vertices and perhaps a weight, or a header with source and target")
            raise line_error(path, number, f"expected {expected}, not {quoted(delimiter.join(map(str, row)))}")
    mark = decimal_mark([(number, cell) for number, row in rows.items() for cell in row[2:]], path, delimiter)
    names = iter(vertex_names([cell for row in rows.values() for cell in row[:2]]))
    edges = EdgeCollector(path, directed)
    for number, row in rows.items():
        edges.add(number, next(names), next(names), finite_number(row[2], mark, path, number) if width == 3 else None)
    if twins := lookalikes(edges.graph):
        warnings.warn(f"{path}: {twins[0]!r} and {twins[1]!r} count as different vertices", BosciaWarning, stacklevel=1)
    return edges.graph


def header_line(rows: Cells) -> int | None:
    """The line near the top that names both ends' columns, unless its words are also vertices."""
    for number, _ in zip(rows, range(_TITLE_LINES + 1), strict=False):
        ends = [rows[number][j] for names in (_TAIL, _HEAD) if (j := _column(rows[number], names)) is not None]
        if len(ends) == 2:
            stems = {_stem(end) for end in ends}
            others = {cell for other, row in rows.items() if other != number for cell in row}
            return None if stems & set(map(_stem, others)) else number
    return None


def _stem(cell: Cell) -> str:
    """So that node1 and node2 are vertices wherever node3 is one."""
    return str(cell).rstrip("0123456789")


def _column(row: list[Cell], names: str) -> int | None:
    return next((j for j, cell in enumerate(row) if re.fullmatch(names, str(cell), re.IGNORECASE)), None)


def _by_header(rows: Cells, top: int, path: Path) -> Cells:
    """Other columns are ignored, unless there is just one and it holds numbers."""
    header = rows[top]
    body = {number: row for number, row in rows.items() if number > top}
    if not body:
        raise line_error(path, top, "there are no edges below the header")
    columns = [j for names in (_TAIL, _HEAD, "weight") if (j := _column(header, names)) is not None]
    if len(columns) == 2 and len(header) == 3:
        (spare,) = {0, 1, 2} - set(columns)
        holds_numbers = any(is_number(cell) for row in body.values() for cell in row[spare : spare + 1])
        columns += [spare] if holds_numbers and str(header[spare]).lower() not in ("", "id") else []
    for number, row in body.items():
        if len(row) > len(header):
            raise line_error(path, number, f"has {len(row)} cells, but the header has {len(header)}")
    return {number: [row[j] if j < len(row) else "" for j in columns] for number, row in body.items()}


def _below_heading(rows: Cells, path: Path) -> Cells:
    """Words above numbers are no edge."""
    (top, first), *rest = rows.items()
    for part in (slice(0, 2), slice(2, 3)):
        cells = [cell for _, row in rest for cell in row[part]]
        if cells and first[part] and all(map(is_number, cells)) and not any(map(is_number, first[part])):
            warnings.warn(f"{path}: line {top} is taken to be a heading, not an edge", BosciaWarning, stacklevel=1)
            return dict(rest)
    if _column(first, "weight") is not None:
        raise line_error(path, top, "the header needs the columns source and target")
    return rows
