"""The entry point."""

from boscia_core import Factories, Lazy, hookimpl

RANK = 100  # after every structured oracle
ENDINGS = (".lp", ".mps", ".qps", ".lp.gz", ".mps.gz", ".qps.gz")


@hookimpl
def boscia_lmo() -> Factories:
    return {"highs": Lazy("boscia_mip_highs._oracle:HighsLMO", recognition_rank=RANK)}


@hookimpl
def boscia_reader() -> Factories:
    return {"lp-mps": Lazy("boscia_mip_highs._files:ModelFileReader", endings=ENDINGS)}
