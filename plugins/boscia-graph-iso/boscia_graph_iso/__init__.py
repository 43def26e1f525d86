"""Graph isomorphism, and the closest matching of graphs that are not isomorphic."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

# Names load on first use, so that the entry point never waits for numba.
if TYPE_CHECKING:
    from boscia_graph_iso.closest import Match, match
    from boscia_graph_iso.exact import Isomorphism, isomorphism
    from boscia_graph_iso.files import read_graph
    from boscia_graph_iso.objective import Mismatch

__all__ = ["Isomorphism", "Match", "Mismatch", "isomorphism", "match", "read_graph"]
_MODULES = {
    "Isomorphism": "exact",
    "Match": "closest",
    "Mismatch": "objective",
    "isomorphism": "exact",
    "match": "closest",
    "read_graph": "files",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
