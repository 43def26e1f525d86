"""The objective, the oracle and the default settings of each formulation."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from boscia_core import LMO, SettingsError, checked_number, components, make_lmo, suggestion
from boscia_network_design._instance import Instance, check_entries
from boscia_network_design._objective import NetworkCost
from boscia_network_design._rows import flow_constraints, indicators

_COMPILED = "all-or-nothing"
_ORACLES = {"tolls": (_COMPILED,), "penalty": (_COMPILED, "highs", "scip"), "direct": ("highs", "scip")}
_MOST_TRACKED = 20_000_000


def formulate(
    instance: Instance, formulation: str, mu: float, p: float, given: Mapping[str, Any]
) -> tuple[NetworkCost, LMO, dict[str, Any]]:
    """`given` is the user's settings."""
    mu, p = checked_number("mu", mu, 0, 1e100), checked_number("p", p, 1, 10)
    if p == 1:
        raise SettingsError("p must exceed 1, or the penalty has no gradient")
    choice = given.get("lmo", "auto")
    options = dict(choice) if isinstance(choice, Mapping) else {"name": choice}
    formulation, oracle = _chosen(formulation, options.pop("name", None), given)

    links = np.arange(instance.owners.size)
    if formulation == "tolls":
        tracked = links[:0]
    elif oracle == _COMPILED:
        tracked = instance.candidate_links
    else:
        tracked = links
    check_entries("destinations times tracked links", instance.destinations.size * tracked.size, _MOST_TRACKED)
    cost = NetworkCost(instance, tracked, mu if formulation == "penalty" else 0.0, p)
    if oracle == _COMPILED:
        lmo = make_lmo(oracle, cost=cost, **options)
    else:
        if formulation == "direct" and oracle == "scip":
            options["indicators"] = indicators(cost)
        constraints = flow_constraints(cost, big_m=formulation == "direct" and oracle != "scip")
        lmo = make_lmo(oracle, constraints=constraints, **{"relaxation": "hull"} | options)
    return cost, lmo, {"variant": "tolls" if formulation == "tolls" else "auto"}


def _chosen(formulation: str, oracle: Any, given: Mapping[str, Any]) -> tuple[str, str]:
    variant = given.get("variant", "tolls")
    variant = variant.get("name") if isinstance(variant, Mapping) else variant
    wants_loop = variant != "tolls" or given.get("line_search", "secant") != "secant"
    if formulation == "auto" and oracle in _ORACLES["direct"]:
        formulation = "direct"
    elif formulation == "auto":
        formulation = "penalty" if wants_loop else "tolls"
    if formulation not in _ORACLES:
        raise SettingsError(f"unknown formulation {formulation!r}. {suggestion(str(formulation), _ORACLES)}")
    if formulation == "tolls" and wants_loop:
        raise SettingsError("the formulation 'tolls' has its own variant and line search; use 'penalty' or 'direct'")
    fitting, installed = _ORACLES[formulation], components()["lmo"]
    if oracle == "auto":
        oracle = next((name for name in fitting if name in installed), fitting[0])
    if oracle not in fitting:
        raise SettingsError(f"the formulation {formulation!r} takes the lmo {' or '.join(fitting)}, not {oracle!r}")
    if oracle not in installed:
        raise SettingsError(f"the lmo {oracle!r} needs the package boscia-mip-{oracle}; install it with pip")
    return formulation, oracle
