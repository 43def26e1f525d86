"""The entry point."""

from boscia_core import Factories, Lazy, hookimpl


@hookimpl
def boscia_callback() -> Factories:
    return {
        "isomorphism-tree": Lazy("boscia_graph_iso._callbacks:TreeCallback"),
        "isomorphism-branch": Lazy("boscia_graph_iso._callbacks:BranchCallback"),
    }


@hookimpl
def boscia_propagator() -> Factories:
    return {
        "refinement": Lazy("boscia_graph_iso._refinement.propagator:Refinement"),
        "star": Lazy("boscia_graph_iso._census:Star"),
        "clique": Lazy("boscia_graph_iso._census:Clique"),
        "obbt": Lazy("boscia_graph_iso._obbt:BoundTightening"),
        "gilmore-lawler": Lazy("boscia_graph_iso._gilmore_lawler:GilmoreLawler"),
    }


@hookimpl
def boscia_heuristic() -> Factories:
    return {
        "overlap-ascent": Lazy("boscia_graph_iso._ascent:OverlapAscent"),
        "signature-annealing": Lazy("boscia_graph_iso._annealing.heuristic:SignatureAnnealing"),
    }


@hookimpl
def boscia_command() -> Factories:
    return {
        "isomorphic": Lazy("boscia_graph_iso._commands:Isomorphic", summary="decide whether two graphs are isomorphic"),
        "match": Lazy(
            "boscia_graph_iso._commands:Closest", summary="map one graph onto another with the fewest changes"
        ),
    }
