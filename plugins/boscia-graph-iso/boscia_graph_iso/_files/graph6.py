"""The formats of nauty: graph6, sparse6 and digraph6."""

import re
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from boscia_core.files import line_error
from boscia_graph_iso._files.attributes import standardised
from boscia_graph_iso._files.edges import Hints
from boscia_graph_iso._graphs import check_size


def read_graph6(text: str, path: Path, _: Hints) -> Any:
    """Or sparse6, which begins with a colon, or digraph6, which begins with an ampersand."""
    lines = [
        (number, re.sub(r"^>>(graph|sparse|digraph)6<<", "", line.strip()))
        for number, line in enumerate(text.split("\n"), 1)
    ]
    (number, line), *others = [(number, line) for number, line in lines if line] or [(1, "")]
    if others:
        raise line_error(path, others[0][0], "a second graph begins; the file must hold one")
    data = re.sub("^[:&]", "", line)
    if odd := re.search(r"[^?-~]", data):
        raise line_error(path, number, f"{odd[0]!r} is not a character of graph6, sparse6 or digraph6")
    if not (size := re.match(r"~~(.{6})|~([^~]..)|([^~])", data)):
        raise line_error(path, number, "the number of vertices is missing; the file may be cut short")
    vertices = sum(
        (ord(digit) - 63) << 6 * place for place, digit in enumerate(reversed(size[1] or size[2] or size[3]))
    )
    check_size(vertices, f"{path}, line {number}")
    if line.startswith(":"):
        return standardised(nx.from_sparse6_bytes(line.encode()), path)
    found = len(data) - size.end()
    is_directed = line.startswith("&")
    needed = ((vertices**2 if is_directed else vertices * (vertices - 1) // 2) + 5) // 6
    if found != needed:
        raise line_error(
            path, number, f"{vertices} vertices take {needed:,} characters of edges, but there are {found:,}"
        )
    return _digraph(data[size.end() :], vertices) if is_directed else nx.from_graph6_bytes(line.encode())


def _digraph(digits: str, vertices: int) -> Any:
    """Each digit holds six entries of the adjacency matrix, row by row. networkx does not read this one."""
    bits = np.unpackbits(np.frombuffer(digits.encode(), np.uint8)[:, None] - 63, axis=1)[:, 2:]
    graph = nx.empty_graph(vertices, nx.DiGraph)
    graph.add_edges_from(divmod(place, vertices) for place in np.flatnonzero(bits.ravel()[: vertices**2]).tolist())
    return graph
