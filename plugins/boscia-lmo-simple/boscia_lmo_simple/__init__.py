"""Compiled oracles for Boscia: box, simplex, knapsack, cardinality and products."""

from typing import TYPE_CHECKING

from boscia_core import lazy_names

__all__ = ["BoxLMO", "CardinalityLMO", "KnapsackLMO", "ProductLMO", "SimplexLMO"]

if TYPE_CHECKING:
    from boscia_lmo_simple._box import BoxLMO
    from boscia_lmo_simple._cardinality import CardinalityLMO
    from boscia_lmo_simple._knapsack import KnapsackLMO
    from boscia_lmo_simple._product import ProductLMO
    from boscia_lmo_simple._simplex import SimplexLMO
else:
    __getattr__, __dir__ = lazy_names(
        __name__,
        {
            "_box": ["BoxLMO"],
            "_cardinality": ["CardinalityLMO"],
            "_knapsack": ["KnapsackLMO"],
            "_product": ["ProductLMO"],
            "_simplex": ["SimplexLMO"],
        },
    )
