"""The formats that networkx decodes: graph6, sparse6 and GraphML."""

import re
import warnings
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError
from xml.parsers import expat

import networkx as nx

from boscia_core import InputError
from boscia_core.files import line_error, quoted
from boscia_graph_iso._graphs import MAX_VERTICES, check_size

_NUMBER_TYPES = {"int": int, "integer": int, "long": int, "float": float, "double": float}


def read_graph6(text: str, path: Path, _: bool) -> Any:
    """Or sparse6, which begins with a colon."""
    lines = [
        (number, re.sub(r"^>>(graph|sparse)6<<", "", line.strip())) for number, line in enumerate(text.split("\n"), 1)
    ]
    (number, line), *others = [(number, line) for number, line in lines if line] or [(1, "")]
    if others:
        raise line_error(path, others[0][0], "a second graph begins; the file must hold one")
    data = line.removeprefix(":")
    if odd := re.search(r"[^?-~]", data):
        raise line_error(path, number, f"{odd[0]!r} is not a character of graph6 or sparse6")
    if not (size := re.match(r"~~(.{6})|~([^~]..)|([^~])", data)):
        raise line_error(path, number, "the number of vertices is missing; the file may be cut short")
    vertices = sum(
        (ord(digit) - 63) << 6 * place for place, digit in enumerate(reversed(size[1] or size[2] or size[3]))
    )
    check_size(vertices, f"{path}, line {number}")
    if line.startswith(":"):
        return nx.from_sparse6_bytes(line.encode())
    found = len(data) - size.end()
    needed = (vertices * (vertices - 1) + 10) // 12
    if found != needed:
        raise line_error(
            path, number, f"{vertices} vertices take {needed:,} characters of edges, but there are {found:,}"
        )
    return nx.from_graph6_bytes(line.encode())


def read_graphml(text: str, path: Path, _: bool) -> Any:
    blank_lines = text[: len(text) - len(text.lstrip())].count("\n")
    _Checker(path, blank_lines).check(text.lstrip())
    try:
        with warnings.catch_warnings(action="ignore"):  # about ports, and keys without a type
            graph = nx.parse_graphml(text.lstrip())
    except (nx.NetworkXError, ParseError, KeyError, ValueError) as error:
        raise InputError(f"{path}: not valid GraphML: {error}") from None
    for kind, members in (("node", graph.nodes(data=True)), ("edge", graph.edges(data=True))):
        for *_ends, attributes in members:
            attributes |= graph.graph.get(f"{kind}_default", {}) | attributes
    return graph


class _Checker:
    """Finds the faults that networkx would pass over, or report without their line."""

    def __init__(self, path: Path, offset: int) -> None:
        self._path = path
        self._offset = offset
        self._parser = expat.ParserCreate()
        self._types: dict[str, str] = {}
        self._nodes: set[str] = set()
        self._first_uses: dict[str, int] = {}
        self._graphs, self._key, self._text = 0, "", ""

    def check(self, text: str) -> None:
        parser = self._parser
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler, parser.buffer_text = self._take, True
        try:
            parser.Parse(text, True)
        except expat.ExpatError as error:
            raise line_error(
                self._path, error.lineno + self._offset, f"not well-formed XML: {expat.ErrorString(error.code)}"
            ) from None
        for name, line in self._first_uses.items():
            if name not in self._nodes:
                raise line_error(self._path, line, f"an edge ends at {quoted(name)}, which is not a node")

    @property
    def _line(self) -> int:
        return self._parser.CurrentLineNumber + self._offset

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._text = ""
        if tag == "key":
            self._types[attributes.get("id", "")] = attributes.get("attr.type", "")
        elif tag == "data":
            self._key = attributes.get("key", "")
            self._require(self._key in self._types, f"the key {quoted(self._key)} is not declared")
        elif tag == "node":
            self._require(
                attributes.get("id") not in self._nodes and "id" in attributes, "a node needs an id of its own"
            )
            self._nodes.add(attributes["id"])
            self._require(len(self._nodes) <= MAX_VERTICES, f"more than the limit of {MAX_VERTICES:,} vertices")
        elif tag == "edge":
            for end in ("source", "target"):
                self._require(end in attributes, f"an edge has no {end}")
                self._first_uses.setdefault(attributes[end], self._line)
        self._graphs += tag == "graph"
        self._require(self._graphs < 2 and tag != "hyperedge", "only one graph, and no hyperedge, can be read")

    def _take(self, text: str) -> None:
        self._text = text

    def _end(self, tag: str) -> None:
        if tag == "data" and self._text and (convert := _NUMBER_TYPES.get(self._types[self._key])):
            try:
                convert(self._text)
            except ValueError:
                self._require(False, f"{quoted(self._text)} is not of the type {self._types[self._key]}")

    def _require(self, condition: bool, fault: str) -> None:
        if not condition:
            raise line_error(self._path, self._line, fault)
