"""Graph isomorphism, and the closest matching of graphs that are not isomorphic."""

from typing import TYPE_CHECKING

from boscia_core import lazy_names

if TYPE_CHECKING:
    from boscia_graph_iso.closest import Match, match
    from boscia_graph_iso.exact import Isomorphism, isomorphism
    from boscia_graph_iso.files import read_graph
    from boscia_graph_iso.objective import Mismatch

__all__ = ["Isomorphism", "Match", "Mismatch", "isomorphism", "match", "read_graph"]
__getattr__ = lazy_names(
    __name__,
    Isomorphism="exact",
    Match="closest",
    Mismatch="objective",
    isomorphism="exact",
    match="closest",
    read_graph="files",
)
