"""Which roads to build: traffic assignment and network design, with proof."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

# Names load on first use, so that the entry point never waits for numba.
if TYPE_CHECKING:
    from boscia_network_design.candidates import read_candidates
    from boscia_network_design.network import Network
    from boscia_network_design.problem import design_network
    from boscia_network_design.result import NetworkResult
    from boscia_network_design.tntp import read_network, read_nodes, read_trips

__all__ = ["Network", "NetworkResult", "design_network", "read_candidates", "read_network", "read_nodes", "read_trips"]
_EXPORTS = {
    "candidates": ("read_candidates",),
    "network": ("Network",),
    "problem": ("design_network",),
    "result": ("NetworkResult",),
    "tntp": ("read_network", "read_nodes", "read_trips"),
}


def __getattr__(name: str) -> Any:
    for module, names in _EXPORTS.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
