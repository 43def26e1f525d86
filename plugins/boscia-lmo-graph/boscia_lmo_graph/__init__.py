"""Oracles for Boscia over a graph's spanning trees, matchings and paths."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from boscia_lmo_graph.matching import matching_lmo
    from boscia_lmo_graph.path import ShortestPathLMO
    from boscia_lmo_graph.tree import SpanningTreeLMO

__all__ = ["ShortestPathLMO", "SpanningTreeLMO", "matching_lmo"]

# Loaded on first use, so that listing the plugins imports no numba.
_MODULES = {
    "matching_lmo": "matching",
    "ShortestPathLMO": "path",
    "SpanningTreeLMO": "tree",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
