"""What a solve returns."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:  # `boscia --help` does not wait for numpy
    from boscia_core._base.array_types import Vector


class Status(StrEnum):
    """Why the search ended."""

    OPTIMAL = "optimal"  # proved, within the gaps
    INFEASIBLE = "infeasible"  # proved
    TIME_LIMIT = "time_limit"
    NODE_LIMIT = "node_limit"
    BOUND_REACHED = "bound_reached"  # the lower bound reached `min_lower_bound`
    STOPPED = "stopped"  # by a callback
    INTERRUPTED = "interrupted"  # by Ctrl-C or SIGTERM
    UNPROVED = "unproved"  # no node is left, yet the gap is open; the message says why


class Solution(NamedTuple):
    x: Vector
    fun: float
    source: str  # the component that found it
    seconds: float


class Progress(NamedTuple):
    """The search at one moment. `fun` is inf until there is a solution."""

    seconds: float
    nodes: int
    open_nodes: int
    lower_bound: float
    fun: float

    @property
    def gap(self) -> float:
        return relative_gap(self.fun, self.lower_bound)


class ComponentStatistics(NamedTuple):
    """The time includes that of the components it calls."""

    kind: str
    name: str
    calls: int
    seconds: float
    solutions: int = 0  # new incumbents


@dataclass(frozen=True)
class Result:
    """The best solution found, and what is proved about it."""

    x: Vector | None
    fun: float
    lower_bound: float
    status: Status
    message: str
    nodes: int = 0
    lmo_calls: int = 0
    seconds: float = 0.0
    solutions: tuple[Solution, ...] = field(default=(), repr=False)  # best first
    trajectory: tuple[Progress, ...] = field(default=(), repr=False)
    statistics: tuple[ComponentStatistics, ...] = field(default=(), repr=False)
    active_set: Any = field(default=None, repr=False, compare=False)  # from `frank_wolfe`: its last `ActiveSet`

    @property
    def gap(self) -> float:
        return relative_gap(self.fun, self.lower_bound)

    @property
    def success(self) -> bool:
        return self.status is Status.OPTIMAL


# A pickled result names only public classes, so it opens wherever this file moves.
for _kind in (Status, Solution, Progress, ComponentStatistics, Result):
    _kind.__module__ = "boscia_core"


def relative_gap(fun: float, lower_bound: float) -> float:
    if fun == lower_bound:
        return 0.0
    return (fun - lower_bound) / abs(fun) if fun and math.isfinite(fun) else math.inf
