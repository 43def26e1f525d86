"""The entry point."""

from boscia_core import Factories, Lazy, hookimpl

RANK = 100  # after every structured oracle


@hookimpl
def boscia_lmo() -> Factories:
    return {"highs": Lazy("boscia_mip_highs._oracle:HighsLMO", recognition_rank=RANK)}


@hookimpl
def boscia_command() -> Factories:
    return {"solve": Lazy("boscia_mip_highs._command:Solve", summary="solve a model in an LP or MPS file")}
