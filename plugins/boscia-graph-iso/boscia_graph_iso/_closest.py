"""The mapping under which two graphs differ least."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import networkx as nx
import numpy as np

from boscia_core import BosciaWarning, InputError, Result, SettingsLike, Status, chosen_settings
from boscia_core.compiled import Indices
from boscia_core.tolerances import SUM_ROUNDING
from boscia_graph_iso._graphs import Graph, as_graphs
from boscia_graph_iso._objective import Mismatch
from boscia_graph_iso._parity import parity_of, rounded_up
from boscia_graph_iso._permutations import extended, search
from boscia_graph_iso._restrictions import restrictions_of

_DEFAULTS = {
    "variant": "dicg",
    "branching": "most-infeasible",
    "node_selection": {"name": "depth-first", "closing": 0.2},
    "heuristics": ["hyperplane-rounding", "signature-annealing", "overlap-ascent"],
    "propagators": ["gilmore-lawler"],
    "rel_gap": 0.0,
    "pool_size": 1,
}
_FEWEST_ITERATIONS, _MOST_ITERATIONS, _LARGE_FROM = 10, 200, 300
_LARGEST_GAP = 1e-3  # by default, of the least that a differing edge costs

Edge = tuple[Any, Any]


@dataclass(frozen=True)
class Match(Result):
    """A `Result` whose `fun` counts the differing edges, or with weights sums their squared differences."""

    __module__ = "boscia_graph_iso"  # the public name, for pickles

    mapping: dict[Any, Any] | None = field(default=None, repr=False)  # leaves out the nodes without a partner
    only_in_g: tuple[Edge, ...] = field(default=(), repr=False)  # the edges that the other graph lacks, or has with
    only_in_h: tuple[Edge, ...] = field(default=(), repr=False)  # another weight


def match(
    g: Any,
    h: Any,
    *,
    weight: str | None = "weight",
    color: Any = None,
    partial_match: Any = None,
    settings: SettingsLike = None,
) -> Match:
    """Map the nodes of `g` to those of `h` so that the fewest edges differ, with a proved dual bound.

    Both are networkx graphs or adjacency matrices. The smaller is padded with isolated nodes.
    With `color`, a node attribute's name or a pair with the labels of each graph, only equal labels are matched.
    `partial_match` holds the pairs that are known: rows of a node of `g` and one of `h`, or a mapping.
    """
    given = chosen_settings(settings)
    first, second = as_graphs(g, h, weight, color)
    if isinstance(color, str) and set(first.colours + second.colours) == {None}:
        raise InputError(f"no vertex of either graph has the attribute {color!r}")
    if first.names and second.names and set(first.colours).isdisjoint(second.colours):
        doubt = f"the graphs share no colour (one has {first.colours[0]!r}, the other {second.colours[0]!r})"
        warnings.warn(f"{doubt}, so no vertex is matched", BosciaWarning, stacklevel=2)
    restrictions = restrictions_of(first, second, partial_match)
    if not (n := len(restrictions.upper)):
        return Match(np.empty(0), 0.0, 0.0, Status.OPTIMAL, "Both graphs are empty.", mapping={})
    undirected = first.is_symmetric and second.is_symmetric and not any(isinstance(one, nx.DiGraph) for one in (g, h))
    objective = Mismatch(
        first.numbers(n, "the first graph"), second.numbers(n, "the second graph"), undirected=undirected
    )
    parity = parity_of(objective)
    # A gap above the bounds' rounding, so that ties need not be enumerated.
    noise = min(10 * SUM_ROUNDING * objective.squares, _LARGEST_GAP * objective.least_positive)
    result = search(
        objective, _DEFAULTS | {"abs_gap": noise, "max_fw_iterations": _iterations(n)} | given, *restrictions
    )
    bound = min(float(rounded_up(max(result.lower_bound, 0.0), parity)) + 0.0, result.fun)
    outcome: dict[str, Any] = {"lower_bound": bound}
    if result.x is None:
        return extended(result, Match, **outcome)
    if bound == result.fun and result.status is not Status.INTERRUPTED:
        outcome |= {"status": Status.OPTIMAL, "message": "No mapping differs less."}
    return extended(
        result, Match, **outcome | _explained(objective, objective.images(result.x), first, second, undirected)
    )


def _iterations(vertices: int) -> int:
    """An iteration's time is cubic, and the heuristics wait for the root's last one."""
    return max(_FEWEST_ITERATIONS, int(_MOST_ITERATIONS * min(1.0, _LARGE_FROM / vertices) ** 3))


def _explained(objective: Mismatch, images: Indices, first: Graph, second: Graph, undirected: bool) -> dict[str, Any]:
    A, B = objective.A, objective.B[np.ix_(images, images)]
    differs = np.triu(A != B) if undirected else A != B
    pairs = zip(first.names, images, strict=False)
    return {
        "mapping": {name: second.names[image] for name, image in pairs if image < len(second.names)},
        "only_in_g": tuple((first.names[u], first.names[w]) for u, w in np.argwhere(differs & (A != 0))),
        "only_in_h": tuple((second.names[v], second.names[w]) for v, w in images[np.argwhere(differs & (B != 0))]),
    }
