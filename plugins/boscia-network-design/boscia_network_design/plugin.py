"""The entry point."""

from boscia_core import Factories, Lazy, hookimpl


@hookimpl
def boscia_lmo() -> Factories:
    return {"all-or-nothing": Lazy("boscia_network_design.oracle:AllOrNothing", recognition_rank=None)}


@hookimpl
def boscia_variant() -> Factories:
    return {"tolls": Lazy("boscia_network_design.variant:Tolls")}


@hookimpl
def boscia_heuristic() -> Factories:
    return {
        "link-rounding": Lazy("boscia_network_design.heuristics:LinkRounding"),
        "link-exchange": Lazy("boscia_network_design.heuristics:LinkExchange"),
    }


@hookimpl
def boscia_propagator() -> Factories:
    return {"open-links": Lazy("boscia_network_design.propagator:OpenLinks")}


@hookimpl
def boscia_callback() -> Factories:
    return {"reassign": Lazy("boscia_network_design.appraisal:Reassign")}


@hookimpl
def boscia_command() -> Factories:
    return {"network": Lazy("boscia_network_design.command:DesignNetwork", summary="choose which roads to build")}
