"""The entry point."""

from boscia_core import Factories, Lazy, hookimpl


@hookimpl
def boscia_variant() -> Factories:
    return {"newton": Lazy("boscia_newton._variant:Newton", default_rank=50, accepts_presolved=True)}
