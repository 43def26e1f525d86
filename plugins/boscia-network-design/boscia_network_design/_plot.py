"""The picture of a network, on a matplotlib Figure."""

from collections.abc import Hashable, Mapping
from typing import Any

import networkx as nx
import numpy as np
from scipy.sparse import coo_array, csgraph

from boscia_core.compiled import Matrix, Vector
from boscia_network_design._network import Network

_MOST_LABELLED = 40  # nodes
_PIVOTS = 50
_MOST_RELAXED = 500  # nodes
_WIDEST = 5.0  # points
_STYLES: dict[str, dict[str, Any]] = {
    "existing": {"color": "0.55"},
    "built": {"color": "tab:blue"},
    "rejected": {"color": "tab:red", "linestyle": (0, (2, 1.2))},
}


def draw_network(
    figure: Any,
    network: Network,
    flows: Vector,
    states: list[str],
    places: Mapping[Hashable, tuple[float, float]] | None,
    title: str,
) -> None:
    """`states` has a key of `_STYLES` for each link."""
    from matplotlib.collections import LineCollection
    from matplotlib.lines import Line2D

    used, ends = np.unique([network.tails, network.heads], return_inverse=True)
    ends = ends.reshape(2, -1).T
    points = np.array([places[network.nodes[node]] for node in used]) if places else _laid_out(ends, used.size)
    is_small = used.size <= _MOST_LABELLED
    is_two_way = np.isin(ends @ [used.size, 1], ends @ [1, used.size])
    segments = _moved_right(points[ends], is_two_way * np.ptp(points, axis=0).max() * (0.007 if is_small else 0.0025))
    widest = _WIDEST if is_small else 0.6 * _WIDEST
    most = flows.max() or 1.0
    figure.set_size_inches(7.5, np.clip(1.3 + 7 * np.ptp(points[:, 1]) / (np.ptp(points[:, 0]) or 1.0), 3.5, 8.5))
    axes, handles = figure.add_subplot(), []
    for state, style in _STYLES.items():
        if (chosen := np.equal(states, state)).any():
            widths = np.maximum(0.3 + widest * flows[chosen] / most, 0.0 if state == "existing" else 1.4)
            axes.add_collection(LineCollection(list(segments[chosen]), linewidths=widths, **style))
            handles.append(Line2D([], [], linewidth=2, label=state, **style))
    for link in np.flatnonzero(~is_two_way & is_small):
        size, colour = 18 + 20 * flows[link] / most, _STYLES[states[link]]["color"]
        arrow = {"arrowstyle": "-|>", "mutation_scale": size, "linewidth": 0, "color": colour}
        axes.annotate("", [0.4, 0.6] @ segments[link], segments[link, 0], arrowprops=arrow)
    for shown, marker in ((network.is_through[used], "o"), (~network.is_through[used], "s")):
        size = 260 if is_small else 14 * (marker == "s")
        axes.scatter(*points[shown].T, s=size, marker=marker, color="white", edgecolors="0.2", linewidths=0.8, zorder=3)
    if not network.is_through[used].all():
        handles.append(Line2D([], [], linestyle="", marker="s", color="0.2", fillstyle="none", label="zone"))
    for node, point in zip(used if is_small else (), points, strict=False):
        axes.text(*point, str(network.nodes[node]), ha="center", va="center_baseline", fontsize="small")
    axes.set_title(title, parse_math=False)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
    caption = f"Width shows the flow, up to {float(f'{flows.max():.4g}'):,.12g}. Traffic keeps right."
    figure.legend(handles=handles, loc="outside lower center", ncols=len(handles), title=caption, frameon=False)


def _moved_right(segments: Any, distances: Vector) -> Any:
    along = segments[:, 1] - segments[:, 0]
    right = along[:, ::-1] * [1, -1] / np.maximum(np.hypot(*along.T), 1e-300)[:, None]
    return segments + (distances[:, None] * right)[:, None]


def _laid_out(ends: Any, count: int) -> Matrix:
    """Places whose distances resemble the numbers of links between: scaling from a few pivots, then springs."""
    graph = coo_array((np.ones(len(ends)), tuple(ends.T.astype(np.int32))), (count, count)).tocsr()
    pivots = np.linspace(0, count - 1, min(count, _PIVOTS)).astype(int)
    hops = csgraph.shortest_path(graph, directed=False, unweighted=True, indices=pivots)
    squares = np.minimum(hops, hops[np.isfinite(hops)].max() + 1) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    _, sizes, directions = np.linalg.svd(centred, full_matrices=False)
    points = np.resize(directions[:2] * np.sqrt(sizes[:2, None]), (2, count)).T
    if count > _MOST_RELAXED or csgraph.connected_components(graph, directed=False)[0] > 1:
        return points
    nudged = points + 1e-3 * np.ptp(points) * np.random.default_rng(0).random(points.shape)  # twins must part
    places = nx.kamada_kawai_layout(nx.Graph(graph), pos=dict(enumerate(nudged)), weight=None)
    return np.array([places[node] for node in range(count)])
