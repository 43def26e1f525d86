"""Adjacency matrices, and telling them from edge lists."""

from pathlib import Path
from typing import Any

import networkx as nx

from boscia_core.files import Cell, Cells, below_title, decimal_mark, is_number, line_error, quoted
from boscia_graph_iso._files.edge_list import edge_list, header_line
from boscia_graph_iso._files.edges import finite_number
from boscia_graph_iso._files.tables import read_cells, vertex_names
from boscia_graph_iso._graphs import check_size

_TRUTHS = {"true": "1", "false": "0"}


def read_table(text: str, path: Path, directed: bool) -> Any:
    """A matrix, unless it has an edge list's header, or its few columns and more rows."""
    rows, delimiter = read_cells(text, path)
    body = below_title(rows)
    first = next(iter(body.values()))
    if header_line(rows) or (2 <= len(first) <= 3 and first[0] != "" and not _may_be_matrix(body)):
        return edge_list(rows, delimiter, path, directed)
    return _adjacency(rows, delimiter, path)


def read_adjacency(text: str, path: Path, _: bool) -> Any:
    return _adjacency(*read_cells(text, path), path)


def _may_be_matrix(rows: Cells) -> bool:
    """For a table of two or three columns."""
    first, *rest = rows.values()
    if not all(is_number(cell) for row in rest for cell in row[1:]):
        return False
    if all(map(is_number, first)):
        return len(first) == len(rows) or (len(rows) < len(first) and set(first) <= {"0", "1"})
    return len(rest) == len(first) or [row[0] for row in rest] in (first, first[1:])


def _adjacency(rows: Cells, delimiter: str, path: Path) -> Any:
    names, rows = _unlabelled(below_title(rows), path)
    check_size(len(names), path)
    mark = decimal_mark(
        [(number, cell) for number, row in rows.items() for cell in dict.fromkeys(row)], path, delimiter
    )
    values: dict[Cell, float] = {}
    graph = nx.DiGraph()
    graph.add_nodes_from(names)
    for tail, (number, row) in zip(names, rows.items(), strict=False):
        if len(row) != len(names):
            raise line_error(path, number, f"has {len(row)} entries, but the matrix has {len(names)} columns")
        for cell in set(row) - values.keys():
            values[cell] = finite_number(_TRUTHS.get(str(cell).lower(), cell), mark, path, number)
        graph.add_weighted_edges_from((tail, head, values[c]) for head, c in zip(names, row, strict=True) if values[c])
    if len(rows) != len(names):
        raise line_error(path, max(rows), f"the matrix ends after {len(rows)} rows, but has {len(names)} columns")
    is_symmetric = all(graph.get_edge_data(head, tail) == data for tail, head, data in graph.edges(data=True))
    return nx.Graph(graph) if is_symmetric else graph


def _unlabelled(rows: Cells, path: Path) -> tuple[list[Any], Cells]:
    """The vertices' names, from a header with or without a column of labels, and the entries."""
    (top, first), *rest = rows.items()
    is_entry = [is_number(cell) or str(cell).lower() in _TRUTHS for cell in first]
    counts_columns = any(first == [str(j + at) for j in range(len(first))] for at in (0, 1)) and len(rest) == len(first)
    if all(is_entry) and not counts_columns:
        return list(range(len(first))), rows
    if not rest:
        raise line_error(path, top, "there is no matrix below this header")
    labels = [row[0] for _, row in rest]
    has_corner = first[0] == "" or (
        labels[0] in first[1:] and len(rest) < len(first) == len(rest[0][1]) and labels[0] not in ("0", "1")
    )
    names = first[1:] if has_corner else first
    if len(set(names)) < len(names) or "" in names:
        fault = (
            "" if not any(is_entry) else next(quoted(c) for c, fits in zip(first, is_entry, strict=True) if not fits)
        )
        raise line_error(
            path, top, f"{fault} is not a number" if fault else "the header needs a distinct name for each column"
        )
    if len(rest[0][1]) != len(names) + 1:
        return vertex_names(names), dict(rest)
    for (number, row), name in zip(rest, names, strict=False):
        if row[0] != name and not (is_number(row[0]) and not is_number(name)):  # R and pandas may just count the rows
            raise line_error(
                path, number, f"expected the row of {quoted(name)}, in the columns' order, not {quoted(row[0])}"
            )
    return vertex_names(names), {number: row[1:] for number, row in rest}
