"""The entry point."""

from boscia_core import Factories, Lazy, hookimpl

# The order in which `lmo="auto"` asks. An exact hull comes before the knapsack, and a single oracle before a product.
RANKS = {"box": 0, "simplex": 10, "cardinality": 20, "knapsack": 50, "product": 60}


@hookimpl
def boscia_lmo() -> Factories:
    return {
        name: Lazy(f"boscia_lmo_simple._{name}:{name.title()}LMO", recognition_rank=rank)
        for name, rank in RANKS.items()
    }
