"""Reading graphs from files. docs/graphs.md describes the formats."""

import re
from pathlib import Path
from typing import Any

from boscia_core import InputError, suggestion
from boscia_core.files import decode_text, read_bytes
from boscia_graph_iso._files.adjacency import read_adjacency, read_table
from boscia_graph_iso._files.dimacs import read_dimacs
from boscia_graph_iso._files.edge_list import read_edge_list
from boscia_graph_iso._files.edges import Hints
from boscia_graph_iso._files.gml import read_gml
from boscia_graph_iso._files.graph6 import read_graph6
from boscia_graph_iso._files.markup import read_gexf, read_graphml, read_xml
from boscia_graph_iso._files.pajek import read_pajek

__all__ = ["read_graph"]

MAX_BYTES = 64 * 2**20

_XML_CODE_PAGE = re.compile(rb"<\?xml[^>]*encoding=[\"']((?!utf)[\w-]+)", re.IGNORECASE)
_READERS = {
    "adjacency": read_adjacency,
    "digraph6": read_graph6,
    "dimacs": read_dimacs,
    "edgelist": read_edge_list,
    "gexf": read_gexf,
    "gml": read_gml,
    "graph6": read_graph6,
    "graphml": read_graphml,
    "pajek": read_pajek,
    "sparse6": read_graph6,
}
_BY_SUFFIX = {
    suffix: reader
    for reader, suffixes in {
        read_dimacs: ".dimacs .col .clq",
        read_edge_list: ".edgelist .edges .el",
        read_graph6: ".g6 .graph6 .s6 .sparse6 .d6 .digraph6",
        read_gml: ".gml",
        read_pajek: ".pajek .paj",
        read_xml: ".graphml .gexf .xml",
        read_table: ".csv .tsv",
    }.items()
    for suffix in suffixes.split()
}
_BY_CONTENT = {
    read_xml: r"\s*<",
    read_graph6: r"\s*(>>(graph|sparse|digraph)6<<)?[:&]?[?-~]+\s*\Z",
    read_dimacs: r"(\s*c\b.*\n)*\s*p\s+[a-z]+\s+\d",
    read_gml: r"(?:\s*+(?:#.*+|(?i:creator|version)\b.*+))*+\s*graph\s*\[",
    read_pajek: r"(?i)(?:\s*+%.*+)*+\s*\*(network|vertices)\b",
    read_table: "",
}


def read_graph(
    path: str | Path, format: str | None = None, *, directed: bool = False, header: bool | None = None
) -> Any:
    """A networkx graph. Without a `format`, the file's ending decides, or else its content.

    `directed` is for DIMACS files and edge lists, which do not say. `header` is whether an edge list's first line is
    a heading, where that does not name source and target; by default its content decides.
    """
    path = Path(path)
    if format is not None and format not in _READERS:
        raise InputError(f"unknown graph format {format!r}. {suggestion(format, _READERS)}")
    data = read_bytes(path, MAX_BYTES)
    text = decode_text(data, path, declared[1].decode() if (declared := _XML_CODE_PAGE.match(data)) else None)
    reader = _READERS[format] if format else _BY_SUFFIX.get(path.suffix.lower())
    reader = reader or next(reader for reader, start in _BY_CONTENT.items() if re.match(start, text[:100_000]))
    return reader(text, path, Hints(directed, header))
