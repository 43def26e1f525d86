"""The method of multipliers on the linking constraints: the best fractional design for the traffic, then new tolls."""

import math
from typing import Self

import numpy as np

from boscia_core.compiled import OK, Indices, Positions, State, Vector, fill, helper, kernel
from boscia_network_design._curves import surplus
from boscia_network_design._instance import Instance
from boscia_network_design._shifting import Shifter

LEAST_WIDTH = 1e-3  # of a link that is not fixed shut
_NEWTON_STEPS = 40
_SETTLED = 1e-6
_HALVINGS = 50
# These only steer the multipliers. The bound holds for any.
_LEAST_CURVATURE, _LARGEST_RATE = 1e-200, 1e30


class Tollkeeper(State):
    shifter: Shifter
    weights: Vector  # by pair: probability times demand
    candidate_links: Indices
    fixed_costs: Vector
    build_costs: Vector
    budget: float
    lower: Vector
    upper: Vector

    budget_rate: float = 0.0  # the budget's multiplier
    revenues: Vector  # by candidate: the weights times the tolls
    payers: Vector  # the weight of the pairs that pay

    tolled_pairs: Positions  # where the tolls are positive
    tolled_candidates: Positions
    tolled_count: int = 0
    slopes: Vector
    curvatures: Vector

    @classmethod
    def of(cls, instance: Instance, shifter: Shifter) -> Self:
        size, entries = instance.size, instance.size * instance.demands.size
        return cls(
            shifter=shifter,
            weights=instance.demands * instance.probabilities[instance.scenarios[instance.groups]],
            candidate_links=instance.candidate_links,
            fixed_costs=instance.fixed_costs,
            build_costs=instance.build_costs,
            budget=instance.most_spent,
            lower=np.zeros(size),
            upper=np.ones(size),
            revenues=np.zeros(size),
            payers=np.zeros(size),
            tolled_pairs=np.zeros(entries, np.uint32),
            tolled_candidates=np.zeros(entries, np.uint32),
            slopes=np.zeros(size),
            curvatures=np.zeros(size),
        )


@helper
def _raise_tolls(keeper: Tollkeeper) -> None:
    """Add stiffness times usage to each toll, and list the positive ones."""
    traffic, stiffness, count = keeper.shifter.traffic, keeper.shifter.stiffness, 0
    paths, owners, size = traffic.paths, traffic.owners, keeper.build_costs.size
    links, first_steps = paths.links, paths.first_steps
    for pair in range(keeper.weights.size):
        tolls = traffic.tolls[pair]
        for path in range(paths.first_paths[pair], paths.first_paths[pair + 1]):
            for step in range(first_steps[path], first_steps[path + 1]):
                candidate = owners[links[step]]
                if candidate != size:
                    tolls[candidate] += stiffness[candidate] * paths.shares[path]
        for candidate in range(size):
            if tolls[candidate] > 0:
                keeper.tolled_pairs[count], keeper.tolled_candidates[count] = pair, candidate
                count += 1
    keeper.tolled_count = count


@helper
def _collect(keeper: Tollkeeper, is_final: bool) -> None:
    """Sum the raised tolls, less stiffness times design. If `is_final`, these become the tolls."""
    tolls, design, stiffness = keeper.shifter.traffic.tolls, keeper.shifter.design, keeper.shifter.stiffness
    revenues, payers, weights = keeper.revenues, keeper.payers, keeper.weights
    fill(revenues, 0.0)
    fill(payers, 0.0)
    for entry in range(keeper.tolled_count):
        pair, candidate = keeper.tolled_pairs[entry], keeper.tolled_candidates[entry]
        toll = max(0.0, tolls[pair, candidate] - stiffness[candidate] * design[candidate])
        revenues[candidate] += weights[pair] * toll
        payers[candidate] += weights[pair] * (toll > 0)
        if is_final:
            tolls[pair, candidate] = toll


@helper
def _differentiate(keeper: Tollkeeper) -> None:
    """The first two derivatives of the augmented Lagrangian in the design."""
    shifter, traffic = keeper.shifter, keeper.shifter.traffic
    for candidate in range(keeper.build_costs.size):
        keeper.slopes[candidate] = keeper.fixed_costs[candidate] - keeper.revenues[candidate]
        keeper.curvatures[candidate] = shifter.stiffness[candidate] * keeper.payers[candidate] + _LEAST_CURVATURE
    for link in keeper.candidate_links:
        candidate = traffic.owners[link]
        width = max(shifter.design[candidate], LEAST_WIDTH)
        for scenario in range(traffic.probabilities.size):
            flow = traffic.flows[scenario, link] / width
            gain = traffic.probabilities[scenario] * surplus(traffic.curves, link, flow)
            keeper.slopes[candidate] -= gain
            keeper.curvatures[candidate] += gain * (traffic.curves.power[link] + 1.0) / width


@helper
def _newton_point(keeper: Tollkeeper, candidate: int, rate: float) -> float:
    step = (keeper.slopes[candidate] + rate * keeper.build_costs[candidate]) / keeper.curvatures[candidate]
    return min(max(keeper.shifter.design[candidate] - step, keeper.lower[candidate]), keeper.upper[candidate])


@helper
def _overspends(keeper: Tollkeeper, rate: float) -> bool:
    spent = 0.0
    for candidate in range(keeper.build_costs.size):
        spent += keeper.build_costs[candidate] * _newton_point(keeper, candidate, rate)
    return spent > keeper.budget


@helper
def _budget_rate(keeper: Tollkeeper) -> float:
    """The least multiplier at which Newton's step keeps the budget."""
    if not _overspends(keeper, 0.0):
        return 0.0
    low, high = 0.0, 1.0
    while high < _LARGEST_RATE and _overspends(keeper, high):
        low, high = high, 4.0 * high
    for _ in range(_HALVINGS):
        middle = 0.5 * (low + high)
        low, high = (middle, high) if _overspends(keeper, middle) else (low, middle)
    return high


@kernel
def update_tolls(keeper: Tollkeeper) -> int:
    design, widths = keeper.shifter.design, keeper.shifter.traffic.widths
    _raise_tolls(keeper)
    change = math.inf
    for step in range(_NEWTON_STEPS + 1):
        is_final = step == _NEWTON_STEPS or change < _SETTLED
        _collect(keeper, is_final)
        if is_final:
            break
        _differentiate(keeper)
        keeper.budget_rate, change = _budget_rate(keeper), 0.0
        for candidate in range(keeper.build_costs.size):
            point = _newton_point(keeper, candidate, keeper.budget_rate)
            change, design[candidate] = max(change, abs(point - design[candidate])), point
    for candidate in range(keeper.build_costs.size):
        widths[candidate] = max(design[candidate], LEAST_WIDTH) * keeper.upper[candidate]
    return OK
