"""Compiled oracles for Boscia: box, simplex, knapsack, cardinality, norm balls, convex hulls and products."""

from typing import TYPE_CHECKING

from boscia_core import lazy_names

__all__ = [
    "BoxLMO",
    "CardinalityLMO",
    "ConvexHullLMO",
    "KSparseLMO",
    "KnapsackLMO",
    "NormBallLMO",
    "ProductLMO",
    "SimplexLMO",
]

if TYPE_CHECKING:
    from boscia_lmo_simple._box import BoxLMO
    from boscia_lmo_simple._cardinality import CardinalityLMO
    from boscia_lmo_simple._convex_hull import ConvexHullLMO
    from boscia_lmo_simple._knapsack import KnapsackLMO
    from boscia_lmo_simple._norm_ball import KSparseLMO, NormBallLMO
    from boscia_lmo_simple._product import ProductLMO
    from boscia_lmo_simple._simplex import SimplexLMO
else:
    __getattr__, __dir__ = lazy_names(
        __name__,
        {
            "_box": ["BoxLMO"],
            "_cardinality": ["CardinalityLMO"],
            "_convex_hull": ["ConvexHullLMO"],
            "_knapsack": ["KnapsackLMO"],
            "_norm_ball": ["KSparseLMO", "NormBallLMO"],
            "_product": ["ProductLMO"],
            "_simplex": ["SimplexLMO"],
        },
    )
