"""Adjacency matrices, and telling them from edge lists."""

from pathlib import Path
from typing import Any

import networkx as nx

from boscia_core import InputError
from boscia_core.files import Cell, Cells, below_title, decimal_mark, is_number, line_error, parse_number, quoted
from boscia_graph_iso._files.edge_list import edge_list
from boscia_graph_iso._files.edges import Hints, finite_number, is_count
from boscia_graph_iso._files.headings import counts_columns, has_index, header_line
from boscia_graph_iso._files.tables import read_cells, vertex_names
from boscia_graph_iso._graphs import check_size

_TRUTHS = {"true": "1", "false": "0"}


def read_table(text: str, path: Path, hints: Hints) -> Any:
    """A matrix, unless it has an edge list's header, or its few columns and more rows."""
    rows, delimiter = read_cells(text, path)
    if header_line(rows) or _is_edge_list(below_title(rows), path):
        return edge_list(rows, delimiter, path, hints)
    return _adjacency(rows, delimiter, path)


def read_adjacency(text: str, path: Path, _: Hints) -> Any:
    return _adjacency(*read_cells(text, path), path)


def _is_edge_list(rows: Cells, path: Path) -> bool:
    first, *rest = rows.values()
    if is_indexed := has_index(first):
        first, rest = first[1:], [row[1:] or [""] for row in rest]
    if not 2 <= len(first) <= 3 or first[0] == "":
        return False
    if not all(_is_entry(cell) for row in rest for cell in row[1:]):
        return True
    if all(map(is_number, first)) and not is_indexed:
        if len(rows) != len(first):
            is_cut_short = len(rows) < len(first) and set(first) <= {"0", "1"}
            return not (is_cut_short or (counts_columns(first) and len(rest) == len(first) and _is_plain_matrix(rest)))
        rest = [first, *rest]
    elif [row[0] for row in rest] in (first, first[1:]) and not is_indexed:
        return False
    elif len(rest) != len(first):
        return not (all(map(_is_entry, first)) and len(rows) == len(first) and not is_indexed)
    if all(len(row) == len(first) and all(map(_is_entry, row)) for row in rest):
        if all(is_count(str(cell)) for row in rest for cell in row[:2]) and not _is_plain_matrix(rest):
            raise InputError(
                f"{path}: the {len(rest)} rows may be {len(rest)} edges or a matrix; "
                "pass --format edgelist or --format adjacency"
            )
        return False
    return all(len(row) == len(first) for row in rest) and not any(_is_entry(row[0]) for row in rest)


def _is_entry(cell: Cell) -> bool:
    return is_number(cell) or str(cell).lower() in _TRUTHS


def _is_plain_matrix(rows: list[list[Cell]]) -> bool:
    """Square, and unlike any list of edges: all 0 and 1, or 0 on the diagonal, where a list has its last weight."""
    if any(len(row) != len(rows) for row in rows):
        return False
    entries = [[parse_number(cell, ".") for cell in row] for row in rows]
    is_hollow = all(row[j] == 0 for j, row in enumerate(entries))
    is_binary = all(entry in (0, 1) for row in entries for entry in row)
    return is_binary or (is_hollow and (len(rows) > 2 or entries[0][1] == entries[1][0]))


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
    is_entry = [_is_entry(cell) for cell in first]
    is_numbered = any(first == [str(j + at) for j in range(len(first))] for at in (0, 1)) and len(rest) == len(first)
    if all(is_entry) and not is_numbered:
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
