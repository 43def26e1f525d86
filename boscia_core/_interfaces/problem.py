"""The problem being solved, as components see it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from contextlib import AbstractContextManager
from typing import Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from boscia_core._base.array_types import Flags, Indices, Vector
from boscia_core._interfaces.box import Box
from boscia_core._interfaces.lmo import LMO
from boscia_core._model.objective import BaseObjective
from boscia_core._model.tolerances import Rows
from boscia_core._result import Solution
from boscia_core._settings import Settings
from boscia_core.compiled import Kernel

Shared = TypeVar("Shared")


class PoolView(Protocol):
    wanted_below: float  # a solution of this value or more is not kept
    users_rows: Rows | None  # what solutions are checked against beside the oracle, in the search's variables

    @property
    def may_refuse(self) -> bool:
        """Whether a callback, or rows beside the oracle, can refuse a point of the oracle's."""


class ClockView(Protocol):
    def seconds_left(self) -> float: ...


class StatisticsView(Protocol):
    def name_of(self, component: object) -> str: ...
    def set_name(self, component: object, name: str) -> None: ...
    def count_kernel(self, kind: str, component: object, kernel: Kernel) -> Kernel: ...


class Problem(ABC):
    """All that a component may use of a running solve."""

    # The model.
    size: int
    integrality: Flags
    integers: Indices
    lower: Vector  # the root's bounds, read-only
    upper: Vector
    box: Box  # the current node's bounds, for kernels
    settings: Settings

    # The objective, which is inf outside its domain.
    objective: BaseObjective
    objective_kernel: Kernel
    curvatures: Vector | None

    @abstractmethod
    def value(self, x: ArrayLike) -> float: ...

    @abstractmethod
    def value_and_gradient(self, x: ArrayLike) -> tuple[float, Vector]: ...

    @abstractmethod
    def doubt_convexity(self) -> None:
        """Report a value below a linearisation. The result then claims no bound."""

    # The oracle.
    lmo: LMO
    oracle_is_compiled: bool

    @abstractmethod
    def extreme_point(
        self, direction: ArrayLike, lower: ArrayLike | None = None, upper: ArrayLike | None = None
    ) -> Vector | None:
        """The oracle's vertex within the node's bounds, or the given ones. None if it has none."""

    @abstractmethod
    def linear_minimum(self, direction: ArrayLike, oracle: Kernel | None = None) -> tuple[Vector | None, float]:
        """The vertex and the oracle error. With no vertex, the error is -inf if the node is infeasible, else inf."""

    @abstractmethod
    def move_oracle(self, lower: Vector, upper: Vector) -> bool:
        """False if it sees at once that the bounds are infeasible."""

    @abstractmethod
    def oracle_within(self, lower: ArrayLike, upper: ArrayLike) -> AbstractContextManager[bool]:
        """Move the oracle to other bounds within the root's, and then back. Yields as `move_oracle`."""

    @abstractmethod
    def oracle_kernel(self, method: str) -> Kernel | None:
        """One of the oracle's methods as a kernel, or None if it lacks it."""

    @abstractmethod
    def require(self, method: str, user: object) -> Kernel:
        """The same, but raises `IncompatibleError` in the name of `user`."""

    @abstractmethod
    def fixing(self, x: ArrayLike) -> tuple[Vector, Vector]:
        """The root's bounds with the integer variables fixed to those of `x`, rounded."""

    @abstractmethod
    def random_direction(self, rng: np.random.Generator) -> Vector:
        """A direction in which the region is bounded."""

    # Primal and dual bounds.
    incumbent: Solution | None
    cutoff: float  # what a solution must beat to matter; it only falls
    proved_bound: float  # the best that `raise_bound` was given
    pool: PoolView

    @abstractmethod
    def offer(self, x: ArrayLike, source: object = None, *, trusted: bool = False) -> bool:
        """Submit a point to the solution check, crediting the component `source`. True if it is the new incumbent.

        `trusted` marks a combination of the oracle's vertices, which passes even if the oracle has no `is_feasible`.
        """

    @abstractmethod
    def raise_bound(self, bound: float) -> None:
        """Declare that no solution of the whole problem is better than `bound`."""

    @abstractmethod
    def gap_tolerance(self, value: float) -> float:
        """How far below a solution of this value the dual bound may end."""

    # The run.
    rng: np.random.Generator
    should_stop: Callable[[], bool]  # True after a limit or Ctrl-C; poll it in long work
    clock: ClockView
    statistics: StatisticsView

    @property
    @abstractmethod
    def work(self) -> int:
        """The oracle's calls so far, with what stands in for them. Unlike time, it is the same in every run."""

    @abstractmethod
    def add_work(self, calls: int) -> None:
        """For a variant: count work that takes the place of so many oracle calls."""

    @abstractmethod
    def shared(self, key: Hashable, make: Callable[[], Shared]) -> Shared:
        """The object that this solve's components share under `key`. The first to ask makes it."""
