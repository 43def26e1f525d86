"""What the readers of lines share."""

import math
from collections.abc import Hashable
from pathlib import Path
from typing import Any

import networkx as nx

from boscia_core.files import Cell, line_error, parse_number, quoted
from boscia_graph_iso._graphs import MAX_VERTICES, check_size


def finite_number(cell: Cell, mark: str, path: Path, line: int) -> float:
    number = parse_number(cell, mark)
    if isinstance(number, str) or not math.isfinite(number):
        raise line_error(path, line, f"{quoted(cell)} is not a finite number" if cell != "" else "a cell is empty")
    return number


class EdgeCollector:
    """An edge that is listed twice, as many files do for its two directions, counts once."""

    def __init__(self, path: Path, directed: bool) -> None:
        self.graph: Any = nx.DiGraph() if directed else nx.Graph()
        self._path = path

    def add(self, line: int, tail: Hashable, head: Hashable, weight: float | None) -> None:
        graph = self.graph
        attributes = {} if weight is None else {"weight": weight}
        if graph.get_edge_data(tail, head, attributes) != attributes:
            hint = "" if graph.is_directed() else "; if edges have a direction, pass --directed"
            raise line_error(self._path, line, f"the edge {tail} {head} was listed with another weight{hint}")
        graph.add_edge(tail, head, **attributes)
        if len(graph) > MAX_VERTICES:
            check_size(len(graph), f"{self._path}, line {line}")
