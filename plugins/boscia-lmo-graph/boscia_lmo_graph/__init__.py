"""Oracles for Boscia over a graph's spanning trees, matchings and paths."""

from typing import TYPE_CHECKING

from boscia_core import lazy_names

__all__ = ["ShortestPathLMO", "SpanningTreeLMO", "matching_lmo"]

if TYPE_CHECKING:
    from boscia_lmo_graph._matching import matching_lmo
    from boscia_lmo_graph._path import ShortestPathLMO
    from boscia_lmo_graph._tree import SpanningTreeLMO
else:
    __getattr__, __dir__ = lazy_names(
        __name__, {"_matching": ["matching_lmo"], "_path": ["ShortestPathLMO"], "_tree": ["SpanningTreeLMO"]}
    )
