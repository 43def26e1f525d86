"""The entry point."""

from boscia_core import Factories, Lazy, hookimpl

# The order in which `lmo="auto"` asks. An exact hull comes before the knapsack, and a single oracle before a product.
RANKS = {"box": 0, "simplex": 10, "cardinality": 20, "knapsack": 50, "product": 60}


@hookimpl
def boscia_lmo() -> Factories:
    ranks = RANKS | dict.fromkeys(("norm-ball", "k-sparse", "convex-hull"))  # rows do not show these
    modules = {name: "norm_ball" if name == "k-sparse" else name.replace("-", "_") for name in ranks}
    return {
        name: Lazy(f"boscia_lmo_simple._{modules[name]}:{name.title().replace('-', '')}LMO", recognition_rank=rank)
        for name, rank in ranks.items()
    }
