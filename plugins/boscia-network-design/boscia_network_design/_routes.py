"""Shortest routes: one tree per destination, and an A* search guided by it."""

import math
from typing import Self

import numpy as np

from boscia_core.compiled import Flags, Indices, Positions, State, Vector, helper
from boscia_network_design._instance import Instance

_OUTSIDE = -1


class Search(State):
    """The links in one direction, and the labels that the last search left."""

    first_arcs: Positions  # by node
    links: Positions  # by arc
    ends: Positions
    is_through: Flags
    owners: Positions  # by link

    distances: Vector
    via: Positions  # the link by which a node was reached
    reached: Positions
    reached_count: int = 0

    queue: Positions  # a heap of nodes by `keys`
    keys: Vector
    places: Indices  # of each node in the queue

    @classmethod
    def along(cls, instance: Instance, starts: Indices, ends: Indices) -> Self:
        count, order = len(instance.network.nodes), np.argsort(starts, kind="stable")
        return cls(
            first_arcs=np.searchsorted(starts[order], np.arange(count + 1)).astype(np.uint32),
            links=order.astype(np.uint32),
            ends=ends[order].astype(np.uint32),
            is_through=instance.network.is_through,
            owners=instance.owners.astype(np.uint32),
            distances=np.full(count, math.inf),
            via=np.zeros(count, np.uint32),
            reached=np.zeros(count, np.uint32),
            queue=np.zeros(count, np.uint32),
            keys=np.zeros(count),
            places=np.full(count, _OUTSIDE),
        )


class Roads(State):
    """The network and the demand, as in `Instance`."""

    tails: Indices
    heads: Indices
    tree: Search  # backwards from a destination
    no_tolls: Vector
    no_estimates: Vector

    scenarios: Indices
    destinations: Indices
    first_pairs: Indices
    origins: Indices
    demands: Vector

    @classmethod
    def of(cls, instance: Instance) -> Self:
        network = instance.network
        return cls(
            tails=network.tails,
            heads=network.heads,
            tree=Search.along(instance, network.heads, network.tails),
            no_tolls=np.zeros(instance.size + 1),
            no_estimates=np.zeros(len(network.nodes)),
            scenarios=instance.scenarios,
            destinations=instance.destinations,
            first_pairs=instance.first_pairs,
            origins=instance.origins,
            demands=instance.demands,
        )


@helper
def _sift(queue: Positions, keys: Vector, places: Indices, count: int, place: int, node: int, key: float) -> None:
    """Put `node` into the heap, whose entry at `place` is vacant."""
    while place > 0:
        above = (place - 1) >> 1
        if keys[above] <= key:
            break
        queue[place], keys[place] = queue[above], keys[above]
        places[queue[place]], place = place, above
    while 2 * place + 1 < count:
        below = min(2 * place + 2, count - 1)
        below -= below > 2 * place + 1 and keys[below - 1] < keys[below]
        if key <= keys[below]:
            break
        queue[place], keys[place] = queue[below], keys[below]
        places[queue[place]], place = place, below
    queue[place], keys[place], places[node] = node, key, place


@helper
def find_routes(
    search: Search, times: Vector, tolls: Vector, estimates: Vector, source: int, target: int, limit: float
) -> None:
    """Label the nodes from `source` until `target` is settled, or all of them if it is the source.

    `estimates` must not exceed the distance left to the target. Routes that cost `limit` or more are not followed.
    """
    distances = search.distances
    queue = search.queue
    keys = search.keys
    places = search.places
    reached = search.reached
    first_arcs, links, ends, owners = search.first_arcs, search.links, search.ends, search.owners
    is_through, via = search.is_through, search.via
    for place in range(search.reached_count):
        distances[reached[place]], places[reached[place]] = math.inf, _OUTSIDE
    distances[source] = 0.0
    places[source] = 0
    queue[0] = source
    reached[0] = source
    count = reached_count = 1
    while count > 0 and (queue[0] != target or target == source):
        node = queue[0]
        count -= 1
        _sift(queue, keys, places, count, places[node], queue[count], keys[count])
        places[node] = _OUTSIDE
        for arc in range(first_arcs[node], first_arcs[node + 1]):
            link, end = links[arc], ends[arc]
            distance = distances[node] + (times[link] + tolls[owners[link]])
            if distance < distances[end] and distance + estimates[end] < limit:
                if distances[end] == math.inf:
                    reached[reached_count] = end
                    reached_count += 1
                distances[end], via[end] = distance, link
                if is_through[end] or end == target:
                    vacant = count if places[end] == _OUTSIDE else places[end]
                    count += places[end] == _OUTSIDE
                    _sift(queue, keys, places, count, vacant, end, distance + estimates[end])
    search.reached_count = reached_count


@helper
def grow_tree(roads: Roads, group: int, times: Vector) -> None:
    """Label each node with its distance to the group's destination, and its first link on the way."""
    root = roads.destinations[group]
    find_routes(roads.tree, times, roads.no_tolls, roads.no_estimates, root, root, math.inf)
