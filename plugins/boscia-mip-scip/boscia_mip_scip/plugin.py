"""The entry point."""

from boscia_core import Factories, Lazy, hookimpl


@hookimpl
def boscia_lmo() -> Factories:
    return {"scip": Lazy("boscia_mip_scip.oracle:ScipLMO", recognition_rank=110)}
