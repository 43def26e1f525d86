"""The entry point."""

from boscia_core import Factories, Lazy, hookimpl

RANK = 30


@hookimpl
def boscia_lmo() -> Factories:
    return {"birkhoff": Lazy("boscia_lmo_birkhoff._birkhoff:BirkhoffLMO", recognition_rank=RANK)}
