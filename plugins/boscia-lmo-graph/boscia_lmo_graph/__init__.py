"""Oracles for Boscia over a graph's spanning trees, matchings and paths."""

from typing import TYPE_CHECKING

from boscia_core import lazy_names

if TYPE_CHECKING:
    from boscia_lmo_graph.matching import matching_lmo
    from boscia_lmo_graph.path import ShortestPathLMO
    from boscia_lmo_graph.tree import SpanningTreeLMO

__all__ = ["ShortestPathLMO", "SpanningTreeLMO", "matching_lmo"]
__getattr__ = lazy_names(__name__, ShortestPathLMO="path", SpanningTreeLMO="tree", matching_lmo="matching")
