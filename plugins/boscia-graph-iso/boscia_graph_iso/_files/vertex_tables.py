"""Tables of two columns about the vertices of graphs: known pairs, and colours."""

from pathlib import Path
from typing import Any

from boscia_core import InputError
from boscia_core.files import below_title, line_error, lookalikes, quoted, read_text
from boscia_graph_iso._files import MAX_BYTES
from boscia_graph_iso._files.edges import warn
from boscia_graph_iso._files.tables import read_cells

MAPPING_HEADER = ("g", "h")


def read_pairs(path: Path, g: Any, h: Any) -> list[tuple[Any, ...]]:
    """A vertex of each graph on each line, perhaps below a header."""
    rows, sides = _rows(path, "a vertex of each graph"), [_by_text(g), _by_text(h)]
    top, first = next(iter(rows.items()))
    are_vertices = [cell in side for cell, side in zip(first, sides, strict=True)]
    if first == MAPPING_HEADER or (len(rows) > 1 and not any(are_vertices)):
        del rows[top]
        if first != MAPPING_HEADER or all(are_vertices):
            warn(path, f"line {top} is taken to be a heading, not a pair")
    elif first == ("0", "1"):
        warn(path, f"line {top} is taken to be a pair. If it is a heading, make it g,h; if not, put g,h above it")
    return [
        tuple(_vertex(*place, path, number) for place in zip(row, sides, ("first", "second"), strict=True))
        for number, row in rows.items()
    ]


def read_colours(path: Path, graph: Any, side: str) -> dict[Any, str]:
    """Each vertex and its colour on a line, perhaps below a header."""
    rows, vertices = _rows(path, "a vertex and its colour"), _by_text(graph)
    if rows[top := min(rows)][0] not in vertices:
        del rows[top]
    colours: dict[Any, str] = {}
    for number, (name, colour) in rows.items():
        if colours.setdefault(_vertex(name, vertices, side, path, number), colour) != colour:
            raise line_error(path, number, f"{quoted(name)} was listed with another colour")
    if missing := [vertex for vertex in graph if vertex not in colours]:
        raise InputError(f"{path}: the vertex {quoted(missing[0])} has no colour")
    if twins := lookalikes(colours.values()):
        warn(path, f"{twins[0]!r} and {twins[1]!r} count as different colours")
    return colours


def _rows(path: Path, expected: str) -> dict[int, tuple[str, ...]]:
    cells, delimiter = read_cells(read_text(path, MAX_BYTES), path, "nothing")
    rows = {number: tuple(map(str, row)) for number, row in below_title(cells).items()}
    for number, row in rows.items():
        if len(row) != 2:
            raise line_error(path, number, f"expected {expected}, not {quoted(delimiter.join(row))}")
    return rows


def _by_text(graph: Any) -> dict[str, Any]:
    """Also with the apostrophe that --output puts before a name that looks like a formula."""
    return {f"{mark}{vertex}": vertex for mark in ("'", "") for vertex in graph}


def _vertex(name: str, vertices: dict[str, Any], side: str, path: Path, line: int) -> Any:
    if name not in vertices:
        raise line_error(path, line, f"the {side} graph has no vertex {quoted(name)}")
    return vertices[name]
