"""A road network, and the travel time on its links."""

import copy
import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple, Self

import networkx as nx
import numpy as np

from boscia_core import InputError
from boscia_core.compiled import Vector

_BPR = ("free_flow_time", "capacity", "b", "power")
_GENERAL = ("alpha", "beta", "gamma", "rho")
_LARGEST = 1e100


class Curve(NamedTuple):
    """The travel time is `base + delay * (flow / capacity) ** power`. The cost is its integral, plus `constant`."""

    base: float
    delay: float = 0.0
    capacity: float = 1.0
    power: float = 1.0
    constant: float = 0.0


class Link(NamedTuple):
    tail: Hashable
    head: Hashable
    key: Hashable  # tells parallel links apart
    curve: Curve
    length: float = math.nan  # nan if unknown
    toll: float = 0.0


class Network:
    """Made by `read_network` or `Network.from_graph`.

    `nodes` lists the nodes, and `links` each link's `(from, to)`, in the order that flows are reported in.
    `candidates` has the build cost of each link that the file marks as new.
    """

    __module__ = "boscia_network_design"  # the public name, for pickles
    zone_count: int | None = None  # as a TNTP file states it
    has_unlisted_nodes = False  # the file counts nodes that have no link, and so no known number
    toll_factor = distance_factor = 0.0  # `base` is `free_times` plus the tolls and lengths at these weights

    def __init__(
        self, nodes: Iterable[Hashable], links: Sequence[Link], zones: Iterable[Hashable] = (), two_way: bool = False
    ) -> None:
        """No route passes through one of the `zones`. If `two_way`, a candidate stands for both directions."""
        if not links:
            raise InputError("the network has no links")
        self.nodes = list(nodes)
        self.links = [(link.tail, link.head) for link in links]
        self.numbers = {node: number for number, node in enumerate(self.nodes)}
        self.tails, self.heads = np.array([(self.numbers[tail], self.numbers[head]) for tail, head in self.links]).T
        self.is_through = np.ones(len(self.nodes), bool)
        self.is_through[[self.numbers[zone] for zone in zones]] = False
        self.base, self.delay, self.capacity, self.power, self.constant = np.array([one.curve for one in links]).T
        self.free_times = self.base
        self.lengths, self.tolls = np.array([(link.length, link.toll) for link in links]).T
        self.candidates: dict[tuple[Hashable, ...], float] = {}
        self._two_way = two_way
        self._between: dict[tuple[Hashable, Hashable], dict[Hashable, int]] = defaultdict(dict)
        for number, link in enumerate(links):
            self._between[link.tail, link.head][link.key] = number

    def __setstate__(self, stored: dict[str, Any]) -> None:
        """A pickle from an earlier release has no lengths, tolls or candidates."""
        unknown = np.full(len(stored["links"]), math.nan)
        vars(self).update(
            {"free_times": stored["base"], "lengths": unknown, "tolls": unknown, "candidates": {}} | stored
        )

    @classmethod
    def from_graph(cls, graph: Any) -> Self:
        """From a networkx graph. An undirected edge is a link each way.

        An edge has `free_flow_time`, `capacity` and perhaps `b` (0.15) and `power` (4), or else any of `alpha`, `beta`,
        `gamma` (0) and `rho` (2). It may have a `length` and a `toll`. No route passes through a node with
        `through=False`.
        """
        if not isinstance(graph, nx.Graph):
            raise InputError(f"the network must be a Network, a networkx graph or a path, not {type(graph).__name__}")
        links = []
        for tail, head, key, attributes in nx.MultiDiGraph(graph.to_directed()).edges(keys=True, data=True):
            try:
                length, toll = _amount_or_nan(attributes.get("length")), _amount_or_nan(attributes.get("toll", 0))
                links.append(Link(tail, head, key, _curve_of(attributes), length, toll))
            except InputError as error:
                raise InputError(f"the edge from {tail!r} to {head!r}: {error}") from None
        zones = [node for node, through in graph.nodes(data="through", default=True) if not through]
        return cls(graph, links, zones, two_way=not graph.is_directed())

    def weighted(self, toll_factor: float | None, distance_factor: float | None) -> Self:
        """A copy whose drivers count each unit of toll, and of length, as so much time. None keeps a factor."""
        network = copy.copy(self)
        if toll_factor is not None:
            network.toll_factor = amount("the toll factor", toll_factor)
        if distance_factor is not None:
            network.distance_factor = amount("the distance factor", distance_factor)
        tolls = self._as_time("toll", self.tolls, network.toll_factor)
        network.base = self.free_times + tolls + self._as_time("length", self.lengths, network.distance_factor)
        return network

    def _as_time(self, name: str, values: Vector, factor: float) -> Vector | float:
        if factor and np.isnan(values).any():
            tail, head = self.links[np.argmax(np.isnan(values))]
            raise InputError(f"the {name} from {tail!r} to {head!r} has a factor, so it must be a number of at least 0")
        return factor * values if factor else 0.0

    def number_of(self, node: Hashable) -> int:
        if node not in self.numbers:
            raise InputError(f"the network has no node {node!r}")
        return self.numbers[node]

    def links_named(self, tail: Hashable, head: Hashable, key: Hashable = None) -> set[int]:
        """The numbers of the links that a candidate stands for."""
        self.number_of(tail), self.number_of(head)
        parallel, name = self._between.get((tail, head), {}), f"from {tail!r} to {head!r}"
        if not parallel:
            raise InputError(f"the network has no link {name}")
        key = next(iter(parallel)) if key is None and len(parallel) == 1 else key
        if key not in parallel:
            keys = ", ".join(map(repr, parallel))
            problem = f"there are {len(parallel)} links {name}" if key is None else f"no link {name} has key {key!r}"
            raise InputError(f"{problem}; give the candidate one of the keys {keys}")
        return {parallel[key], self._between[head, tail][key]} if self._two_way else {parallel[key]}


def amount(name: str, value: Any) -> float:
    """`value` as a float that is finite and not negative."""
    if type(value) is float and 0 <= value <= _LARGEST:  # far quicker, and a trip table may have a million entries
        return value
    if isinstance(value, bool) or not isinstance(value, Real) or value < 0 or not value <= np.float64(_LARGEST):
        raise InputError(f"{name} must be a number from 0 to {_LARGEST:g}, not {value!r}")
    return float(value)


def _amount_or_nan(value: Any) -> float:
    """A graph may use the name for something else, as in OpenStreetMap's `toll="yes"`."""
    try:
        return amount("", value)
    except InputError:
        return math.nan


def bpr_curve(free_flow_time: float, capacity: float, b: float, power: float) -> Curve:
    """The travel time `free_flow_time * (1 + b * (flow / capacity) ** power)`."""
    delay = free_flow_time * b
    if delay == 0 or power == 0:
        return Curve(free_flow_time + delay)
    if capacity == 0:
        raise InputError("the capacity is 0, so the travel time is not defined")
    return Curve(free_flow_time, delay, capacity, power)


def _curve_of(attributes: Mapping[str, Any]) -> Curve:
    bpr, general = (
        {name: amount(name, attributes[name]) for name in names if name in attributes} for names in (_BPR, _GENERAL)
    )
    if general and "free_flow_time" in bpr:
        raise InputError(f"it has both free_flow_time and {next(iter(general))}, which belong to different costs")
    if not general:
        if not {"free_flow_time", "capacity"} <= bpr.keys():
            raise InputError("it needs the attributes free_flow_time and capacity, or some of alpha, beta, gamma, rho")
        return bpr_curve(**{"b": 0.15, "power": 4.0} | bpr)
    alpha, beta, gamma, rho = ({"alpha": 0.0, "beta": 0.0, "gamma": 0.0, "rho": 2.0} | general).values()
    if rho < 1:
        raise InputError(f"rho must be at least 1 for the cost to be convex, not {rho:g}")
    if rho == 1 or gamma == 0:
        return Curve(beta + gamma, constant=alpha)
    return Curve(beta, gamma * rho, 1.0, rho - 1, alpha)
