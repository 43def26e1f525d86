"""The names, weights and colours in files that give vertices and edges attributes."""

from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import networkx as nx

from boscia_core.files import parse_number, quoted
from boscia_graph_iso._files.edges import warn
from boscia_graph_iso._files.tables import vertex_names
from boscia_graph_iso._graphs import check_size

_NO_WEIGHTS = ("", "id", "key", "label", "edge id", "networkx_key")


def standardised(graph: Any, path: Path, naming: Sequence[str] = ()) -> Any:
    """With defaults filled in, `weight` and `color` spelt so, and vertices named by the first attribute that can."""
    check_size(len(graph), path)
    for _, attributes in graph.nodes(data=True):
        _complete(attributes, graph.graph.get("node_default", {}), ("color", "colour", *naming))
    edges = [attributes for *_, attributes in graph.edges(data=True)]
    for attributes in edges:
        _complete(attributes, graph.graph.get("edge_default", {}), ("weight",))
        if isinstance(attributes.get("weight"), str):
            attributes["weight"] = parse_number(attributes["weight"].strip(), ".")
    if not any("weight" in attributes for attributes in edges):
        warn_of_unused(path, (key for one in edges for key, value in one.items() if type(value) in (int, float)))
    return _simple_if_possible(_named(graph, path, naming), path)


def warn_of_unused(path: Path, numeric_attributes: Iterable[Any]) -> None:
    """For a graph without weights."""
    for name in numeric_attributes:
        if str(name).lower() not in _NO_WEIGHTS:
            warn(path, f"the edges' {quoted(name)} is not compared; if it is their weight, name it weight")
            return


def _complete(attributes: dict[str, Any], defaults: dict[str, Any], known: Sequence[str]) -> None:
    attributes |= defaults | attributes
    for key, value in list(attributes.items()):
        if str(key).lower() in known:
            attributes.setdefault(key.lower(), value)


def _named(graph: Any, path: Path, naming: Sequence[str]) -> Any:
    for attribute in naming:
        names = [str(name) for _, name in graph.nodes(data=attribute) if name not in (None, "")]
        if len(set(names)) == len(graph):
            return nx.relabel_nodes(graph, dict(zip(graph, vertex_names(names), strict=True)))
        if names:
            name, count = Counter(names).most_common(1)[0]
            fault = (
                f"{count} vertices have the {attribute} {quoted(name)}"
                if count > 1
                else f"not every vertex has a {attribute}"
            )
            warn(path, f"{fault}, so vertices go by their ids")
            break
    return graph


def _simple_if_possible(graph: Any, path: Path) -> Any:
    if not graph.is_multigraph():
        return graph
    for tail, head in graph.edges():
        if (count := graph.number_of_edges(tail, head)) > 1:
            doubt = f"the edge {tail} {head} is listed {count} times"
            warn(path, f"{doubt}. These are parallel edges: isomorphic compares each, and match adds up their weights")
            return graph
    return nx.DiGraph(graph) if graph.is_directed() else nx.Graph(graph)
