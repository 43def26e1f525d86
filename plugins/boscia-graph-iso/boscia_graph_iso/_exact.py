"""Whether two graphs are isomorphic."""

import math
from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from boscia_core import BosciaError, Result, Settings, SettingsLike, Status, chosen_settings
from boscia_core.compiled import Indices
from boscia_graph_iso._graphs import Graph, as_graphs
from boscia_graph_iso._objective import Mismatch
from boscia_graph_iso._permutations import extended, search

_CALLBACKS = ("isomorphism-tree", "isomorphism-branch")
_GAP = 1e-6  # the values are integers, so any gap below 1 tells 0 from the rest
_DEFAULTS = {
    "variant": "dicg",
    "branching": "most-infeasible",
    "node_selection": "biased-depth-first",
    "heuristics": ["hyperplane-rounding"],
    "node_stop": "schedule",
    "max_fw_iterations": 1000,
    "pool_size": 1,
}


@dataclass(frozen=True)
class Isomorphism(Result):
    """A `Result` with the answer. `mapping` takes each node of the first graph to one of the second."""

    __module__ = "boscia_graph_iso"  # the public name, for pickles

    isomorphic: bool | None = None  # None at a limit
    mapping: dict[Any, Any] | None = field(default=None, repr=False)

    @property
    def success(self) -> bool:
        return self.isomorphic is not None


def isomorphism(
    g: Any,
    h: Any,
    *,
    weight: str | None = "weight",
    color: Any = "color",
    settings: SettingsLike = None,
) -> Isomorphism:
    """Decide whether two networkx graphs or adjacency matrices are isomorphic, keeping weights and colours.

    `weight` and `color` name the attributes to compare, or are None to ignore them. An edge without a weight has 1.
    `color` may also be a pair, with a sequence or a mapping of colours for each graph.
    """
    given = chosen_settings(settings)
    first, second = as_graphs(g, h, weight, color)
    A, B = _labelled(first, second)
    if difference := _evident_difference(A, B):
        return Isomorphism(
            None, math.inf, 1.0, Status.BOUND_REACHED, f"Not isomorphic: {difference}.", isomorphic=False
        )
    if not A.size:
        return Isomorphism(np.empty(0), 0.0, 0.0, Status.OPTIMAL, "Both graphs are empty.", isomorphic=True, mapping={})
    objective = Mismatch(A, B, exact=True)
    result = search(objective, _with_defaults(given))
    if result.x is not None and result.fun == 0:
        images = objective.images(result.x)
        if len(set(images.tolist())) < len(A) or (B[np.ix_(images, images)] != A).any():
            raise BosciaError("the search gave a mapping that is no isomorphism; a component in the settings is faulty")
        mapping = {name: second.names[image] for name, image in zip(first.names, images, strict=True)}
        verdict = {"status": Status.OPTIMAL, "lower_bound": 0.0, "message": "Isomorphic: every edge was checked."}
        return extended(result, Isomorphism, **verdict, isomorphic=True, mapping=mapping)
    if result.lower_bound > objective.tolerance:
        message = "Not isomorphic: the search proved a positive bound."
        return extended(result, Isomorphism, status=Status.BOUND_REACHED, message=message, isomorphic=False)
    return extended(result, Isomorphism)


def _with_defaults(given: dict[str, Any]) -> dict[str, Any]:
    asks_for_solves = bool(given.keys() & {"variant", "line_search", "branching"})
    defaults = _DEFAULTS | {"propagators": [{"name": "refinement", "solve": asks_for_solves}]}
    own = Settings.of({"callbacks": given.get("callbacks")}).callbacks
    callbacks = [*own, *(name for name in _CALLBACKS if name not in own)]
    # Only 0 will do, so a gap must not end the search.
    return defaults | given | {"callbacks": callbacks, "abs_gap": _GAP, "rel_gap": 0.0}


def _labelled(first: Graph, second: Graph) -> list[Indices]:
    """Matrices of small integers that are equal where the graphs are. The diagonal holds loop and colour."""
    weights: dict[Hashable, int] = {}
    matrices, vertices = [], []
    for graph in (first, second):
        matrix = np.array([0, *(weights.setdefault(one, len(weights) + 1) for one in graph.weights)])[graph.entries]
        matrices.append(matrix)
        vertices.append(list(zip(matrix.diagonal().tolist(), graph.colours, strict=True)))
    ranks = {kind: rank for rank, (kind, _) in enumerate(Counter(vertices[0] + vertices[1]).most_common())}
    for matrix, kinds in zip(matrices, vertices, strict=True):
        np.fill_diagonal(matrix, [ranks[kind] for kind in kinds])
    return matrices


def _evident_difference(A: Indices, B: Indices) -> str:
    if len(A) != len(B):
        return f"the graphs have {len(A)} and {len(B)} vertices"
    if _degrees(A) != _degrees(B):
        return "the degrees differ"
    if sorted(A.diagonal()) != sorted(B.diagonal()):
        return "the colours or the loops differ"
    return "" if np.array_equal(np.bincount(A.ravel()), np.bincount(B.ravel())) else "the weights differ"


def _degrees(matrix: Indices) -> Counter[tuple[int, int]]:
    has_own_label = matrix.diagonal() != 0
    incoming, outgoing = (np.count_nonzero(matrix, axis=axis) - has_own_label for axis in (0, 1))
    return Counter(zip(incoming.tolist(), outgoing.tolist(), strict=True))
