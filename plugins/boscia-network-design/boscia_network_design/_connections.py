"""Whether a design leaves a route for all demand."""

import math

import numpy as np
from scipy.sparse import coo_array, csgraph

from boscia_core.compiled import INFEASIBLE, OK, Flags, State, Vector, kernel
from boscia_network_design._instance import Instance
from boscia_network_design._routes import Roads, Search, find_routes, grow_tree

_NO_HUB = -1


class _Survey(State):
    roads: Roads
    hub: int
    to_hub: Search
    from_hub: Search
    stranded: int = 0  # the pair that has no route


@kernel
def _check_routes(survey: _Survey, times: Vector) -> int:
    """A pair that can travel by way of the hub has a route. Only the others need their destination's tree."""
    roads, hub = survey.roads, survey.hub
    if hub != _NO_HUB:
        find_routes(survey.to_hub, times, roads.no_tolls, roads.no_estimates, hub, hub, math.inf)
        find_routes(survey.from_hub, times, roads.no_tolls, roads.no_estimates, hub, hub, math.inf)
    for group in range(roads.destinations.size):
        from_hub, has_tree = survey.from_hub.distances[roads.destinations[group]], False
        for pair in range(roads.first_pairs[group], roads.first_pairs[group + 1]):
            if survey.to_hub.distances[roads.origins[pair]] + from_hub < math.inf:
                continue
            if not has_tree:
                grow_tree(roads, group, times)
                has_tree = True
            if roads.tree.distances[roads.origins[pair]] == math.inf:
                survey.stranded = pair
                return INFEASIBLE
    return OK


class Connections:
    def __init__(self, instance: Instance) -> None:
        network, self._owners = instance.network, instance.owners
        self._survey = _Survey(
            roads=Roads.of(instance),
            hub=_hub(instance),
            to_hub=Search.along(instance, network.heads, network.tails),
            from_hub=Search.along(instance, network.tails, network.heads),
        )
        self._check = _check_routes.bind(self._survey)

    def stranded_pair(self, design: Flags) -> int | None:
        times = np.where(np.append(design, True)[self._owners], 0.0, math.inf)
        return None if self._check(times) == OK else self._survey.stranded

    def suffice(self, design: Flags) -> bool:
        return self.stranded_pair(design) is None


def _hub(instance: Instance) -> int:
    """A through node in the largest strongly connected part of the existing roads."""
    network, count = instance.network, len(instance.network.nodes)
    if not network.is_through.any():
        return _NO_HUB
    kept = (instance.owners == instance.size) & network.is_through[network.heads]
    ends = network.tails[kept].astype(np.int32), network.heads[kept].astype(np.int32)
    _, parts = csgraph.connected_components(coo_array((np.ones(kept.sum()), ends), (count, count)), connection="strong")
    return int(np.argmax(np.bincount(parts)[parts] * network.is_through))
