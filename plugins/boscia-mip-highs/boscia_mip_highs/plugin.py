"""The entry point."""

from boscia_core import Factories, Lazy, hookimpl


@hookimpl
def boscia_lmo() -> Factories:
    return {"highs": Lazy("boscia_mip_highs.oracle:HighsLMO", recognition_rank=100)}


@hookimpl
def boscia_command() -> Factories:
    return {"solve": Lazy("boscia_mip_highs.command:Solve", summary="solve a model in an LP or MPS file")}
