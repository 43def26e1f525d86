"""The compiled oracle: a knapsack for the design, and shortest paths for the traffic."""

import math

import numpy as np

from boscia_core import CompiledLMO, IncompatibleError, Inexact
from boscia_core.compiled import INFEASIBLE, OK, Indices, State, Vector, copy, fill, helper, kernel
from boscia_core.tolerances import FEASIBILITY_TOLERANCE
from boscia_network_design._objective import NetworkCost
from boscia_network_design._routes import Roads, grow_tree


class _Loader(State):
    roads: Roads
    owners: Indices
    build_costs: Vector
    budget: float
    first_tracked: int
    tracked: Indices
    places: Indices  # of each link among the tracked ones, or -1
    lower: Vector
    upper: Vector
    times: Vector
    budget_rate: float = 0.0  # the knapsack's multiplier in the last call


@kernel
def _set_bounds(loader: _Loader, lower: Vector, upper: Vector) -> int:
    copy(lower, loader.lower)
    copy(upper, loader.upper)
    return OK


@helper
def _choose_design(loader: _Loader, direction: Vector, vertex: Vector) -> bool:
    """The fractional knapsack: take the best gain per unit of build cost, until the budget is spent."""
    build_costs, left = loader.build_costs, loader.budget
    for candidate in range(build_costs.size):
        is_free_gain = direction[candidate] < 0 and (build_costs[candidate] == 0 or loader.budget == math.inf)
        vertex[candidate] = loader.upper[candidate] if is_free_gain else loader.lower[candidate]
        left -= build_costs[candidate] * vertex[candidate]
    while left >= 0:
        best, loader.budget_rate = -1, 0.0
        for candidate in range(build_costs.size):
            gains_more = -direction[candidate] > loader.budget_rate * build_costs[candidate]
            if gains_more and vertex[candidate] < loader.upper[candidate]:
                best, loader.budget_rate = candidate, -direction[candidate] / build_costs[candidate]
        if best < 0:
            return True
        vertex[best] = min(1.0, left / build_costs[best])
        if vertex[best] < 1.0:
            return True
        left -= build_costs[best]
    return False


@kernel
def _best_design(loader: _Loader, direction: Vector, design: Vector) -> int:
    return OK if _choose_design(loader, direction, design) else INFEASIBLE


@kernel
def _extreme_point(loader: _Loader, direction: Vector, vertex: Vector, oracle_error: Vector) -> int:
    """Negative costs on flows count as 0. The oracle error covers what they could gain within their upper bounds."""
    roads, times, size = loader.roads, loader.times, loader.build_costs.size
    fill(vertex, 0.0)
    if not _choose_design(loader, direction, vertex):
        return INFEASIBLE
    for group in range(roads.destinations.size):
        totals = size + roads.scenarios[group] * times.size
        own = loader.first_tracked + group * loader.tracked.size
        for link in range(times.size):
            is_shut = loader.owners[link] < size and loader.upper[loader.owners[link]] == 0
            times[link] = math.inf if is_shut else max(direction[totals + link], 0.0)
        for place in range(loader.tracked.size):
            times[loader.tracked[place]] += max(direction[own + place], 0.0)
        grow_tree(roads, group, times)
        for pair in range(roads.first_pairs[group], roads.first_pairs[group + 1]):
            node = roads.origins[pair]
            if roads.tree.distances[node] == math.inf:
                return INFEASIBLE
            while node != roads.destinations[group]:
                link = roads.tree.via[node]
                vertex[totals + link] += roads.demands[pair]
                if loader.places[link] >= 0:
                    vertex[own + loader.places[link]] += roads.demands[pair]
                node = roads.heads[link]
    oracle_error[0] = 0.0
    for column in range(size, vertex.size):
        vertex[column] = min(vertex[column], loader.upper[column])
        oracle_error[0] += max(-direction[column], 0.0) * (loader.upper[column] - vertex[column])
    return OK


class AllOrNothing(CompiledLMO):
    """Sends each pair over its shortest route. Design and traffic are linked only where a link is fixed shut."""

    state: _Loader

    def __init__(self, cost: NetworkCost) -> None:
        if not isinstance(cost, NetworkCost):
            raise IncompatibleError("all-or-nothing works only within boscia_network_design.design_network")
        instance = cost.instance
        super().__init__(0.0, cost.upper(), np.arange(cost.size) < instance.size)
        self._cost = cost
        self.integral_vertices = instance.budget == math.inf
        places = np.full(instance.owners.size, -1)
        places[cost.tracked] = np.arange(cost.tracked.size)
        self.state = _Loader(
            roads=Roads.of(instance),
            owners=instance.owners,
            build_costs=instance.build_costs,
            budget=instance.most_spent,
            first_tracked=cost.first_tracked,
            tracked=cost.tracked,
            places=places,
            lower=self.lower.copy(),
            upper=self.upper.copy(),
            times=np.zeros(instance.owners.size),
        )
        self.kernels = {"set_bounds": _set_bounds, "extreme_point": _extreme_point}
        self._supplies = np.zeros((instance.probabilities.size, len(instance.network.nodes)))
        np.add.at(self._supplies, (instance.scenarios[instance.groups], instance.origins), instance.demands)
        np.add.at(self._supplies, (instance.scenarios, instance.destinations), -instance.group_demands)

    def is_feasible(self, x: Vector) -> bool:
        """The budget and the nodes' balances. Totals show no more, so the `reassign` callback replaces the flows."""
        instance, network = self._cost.instance, self._cost.instance.network
        for flows, supplies, total in zip(self._cost.flows(x), self._supplies, instance.total_demands, strict=True):
            leaving, entering = (np.bincount(ends, flows, supplies.size) for ends in (network.tails, network.heads))
            if np.abs(leaving - entering - supplies).max() > FEASIBILITY_TOLERANCE * total:
                return False
        return instance.fits(x[: instance.size] > 0.5)

    def reduced_costs(self, direction: Vector) -> tuple[Vector, float] | None:
        """The traffic does not depend on the free candidates, so these are the knapsack's."""
        costs, size = np.zeros(self.size), self.state.build_costs.size
        if direction[size:].any():
            answer = self.extreme_point(direction)
        else:  # every flow costs 0, so no route need be found
            design = np.zeros(self.size)
            answer = design if _best_design.bind(self.state)(direction, design) == OK else None
        if answer is None:
            return None
        costs[:size] = direction[:size] + self.state.budget_rate * self.state.build_costs
        return costs, answer.bound if isinstance(answer, Inexact) else float(direction @ answer)
