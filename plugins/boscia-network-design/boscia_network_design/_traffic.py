"""Traffic as shares of each pair's demand on a few paths: a Frank-Wolfe active set for each pair."""

import math
from typing import Self

import numpy as np

from boscia_core.compiled import (
    DECLINED,
    GAVE_UP,
    INFEASIBLE,
    OK,
    Matrix,
    Positions,
    State,
    Vector,
    fill,
    helper,
    kernel,
    nanoseconds,
)
from boscia_network_design._curves import Curves, congestion, surplus
from boscia_network_design._instance import Instance
from boscia_network_design._paths import Paths
from boscia_network_design._routes import Roads, Search, find_routes, grow_tree

_LEAST_SAVING = 1e-14  # of a route's cost, lest rounding make a known path look new. It only lowers the bound.
_SLICE_NANOSECONDS = 20_000_000


class Traffic(State):
    """Vectors by candidate have a last entry for the links that always exist."""

    roads: Roads
    curves: Curves
    ahead: Search  # forwards from an origin
    owners: Positions
    probabilities: Vector

    paths: Paths
    next_paths: Paths
    flows: Matrix  # by scenario and link
    times: Matrix  # inf on a shut link

    widths: Vector  # a link of width w has w times its capacity, and is shut at 0
    tolls: Matrix  # by pair and candidate, for each traveller

    travel_cost: float = 0.0  # these two are set by `retime`
    surpluses: Vector
    least_travel: float = 0.0  # what all would spend on their cheapest routes, set by `reroute`

    slice_nanoseconds: int  # after which a pass over the groups pauses, with GAVE_UP
    next_group: int = 0  # where it goes on

    @classmethod
    def of(cls, instance: Instance) -> Self:
        pairs, shape = instance.demands.size, (instance.probabilities.size, instance.owners.size)
        return cls(
            roads=Roads.of(instance),
            curves=Curves.of(instance),
            ahead=Search.along(instance, instance.network.tails, instance.network.heads),
            owners=instance.owners.astype(np.uint32),
            probabilities=instance.probabilities,
            paths=Paths.empty(pairs),
            next_paths=Paths.empty(pairs),
            flows=np.zeros(shape),
            times=np.zeros(shape),
            widths=np.ones(instance.size + 1),
            tolls=np.zeros((pairs, instance.size + 1)),
            surpluses=np.zeros(instance.size + 1),
            slice_nanoseconds=_SLICE_NANOSECONDS,
        )


@helper
def link_time(traffic: Traffic, link: int, flow: float) -> float:
    width = traffic.widths[traffic.owners[link]]
    return traffic.curves.base[link] + congestion(traffic.curves, link, flow / width) if width > 0 else math.inf


@helper
def pauses_after(traffic: Traffic, group: int, pause: int) -> bool:
    traffic.next_group = group + 1
    return traffic.next_group < traffic.roads.destinations.size and nanoseconds() >= pause


@kernel
def retime(traffic: Traffic) -> int:
    """Compute the times, the expected travel cost and the surpluses from the flows."""
    curves, cost = traffic.curves, 0.0
    fill(traffic.surpluses, 0.0)
    for scenario in range(traffic.probabilities.size):
        probability, flows, times = traffic.probabilities[scenario], traffic.flows[scenario], traffic.times[scenario]
        for link in range(flows.size):
            times[link] = link_time(traffic, link, flows[link])
            width = traffic.widths[traffic.owners[link]]
            if width > 0:
                gain = surplus(curves, link, flows[link] / width)
                traffic.surpluses[traffic.owners[link]] += probability * gain
                cost += probability * (times[link] * flows[link] - width * gain)
    traffic.travel_cost = cost
    return OK


@kernel
def load(traffic: Traffic, by_group: Vector) -> int:
    """Compute the flows from the paths; and those to each destination, unless `by_group` is empty."""
    roads, paths, count = traffic.roads, traffic.paths, traffic.owners.size
    links, first_steps = paths.links, paths.first_steps
    for scenario in range(traffic.probabilities.size):
        fill(traffic.flows[scenario], 0.0)
    for group in range(roads.destinations.size):
        flows = traffic.flows[roads.scenarios[group]]
        for pair in range(roads.first_pairs[group], roads.first_pairs[group + 1]):
            for path in range(paths.first_paths[pair], paths.first_paths[pair + 1]):
                flow = roads.demands[pair] * paths.shares[path]
                for step in range(first_steps[path], first_steps[path + 1]):
                    flows[links[step]] += flow
                    if by_group.size:
                        by_group[group * count + links[step]] += flow
    return OK


@helper
def _carry_over(traffic: Traffic, pair: int, times: Vector) -> tuple[float, int, float]:
    """Copy the pair's open paths in use. Gives the least cost, the path that has it, and the share that is lost."""
    old, new, tolls, owners = traffic.paths, traffic.next_paths, traffic.tolls[pair], traffic.owners
    old_links, new_links = old.links, new.links
    count = new.first_paths[pair]
    least = math.inf
    cheapest = -1
    lost = 1.0
    for path in range(old.first_paths[pair], old.first_paths[pair + 1]):
        cost, end = 0.0, new.first_steps[count]
        for step in range(old.first_steps[path], old.first_steps[path + 1]):
            new_links[end] = link = old_links[step]
            cost += times[link] + tolls[owners[link]]
            end += 1
        if cost < math.inf and old.shares[path] > 0:
            if cost < least:
                least, cheapest = cost, count
            new.shares[count], new.first_steps[count + 1] = old.shares[path], end
            lost -= old.shares[path]
            count += 1
    new.first_paths[pair + 1] = count
    return least, cheapest, lost


@helper
def _close_path(paths: Paths, pair: int, end: int) -> None:
    path = paths.first_paths[pair + 1]
    paths.shares[path] = 0.0
    paths.first_steps[path + 1] = end
    paths.first_paths[pair + 1] = path + 1


@helper
def _append_found(traffic: Traffic, pair: int, destination: int) -> None:
    """Give the pair the route that the search ahead found, with no share yet."""
    new, node = traffic.next_paths, destination
    end = new.first_steps[new.first_paths[pair + 1]]
    while node != traffic.roads.origins[pair]:
        new.links[end] = traffic.ahead.via[node]
        node = traffic.roads.tails[new.links[end]]
        end += 1
    _close_path(new, pair, end)


@helper
def _append_tree_route(traffic: Traffic, pair: int, destination: int) -> bool:
    """Give the pair its route in the tree, with no share yet, unless it would pay a toll there."""
    new, roads, tolls = traffic.next_paths, traffic.roads, traffic.tolls[pair]
    links, via, heads, owners = new.links, roads.tree.via, roads.heads, traffic.owners
    path, node = new.first_paths[pair + 1], roads.origins[pair]
    end = new.first_steps[path]
    while node != destination:
        link = via[node]
        if tolls[owners[link]] > 0:
            return False
        links[end], node = link, heads[link]
        end += 1
    _close_path(new, pair, end)
    return True


@kernel
def reroute(traffic: Traffic) -> int:
    """The oracle call: write `next_paths`, with each pair's cheapest route among them. DECLINED asks for more room."""
    roads, old, new, ahead = traffic.roads, traffic.paths, traffic.next_paths, traffic.ahead
    untolled = roads.tree.distances  # tolls are not negative, so no route is cheaper than these
    pause = nanoseconds() + traffic.slice_nanoseconds
    for group in range(traffic.next_group, roads.destinations.size):
        scenario, destination = roads.scenarios[group], roads.destinations[group]
        times, total = traffic.times[scenario], 0.0
        grow_tree(roads, group, times)
        for pair in range(roads.first_pairs[group], roads.first_pairs[group + 1]):
            origin, count = roads.origins[pair], new.first_paths[pair]
            first, last = old.first_paths[pair], old.first_paths[pair + 1]
            steps = new.first_steps[count] + old.first_steps[last] - old.first_steps[first] + untolled.size
            if count + last - first >= new.shares.size or steps > new.links.size:
                return DECLINED
            if untolled[origin] == math.inf:
                return INFEASIBLE
            least, cheapest, lost = _carry_over(traffic, pair, times)
            least *= 1.0 - _LEAST_SAVING
            if untolled[origin] < least and _append_tree_route(traffic, pair, destination):
                least, cheapest = untolled[origin], new.first_paths[pair + 1] - 1
            elif untolled[origin] < least:
                find_routes(ahead, times, traffic.tolls[pair], untolled, origin, destination, least)
                if ahead.distances[destination] < least:
                    _append_found(traffic, pair, destination)
                    least, cheapest = ahead.distances[destination], new.first_paths[pair + 1] - 1
            new.shares[cheapest] = max(new.shares[cheapest] + lost, 0.0)
            total += traffic.probabilities[scenario] * roads.demands[pair] * least
        traffic.least_travel += total
        if pauses_after(traffic, group, pause):
            return GAVE_UP
    return OK
