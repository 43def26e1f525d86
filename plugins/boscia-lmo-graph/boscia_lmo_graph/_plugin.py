"""The entry point."""

from boscia_core import Factories, Lazy, hookimpl


@hookimpl
def boscia_lmo() -> Factories:
    # Without a rank, `lmo="auto"` never asks these, and so never imports networkx.
    return {
        "spanning-tree": Lazy("boscia_lmo_graph._tree:SpanningTreeLMO", recognition_rank=None),
        "matching": Lazy("boscia_lmo_graph._matching:matching_lmo", recognition_rank=None),
        "shortest-path": Lazy("boscia_lmo_graph._path:ShortestPathLMO", recognition_rank=None),
    }
