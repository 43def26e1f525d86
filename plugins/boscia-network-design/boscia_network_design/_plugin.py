"""The entry point."""

from boscia_core import Factories, Lazy, hookimpl


@hookimpl
def boscia_lmo() -> Factories:
    return {"all-or-nothing": Lazy("boscia_network_design._oracle:AllOrNothing", recognition_rank=None)}


@hookimpl
def boscia_variant() -> Factories:
    return {"tolls": Lazy("boscia_network_design._variant:Tolls")}


@hookimpl
def boscia_heuristic() -> Factories:
    return {
        "link-rounding": Lazy("boscia_network_design._heuristics:LinkRounding"),
        "link-exchange": Lazy("boscia_network_design._heuristics:LinkExchange"),
    }


@hookimpl
def boscia_propagator() -> Factories:
    return {"open-links": Lazy("boscia_network_design._propagator:OpenLinks")}


@hookimpl
def boscia_callback() -> Factories:
    return {"reassign": Lazy("boscia_network_design._appraisal:Reassign")}


@hookimpl
def boscia_command() -> Factories:
    return {"network": Lazy("boscia_network_design._command:DesignNetwork", summary="choose which roads to build")}
