"""The entry point. Boscia imports it at every start, so it imports nothing heavy."""

from boscia_core import Factories, Lazy, hookimpl


@hookimpl
def boscia_lmo() -> Factories:
    # These have no `recognise`. The rank None says so, which spares `minimize` from importing them to ask.
    return {
        "chain": Lazy("boscia_chain.oracle:ChainLMO", recognition_rank=None),
        "compiled-chain": Lazy("boscia_chain.compiled:CompiledChainLMO", recognition_rank=None),
    }


@hookimpl
def boscia_heuristic() -> Factories:
    return {"threshold-rounding": Lazy("boscia_chain.heuristic:ThresholdRounding")}
