"""What the coordinator and a worker tell each other."""

from collections.abc import Iterable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from boscia_core._engine.frontier import Frontier
from boscia_core._interfaces.node import OpenNode, Origin
from boscia_core._result import ComponentStatistics, Solution
from boscia_core.loop._active_set import ActiveSet

_WARM_BYTES, _ALWAYS_WARM = 2**20, 8

# Siblings, as plain values: these pickle several times faster than the objects.
Family: TypeAlias = tuple[list[tuple[float, bool]], bytes, Any, int, int, float, float, float]


class Job(NamedTuple):
    """Subtrees to search. With none, the worker only gets ready."""

    number: int
    families: list[Family]
    incumbent: Solution | None
    seconds: float  # after which no new node is begun
    nodes: float
    seconds_left: float  # until the time limit


class Report(NamedTuple):
    """Every solution of the job's subtrees lies in an open node, or is no better than `closed_bound`."""

    families: list[Family]
    closed_bound: float
    proved_bound: float
    solutions: list[Solution]
    nodes: int
    selected_nodes: int  # those that were open nodes first
    seconds: float
    statistics: list[ComponentStatistics]  # of this job alone
    doubts: set[str]
    is_convex: bool
    is_stopped: bool  # by a callback


def packed(nodes: Iterable[OpenNode]) -> list[Family]:
    """Only the first keep large warm starts: sending them all would cost more than they save."""
    children: dict[Origin, list[tuple[float, bool]]] = {}
    for node in nodes:
        children.setdefault(node.origin, []).append((node.bound, node.up))
    families: list[Family] = []
    room = _WARM_BYTES
    for one, sides in children.items():
        start = one.warm_start if room > 0 or len(families) < _ALWAYS_WARM else None
        room -= 0 if start is None else start.nbytes
        families.append((sides, one.code, _plain(start), one.depth, one.variable, one.split, one.fraction, one.value))
    return families


def _plain(warm_start: Any) -> Any:
    return bytearray(warm_start.packed) if type(warm_start) is ActiveSet else warm_start


def unpack_into(frontier: Frontier, families: list[Family], size: int) -> None:
    """The first comes last, so that a rule which takes the newest node keeps the order."""
    for sides, code, start, depth, variable, split, fraction, value in reversed(families):
        warm_start = ActiveSet.from_packed(np.frombuffer(start), size) if type(start) is bytearray else start
        origin = Origin(code, warm_start, depth, variable, split, fraction, value)
        frontier.push([OpenNode(bound, origin, up) for bound, up in sides])
