"""What `design_network` returns."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from boscia_core import Result
from boscia_core.compiled import Matrix, Vector
from boscia_network_design._network import Network
from boscia_network_design._objective import NetworkCost


@dataclass(frozen=True, kw_only=True)
class NetworkResult(Result):
    """`x` starts with a 0 or 1 for each candidate. Without a solution the costs are inf, and the rest is None."""

    __module__ = "boscia_network_design"  # the public name, for pickles

    network: Network = field(repr=False)
    probabilities: Vector = field(repr=False)  # of the scenarios
    built: list[tuple[Hashable, ...]] | None = None  # as the candidates were named
    build_cost: float = math.inf
    travel_cost: float = math.inf  # the rest of `fun`, or all of it in a bilevel design
    flows: Matrix | None = field(default=None, repr=False)  # by scenario, and by link as in `network.links`
    times: Matrix | None = field(default=None, repr=False)  # likewise; inf on a link that is not built

    @property
    def total_travel_time(self) -> float:
        """The expected sum of flow times travel time. Tolls and lengths do not count, whatever their factors."""
        if self.flows is None:
            return math.inf
        times = self.network.free_times + _delays(self.network, self.flows)
        return float(self.probabilities @ (self.flows * times).sum(axis=1))

    @property
    def vehicle_distance(self) -> float | None:
        """The expected sum of flow times length. None unless every link has a length."""
        if self.flows is None or np.isnan(self.network.lengths).any():
            return None
        return float(self.probabilities @ self.flows @ self.network.lengths)


def _delays(network: Network, flows: Matrix) -> Matrix:
    return network.delay * (flows / network.capacity) ** network.power


def described(result: Result, cost: NetworkCost) -> NetworkResult:
    instance, network = cost.instance, cost.instance.network
    common: dict[str, Any] = vars(result) | {"network": network, "probabilities": instance.probabilities}
    if result.x is None:
        return NetworkResult(**common)
    design, flows = result.x[: instance.size] > 0.5, cost.flows(result.x).copy()
    times = network.base + _delays(network, flows)
    links = instance.candidate_links
    times[:, links[~design[instance.owners[links]]]] = math.inf
    build_cost = float(instance.build_costs @ design)
    return NetworkResult(
        **common,
        built=[name for name, is_built in zip(instance.names, design, strict=True) if is_built],
        build_cost=build_cost,
        travel_cost=result.fun if instance.bilevel else result.fun - build_cost,
        flows=flows,
        times=times,
    )
