"""A road network, and the travel time on its links."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple, Self

import networkx as nx
import numpy as np

from boscia_core import InputError

_BPR = ("free_flow_time", "capacity", "b", "power")
_GENERAL = ("alpha", "beta", "gamma", "rho")
_LARGEST = np.float64(1e100)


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


class Network:
    """Made by `read_network` or `Network.from_graph`.

    `nodes` lists the nodes, and `links` each link's `(from, to)`, in the order that flows are reported in.
    """

    __module__ = "boscia_network_design"  # the public name, for pickles
    zone_count: int | None = None  # as a TNTP file states it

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
        self._two_way = two_way
        self._between: dict[tuple[Hashable, Hashable], dict[Hashable, int]] = defaultdict(dict)
        for number, link in enumerate(links):
            self._between[link.tail, link.head][link.key] = number

    @classmethod
    def from_graph(cls, graph: Any) -> Self:
        """From a networkx graph. An undirected edge is a link each way.

        An edge has `free_flow_time`, `capacity` and perhaps `b` (0.15) and `power` (4), or else any of `alpha`, `beta`,
        `gamma` (0) and `rho` (2). No route passes through a node with `through=False`.
        """
        if not isinstance(graph, nx.Graph):
            raise InputError(f"the network must be a Network, a networkx graph or a path, not {type(graph).__name__}")
        links = []
        for tail, head, key, attributes in nx.MultiDiGraph(graph.to_directed()).edges(keys=True, data=True):
            try:
                links.append(Link(tail, head, key, _curve_of(attributes)))
            except InputError as error:
                raise InputError(f"the edge from {tail!r} to {head!r}: {error}") from None
        zones = [node for node, through in graph.nodes(data="through", default=True) if not through]
        return cls(graph, links, zones, two_way=not graph.is_directed())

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
    if isinstance(value, bool) or not isinstance(value, Real) or value < 0 or not value <= _LARGEST:
        raise InputError(f"{name} must be a number from 0 to {_LARGEST:g}, not {value!r}")
    return float(value)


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
