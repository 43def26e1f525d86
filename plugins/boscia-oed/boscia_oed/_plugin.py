"""The entry point."""

from boscia_core import Factories, Lazy, hookimpl


@hookimpl
def boscia_domain_oracle() -> Factories:
    return {"information-matrix": Lazy("boscia_oed._domain:InformationDomain")}


@hookimpl
def boscia_heuristic() -> Factories:
    return {
        "fedorov": Lazy("boscia_oed._heuristics:Fedorov"),
        "randomized-rounding": Lazy("boscia_oed._heuristics:RandomizedRounding"),
    }


@hookimpl
def boscia_propagator() -> Factories:
    return {"symmetry": Lazy("boscia_oed._symmetry:Symmetry")}


@hookimpl
def boscia_command() -> Factories:
    return {"design": Lazy("boscia_oed._command:Design", summary="choose the best runs of an experiment")}
