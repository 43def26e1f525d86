"""From a network, trips and candidates to a solve."""

import time
import warnings
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import numpy as np

from boscia_core import (
    ActiveSet,
    BosciaWarning,
    InputError,
    Settings,
    SettingsLike,
    as_vector,
    checked_flag,
    chosen_settings,
    solve,
)
from boscia_core.compiled import Vector
from boscia_network_design._assignment import Assignment
from boscia_network_design._connections import Connections
from boscia_network_design._formulations import formulate
from boscia_network_design._instance import Instance
from boscia_network_design._network import Network
from boscia_network_design._objective import NetworkCost
from boscia_network_design._result import NetworkResult, described
from boscia_network_design._tntp import read_network

_DEFAULTS = {
    "rel_gap": 1e-3,
    "heuristics": ["link-rounding", "link-exchange"],
    "propagators": ["global-dual", "local-dual"],
    "postsolve": False,  # `reassign` has done it
}


def design_network(
    network: Any,
    trips: Any,
    candidates: Any = None,
    *,
    scales: Sequence[float] | None = None,
    probabilities: Sequence[float] | None = None,
    budget: float | None = None,
    system_optimal: bool = False,
    bilevel: bool = False,
    toll_factor: float | None = None,
    distance_factor: float | None = None,
    formulation: Literal["auto", "tolls", "penalty", "direct"] = "auto",
    mu: float = 1e3,
    p: float = 1.5,
    settings: SettingsLike = None,
) -> NetworkResult:
    """Choose the candidates that minimise build cost plus expected travel cost. Without any, assign the traffic.

    `network` is a `Network`, a networkx graph or a TNTP file. `trips` is `{(origin, destination): demand}`, a TNTP
    file, or a list of these. Each table at each of the `scales` is a scenario, by default all equally likely.
    `candidates` is `{(from, to): cost}` or a CSV file, and names links of the network that exist only if built.
    The travel cost is the Beckmann integral, or with `system_optimal` the total travel time.
    With `bilevel`, the objective is the total travel time at user equilibrium, and the build cost only has a `budget`.
    Drivers count a unit of toll as `toll_factor` units of time, and a unit of length as `distance_factor`.
    """
    started = time.perf_counter()
    if checked_flag("bilevel", bilevel) and system_optimal:
        raise InputError("choose bilevel or system-optimal: drivers either pick their own routes, or are routed")
    # None and "auto" leave the choice to us.
    given = {name: value for name, value in chosen_settings(settings).items() if not _is_open(value)}
    network = _weighted_network(network, toll_factor, distance_factor)
    instance = Instance(network, trips, candidates, scales, probabilities, budget, system_optimal, bilevel)
    given = with_time_left(given, started)
    _check_connections(instance)
    cost, lmo, defaults = formulate(instance, formulation, mu, p, given)
    chosen = Settings.of(_DEFAULTS | defaults | given | {"lmo": "auto"})
    # These two give every solution its true cost and make every leaf exact, so they stay whatever else is chosen.
    fixed: dict[str, Any] = {
        "callbacks": ["reassign", *(one for one in chosen.callbacks if one != "reassign")],
        "propagators": [*(one for one in chosen.propagators or () if one != "open-links"), "open-links"],
        "start": None if chosen.start is None else _start_point(cost, chosen.start),
    }
    # The core would begin with the oracle's vertex for no costs at all, which from a MIP is slow and full of cycles.
    everything = np.ones(instance.size, bool)
    if cost.tracked.size and instance.fits(everything) and not given.keys() & {"start", "start_active_set"}:
        fixed["start_active_set"] = ActiveSet([_start_point(cost, everything)])
    return described(solve(cost, lmo, chosen.updated(fixed)), cost)


def with_time_left(settings: Mapping[str, Any], started: float) -> dict[str, Any]:
    """Reading a large network takes seconds, which count against the time limit."""
    if (limit := settings.get("time_limit")) is None:
        return dict(settings)
    return {**settings, "time_limit": max(0.0, limit - (time.perf_counter() - started))}


def _weighted_network(given: Any, toll_factor: float | None, distance_factor: float | None) -> Network:
    if isinstance(given, str | PathLike):
        given = read_network(Path(given))
    network = (given if isinstance(given, Network) else Network.from_graph(given)).weighted(
        toll_factor, distance_factor
    )
    if toll_factor is None and not network.toll_factor and (tolled := np.count_nonzero(network.tolls > 0)):
        doubt = (
            f"the tolls on {tolled} of {len(network.links)} links are ignored. Give --toll-factor (toll_factor in "
            "Python), the time that one unit of toll is worth, or 0 to ignore them without this warning"
        )
        warnings.warn(doubt, BosciaWarning, stacklevel=3)
    return network


def _is_open(value: Any) -> bool:
    return value is None or (isinstance(value, str) and value == "auto")


def _check_connections(instance: Instance) -> None:
    if (pair := Connections(instance).stranded_pair(np.ones(instance.size, bool))) is not None:
        network = instance.network
        origin, destination = instance.origins[pair], instance.destinations[instance.groups[pair]]
        raise InputError(
            f"there is demand from {network.nodes[origin]!r} to {network.nodes[destination]!r}, but no route"
            + ("" if network.is_through.all() else " that passes through no zone")
            + (", even with every candidate built" if instance.size else "")
        )


def _start_point(cost: NetworkCost, start: Any) -> Vector:
    """A design, or an earlier result's `x`, with all traffic on the routes that are shortest when empty."""
    size = cost.instance.size
    design = as_vector(start, "start", cost.size if np.size(start) == cost.size else size)[:size]
    assignment = Assignment(cost.instance)
    assignment.traffic.widths[:-1] = design > 0.5
    assignment.load()
    assignment.reroute()
    assignment.load()
    return np.minimum(cost.point(design, assignment), cost.upper())
