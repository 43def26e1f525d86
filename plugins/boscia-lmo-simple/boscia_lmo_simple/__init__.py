"""Compiled oracles for Boscia: box, simplex, knapsack, cardinality and products."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from boscia_lmo_simple.box import BoxLMO
    from boscia_lmo_simple.cardinality import CardinalityLMO
    from boscia_lmo_simple.knapsack import KnapsackLMO
    from boscia_lmo_simple.product import ProductLMO
    from boscia_lmo_simple.simplex import SimplexLMO

__all__ = ["BoxLMO", "CardinalityLMO", "KnapsackLMO", "ProductLMO", "SimplexLMO"]

# Loaded on first use, so that listing the plugins imports no numba.
_MODULES = {
    "BoxLMO": "box",
    "CardinalityLMO": "cardinality",
    "KnapsackLMO": "knapsack",
    "ProductLMO": "product",
    "SimplexLMO": "simplex",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
