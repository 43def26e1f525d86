"""The entry point."""

from boscia_core import Factories, Lazy, hookimpl


@hookimpl
def boscia_presolver() -> Factories:
    return {
        "tighten": Lazy("boscia_presolve._tighten:Tighten", default_rank=100),
        "eliminate": Lazy("boscia_presolve._eliminate:Eliminate", default_rank=200),
        "strengthen": Lazy("boscia_presolve._strengthen:Strengthen", default_rank=300),
    }
