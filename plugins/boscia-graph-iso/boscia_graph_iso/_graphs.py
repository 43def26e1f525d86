"""The user's graphs, in one form."""

from collections import Counter
from collections.abc import Hashable, Mapping
from numbers import Real
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import scipy.sparse

from boscia_core import InputError

MAX_VERTICES = 3_000
_LARGEST_WEIGHT: Any = 1e100


class Parallel(frozenset[tuple[Hashable, int]]):
    """The weights of parallel edges, each with its count."""


class Graph(NamedTuple):
    names: list[Any]
    weights: list[Any]  # the distinct ones
    entries: Any  # a square array: 0 for no edge, and else 1 + the place of its weight
    colours: list[Any]

    @property
    def is_symmetric(self) -> bool:
        return bool((self.entries == self.entries.T).all())

    def numbers(self, size: int, title: str) -> Any:
        """The matrix of weights, padded to a size. Parallel edges add up."""
        values = np.array([0.0, *(_number(weight, title) for weight in self.weights)])
        matrix = np.zeros((size, size))
        matrix[: len(self.names), : len(self.names)] = values[self.entries]
        return matrix


def as_graphs(g: Any, h: Any, weight: str | None, color: Any) -> tuple[Graph, Graph]:
    first, second = _colour_sources(color)
    return _as_graph(g, "the first graph", weight, first), _as_graph(h, "the second graph", weight, second)


def _colour_sources(color: Any) -> list[Any]:
    if color is None:
        return [(), ()]
    if isinstance(color, str):
        attributes = ("color", "colour") if color == "color" else (color,)
        return [attributes, attributes]
    try:
        first, second = (one if isinstance(one, Mapping) else list(one) for one in color)
    except (TypeError, ValueError):
        raise InputError("color must be an attribute's name, None, or a pair with the colours of each graph") from None
    return [first, second]


def _as_graph(given: Any, title: str, weight: str | None, colour: Any) -> Graph:
    """`colour` is None, the names of node attributes as a tuple, or a list or a mapping of colours."""
    if isinstance(given, nx.Graph):
        check_size(len(given), title)
        names = list(given)
        weights, entries = _edges_of(given, title, weight)
        attributes = [given.nodes[name] for name in names]
    else:
        weights, entries = _entries_of(given, title, weight is not None)
        names, attributes = list(range(len(entries))), [{}] * len(entries)
    if isinstance(colour, tuple):
        colours = [next((found[key] for key in colour if key in found), None) for found in attributes]
    else:
        colours = [colour.get(name) for name in names] if isinstance(colour, Mapping) else colour
    if len(colours) != len(names):
        raise InputError(f"{title} has {len(names)} vertices, but there are {len(colours)} colours for them")
    return Graph(names, weights, entries, [_comparable(one, "colour", title) for one in colours])


def check_size(count: int, source: object) -> None:
    if count > MAX_VERTICES:
        raise InputError(f"{source}: {count:,} vertices are more than the limit of {MAX_VERTICES:,}")


def _edges_of(graph: Any, title: str, weight: str | None) -> tuple[list[Any], Any]:
    place = {name: number for number, name in enumerate(graph)}
    codes: dict[Hashable, int] = {}
    entries = np.zeros((len(graph), len(graph)), np.uint32)
    is_multigraph = graph.is_multigraph()

    def weight_of(data: Mapping[Any, Any]) -> Hashable:
        return _comparable(data[weight], "weight", title) if weight in data else 1

    def joint_weight(edges: Mapping[Any, Any]) -> Hashable:
        first, *others = found = [weight_of(data) for data in edges.values()]
        return Parallel(Counter(found).items()) if others else first

    read = joint_weight if is_multigraph else weight_of
    for tail, heads in graph.adjacency():
        row = [codes.setdefault(read(data), len(codes) + 1) for data in heads.values()]
        entries[place[tail], [place[head] for head in heads]] = row
    return list(codes), entries


def _entries_of(given: Any, title: str, is_weighted: bool) -> tuple[list[Any], Any]:
    try:
        matrix: Any = given if scipy.sparse.issparse(given) else np.asarray(given)
    except ValueError:
        raise InputError(f"{title}: the rows of the matrix differ in length") from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        found = f"the shape {matrix.shape}" if matrix.ndim else f"the type {type(given).__name__}"
        raise InputError(f"{title} must be a networkx graph or a square adjacency matrix, but has {found}")
    check_size(matrix.shape[0], title)
    matrix = np.asarray(matrix.toarray()) if scipy.sparse.issparse(matrix) else matrix
    edges, entries = matrix.nonzero(), np.zeros(matrix.shape, np.uint32)
    if matrix.dtype == object:  # which need not sort
        codes: dict[Hashable, int] = {}
        places: Any = [codes.setdefault(_comparable(entry, "weight", title), len(codes)) for entry in matrix[edges]]
        distinct = list(codes)
    else:
        found_values, places = np.unique(matrix[edges], return_inverse=True)
        distinct = [_comparable(entry, "weight", title) for entry in found_values.tolist()]
    entries[edges] = np.add(places, 1) if is_weighted else 1
    return distinct if is_weighted else [1], entries


def _comparable(value: Any, kind: str, title: str) -> Hashable:
    """As a plain Python value, which compares exactly whatever its type."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, list):
        value = tuple(_comparable(item, kind, title) for item in value)
    if not isinstance(value, Hashable) or value != value:
        raise InputError(f"{title} has the {kind} {value!r}, which cannot be compared")
    return value


def _number(weight: Any, title: str) -> float:
    if isinstance(weight, Parallel):
        return sum(count * _number(one, title) for one, count in weight)
    if not (isinstance(weight, Real) and weight < _LARGEST_WEIGHT and -weight < _LARGEST_WEIGHT):
        raise InputError(f"{title} has the weight {weight!r}; to match graphs, weights must be real and below 1e100")
    return float(weight)
