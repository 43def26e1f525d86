"""Which roads to build: traffic assignment and network design, with proof."""

from typing import TYPE_CHECKING

from boscia_core import lazy_names

if TYPE_CHECKING:
    from boscia_network_design.candidates import read_candidates
    from boscia_network_design.network import Network
    from boscia_network_design.problem import design_network
    from boscia_network_design.result import NetworkResult
    from boscia_network_design.tntp import read_network, read_nodes, read_trips

__all__ = ["Network", "NetworkResult", "design_network", "read_candidates", "read_network", "read_nodes", "read_trips"]
__getattr__ = lazy_names(
    __name__,
    Network="network",
    NetworkResult="result",
    design_network="problem",
    read_candidates="candidates",
    read_network="tntp",
    read_nodes="tntp",
    read_trips="tntp",
)
