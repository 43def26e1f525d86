"""Which pairs of vertices a mapping may hold, given their colours and the pairs that are known."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from boscia_core import InputError
from boscia_graph_iso._graphs import Graph, check_size


class Restrictions(NamedTuple):
    """Bounds on the permutation matrix, where `[v, u]` maps vertex `u` of the first graph to `v` of the second."""

    lower: Any
    upper: Any


def restrictions_of(first: Graph, second: Graph, partial_match: Any) -> Restrictions:
    """After its own vertices, each graph gets isolated ones until both have equally many of each colour."""
    counts = Counter(first.colours) | Counter(second.colours)
    check_size(counts.total(), "the graphs, once padded to equal numbers of each colour")
    codes = {colour: code for code, colour in enumerate(counts)}
    columns, rows = (
        np.array([codes[colour] for colour in (*graph.colours, *(counts - Counter(graph.colours)).elements())])
        for graph in (first, second)
    )
    upper = rows[:, None] == columns
    lower = np.zeros_like(upper)
    for u, v in _known_pairs(first, second, partial_match):
        if not upper[v, u]:
            raise InputError(
                f"the known pair {first.names[u]!r}, {second.names[v]!r} joins different colours: "
                f"{first.colours[u]!r} and {second.colours[v]!r}"
            )
        lower[v, u] = True
    for graph, partners in ((first, lower.sum(axis=0)), (second, lower.sum(axis=1))):
        if (partners > 1).any():
            raise InputError(f"the known pairs give the vertex {graph.names[partners.argmax()]!r} two partners")
    is_taken = lower.any(axis=0) | lower.any(axis=1, keepdims=True)
    return Restrictions(lower, lower | (upper & ~is_taken))


def _known_pairs(first: Graph, second: Graph, given: Any) -> Iterator[tuple[int, int]]:
    listed = () if given is None else given.tolist() if isinstance(given, np.ndarray) else given
    try:
        pairs = [(u, v) for u, v in (listed.items() if isinstance(listed, Mapping) else listed)]
        hash(tuple(pairs))
    except (TypeError, ValueError):
        raise InputError("partial_match must list pairs of a vertex of each graph, or map one to the other") from None
    places = [{name: place for place, name in enumerate(graph.names)} for graph in (first, second)]
    for u, v in pairs:
        for name, known, side in zip((u, v), places, ("first", "second"), strict=True):
            if name not in known:
                raise InputError(f"the known pair {u!r}, {v!r}: the {side} graph has no vertex {name!r}")
        yield places[0][u], places[1][v]
