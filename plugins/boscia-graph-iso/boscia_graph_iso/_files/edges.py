"""What the readers of lines share."""

import math
import warnings
from collections.abc import Hashable
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx

from boscia_core import BosciaWarning
from boscia_core.files import Cell, line_error, parse_number, quoted
from boscia_graph_iso._graphs import MAX_VERTICES, check_size


class Hints(NamedTuple):
    """What the user says of a file that may not say it."""

    directed: bool = False
    header: bool | None = None


def warn(path: Path, doubt: str) -> None:
    warnings.warn(f"{path}: {doubt}", BosciaWarning, stacklevel=1)


def finite_number(cell: Cell, mark: str, path: Path, line: int) -> float:
    number = parse_number(cell, mark)
    if isinstance(number, str) or not math.isfinite(number):
        raise line_error(path, line, f"{quoted(cell)} is not a finite number" if cell != "" else "a cell is empty")
    return number


def numbered_vertex(word: str, vertices: int, path: Path, line: int) -> int:
    if not (is_count(word) and 1 <= int(word) <= vertices):
        raise line_error(path, line, f"{quoted(word)} is not a vertex from 1 to {vertices}")
    return int(word)


def is_count(word: str) -> bool:
    return word.isdecimal() and len(word) < 30


class EdgeCollector:
    """An edge that is listed twice counts once, with a warning, and must have one weight."""

    def __init__(self, path: Path, directed: bool) -> None:
        self.graph: Any = nx.DiGraph() if directed else nx.Graph()
        self._path = path
        self._listed: set[tuple[Hashable, Hashable]] = set()
        self._repeat = self._reversal = ""  # the first of each

    def add(self, line: int, tail: Hashable, head: Hashable, weight: float | None) -> None:
        graph = self.graph
        attributes = {} if weight is None else {"weight": weight}
        if (known := graph.get_edge_data(tail, head)) is not None:
            is_repeat = (tail, head) in self._listed
            if known != attributes:
                hint = "keep one, or add them up" if is_repeat else "if edges have a direction, pass --directed"
                raise line_error(self._path, line, f"the edge {tail} {head} was listed with another weight; {hint}")
            if is_repeat:
                self._repeat = self._repeat or f"line {line} repeats the edge {tail} {head}"
            else:
                self._reversal = self._reversal or f"line {line} lists the edge {head} {tail} in its other direction"
        self._listed.add((tail, head))
        graph.add_edge(tail, head, **attributes)
        if len(graph) > MAX_VERTICES:
            check_size(len(graph), f"{self._path}, line {line}")

    def finished(self, *, may_mirror: bool = False) -> Any:
        """With `may_mirror`, it is the format's custom to list every edge in both directions."""
        if self._repeat:
            warn(self._path, f"{self._repeat}. Each edge counts once; to count repeats, give their number as a weight")
        if self._reversal and not (may_mirror and all((head, tail) in self._listed for tail, head in self._listed)):
            warn(self._path, f"{self._reversal}. Each edge counts once; if edges have a direction, pass --directed")
        return self.graph
