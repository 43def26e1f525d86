"""Graph isomorphism, and the closest matching of graphs that are not isomorphic."""

from typing import TYPE_CHECKING

from boscia_core import lazy_names

__all__ = ["Isomorphism", "Match", "Mismatch", "isomorphism", "match", "read_graph"]

if TYPE_CHECKING:
    from boscia_graph_iso._closest import Match, match
    from boscia_graph_iso._exact import Isomorphism, isomorphism
    from boscia_graph_iso._files import read_graph
    from boscia_graph_iso._objective import Mismatch
else:
    __getattr__, __dir__ = lazy_names(
        __name__,
        {
            "_closest": ["Match", "match"],
            "_exact": ["Isomorphism", "isomorphism"],
            "_files": ["read_graph"],
            "_objective": ["Mismatch"],
        },
    )
