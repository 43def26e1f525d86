"""Which roads to build: traffic assignment and network design, with proof."""

from typing import TYPE_CHECKING

from boscia_core import lazy_names

__all__ = ["Network", "NetworkResult", "design_network", "read_candidates", "read_network", "read_nodes", "read_trips"]

if TYPE_CHECKING:
    from boscia_network_design._candidates import read_candidates
    from boscia_network_design._network import Network
    from boscia_network_design._problem import design_network
    from boscia_network_design._result import NetworkResult
    from boscia_network_design._tntp import read_network, read_nodes
    from boscia_network_design._tntp_demand import read_trips
else:
    __getattr__, __dir__ = lazy_names(
        __name__,
        {
            "_candidates": ["read_candidates"],
            "_network": ["Network"],
            "_problem": ["design_network"],
            "_result": ["NetworkResult"],
            "_tntp": ["read_network", "read_nodes"],
            "_tntp_demand": ["read_trips"],
        },
    )
