"""GraphML and GEXF, through networkx."""

import io
import re
import warnings
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

import networkx as nx

from boscia_core import InputError
from boscia_core.files import line_error, quoted
from boscia_graph_iso._files.attributes import standardised
from boscia_graph_iso._files.edges import Hints
from boscia_graph_iso._graphs import MAX_VERTICES

_NUMBER_TYPES = {"int": int, "integer": int, "long": int, "float": float, "double": float}
_GEXF = "{http://www.gexf.net/1.2draft}"
_FAULTS = (nx.NetworkXError, ElementTree.ParseError, KeyError, RuntimeError, TypeError, ValueError)


def read_xml(text: str, path: Path, hints: Hints) -> Any:
    return (read_gexf if re.search(r"<gexf\b", text[:100_000]) else read_graphml)(text, path, hints)


def read_graphml(text: str, path: Path, _: Hints) -> Any:
    checker = _Checker(text, path)
    try:
        with warnings.catch_warnings(action="ignore"):  # about ports, and keys without a type
            graph = nx.parse_graphml(text.lstrip())
    except _FAULTS as error:
        raise InputError(f"{path}: not valid GraphML: {error}") from None
    if graph.number_of_edges() < checker.edges:
        raise InputError(f"{path}: an edge is listed twice under one id; keep one, or give each an id of its own")
    for kind in ("node_default", "edge_default"):
        graph.graph[kind] = checker.common_defaults | graph.graph.get(kind, {})
    has_igraph_ids = all(name == f"n{place}" for place, name in enumerate(graph))
    return standardised(graph, path, ("name",) if has_igraph_ids else ())


def read_gexf(text: str, path: Path, _: Hints) -> Any:
    _Checker(text, path)
    try:
        graph = nx.read_gexf(io.BytesIO(_plain_gexf(text.lstrip())))
    except _FAULTS as error:
        raise InputError(f"{path}: not valid GEXF: {error}") from None
    return standardised(graph, path, ("label",))


def _plain_gexf(text: str) -> bytes:
    """networkx knows few versions, lets one edge replace another of its id, and refuses edges of mixed types."""
    root = ElementTree.fromstring(text)
    namespace = root.tag.removesuffix("gexf")
    for element in root.iter():
        if element.tag.rpartition("}")[0] == namespace.rstrip("}"):
            element.tag = _GEXF + element.tag.removeprefix(namespace)
    for graph in root.iter(f"{_GEXF}graph"):
        edges, default = list(graph.iter(f"{_GEXF}edge")), graph.get("defaultedgetype", "undirected")
        types = [edge.attrib.pop("type", default).lower() for edge in edges]
        if odd := set(types) - {"directed", "undirected", "mutual"}:
            raise ValueError(f"the edge type {quoted(min(odd))} is neither directed nor undirected")
        is_directed = "directed" in (types or [default])
        graph.set("defaultedgetype", "directed" if is_directed else "undirected")
        for edge, kind in zip(edges, types, strict=True):
            edge.attrib.pop("id", None)
            if is_directed and kind != "directed" and edge.get("source") != edge.get("target"):
                edge.set("type", "mutual")
    return ElementTree.tostring(root)


class _Checker:
    """Finds the faults that networkx would pass over, or report without their line."""

    def __init__(self, text: str, path: Path) -> None:
        self.edges = 0
        self.common_defaults: dict[str, Any] = {}  # of GraphML's keys for "all", which networkx drops
        self._path = path
        self._offset = text[: len(text) - len(text.lstrip())].count("\n")
        self._parser = expat.ParserCreate()
        self._keys: dict[str, dict[str, str]] = {}
        self._nodes: set[str] = set()
        self._first_uses: dict[str, int] = {}
        self._graphs, self._key, self._text = 0, "", ""
        self._check(text.lstrip())

    def _check(self, text: str) -> None:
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
            self._key = attributes.get("id", "")
            self._keys[self._key] = attributes
        elif tag == "data":
            self._key = attributes.get("key", "")
            self._require(self._key in self._keys, f"the key {quoted(self._key)} is not declared")
        elif tag == "node":
            self._require(
                attributes.get("id") not in self._nodes and "id" in attributes, "a node needs an id of its own"
            )
            self._nodes.add(attributes["id"])
            self._require(len(self._nodes) <= MAX_VERTICES, f"more than the limit of {MAX_VERTICES:,} vertices")
        elif tag == "edge":
            self.edges += 1
            for end in ("source", "target"):
                self._require(end in attributes, f"an edge has no {end}")
                self._first_uses.setdefault(attributes[end], self._line)
        self._graphs += tag == "graph"
        self._require(self._graphs < 2 and tag != "hyperedge", "only one graph, and no hyperedge, can be read")

    def _take(self, text: str) -> None:
        self._text = text

    def _end(self, tag: str) -> None:
        if tag in ("data", "default") and self._text and (key := self._keys.get(self._key)):
            value = self._value(key.get("attr.type", ""))
            if tag == "default" and key.get("for", "all") == "all" and "attr.name" in key:
                self.common_defaults[key["attr.name"]] = value

    def _value(self, kind: str) -> Any:
        if kind == "boolean":
            return self._text.strip().lower() in ("true", "1")
        try:
            return _NUMBER_TYPES.get(kind, str)(self._text)
        except ValueError:
            raise line_error(self._path, self._line, f"{quoted(self._text)} is not of the type {kind}") from None

    def _require(self, condition: bool, fault: str) -> None:
        if not condition:
            raise line_error(self._path, self._line, fault)
