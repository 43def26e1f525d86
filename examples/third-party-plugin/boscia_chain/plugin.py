"""The entry point. Boscia imports it at every start, so it imports nothing heavy."""

from boscia_core import Factories, Lazy, hookimpl


@hookimpl
def boscia_lmo() -> Factories:
    # Without a rank, `minimize` never asks these whether they recognise its constraints.
    return {
        "chain": Lazy("boscia_chain.oracle:ChainLMO", recognition_rank=None),
        "compiled-chain": Lazy("boscia_chain.compiled:CompiledChainLMO", recognition_rank=None),
    }


@hookimpl
def boscia_heuristic() -> Factories:
    return {"threshold-rounding": Lazy("boscia_chain.heuristic:ThresholdRounding")}
