"""The entry point."""

from boscia_core import Factories, Lazy, hookimpl


@hookimpl
def boscia_propagator() -> Factories:
    return {"subtree": Lazy("boscia_subtree._propagator:Subtree", default_rank=900, accepts_presolved=True)}


@hookimpl
def boscia_presolver() -> Factories:
    return {"subset-limits": Lazy("boscia_subtree._limits:SubsetLimits", default_rank=50)}
