"""Pairwise steps: moving each pair's demand from its more expensive paths to its cheapest."""

import math
from typing import Self

import numpy as np

from boscia_core.compiled import GAVE_UP, OK, Positions, State, Vector, helper, kernel, nanoseconds
from boscia_network_design._traffic import Traffic, link_time, pauses_after

_SECANT_STEPS = 20
_LEAST_STEP = 1e-15  # of the longest
_CLOSE_ENOUGH = 0.1  # of the first difference in cost


class Shifter(State):
    """A pair that sends the share `u` over a candidate pays `max(0, toll + stiffness * (u - design))` there."""

    traffic: Traffic
    design: Vector
    stiffness: Vector
    usage: Vector  # the shares `u` of the current pair

    signs: Vector  # by link: 1 if only the path that gains has it, -1 if only the other
    differing: Positions
    differing_count: int = 0

    @classmethod
    def of(cls, traffic: Traffic) -> Self:
        size, links = traffic.widths.size, traffic.owners.size
        return cls(
            traffic=traffic,
            design=np.ones(size),
            stiffness=np.zeros(size),
            usage=np.zeros(size),
            signs=np.zeros(links),
            differing=np.zeros(links, np.uint32),
        )


@helper
def _toll(shifter: Shifter, pair: int, candidate: int) -> float:
    excess = shifter.usage[candidate] - shifter.design[candidate]
    return max(0.0, shifter.traffic.tolls[pair, candidate] + shifter.stiffness[candidate] * excess)


@helper
def _cheapest_path(shifter: Shifter, pair: int, times: Vector) -> int:
    """Sets `usage` on the way."""
    paths, owners, usage = shifter.traffic.paths, shifter.traffic.owners, shifter.usage
    links = paths.links
    first_steps = paths.first_steps
    always = usage.size - 1
    first, last = paths.first_paths[pair], paths.first_paths[pair + 1]
    for candidate in range(always):
        usage[candidate] = 0.0
    for path in range(first, last):
        for step in range(first_steps[path], first_steps[path + 1]):
            if owners[links[step]] != always:
                usage[owners[links[step]]] += paths.shares[path]
    cheapest, least = first, math.inf
    for path in range(first, last):
        cost = 0.0
        for step in range(first_steps[path], first_steps[path + 1]):
            cost += times[links[step]]
            if owners[links[step]] != always:
                cost += _toll(shifter, pair, owners[links[step]])
        if cost < least:
            cheapest, least = path, cost
    return cheapest


@helper
def _compare(shifter: Shifter, gaining: int, losing: int) -> None:
    """List the links that only one of two paths has."""
    links, first_steps = shifter.traffic.paths.links, shifter.traffic.paths.first_steps
    signs, differing, count = shifter.signs, shifter.differing, 0
    for place in range(shifter.differing_count):
        signs[differing[place]] = 0.0
    for path, sign in ((gaining, 1.0), (losing, -1.0)):
        for step in range(first_steps[path], first_steps[path + 1]):
            signs[links[step]] += sign
    for path in (gaining, losing):
        for step in range(first_steps[path], first_steps[path + 1]):
            if signs[links[step]] != 0.0:
                differing[count] = links[step]
                count += 1
    shifter.differing_count = count


@helper
def _move(shifter: Shifter, pair: int, scenario: int, share: float) -> float:
    """Move a share of the demand between the compared paths. Gives how much more the losing one then costs."""
    traffic, signs, differing = shifter.traffic, shifter.signs, shifter.differing
    flows, times, owners = traffic.flows[scenario], traffic.times[scenario], traffic.owners
    flow = share * traffic.roads.demands[pair]
    always = shifter.usage.size - 1
    difference = 0.0
    for place in range(shifter.differing_count):
        link = differing[place]
        if share != 0.0:
            flows[link] += signs[link] * flow
            times[link] = link_time(traffic, link, flows[link])
        difference -= signs[link] * times[link]
        if owners[link] != always:
            shifter.usage[owners[link]] += signs[link] * share
            difference -= signs[link] * _toll(shifter, pair, owners[link])
    return difference


@helper
def _balance(shifter: Shifter, pair: int, scenario: int, most: float) -> float:
    """Move the share that makes the compared paths about equally expensive, by false position, and return it."""
    first = at_low = _move(shifter, pair, scenario, 0.0)
    if first <= 0:
        return 0.0
    low, high, moved = 0.0, most, most
    at_high = difference = _move(shifter, pair, scenario, most)
    if difference >= 0:
        return most
    for attempt in range(_SECANT_STEPS):
        # On a sharply bent curve false position creeps, so every other step halves the interval.
        trial = low + (high - low) * (0.5 if attempt % 2 else at_low / (at_low - at_high))
        difference, moved = _move(shifter, pair, scenario, trial - moved), trial
        if abs(difference) <= _CLOSE_ENOUGH * first or trial <= _LEAST_STEP * most:
            break
        if difference > 0:
            low, at_low = trial, difference
        else:
            high, at_high = trial, difference
    return moved


@kernel
def shift(shifter: Shifter) -> int:
    """One pass over all pairs, on the paths that they have."""
    roads, paths = shifter.traffic.roads, shifter.traffic.paths
    pause = nanoseconds() + shifter.traffic.slice_nanoseconds
    for group in range(shifter.traffic.next_group, roads.destinations.size):
        scenario = roads.scenarios[group]
        for pair in range(roads.first_pairs[group], roads.first_pairs[group + 1]):
            first, last = paths.first_paths[pair], paths.first_paths[pair + 1]
            if last - first > 1:
                cheapest = _cheapest_path(shifter, pair, shifter.traffic.times[scenario])
                for path in range(first, last):
                    if path != cheapest and paths.shares[path] > 0:
                        _compare(shifter, cheapest, path)
                        moved = _balance(shifter, pair, scenario, paths.shares[path])
                        paths.shares[path] -= moved
                        paths.shares[cheapest] += moved
        if pauses_after(shifter.traffic, group, pause):
            return GAVE_UP
    return OK
