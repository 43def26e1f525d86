"""Compiled oracles for Boscia: box, simplex, knapsack, cardinality and products."""

from typing import TYPE_CHECKING

from boscia_core import lazy_names

if TYPE_CHECKING:
    from boscia_lmo_simple.box import BoxLMO
    from boscia_lmo_simple.cardinality import CardinalityLMO
    from boscia_lmo_simple.knapsack import KnapsackLMO
    from boscia_lmo_simple.product import ProductLMO
    from boscia_lmo_simple.simplex import SimplexLMO

__all__ = ["BoxLMO", "CardinalityLMO", "KnapsackLMO", "ProductLMO", "SimplexLMO"]
__getattr__ = lazy_names(
    __name__,
    BoxLMO="box",
    CardinalityLMO="cardinality",
    KnapsackLMO="knapsack",
    ProductLMO="product",
    SimplexLMO="simplex",
)
