"""Edge lists: two vertices and perhaps a weight on each line."""

from pathlib import Path
from typing import Any

from boscia_core.files import Cell, Cells, below_title, decimal_mark, is_number, line_error, lookalikes, quoted
from boscia_graph_iso._files.attributes import warn_of_unused
from boscia_graph_iso._files.edges import EdgeCollector, Hints, finite_number, warn
from boscia_graph_iso._files.headings import HEAD, TAIL, below_heading, column, header_line
from boscia_graph_iso._files.tables import read_cells, vertex_names

_EXPECTED = {2: "two vertices", 3: "two vertices and a weight"}
_TYPES = {"directed": True, "undirected": False, "mutual": False}
_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_DIRECTED = r"(is[ _]?)?directed"


def read_edge_list(text: str, path: Path, hints: Hints) -> Any:
    return edge_list(*read_cells(text, path), path, hints)


def edge_list(rows: Cells, delimiter: str, path: Path, hints: Hints) -> Any:
    if (top := header_line(rows)) is None:
        rows, is_arc = below_heading(below_title(rows), delimiter, path, hints.header), {}
    else:
        header, body = rows[top], _below_header(rows, top, path)
        columns = _columns(header, body, path)
        rows, is_arc = {number: [row[j] for j in columns] for number, row in body.items()}, _arcs(header, body, path)
    width = len(next(iter(rows.values())))
    for number, row in rows.items():
        if len(row) != width or width not in (2, 3) or "" in row:
            expected = _EXPECTED.get(width, "two vertices and perhaps a weight, or a header with source and target")
            raise line_error(path, number, f"expected {expected}, not {quoted(delimiter.join(map(str, row)))}")
    mark = decimal_mark([(number, cell) for number, row in rows.items() for cell in row[2:]], path, delimiter)
    names = iter(vertex_names([cell for row in rows.values() for cell in row[:2]]))
    edges = EdgeCollector(path, directed := any(is_arc.values()) if is_arc else hints.directed)
    for number, row in rows.items():
        tail, head = next(names), next(names)
        edges.add(number, tail, head, weight := finite_number(row[2], mark, path, number) if width == 3 else None)
        if directed and not is_arc.get(number, True) and tail != head:
            edges.add(number, head, tail, weight)
    if twins := lookalikes(edges.graph):
        warn(path, f"{twins[0]!r} and {twins[1]!r} count as different vertices")
    return edges.finished()


def _below_header(rows: Cells, top: int, path: Path) -> Cells:
    """Padded to the header's width."""
    width = len(rows[top])
    if not (body := {number: row for number, row in rows.items() if number > top}):
        raise line_error(path, top, "there are no edges below the header")
    for number, row in body.items():
        if len(row) > width:
            raise line_error(path, number, f"has {len(row)} cells, but the header has {width}")
    return {number: row + [""] * (width - len(row)) for number, row in body.items()}


def _columns(header: list[Cell], body: Cells, path: Path) -> list[int]:
    """Of the ends and the weight. Other columns are ignored, unless there is just one and it holds numbers."""
    columns = [j for names in (TAIL, HEAD, "weight") if (j := column(header, names)) is not None]
    if len(columns) == 3:
        return columns
    others = [j for j, name in enumerate(header) if j not in columns and column([name], f"|id|{_DIRECTED}") is None]
    numeric = [j for j in others if any(is_number(row[j]) for row in body.values())]
    if len(header) == 3:
        return columns + numeric
    warn_of_unused(path, (header[j] for j in numeric))
    return columns


def _arcs(header: list[Cell], body: Cells, path: Path) -> dict[int, bool]:
    """Whether each line's edge has a direction, if a column says so, as Gephi's `Type` does."""
    for names, meanings in ((_DIRECTED, _TRUTHS | _TYPES), (r"(edge[ _]?)?type|direction", _TYPES)):
        if (j := column(header, names)) is None:
            continue
        words = {number: str(row[j]).lower().rstrip(".") for number, row in body.items()}
        if meanings.keys() & words.values():
            for number, word in words.items():
                if word not in meanings:
                    raise line_error(path, number, f"{quoted(body[number][j])} is neither Directed nor Undirected")
            return {number: meanings[word] for number, word in words.items()}
    return {}
