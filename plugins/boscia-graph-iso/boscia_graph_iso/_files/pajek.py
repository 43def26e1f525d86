"""Pajek's networks. networkx merges vertices of one label, and takes a second section's heading for an edge."""

import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx

from boscia_core import InputError
from boscia_core.files import line_error, quoted
from boscia_graph_iso._files.attributes import standardised
from boscia_graph_iso._files.edges import Hints, finite_number, is_count, numbered_vertex
from boscia_graph_iso._files.tables import words_of
from boscia_graph_iso._graphs import check_size

_EDGE_SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")


class _Section(NamedTuple):
    line: int
    heading: list[str]
    rows: dict[int, list[str]]


def read_pajek(text: str, path: Path, _: Hints) -> Any:
    vertices, *sections = _sections(text, path)
    graph = _vertices(vertices, path)
    edges, arcs = [], []
    for section in sections:
        if (kind := section.heading[0]) not in _EDGE_SECTIONS:
            raise line_error(path, section.line, f"expected one of {', '.join(_EDGE_SECTIONS)}, not {quoted(kind)}")
        if kind == "*matrix":
            entries = _matrix(section, len(graph), path)
            if all(entries.get((head, tail)) == data for (tail, head), data in entries.items()):
                edges += [(tail, head, data) for (tail, head), data in entries.items() if tail <= head]
            else:
                arcs += [(*ends, data) for ends, data in entries.items()]
        else:
            (arcs if kind.startswith("*arcs") else edges).extend(_links(section, len(graph), path))
    if len({word for section in sections for word in section.heading[1:2] if word.startswith(":")}) > 1:
        raise InputError(f"{path}: there are several relations; the file must hold one")
    if arcs:
        graph = nx.MultiDiGraph(graph)
        arcs += [(head, tail, data) for tail, head, data in edges if tail != head]
    graph.add_edges_from(edges + arcs)
    return standardised(graph, path, ("label",))


def _sections(text: str, path: Path) -> list[_Section]:
    sections: list[_Section] = []
    for number, line in enumerate(text.split("\n"), 1):
        if not (line := line.strip()) or line[0] == "%" or (not sections and line.lower().startswith("*network")):
            continue
        if line.count('"') % 2:
            raise line_error(path, number, "a quote is never closed")
        if not sections and not re.fullmatch(r"\*vertices(\s+\d{1,29}){1,2}", line, re.IGNORECASE):
            raise line_error(path, number, f"expected `*Vertices COUNT`, not {quoted(line)}")
        if line[0] == "*":
            sections.append(_Section(number, line.lower().split(), {}))
        else:
            sections[-1].rows[number] = words_of(line)
    if len(sections) < 2 and not (sections and len(sections[0].rows) == int(sections[0].heading[1])):
        raise InputError(f"{path}: there is no line *Edges or *Arcs; the file may be cut short")
    return sections


def _vertices(section: _Section, path: Path) -> Any:
    check_size(count := int(section.heading[1]), f"{path}, line {section.line}")
    graph, seen = nx.MultiGraph(), set()
    graph.add_nodes_from(range(1, count + 1))
    for number, (word, *others) in section.rows.items():
        if (vertex := numbered_vertex(word, count, path, number)) in seen:
            raise line_error(path, number, f"the vertex {vertex} is listed twice; is a line *Edges missing?")
        seen.add(vertex)
        graph.add_node(vertex, label=others[0] if others else None)
        for key, value in pairwise(others[1:]):
            if key.lower() in ("ic", "color", "colour"):
                graph.add_node(vertex, color=int(value) if is_count(value) else value)
    return graph


def _links(section: _Section, count: int, path: Path) -> Iterator[tuple[int, int, dict[str, float]]]:
    is_list = section.heading[0].endswith("list")
    for number, words in section.rows.items():
        tail, *heads = (numbered_vertex(word, count, path, number) for word in (words if is_list else words[:2]))
        if not (heads or is_list):
            raise line_error(path, number, f"expected two vertices and perhaps a weight, not {quoted(words[0])}")
        is_weighted = not is_list and len(words) > 2 and not (words[2].isalpha() and words[3:])  # as in `c Red`
        data = {"weight": finite_number(words[2], ".", path, number)} if is_weighted else {}
        yield from ((tail, head, data) for head in heads)


def _matrix(section: _Section, count: int, path: Path) -> dict[tuple[int, int], dict[str, float]]:
    cells = [finite_number(word, ".", path, number) for number, words in section.rows.items() for word in words]
    if len(cells) != count**2:
        raise line_error(path, section.line, f"expected {count} by {count} entries, but there are {len(cells):,}")
    return {(place // count + 1, place % count + 1): {"weight": cell} for place, cell in enumerate(cells) if cell}
