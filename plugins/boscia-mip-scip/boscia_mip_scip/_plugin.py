"""The entry point."""

from boscia_core import Factories, Lazy, hookimpl

RANK = 110  # after every structured oracle, and after HiGHS


@hookimpl
def boscia_lmo() -> Factories:
    return {"scip": Lazy("boscia_mip_scip._oracle:ScipLMO", recognition_rank=RANK)}
