"""Two graphs side by side, with matched vertices in the same place."""

from collections.abc import Mapping, Sequence
from typing import Any

import networkx as nx

_MOST_LABELLED = 60


def draw_pair(
    figure: Any,
    graphs: Sequence[Any],
    names: Sequence[str],
    title: str,
    mapping: Mapping[Any, Any],
    marked: Sequence[Sequence[tuple[Any, Any]]] = ((), ()),
) -> None:
    figure.suptitle(title, parse_math=False)
    if mapping:
        differing = "; red edges differ" if any(marked) else ""
        figure.supxlabel(f"Matched vertices are in the same place{differing}.", fontsize="small")
    panels = zip(figure.subplots(1, 2), graphs, names, _places(graphs, mapping), marked, strict=True)
    for axes, graph, name, places, edges in panels:
        is_small = len(graph) <= _MOST_LABELLED
        style = {"ax": axes, "node_size": 3000 / max(len(graph), 15) + 40 if is_small else 8}
        arrows = graph.is_directed() and is_small
        plain = nx.DiGraph(graph) if arrows else nx.Graph(graph)
        nx.draw_networkx_edges(plain, places, edge_color="0.6", width=1.0 if is_small else 0.3, **style)
        nx.draw_networkx_edges(plain, places, list(edges), edge_color="tab:red", width=2.0, **style)
        nx.draw_networkx_nodes(plain, places, node_color="#bcd7ee" if is_small else "tab:blue", **style)
        for node in graph if is_small else ():
            axes.text(*places[node], str(node), ha="center", va="center", fontsize=7, parse_math=False)
        axes.set_title(name, fontsize=10, parse_math=False)
        axes.set(xlim=(-1.15, 1.15), ylim=(-1.15, 1.15), aspect="equal")
        axes.set_axis_off()


def _places(graphs: Sequence[Any], mapping: Mapping[Any, Any]) -> list[dict[Any, Any]]:
    if not mapping:
        return [_layout(nx.Graph(graph)) for graph in graphs]
    spots = [{u: (1, mapping[u]) if u in mapping else (0, u) for u in graphs[0]}, {v: (1, v) for v in graphs[1]}]
    layout = _layout(nx.compose(*(nx.relabel_nodes(nx.Graph(g), one) for g, one in zip(graphs, spots, strict=True))))
    return [{node: layout[spot] for node, spot in one.items()} for one in spots]


def _layout(graph: Any) -> dict[Any, Any]:
    if 2 < len(graph) <= _MOST_LABELLED and nx.is_connected(graph):
        return nx.kamada_kawai_layout(graph, weight=None)
    return nx.spring_layout(graph, weight=None, seed=0)
