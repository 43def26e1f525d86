"""The DIMACS format: `p edge VERTICES EDGES`, then `e U V [WEIGHT]` and `n VERTEX COLOUR`, with comments after `c`."""

from pathlib import Path
from typing import Any

from boscia_core import InputError
from boscia_core.files import line_error, quoted
from boscia_graph_iso._files.edges import EdgeCollector, Hints, finite_number, is_count, numbered_vertex
from boscia_graph_iso._graphs import check_size


def read_dimacs(text: str, path: Path, hints: Hints) -> Any:
    lines = [(number, words) for number, line in enumerate(text.split("\n"), 1) if (words := line.split())]
    lines = [(number, words) for number, words in lines if words[0][0] not in "cC"]
    if not lines:
        raise InputError(f"{path}: there are only comments, and no line `p edge VERTICES EDGES`")
    vertices, promised = _header(path, *lines[0])
    edges = EdgeCollector(path, hints.directed or any(words[0] == "a" for _, words in lines))
    listed = 0
    edges.graph.add_nodes_from(range(1, vertices + 1))
    for number, (kind, *words) in lines[1:]:
        if kind in ("e", "a") and len(words) in (2, 3):
            tail, head = (numbered_vertex(word, vertices, path, number) for word in words[:2])
            edges.add(number, tail, head, finite_number(words[2], ".", path, number) if words[2:] else None)
            listed += 1
        elif kind == "n" and len(words) == 2:
            vertex = numbered_vertex(words[0], vertices, path, number)
            colour = finite_number(words[1], ".", path, number)
            edges.graph.add_node(vertex, color=colour or None)  # 0 is the colour of the vertices not listed
        else:
            raise line_error(
                path, number, f"expected `e U V` or `n VERTEX COLOUR`, not {quoted(' '.join([kind, *words]))}"
            )
    if promised not in (listed, edges.graph.number_of_edges()):
        hint = "; the file may be cut short" if listed < promised else ""
        raise line_error(path, lines[0][0], f"promises {promised:,} edges, but {listed:,} are listed{hint}")
    return edges.finished(may_mirror=True)


def _header(path: Path, line: int, words: list[str]) -> tuple[int, int]:
    if len(words) != 4 or words[0] != "p" or not all(map(is_count, words[2:])):
        raise line_error(path, line, f"expected `p edge VERTICES EDGES`, not {quoted(' '.join(words))}")
    check_size(int(words[2]), f"{path}, line {line}")
    return int(words[2]), int(words[3])
